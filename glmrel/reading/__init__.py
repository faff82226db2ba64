"""From bytes to a table to data."""

import lazy_loader

# Lazily, so that the list of bundled logs can be had without pandas.
__getattr__, __dir__, __all__ = lazy_loader.attach(__name__, submod_attrs={"loader": ["load"]})
