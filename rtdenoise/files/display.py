"""What the view and the pictures share: the states' colours, the display filter, and thinning out labels."""

from collections.abc import Sequence
from functools import cache

import numpy as np
from scipy import signal

from rtdenoise.base.arrays import Array
from rtdenoise.base.buffer import hold_over_holes
from rtdenoise.pipeline.results import State
from rtdenoise.stats.biquads import notch

STATE_COLOURS: dict[str, str] = {
    State.NO_SIGNAL: "#616161",
    State.LEARNING: "#b8860b",
    State.CLEANING: "#2e7d32",
    State.BYPASSED: "#c62828",
}
BAND_HZ = (1, 40)
SETTLING_SECONDS = 2.0  # Of further signal that the filter should be given beside what is shown.


@cache
def _sections(rate: float) -> Array:
    """Raw amplifiers can have a hundred times more hum than EEG, which the low-pass alone would not hide."""
    parts = [signal.butter(1, BAND_HZ[0], "high", fs=rate, output="sos")]
    parts += [signal.butter(6, BAND_HZ[1], fs=rate, output="sos")] if rate > 2.2 * BAND_HZ[1] else []
    return np.vstack(parts + [notch(hz, hz / 8, rate) for hz in (50, 60) if hz < rate / 2])


def for_display(x: Array, rate: float, filtered: bool, causal: bool = False) -> Array:
    """Channels x samples without holes, and without drift and hum if `filtered`."""
    first_good = x[np.arange(len(x)), np.isfinite(x).argmax(axis=1)]
    x = hold_over_holes(x, np.nan_to_num(first_good, posinf=0, neginf=0))
    if not filtered or x.shape[1] < 2 or rate <= 2 * BAND_HZ[0]:
        return x
    if causal:  # The newest samples of a live stream have nothing after them.
        return signal.sosfilt(_sections(rate), x - x[:, :1])
    return signal.sosfiltfilt(_sections(rate), x, padtype="even", padlen=min(int(rate), x.shape[1] - 1))


def rows_to_label(count: int, most: int, first: Sequence[int] = ()) -> list[int]:
    """So far apart that no labels overprint. Those of the `first` rows are placed before the others."""
    step, chosen = -(-count // most), list[int]()
    for row in (*first, *range(count)):
        if all(abs(row - other) >= step for other in chosen):
            chosen.append(row)
    return sorted(chosen)
