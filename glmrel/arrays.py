"""Names for the array types that all layers pass around."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.floating[Any]]
Ints = NDArray[np.integer[Any]]
Bools = NDArray[np.bool_]


def read_only(values: Floats) -> Floats:
    """Lock an array that a frozen object hands out."""
    values.flags.writeable = False
    return values
