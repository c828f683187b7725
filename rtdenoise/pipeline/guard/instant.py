"""The guard of instant mode, which sees one sample. Arrays are n x groups x 1 x channels."""

import numpy as np

from rtdenoise.base.arrays import Array, all_true
from rtdenoise.stats.shrinkage import Ramp

SIZE = Ramp(0.3, 0.7)  # Of the estimate in any channel, over that channel's deviation.
AGREEMENT = Ramp(0.3, 0.7)  # The signal's regression on the estimate, with its loudest electrode left out.
TRUSTED_ENERGY = 2.0  # Of that estimate, whitened. With less, the regression is noise.
HALF_KEPT_POWER = 5.0  # Of the raw signal's fast part along the estimate's, over that of quiet EEG.


def opening(estimate: Array, inverse_deviation: Array) -> Array | None:
    """From 0 to 1, for each sample and group. None if it is 0 for all."""
    sizes = np.abs(estimate * inverse_deviation)
    if all_true(sizes <= SIZE.start):
        return None
    return SIZE(np.maximum.reduce(sizes, axis=-1, keepdims=True))


def shared_part(estimate: Array, signal: Array, whitener: Array, electrodes: Array) -> Array:
    """Where only one electrode shows the estimate, as when it drifts, the others lose nothing."""
    estimated, whitened = estimate @ whitener, signal @ whitener
    # At the size that the signal gives it, however far the gates have opened.
    estimated *= (np.vecdot(estimated, whitened) / (np.vecdot(estimated, estimated) + 1e-12))[..., None]
    shown = whitened @ electrodes
    loudest = (sizes := np.abs(shown)) == np.maximum.reduce(sizes, axis=-1, keepdims=True)
    own = estimated @ electrodes * loudest
    product = np.vecdot(estimated, whitened) - np.vecdot(own, shown)
    energy = np.vecdot(estimated, estimated) - np.vecdot(own, own)
    if all_true((regression := (product + TRUSTED_ENERGY) / (energy + TRUSTED_ENERGY)) >= AGREEMENT.stop):
        return estimate
    return np.where(loudest, estimate, estimate * AGREEMENT(regression)[..., None])


def unsupported(fast_estimate: Array, fast_rest: Array, whitener: Array) -> Array:
    """What must go back of the slow layer's fast part, which holds the brain's rhythms and its gates' steps.

    With the rest it makes up the raw signal, which has to show as much in its direction, and more than EEG.
    """
    estimate, rest = fast_estimate @ whitener, fast_rest @ whitener
    energy = np.vecdot(estimate, estimate) + 1e-12
    regression = np.maximum(1 + np.vecdot(estimate, rest) / energy, 0)
    shown = regression * regression * energy
    return (1 - np.minimum(regression, 1) * shown / (shown + HALF_KEPT_POWER))[..., None] * fast_estimate
