"""The share left of muscle bursts, which are found in the raw signal alone."""

import numpy as np
from scipy import ndimage

from rtdenoise.check.brain import USUAL_QUANTILE, WINDOW_SECONDS
from rtdenoise.check.comparison import Comparison
from rtdenoise.check.lasting import MUSCLE_HZ

LOUD, LEAST_SECONDS = 4.0, 1.0  # In times a channel's usual RMS; and in all.


def bursts_left(comparison: Comparison) -> float | None:
    """Of the amplitude beyond the usual, in the channels and at the times that have a burst."""
    excess, loud_anywhere = np.zeros(2), np.zeros(comparison.length, bool)
    for pair in zip(comparison.raw, comparison.cleaned, strict=True):
        power = ndimage.uniform_filter1d(
            comparison.band(np.array(pair), *MUSCLE_HZ).astype(float) ** 2, comparison.samples(WINDOW_SECONDS)
        )
        usual = np.quantile(power[0, comparison.usable], USUAL_QUANTILE)
        loud = comparison.usable & (power[0] > LOUD**2 * usual)
        excess += (power[:, loud] - usual).sum(axis=1)
        loud_anywhere |= loud
    return float(np.sqrt(max(excess[1], 0) / excess[0])) if loud_anywhere.sum() >= comparison.samples(LEAST_SECONDS) else None
