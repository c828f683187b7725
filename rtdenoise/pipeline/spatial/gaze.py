"""Following the sideways gaze through what the mixer leaves, once a hop.

A glance is a step that lasts, so it is tracked by its increments, and outlives the channels' baseline. Only
what both halves of the head agree on counts: an electrode's pop or a focal discharge shows in one.
"""

import math
from collections import deque

import numpy as np

from rtdenoise.arrays import Array
from rtdenoise.pipeline.spatial import bands
from rtdenoise.pipeline.spatial.gaze_statistics import GazeStatistics
from rtdenoise.pipeline.spatial.settings import GAZE

MEDIAN_OF_UNIT_NORMAL = 0.67  # In size.


def agreed(left: float, right: float) -> float:
    """Their mean, but no more than twice the smaller, and zero if they differ in sign."""
    if left * right <= 0:
        return 0.0
    return math.copysign(min(abs(left + right) / 2, 2 * abs(left), 2 * abs(right)), left)


def saccade_evidence(left: float, right: float, deviation: float) -> float:
    """From 0 to 1: how surely a step of these sizes in the two halves is a saccade."""
    if left * right <= 0 or not deviation:
        return 0.0
    odds = min(abs(left + right) / 2 / (GAZE.clear_saccade * deviation), 100) ** 6
    evidence = min(left / right, right / left) * odds / (1 + odds)
    return evidence if evidence > GAZE.least_evidence else 0.0


class GazeTracker:
    """An edge-preserving smoother: it jumps with a saccade, and otherwise passes little above 0.3 Hz."""

    def __init__(self, step_seconds: float) -> None:
        self._seconds = step_seconds
        self._left = self._right = self._gaze = 0.0
        self._recent_sum = self._recent_difference = 0.0  # Of the two halves' increments.
        self._deviation = self._age = 0.0
        self._activity = 0.0  # While no saccade is seen, the eyes are still, and nothing is subtracted.
        self.deviation = 0.0  # Of the gaze signal between saccades.

    def step(self, left: float, right: float, saccade: float, background_deviation: float) -> float:
        """From each half's increment, and the evidence of a saccade, to the size of the glance."""
        innovation = self._integrate(left, right) - self._gaze
        self.deviation = deviation = self._track_deviation(innovation, background_deviation)
        if not deviation:
            return 0.0
        odds = min(abs(innovation) / (GAZE.jump * deviation), 100) ** 4 * self._symmetry(left, right)
        jump, slow_pace = odds / (1 + odds), self._seconds / GAZE.smoothing_seconds
        self._gaze += (slow_pace + (1 - slow_pace) * jump) * innovation
        self._activity *= 1 - self._seconds / GAZE.active_seconds
        self._activity += (1 - self._activity) * saccade
        doubt = math.hypot(deviation, GAZE.disagreement_share * (self._left - self._right))
        prominence = (self._gaze / doubt) ** 2
        wiener_gain = prominence / (1 + prominence)
        return self._gaze * wiener_gain * self._activity

    def _integrate(self, left: float, right: float) -> float:
        """What the halves don't share is drift, and is soon forgotten."""
        self._left, self._right = self._left + left, self._right + right
        common = agreed(self._left, self._right)
        leak, drift_pace = common * self._seconds / GAZE.hold_seconds, self._seconds / GAZE.drift_seconds
        self._left -= drift_pace * (self._left - common) + leak
        self._right -= drift_pace * (self._right - common) + leak
        return common

    def _track_deviation(self, innovation: float, background_deviation: float) -> float:
        """By a running median, since restless eyes are part of the background. It stays near that one."""
        if background_deviation:
            self._age += self._seconds
            pace = self._seconds / min(GAZE.deviation_seconds, 1 + self._age)
            above = abs(innovation) > MEDIAN_OF_UNIT_NORMAL * self._deviation
            moved = (self._deviation or background_deviation) * math.exp(pace if above else -pace)
            least, most = GAZE.deviation_range
            self._deviation = min(max(moved, least * background_deviation), most * background_deviation)
        return self._deviation * (1 + (GAZE.doubtful_seconds / self._age) ** 2) if self._age else 0.0

    def _symmetry(self, left: float, right: float) -> float:
        """From 0 to 1: how alike the two halves have lately moved."""
        decay = math.exp(-self._seconds / GAZE.saccade_seconds)
        self._recent_sum = decay * self._recent_sum + left + right
        self._recent_difference = decay * self._recent_difference + left - right
        alike = self._recent_sum**2
        return alike / (alike + GAZE.asymmetry_penalty * self._recent_difference**2) if alike else 0.0


class GazeFollower:
    def __init__(self, statistics: GazeStatistics, hop: int) -> None:
        self._statistics, self._hop_share = statistics, hop / GAZE.step_samples
        self._trackers = [GazeTracker(hop / bands.RATE) for _ in statistics.patterns]
        self._past: deque[Array] = deque(maxlen=GAZE.step_samples // hop)
        self._rest: Array | None = None
        self._changes = np.zeros((len(self._trackers), 2, statistics.patterns.shape[1]))
        self._sizes = np.zeros((len(self._trackers), 1))

    def interrupt(self) -> None:
        """When channels come or go, since the next increment would not be the signal's."""
        self._past.clear()
        self._rest = None

    def follow(self, whole: Array, rest: Array, informing: Array, learning: bool) -> Array:
        """From groups x channels at the hop's end to the glance in the `rest`, in the signal's unit.

        Saccades are looked for in the `whole` signal, since the mixer takes their onsets.
        """
        statistics, changes = self._statistics, self._changes
        changes[:, 0] = 0 if self._rest is None else rest - self._rest
        changes[:, 1] = whole - self._past[0] if self._past else 0
        self._rest = rest
        self._past.append(whole)
        for group, (increments, steps) in enumerate((changes @ statistics.filters.mT).tolist()):
            tracker = self._trackers[group]
            if saccade := saccade_evidence(steps[0], steps[1], tracker.deviation):
                pattern, weight = changes[group, 1] * (2 / sum(steps)), saccade * self._hop_share * learning
                saccade *= statistics.observe_saccade(group, pattern, informing[group], weight)
            size = tracker.step(increments[0], increments[1], saccade, float(statistics.deviation[group]))
            self._sizes[group] = size
        return self._sizes * statistics.patterns
