"""Putting the interpolated channels into the cleaned samples, at the stream's rate."""

import numpy as np

from rtdenoise.base.arrays import Array
from rtdenoise.base.buffer import hold_over_holes
from rtdenoise.pipeline.electrodes.contacts import NO_INTERPOLATION, Interpolation

FADE_SECONDS = 0.2


def _interpolated(interpolation: Interpolation, held: Array, rows: Array) -> Array:
    """These `rows` of `held`. The sum runs in one order, so that a chunk's length changes no bit."""
    result = held[rows]
    if len(interpolation.rows):
        terms = interpolation.weights[..., None] * np.nan_to_num(held[interpolation.donors])
        result[np.searchsorted(rows, interpolation.rows)] = (
            interpolation.offsets[:, None] + terms.cumsum(axis=1)[:, -1]
        )
    return result


class Repair:
    """Fades from one interpolation to the next."""

    def __init__(self, sfreq: float, channels: int) -> None:
        self._fade = round(FADE_SECONDS * sfreq)
        self._old = self._new = NO_INTERPOLATION
        self._since_change = self._fade
        self._last = np.full(channels, np.nan)

    def follow(self, interpolation: Interpolation) -> None:
        """Call at fixed positions in the stream. A change waits for the fade before it."""
        if self._since_change >= self._fade:
            self._old = self._new
            if interpolation is not self._new:
                self._new, self._since_change = interpolation, 0

    def apply(self, cleaned: Array) -> Array:
        if not (count := cleaned.shape[1]):
            return cleaned
        held = hold_over_holes(cleaned, self._last)
        self._last, self._since_change = held[:, -1].copy(), self._since_change + count
        if not len(self._old.rows) and not len(self._new.rows):
            return cleaned
        rows = np.union1d(self._old.rows, self._new.rows)
        old, new = (_interpolated(interpolation, held, rows) for interpolation in (self._old, self._new))
        share = np.minimum(np.arange(self._since_change - count + 1, self._since_change + 1) / self._fade, 1)
        repaired = cleaned.copy()
        repaired[rows] = np.where(np.isnan(old) | (share == 1), new, old + share * (new - old))
        return repaired
