"""Removing steady muscle by a generalised eigendecomposition (Parra and Sajda 2003; Cohen 2022).

Muscle is local and flat in spectrum. So the components with most power at 24 to 46 Hz, for what they have at
6 to 14 Hz, are muscle, and each gets a Wiener gain for its power above that of the calm channels' spectrum.
"""

import numpy as np

from rtdenoise.base.arrays import Array
from rtdenoise.pipeline.instant.filters import MainsNotches
from rtdenoise.pipeline.lasting.filters import Butterworth
from rtdenoise.pipeline.lasting.settings import FITTED_RATE, LOOSENED_SECONDS, MUSCLE, PERIOD_SECONDS
from rtdenoise.stats.covariance import ExponentialCovariance, ShrunkCovariance
from rtdenoise.stats.eigen import generalized_eigh
from rtdenoise.stats.learned import NESTED
from rtdenoise.stats.matrices import divide, gram

BRAIN, LOWER, UPPER, REMOVED = range(4)  # The bands.
HALVES = slice(LOWER, UPPER + 1)  # Of muscle's.


class SteadyMuscle:
    LEARNED = {"covariance": NESTED}

    def __init__(self, shape: tuple[int, int], sfreq: float) -> None:
        self._shape, self._sfreq, (groups, channels) = shape, sfreq, shape
        self._count = min(MUSCLE.most_components, 2 * channels // 3)
        self.covariance = ExponentialCovariance(groups, 4, channels)
        self._periods = 0

    def start(self) -> None:
        """At the start of a segment."""
        groups, channels = self._shape
        self._notches = MainsNotches(self._sfreq)
        self._highpass = Butterworth(1, MUSCLE.removed_from_hz, self._sfreq)
        self._bands = [Butterworth(2, edges, self._sfreq) for edges in (MUSCLE.brain_hz, *MUSCLE.muscle_hz)]
        self._highpassed: list[Array] = []
        self._recent = np.zeros((groups, 2, channels, channels))  # The covariance in each of the halves.
        self._fitted_to = np.zeros(self._shape, bool)
        self._filters, self._patterns = np.zeros((2, groups, self._count, channels))
        self._brain_power = np.zeros((groups, 2, 1))  # In a component of unit variance in the brain's band.
        # Those of the period before, and of this one.
        self._both_filters, self._both_patterns = np.zeros((2, groups, 2 * self._count, channels))

    def loosen(self) -> None:
        self.covariance.limit_weight(LOOSENED_SECONDS)

    def estimate(self, eeg: Array, sensors: Array, rise: Array) -> Array:
        without_hum = self._notches(eeg.reshape(len(eeg), 1, -1)).reshape(eeg.shape)
        self._highpassed.append(fast := self._highpass(without_hum))
        components = np.clip(fast[:, :, None] @ self._both_filters.mT, -MUSCLE.largest, MUSCLE.largest)
        components[..., : self._count] *= 1 - rise[..., None]
        components[..., self._count :] *= rise[..., None]
        return (components @ self._both_patterns)[:, :, 0]

    def review(self, eeg: Array, live: Array, learning: bool) -> None:
        """After each period, with the channels that had a signal."""
        fast, self._highpassed = np.concatenate(self._highpassed), []
        stride = max(1, round(self._sfreq / FITTED_RATE))
        by_band = np.array([*(band(fast) for band in self._bands), fast])[:, ::stride].transpose(2, 0, 3, 1)
        by_band = by_band * live[:, None, :, None]  # groups x bands x channels x samples
        loudness = divide(np.square(by_band).mean(axis=-1), self.covariance.variance()).max(axis=-1)
        weight = 1 / np.maximum(loudness / MUSCLE.loud**2, 1)
        recent = gram(by_band[:, HALVES]) * (weight[:, HALVES, None, None] / by_band.shape[-1])
        self._recent += (recent - self._recent) * PERIOD_SECONDS / MUSCLE.recent_seconds
        if learning:
            self._periods += 1
            forgetting = np.full(weight.shape, 1 - PERIOD_SECONDS / MUSCLE.memory_seconds)
            limited = by_band * np.sqrt(weight)[..., None, None]
            self.covariance.update(limited, PERIOD_SECONDS * live[:, None, :, None], forgetting)
        known = live & (self.covariance.weight[:, BRAIN] >= MUSCLE.ready_seconds)
        known &= known.sum(axis=1, keepdims=True) >= MUSCLE.fewest_channels
        if (known != self._fitted_to).any() or (learning and self._periods % MUSCLE.periods_a_fit == 0):
            self._fit(known)
        # Muscle fills both halves, and a rhythm only one.
        power = np.vecdot(self._filters[:, None] @ self._recent, self._filters[:, None])
        excess = divide(power, self._brain_power).min(axis=1)
        gains = np.maximum(divide(excess - MUSCLE.margin, excess), 0)
        deviation = np.sqrt(self.covariance.variance_of(self._filters[:, None])[:, REMOVED])[..., None]
        newer = slice(self._count, None)
        self._both_filters = np.hstack([self._both_filters[:, newer], divide(self._filters, deviation)])
        self._both_patterns = np.hstack(
            [self._both_patterns[:, newer], self._patterns * gains[..., None] * deviation]
        )

    def _fit(self, known: Array) -> None:
        covariance, variance, self._fitted_to = self.covariance.estimate(), self.covariance.variance(), known
        brain = ShrunkCovariance.of(covariance[:, BRAIN], known, np.full(len(known), MUSCLE.shrinkage))
        _, self._filters, self._patterns = generalized_eigh(
            covariance[:, HALVES].sum(axis=1), brain, self._count
        )
        ratios = np.minimum(divide(variance[:, HALVES], variance[:, BRAIN, None]), MUSCLE.flattest_brain)
        for group in np.flatnonzero(known.any(axis=1)):
            self._brain_power[group, :, 0] = np.quantile(
                ratios[group][:, known[group]], MUSCLE.calm_quantile, 1
            )
