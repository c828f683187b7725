"""Following the sideways gaze through what the mixer leaves, once a hop.

A glance is a step that lasts, so it is tracked by its increments, and outlives the channels' baseline. Only
what both halves of the head agree on counts: an electrode's pop or a focal discharge shows in one.
"""

import math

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


class GazeTracker:
    """An edge-preserving smoother: it jumps with a saccade, and otherwise passes little above 0.3 Hz."""

    def __init__(self, step_seconds: float) -> None:
        self._seconds = step_seconds
        self._left = self._right = self._gaze = 0.0
        self._recent_sum = self._recent_difference = 0.0  # Of the two halves' increments.
        self._deviation = self._age = self._activity = 0.0
        self.saccade = 0.0  # From 0 to 1: how clearly the last increments were one.

    def step(self, left: float, right: float, removed: float, background_deviation: float) -> float:
        """From each half's increment to the size of the glance, of which the mixer has `removed` more."""
        innovation = self._integrate(left, right) - self._gaze
        deviation = self._track_deviation(innovation, background_deviation)
        if not deviation:
            return 0.0
        odds = min(abs(innovation) / (GAZE.jump * deviation), 100) ** 4 * self._symmetry(left, right)
        jump, slow_pace = odds / (1 + odds), self._seconds / GAZE.smoothing_seconds
        self._gaze += (slow_pace + (1 - slow_pace) * jump) * innovation
        self.saccade = 0.0
        if jump > GAZE.least_jump and left * right > 0:
            size = ((left + right) / 2 / (GAZE.clear_saccade * deviation)) ** 2
            self.saccade = jump * min(left / right, right / left) ** 2 * size / (1 + size)
        doubt = math.hypot(deviation, GAZE.disagreement_share * (self._left - self._right))
        prominence = (self._gaze / doubt) ** 2
        wiener_gain = prominence / (1 + prominence)
        return self._gaze * wiener_gain * self._track_activity(abs(innovation + removed) / deviation)

    def _track_activity(self, surprise: float) -> float:
        """From 0 to 1. While no step is too large for chance, the eyes are still, and nothing is taken."""
        odds = min(surprise / GAZE.clear_saccade, 100) ** 8
        self._activity = max(odds / (1 + odds), self._activity * (1 - self._seconds / GAZE.active_seconds))
        return self._activity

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
        self._statistics = statistics
        self._trackers = [GazeTracker(hop / bands.RATE) for _ in statistics.patterns]
        self._previous: Array | None = None
        self._sizes = np.zeros((len(self._trackers), 1))

    def interrupt(self) -> None:
        """When channels come or go, since the next increment would not be the signal's."""
        self._previous = None

    def follow(self, signal: Array, removed: Array, informing: Array, learning: bool) -> Array:
        """From groups x channels at the hop's end to the glance in it, in the signal's unit."""
        statistics = self._statistics
        increments = signal - (signal if self._previous is None else self._previous)
        self._previous = signal
        halves = (np.stack([increments, removed], axis=1) @ statistics.filters.mT).tolist()
        for group, ((left, right), taken) in enumerate(halves):
            tracker = self._trackers[group]
            self._sizes[group] = tracker.step(left, right, agreed(*taken), float(statistics.deviation[group]))
            if tracker.saccade and learning:
                pattern = increments[group] * (2 / (left + right))
                statistics.observe_saccade(group, pattern, informing[group], tracker.saccade)
        return self._sizes * statistics.patterns
