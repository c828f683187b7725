"""Array type and the one reduction that everything shares."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]


def rms(x: Array, keepdims: bool = False) -> Array:
    return np.sqrt(np.mean(np.square(x), axis=-1, keepdims=keepdims))
