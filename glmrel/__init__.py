"""Software reliability growth, with models judged by how well they predict.

>>> import glmrel
>>> glmrel.compare(glmrel.load("musa1"), ["constant", "mpd"]).best
'mpd'
"""

import lazy_loader

from glmrel._version import __version__ as __version__

# Each name in `__init__.pyi` is imported on first use, so that `glmrel --help` need not wait for
# scipy and pandas.
__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
