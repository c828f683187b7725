"""Following the sideways gaze through what the mixer leaves, once a hop.

A glance is a step that lasts, so it is tracked by its increments, and outlives the channels' baseline. It
begins with a saccade that both halves of the head agree on: drift has none, and a pop shows in one half.
"""

import math
from collections import deque

import numpy as np

from rtdenoise.base.arrays import Array
from rtdenoise.pipeline.spatial import bands
from rtdenoise.pipeline.spatial.gaze_statistics import GazeStatistics
from rtdenoise.pipeline.spatial.settings import CALM, GAZE

MEDIAN_OF_UNIT_NORMAL = 0.67  # In size.


def agreed(left: float, right: float) -> float:
    """Their mean, but no more than twice the smaller, and zero if they differ in sign."""
    if left * right <= 0:
        return 0.0
    return math.copysign(min(abs(left + right) / 2, 2 * abs(left), 2 * abs(right)), left)


def between(value: float, *bounds: float) -> float:
    return min(max(value, min(bounds)), max(bounds))


class GazeTracker:
    """An edge-preserving smoother, bounded by how far the saccades that were seen have turned the eyes."""

    def __init__(self, step_seconds: float, current: bool) -> None:
        """A mixer that is not `current` keeps its numbers: one slope for both halves, and no hand-over."""
        self._current, self._mixed = current, 0.0
        self._seconds, self._longest = step_seconds, math.inf  # The second limits every time constant.
        self._left = self._right = self._gaze = 0.0  # What the mixer leaves: in each half, and smoothed.
        self._turned, self._since_saccade = 0.0, math.inf  # The bound that saccades have set.
        self._usual_saccade = 0.0  # Of late.
        self._still = 1.0  # It is 0 once the eyes clearly move.
        self._drift, self._slopes = 0.0, [0.0, 0.0]  # What lies beyond the bound, and each half's increment.
        self._deviation = self._step_power = self._age = 0.0  # Of the signal between saccades.

    @property
    def after_saccade(self) -> bool:
        return self._since_saccade < CALM.saccade_seconds

    def saccade_evidence(self, left: float, right: float, before: float, least: float) -> float:
        """From 0 to 1, for each half's step. What was under way in the step `before` it is drift."""
        noise = max(self._deviation, math.sqrt(self._step_power) / GAZE.usual_step, abs(self._drift) / 2)
        power = min(max(left * left, right * right), (GAZE.largest_step * noise) ** 2)
        self._step_power += (power - self._step_power) * self._seconds / GAZE.step_seconds
        step, doubt = (left + right) / 2, 1 + GAZE.doubt_when_still * self._still
        if left * right <= 0 or self._age < GAZE.doubtful_seconds or abs(step) < least * self._still:
            return 0.0
        odds = min(abs(step - between(before, 0, step)) / (GAZE.clear_saccade * noise * doubt), 100) ** 6
        evidence = min(left / right, right / left) * odds / (1 + odds)
        return evidence if evidence > GAZE.least_evidence * doubt**2 else 0.0

    def saccade(self, start: float, step: float, evidence: float, farthest: float) -> None:
        reached = between(start + GAZE.margin * step, -farthest, farthest)
        if between(reached, 0, self._turned) != reached:
            self._turned = reached
        self._since_saccade = 0.0
        self._usual_saccade = max(self._usual_saccade, min(evidence**2 * abs(step), farthest))

    def step(
        self, left: float, right: float, mixed: float, background_deviation: float, frozen: bool = False
    ) -> float:
        """From each half's increment to the size of the glance, beyond what the mixer has `mixed` out."""
        self._longest = GAZE.held_seconds if frozen else math.inf
        handing_over = self._current and 0 < self._since_saccade < GAZE.hand_over_seconds
        released, self._mixed = (self._mixed - mixed) * handing_over, mixed
        slope = self._steady_slope(left - released, right - released)
        if self._current:  # Saccades with slow returns bias it, and a false slope would add up to a glance.
            slope = between(slope, 0, (self._left + left + self._right + right) / 2)
        self._left, self._right = self._left + left - slope, self._right + right - slope
        common = agreed(self._left, self._right)
        # What the mixer lets go of is no noise, so it is taken over unsmoothed.
        self._gaze += between(between(released, 0, self._turned), 0, common - self._gaze)
        innovation = common - self._gaze
        if not (deviation := self._track_deviation(innovation, background_deviation, frozen)):
            return 0.0
        odds = min(abs(innovation) / (GAZE.jump * deviation), 100) ** 4
        pace = self._seconds / GAZE.smoothing_seconds
        self._gaze += (pace + (1 - pace) * odds / (1 + odds)) * innovation
        # On the way back from a held glance, the mixer takes the return for a new one.
        returning = mixed * between(2 - self._since_saccade / GAZE.return_seconds, 0, 1)
        explained = between(self._gaze, 0, self._turned - returning, -returning)
        beyond = self._gaze - explained
        self._forget(common, beyond, explained + mixed)
        self._still = between(1 - self._usual_saccade / (GAZE.clear_saccade * deviation), 0, 1)
        # Restless eyes also make saccades too small to be sure of. Unlike drift, those go both ways.
        leeway = min(GAZE.leeway * self._usual_saccade, GAZE.most_leeway * deviation)
        leeway = max(leeway - abs(self._drift), 0)
        glance = explained + between(beyond, -leeway, leeway)
        return glance * between(abs(glance) / deviation - GAZE.least_glance, 0, 1)

    def _steady_slope(self, left: float, right: float) -> float:
        """By a Huber estimate, which a saccade barely moves. One half's own would become a drift in both."""
        pace, most = self._seconds / min(GAZE.slope_seconds, self._longest), 2 * self._deviation
        for half, increment in enumerate((left, right) if self._current else 2 * [(left + right) / 2]):
            self._slopes[half] += pace * between(increment - self._slopes[half], -most, most)
        return agreed(*self._slopes)

    def _forget(self, common: float, beyond: float, position: float) -> None:
        """What the halves don't share is drift, and so is what no saccade explains."""
        pace = self._seconds / GAZE.unshared_seconds
        leak = beyond * self._seconds / min(GAZE.drift_seconds, self._longest)
        self._left -= pace * (self._left - common) + leak
        self._right -= pace * (self._right - common) + leak
        self._gaze -= leak
        self._drift += pace * (beyond - self._drift)
        # The bound follows a glance that an amplifier's high-pass lets decay, and gives way to drift.
        justified = GAZE.margin * position - between(2 * self._drift, 0, self._turned)
        self._turned -= pace * (self._turned - between(justified, 0, self._turned))
        self._turned *= 1 - self._seconds / min(GAZE.hold_seconds, self._longest)
        self._usual_saccade *= 1 - self._seconds / min(GAZE.restless_seconds, self._longest)
        self._since_saccade += self._seconds

    def _track_deviation(self, innovation: float, background_deviation: float, frozen: bool) -> float:
        """By a running median, since restless eyes are part of the background. It stays near that one."""
        if background_deviation:
            self._age += self._seconds
            pace = self._seconds / min(GAZE.deviation_seconds, 1 + self._age)
            above = abs(innovation) > MEDIAN_OF_UNIT_NORMAL * self._deviation
            moved = (self._deviation or background_deviation) * math.exp(pace if above else -pace)
            moved = background_deviation if frozen else moved
            self._deviation = background_deviation * between(
                moved / background_deviation, *GAZE.deviation_range
            )
        return self._deviation


class GazeFollower:
    def __init__(self, statistics: GazeStatistics, hop: int, current: bool) -> None:
        groups, channels = statistics.patterns.shape
        self._statistics, self._hops_a_step = statistics, GAZE.step_samples // hop
        self._trackers = [GazeTracker(hop / bands.RATE, current) for _ in range(groups)]
        self._past: deque[Array] = deque(maxlen=2 * self._hops_a_step)  # Of the whole signal.
        self._positions = deque([[0.0] * groups] * self._hops_a_step, self._hops_a_step)  # Of the eyes.
        self._rest = np.zeros((groups, channels))
        self._signals = np.zeros((groups, 4, channels))
        self._ends = np.zeros((groups, channels, 2))

    @property
    def after_saccade(self) -> bool:
        """Then the mixer still sees its step, which no longer stands out."""
        return any(tracker.after_saccade for tracker in self._trackers)

    def interrupt(self) -> None:
        """When channels come or go, since the next increment would not be the signal's."""
        self._past.clear()

    def follow(
        self, whole: Array, mixed: Array, informing: Array, learning: bool, frozen: bool
    ) -> Array | None:
        """From groups x channels at the hop's end to the further artifact at its two ends, if there is any.

        All are in the signal's unit. Saccades are looked for in the `whole`: the mixer takes their onsets.
        """
        statistics, signals, past, rest = self._statistics, self._signals, self._past, whole - mixed
        signals[:, 0], signals[:, 1], signals[:, 2:] = rest - self._rest if past else 0, mixed, 0
        if len(past) == past.maxlen:
            step_start = past[self._hops_a_step]
            signals[:, 2], signals[:, 3] = whole - step_start, step_start - past[0]
        self._rest = rest
        past.append(whole)
        sizes, positions = [], []
        for group, (increments, taken, steps, before) in enumerate(
            (signals @ statistics.filters.mT).tolist()
        ):
            tracker, step = self._trackers[group], sum(steps) / 2
            least, farthest = (size * float(statistics.typical_deviation[group]) for size in GAZE.sizes)
            if saccade := tracker.saccade_evidence(steps[0], steps[1], sum(before) / 2, least):
                weight = saccade * learning / self._hops_a_step
                saccade *= statistics.observe_saccade(
                    group, signals[group, 2] / step, informing[group], weight
                )
            if saccade > GAZE.least_evidence:
                tracker.saccade(self._positions[0][group], step, saccade, farthest)
            sizes.append(
                tracker.step(
                    increments[0], increments[1], sum(taken) / 2, float(statistics.deviation[group]), frozen
                )
            )
            positions.append(sizes[-1] + sum(taken) / 2)
        self._positions.append(positions)
        self._ends[..., 0] = self._ends[..., 1]
        self._ends[..., 1] = statistics.patterns * np.array(sizes)[:, None]
        return self._ends if self._ends.any() else None
