"""The guard of instant mode, which sees one sample. Arrays are n x groups x 1 x channels."""

import numpy as np

from rtdenoise.base.arrays import Array, all_true
from rtdenoise.stats.shrinkage import Ramp

SIZE = Ramp(0.3, 0.7)  # Of the estimate in any channel, over that channel's deviation.
HALF_KEPT_POWER = 5.0  # Of the raw signal's fast part along the estimate's, over that of quiet EEG.


def opening(estimate: Array, inverse_deviation: Array) -> Array | None:
    """From 0 to 1, for each sample and group. None if it is 0 for all."""
    sizes = np.abs(estimate * inverse_deviation)
    if all_true(sizes <= SIZE.start):
        return None
    return SIZE(np.maximum.reduce(sizes, axis=-1, keepdims=True))


def unsupported(fast_estimate: Array, fast_rest: Array, whitener: Array) -> Array:
    """What must go back of the slow layer's fast part, which holds the brain's rhythms and its gates' steps.

    With the rest it makes up the raw signal, which has to show as much in its direction, and more than EEG.
    """
    estimate, rest = fast_estimate @ whitener, fast_rest @ whitener
    energy = np.vecdot(estimate, estimate) + 1e-12
    regression = np.maximum(1 + np.vecdot(estimate, rest) / energy, 0)
    shown = regression * regression * energy
    return (1 - np.minimum(regression, 1) * shown / (shown + HALF_KEPT_POWER))[..., None] * fast_estimate
