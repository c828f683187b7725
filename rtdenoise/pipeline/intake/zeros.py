"""Lost packets that were filled with zeros. Inside they are holes, as NaN is, and they leave as zeros."""

from collections import deque

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from rtdenoise.base.arrays import Array, all_true

RECENT = 16  # The samples before a zero that show how far the signal usually steps.
SUDDEN = 3.0  # Times the largest of those steps.
FEWEST_TOGETHER = 3  # So many channels are seldom zero at once by chance.
LONGEST_SECONDS = 0.25  # Beyond that, a channel that is zero by itself is flat.


class ZeroFill:
    """A run of exact zeros is a hole if the signal jumps into it, or if it is in all channels at once."""

    def __init__(self, sfreq: float, rows: int) -> None:
        self._longest = LONGEST_SECONDS * sfreq
        self._recent = np.zeros((rows, RECENT))
        # For each row's present run of zeros: its length, which starts endless, and whether it is a hole.
        self._run, self._is_hole = np.full((rows, 1), np.inf), np.zeros((rows, 1), bool)
        self._no_run = np.zeros((rows, 1))
        self._holes: deque[tuple[int, Array]] = deque()  # Each chunk's position and mask.
        self._taken = self._returned = 0

    def hide(self, samples: Array) -> Array:
        start, self._taken = self._taken, self._taken + samples.shape[1]
        signal = np.concatenate([self._recent, samples], axis=1)
        self._recent = signal[:, -RECENT:]
        if all_true(samples):
            self._run = self._no_run
            return samples
        if not (holes := self._find(signal)).any():
            return samples
        self._holes.append((start, holes))
        return np.where(holes, np.nan, samples)

    def _find(self, signal: Array) -> Array:
        zero, time = signal[:, RECENT:] == 0, np.arange(1, signal.shape[1] - RECENT + 1)
        together = zero.all(axis=0) & (len(zero) >= FEWEST_TOGETHER)
        rows, at = np.nonzero(zero & (signal[:, RECENT - 1 : -1] != 0))
        before = sliding_window_view(signal, RECENT, axis=1)[rows, at]
        with np.errstate(all="ignore"):
            # A hole just before hides no second one.
            known = before[:, 1:] * before[:, :-1] != 0
            largest = np.fmax.reduce(np.abs(np.diff(before)) * known, axis=1, initial=0)
            # Whole numbers that have only repeated so far show nothing of how they step.
            sudden = (np.abs(before[:, -1]) > SUDDEN * largest) & ((largest > 0) | ~known.any(axis=1))
        begins_hole = np.hstack([self._is_hole & (self._run > 0), np.zeros_like(zero)])
        begins_hole[rows, at + 1] = sudden | together[at]
        began = np.zeros(zero.shape, int)  # Where each sample's run began, from 1. 0 is an earlier chunk.
        began[rows, at] = at + 1
        np.maximum.accumulate(began, axis=1, out=began)
        run = np.where(began, time - began + 1, self._run + time) * 1.0
        is_hole = np.take_along_axis(begins_hole, began, axis=1) & zero
        self._run, self._is_hole = np.where(zero[:, -1:], run[:, -1:], 0), is_hole[:, -1:]
        return is_hole & ((run <= self._longest) | together)

    def restore(self, cleaned: Array) -> Array:
        """Takes every sample that comes out, in order. A repaired one stays repaired."""
        start, self._returned = self._returned, self._returned + cleaned.shape[1]
        for at, holes in self._holes:
            first, stop = max(at, start), min(at + holes.shape[1], self._returned)
            if first < stop:
                part = cleaned[:, first - start : stop - start]
                part[holes[:, first - at : stop - at] & np.isnan(part)] = 0
        while self._holes and self._holes[0][0] + self._holes[0][1].shape[1] <= self._returned:
            self._holes.popleft()
        return cleaned
