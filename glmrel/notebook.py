"""The base of data and results, which a notebook shows as their page."""

from importlib import import_module


class Displayed:
    """An object whose page is registered in `glmrel.presentation`."""

    def _repr_html_(self) -> str:
        # A notebook asks the object itself, so this one call has to go up the layers.
        return import_module("glmrel.presentation.render").render(self, "html")
