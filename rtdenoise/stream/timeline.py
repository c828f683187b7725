"""Finding the sample that a moment belongs to, through jitter, lost packets, pauses and clock resets."""

from dataclasses import dataclass

import numpy as np
from scipy import ndimage

from rtdenoise.base.arrays import Array
from rtdenoise.stream.clock import JUMP_SECONDS, measured_rate

SETTLING_SECONDS = 2.0  # Lateness that lasts this long is a jump.
OWN_SLOPE_SECONDS = 10.0  # A shorter stretch takes the whole recording's rate.
LEAST_EXCURSION, LONGEST_EXCURSION_SECONDS = 0.05, 10.0
BRIDGED_SECONDS = 0.1  # A moment in a hole this short goes to the nearest sample.


@dataclass(frozen=True)
class Stretch:
    """Samples without a jump. Their de-jittered stamps lie on a line."""

    first: int
    count: int
    start: float
    period: float

    @property
    def end(self) -> float:
        return self.start + (self.count - 1) * self.period

    def place(self, moment: float) -> float:
        return self.first + min(max((moment - self.start) / self.period, 0), self.count - 1)


def _without_excursions(stamps: Array, period: float) -> Array:
    """Stamps that jump away and soon jump back by as much were wrong meanwhile, and are put in line."""
    steps, mended, away = np.diff(stamps) - period, stamps.copy(), None
    for at in np.flatnonzero(np.abs(steps) > LEAST_EXCURSION).tolist():
        brief = away is not None and (at - away) * period < LONGEST_EXCURSION_SECONDS
        if away is not None and brief and abs(steps[away] + steps[at]) < min(0.1 * abs(steps[at]), BRIDGED_SECONDS):
            mended[away + 1 : at + 1] = np.linspace(stamps[away], stamps[at + 1], at - away + 2)[1:-1]
            away = None
        else:
            away = at
    return mended


def _jumps(stamps: Array, period: float) -> Array:
    """Where the least delay of the stamps moves for good. Jitter only adds to the delay."""
    delay, size = stamps - stamps[0] - period * np.arange(len(stamps)), 2 * int(SETTLING_SECONDS / period / 2) + 1
    ahead, behind = (ndimage.minimum_filter1d(delay, size, mode="nearest", origin=way * (size // 2)) for way in (-1, 1))
    jitter = np.quantile(np.minimum(delay - ahead, delay - behind), 0.95)
    least = max(0.6 * period, 0.6 * jitter)
    # Near the ends there is too little to tell a jump from jitter.
    inside = np.minimum(np.arange(len(stamps) - 1), size) / size
    forwards = np.diff(ahead) > least + (1 - inside[::-1]) * 2 * jitter
    backwards = -np.diff(behind) > least + (1 - inside) * 2 * jitter
    return 1 + np.flatnonzero(forwards | backwards | (np.diff(stamps) < -JUMP_SECONDS))


class Timeline:
    def __init__(self, stamps: Array, rate: float) -> None:
        """`stamps` are in seconds. `rate` serves only if they are too few to show one."""
        period = 1 / (measured_rate(stamps) or rate)
        stamps = _without_excursions(stamps, period)
        edges = [0, *(_jumps(stamps, period).tolist() if len(stamps) > 1 else []), len(stamps)]
        self.stretches = [self._fit(stamps[first:stop], first, period) for first, stop in zip(edges, edges[1:], strict=False)]
        self._starts, self._ends = np.array([(stretch.start, stretch.end) for stretch in self.stretches]).T
        self._reach = np.full((2, len(self.stretches)), period)  # How far before and after each a moment may lie.
        holes = self._starts[1:] - self._ends[:-1]
        self._reach[0, 1:] = self._reach[1, :-1] = np.where(
            holes <= BRIDGED_SECONDS + period, np.maximum(holes / 2, period / 2), period
        )

    @staticmethod
    def _fit(stamps: Array, first: int, period: float) -> Stretch:
        places, times = np.arange(len(stamps)) - (len(stamps) - 1) / 2, stamps - stamps[0]
        if len(stamps) * period > OWN_SLOPE_SECONDS and (slope := places @ times / (places @ places)) > 0:
            period = float(slope)
        return Stretch(first, len(stamps), float(stamps[0] + times.mean() + places[0] * period), period)

    def places(self, moments: Array) -> Array:
        """Each moment's sample number, with a fraction, or NaN where nothing was recorded.

        After a clock reset a time occurs twice, so the moments must be in the order in which they were recorded.
        """
        found, current, previous = np.full(len(moments), np.nan), 0, -np.inf
        for n, moment in enumerate(moments):
            holding = np.flatnonzero((moment >= self._starts - self._reach[0]) & (moment <= self._ends + self._reach[1]))
            if len(holding):
                later = holding[holding >= current + (moment < previous - JUMP_SECONDS)]
                current, previous = (later if len(later) else holding)[0], moment
                found[n] = self.stretches[current].place(moment)
        return found

    def overlap(self, start: float, end: float) -> tuple[float, float] | None:
        """The first and last sample of a span of time, if any of it was recorded."""
        touched = np.flatnonzero((self._ends >= start) & (self._starts <= end))
        if not len(touched):
            return None
        first, last = self.stretches[touched[0]], self.stretches[touched[-1]]
        return first.place(start), min(last.first + (end - last.start) / last.period, last.first + last.count)
