"""The artifact level of the samples that instant mode has just returned. The teacher's comes much later."""

from collections import deque

import numpy as np

from rtdenoise.base.arrays import Array
from rtdenoise.pipeline.instant.filters import Smoothers
from rtdenoise.pipeline.instant.settings import INSTANT
from rtdenoise.pipeline.setup.groups import Groups


class InstantLevel:
    """It keeps the arrays, and does most of its work only when it is asked."""

    def __init__(self, groups: Groups, sfreq: float) -> None:
        self._groups, self._span = groups, round(INSTANT.level_seconds * sfreq)
        self._pieces: deque[tuple[Array, Array, Array]] = deque()
        self._offset = Smoothers(np.full((1, 1, 1), INSTANT.offset_seconds), sfreq)
        self._inverse_deviation: Array = np.zeros(())
        self._held = self._earlier = 0

    def start_chunk(self) -> None:
        while self._pieces and self._held - len(self._pieces[0][0]) >= self._span:
            self._held -= len(self._pieces.popleft()[0])
        self._earlier = self._held

    def note(self, signal: Array, found: Array, inverse_deviation: Array) -> None:
        self._pieces.append((signal, found, self._offset(found)))
        self._inverse_deviation = inverse_deviation
        self._held += len(signal)

    def peak(self, otherwise: Array) -> Array:
        """For each row. What the filters don't know yet counts too, as far as it lies beyond any EEG."""
        if self._held == self._earlier:
            return otherwise
        signal, found, offset = (np.concatenate(part) for part in zip(*self._pieces, strict=True))
        scale = self._inverse_deviation
        changing = np.minimum(np.abs(found), np.abs(found - offset))  # A held glance does not count.
        sizes = np.maximum(changing * scale, np.abs(signal) * scale - INSTANT.beyond_eeg)
        sums = np.cumsum(np.fmin(sizes, INSTANT.wild) ** 2, axis=0)
        sums[self._span :] -= sums[: -self._span].copy()
        level = np.sqrt(sums[self._earlier :].max(axis=0).clip(0) / self._span)
        known = self._groups.scatter(scale[:, 0] > 0) & ~np.isnan(otherwise)
        return np.where(known, self._groups.scatter(level[:, 0]), otherwise)
