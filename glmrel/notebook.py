"""The base of data and results, which a notebook shows as their page."""

from importlib import import_module
from typing import Any


class Displayed:
    """An object whose page is registered in `PAGES` of `glmrel.presentation.render`."""

    def _page(self) -> Any:
        # A notebook, or a table of many results, asks the object itself. So this one call has to
        # go up the layers.
        return import_module("glmrel.presentation.render").page(self)

    def _repr_html_(self) -> str:
        return import_module("glmrel.presentation.html").for_notebook(self._page())
