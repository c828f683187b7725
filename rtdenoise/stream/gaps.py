"""Finding gaps and clock resets in raw timestamps, which may come bunched or slightly backwards."""

import math
from dataclasses import dataclass
from itertools import takewhile

import numpy as np

from rtdenoise.base.arrays import Array

BREAK_SECONDS = 0.5  # The model carries on across a shorter gap, and starts afresh after a longer one.
RESET_SECONDS = 2.0
FASTEST_CLOCK = 1.02
JITTER_SECONDS = 10.0
FEW_STAMPS = 32


@dataclass
class GapCounts:
    gaps: int = 0
    gap_seconds: float = 0.0
    clock_resets: int = 0


class GapFinder:
    """A gap is a stamp later than any earlier stamp can account for at the nominal rate."""

    def __init__(self, rate: float, counts: GapCounts) -> None:
        self._period, self.counts = 1 / rate, counts
        self._latest = self._previous = np.nan
        self._jitter = self._watched = 0.0

    def breaks(self, stamps: Array) -> list[int]:
        """Counts every gap, and returns the positions at which the signal is no longer continuous."""
        ordinary = len(list(takewhile(self._follows_on, stamps.tolist()))) if len(stamps) <= FEW_STAMPS else 0
        return [ordinary + at for at in self._breaks(stamps[ordinary:])] if ordinary < len(stamps) else []

    def _breaks(self, stamps: Array) -> list[int]:
        resets = np.flatnonzero(stamps - np.append(self._previous, stamps[:-1]) < -RESET_SECONDS).tolist()
        self.counts.clock_resets += len(resets)
        self._previous, found = stamps[-1], list(resets)
        for start, stop in zip([0, *resets], [*resets, len(stamps)], strict=True):
            if start in resets:
                self._latest = np.nan
            if stop > start:
                found += [start + at for at in self._gaps(stamps[start:stop])]
        return sorted(found)

    def _follows_on(self, stamp: float) -> bool:
        """Takes one stamp that is neither a gap nor a reset. For a few, that costs less than `_gaps`."""
        step = self._period / FASTEST_CLOCK
        late = stamp - step - self._latest
        if not (late <= 0.6 * self._period and stamp - self._previous >= -RESET_SECONDS):
            return False
        self._latest, self._previous = max(self._latest + step, stamp), stamp
        self._jitter = max(self._jitter * math.exp(-step / JITTER_SECONDS), -late)
        self._watched += step
        return True

    def _gaps(self, stamps: Array) -> list[int]:
        elapsed = np.arange(1, len(stamps) + 1) * (self._period / FASTEST_CLOCK)
        envelope = np.fmax.accumulate(np.append(self._latest, stamps - elapsed))
        late = stamps - elapsed - envelope[:-1]
        self._latest = envelope[-1] + elapsed[-1]
        # Stamps that run early by some amount may as well run late by it.
        self._jitter = np.fmax(self._jitter * np.exp(-elapsed[-1] / JITTER_SECONDS), -np.fmin.reduce(late))
        tolerance = np.where(
            self._watched + elapsed > 0.5, min(0.6 * self._period + 1.5 * self._jitter, BREAK_SECONDS), BREAK_SECONDS
        )
        self._watched += elapsed[-1]
        gaps = late[late > tolerance]
        self.counts.gaps += len(gaps)
        self.counts.gap_seconds += float(gaps.sum())
        return np.flatnonzero(late > BREAK_SECONDS).tolist()
