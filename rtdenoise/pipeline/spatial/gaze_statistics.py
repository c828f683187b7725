"""How a sideways glance is read from this head, and how it shows on it."""

import math

import numpy as np

from rtdenoise.base.arrays import Array
from rtdenoise.pipeline.setup.placement import HORIZONTAL, VERTICAL, Placement
from rtdenoise.pipeline.spatial import bands
from rtdenoise.pipeline.spatial.background import Background
from rtdenoise.pipeline.spatial.settings import GAZE
from rtdenoise.stats.covariance import ShrunkCovariance
from rtdenoise.stats.learned import UNITLESS
from rtdenoise.stats.matrices import diagonal, divide, lower_median, outer

SIDES = np.array([[-1.0], [1.0]])  # Left and right.


class GazeStatistics:
    """Each half of the head has a minimum-variance filter of its own, which gives the glance's size at F8.

    The pattern is the head model's, corrected by the saccades that have been seen.
    """

    LEARNED = {"_departures": UNITLESS, "_saccades": UNITLESS}

    def __init__(self, placement: Placement) -> None:
        groups, channels = placement.placed.shape
        self._placed = placement.placed
        self._blink, self._usual = placement.eye_patterns[:, VERTICAL], placement.eye_patterns[:, HORIZONTAL]
        # The midline serves both: whatever happens there reads as opposite glances.
        self._halves = self._placed[:, None] & (SIDES * placement.positions[:, None, :, 0] > -1e-6)
        self.possible = bool(self._seen_from(self._halves).any())
        self.filters = np.zeros((groups, len(SIDES), channels))
        self.patterns = self._usual.copy()
        self.deviation = np.zeros(groups)  # Of the filters' mean, in the background.
        self.typical_deviation = np.zeros(groups)  # Of a channel.
        self._departures, self._saccades = np.zeros((groups, channels)), np.zeros(groups)

    def _seen_from(self, halves: Array) -> Array:
        """The groups that have an electrode beside each eye, and another on that side to compare it with."""
        beside_eye = (halves * np.abs(self._usual[:, None])).max(axis=-1) >= GAZE.least_pattern
        return np.asarray((beside_eye & (halves.sum(axis=-1) > 1)).all(axis=1))

    def forget(self, channels: Array) -> None:
        self._departures *= ~channels

    def fit(self, background: Background, informing: Array) -> None:
        if not self.possible:
            return
        for group in np.flatnonzero(self._saccades).tolist():  # They may have come from a profile.
            self._correct_pattern(group)
        slow = background.covariance.estimate((slice(None), bands.EYES))
        covariance = slow + background.covariance.estimate((slice(None), bands.FAST))
        variance = np.einsum("gcc->gc", covariance)
        known = informing & self._placed & (variance > 0)
        halves = self._halves & known[:, None]
        halves &= self._seen_from(halves)[:, None, None]
        typical = np.nan_to_num(lower_median(variance, known), posinf=0)[..., None]
        self.typical_deviation = np.sqrt(typical.ravel())
        # Neither the reference electrode nor a blink should read as a glance.
        covariance = covariance + GAZE.interference * typical * (1 + outer(self._blink))
        # The field is steepest nearest the eyes, where the head model is least to be trusted.
        diagonal(covariance)[...] += (
            GAZE.doubt_near_eyes * typical[..., 0] * np.maximum(self._usual**2 - 1, 0)
        )
        shrunk = ShrunkCovariance.of(covariance[:, None], halves, np.array([[GAZE.shrinkage]]))
        pattern = self._usual[:, None] * shrunk.inverse_deviation
        whitened = np.linalg.solve(shrunk.shrunk_correlation, pattern[..., None])[..., 0]
        self.filters = divide(whitened * shrunk.inverse_deviation, np.vecdot(whitened, pattern)[..., None])
        both = self.filters.mean(axis=1)
        self.deviation = np.sqrt(np.maximum(np.einsum("gc,gcd,gd->g", both, slow, both), 0))

    def observe_saccade(self, group: int, pattern: Array, informing: Array, weight: float) -> float:
        """`pattern` is each channel's step over the glance's size. A clear saccade has a weight of about 1.

        Returns how well it fits the pattern so far, from 0 to 1. A blink or a jolt of the head does not.
        """
        placed, departure = self._placed[group], (pattern - self._usual[group]) * informing
        surprise = (pattern - self.patterns[group])[placed & informing]
        misfit = float(np.mean(np.square(surprise))) / GAZE.largest_departure**2
        fit = 1 / (1 + min(misfit, 1e6) ** 3)
        weight *= fit
        forgetting = math.exp(-weight / GAZE.memory_saccades)
        self._departures[group] = forgetting * self._departures[group] + weight * departure
        self._saccades[group] = forgetting * self._saccades[group] + weight
        self._correct_pattern(group)
        return fit

    def _correct_pattern(self, group: int) -> None:
        placed, departures, saccades = self._placed[group], self._departures[group], self._saccades[group]
        # The reference electrode adds the same to every channel, and that is learned sooner than the rest.
        common = departures[placed].mean() * placed
        offset = common / (saccades + GAZE.prior_saccades_common)
        offset = np.clip(offset, -GAZE.largest_common, GAZE.largest_common)
        correction = (departures - common) / (saccades + GAZE.prior_saccades)
        self.patterns[group] = self._usual[group] + offset + correction
