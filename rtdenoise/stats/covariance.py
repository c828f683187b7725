"""Exponentially weighted covariance, and its shrinkage."""

from dataclasses import dataclass

import numpy as np

from rtdenoise.base.arrays import Array
from rtdenoise.stats.learned import POWER, UNITLESS
from rtdenoise.stats.matrices import diagonal, divide, gram, outer

# A channel whose weight has decayed to this is forgotten, long before it underflows.
NEGLIGIBLE_WEIGHT = 1e-9


class ExponentialCovariance:
    """The covariance about zero of channels that come and go, with exponential forgetting.

    Each channel has its own weights w, and entry (c, d) is Σ √(w_c w_d) x_c x_d / √(Σ w_c Σ w_d). That is
    the usual weighted covariance when the weights are alike, and stays positive semi-definite when they are
    not: a channel that has been away counts as less related to the rest until it is relearned.
    """

    LEARNED = {"_scatter": POWER, "weight": UNITLESS}

    def __init__(self, *shape: int) -> None:
        """The last of `shape` is the channels."""
        self._scatter = np.zeros((*shape, shape[-1]))
        self.weight = np.zeros(shape)

    def update(self, samples: Array, weight: Array, forgetting: Array) -> None:
        """Samples are ... x channels x n. `weight` is the same, or ... x channels x 1, and its mean is added.

        The past is first multiplied by the forgetting factor, which is `...`.
        """
        self._scatter *= forgetting[..., None, None]
        self._scatter += gram(samples * np.sqrt(weight / samples.shape[-1]))
        self.weight = forgetting[..., None] * self.weight + weight.sum(axis=-1) / weight.shape[-1]
        if self.weight.min() < NEGLIGIBLE_WEIGHT:
            decayed = (self.weight > 0) & (self.weight < NEGLIGIBLE_WEIGHT)
            if decayed.any():
                self.forget(decayed)

    def assume(self, covariance: Array, weight: Array) -> None:
        """Starts from an estimate that counts for this much in each channel."""
        self._scatter, self.weight = covariance * outer(np.sqrt(weight)), weight

    def forget(self, channels: Array) -> None:
        self._scatter *= outer(~channels)
        self.weight = self.weight * ~channels

    def limit_weight(self, most: float) -> None:
        """Keeps the estimate, but lets new samples outweigh it sooner."""
        factor = most / np.maximum(self.weight.max(axis=-1), most)
        self._scatter *= factor[..., None, None]
        self.weight = self.weight * factor[..., None]

    def estimate(self, index: tuple[slice | int, ...] = ()) -> Array:
        """Of one part of the stack, or of all. An unknown channel's row and column are zero."""
        return self._scatter[index] * outer(divide(1.0, np.sqrt(self.weight[index])))

    def variance(self) -> Array:
        return divide(diagonal(self._scatter), self.weight)

    def variance_of(self, filters: Array) -> Array:
        """Of the outputs of spatial filters: from ... x k x channels to ... x k."""
        scaled = filters * divide(1.0, np.sqrt(self.weight))[..., None, :]
        return np.vecdot(scaled @ self._scatter, scaled)


@dataclass(frozen=True)
class Shrinkage:
    """How far to shrink towards the diagonal: further with more channels, and with fewer samples.

    It has the form of the optimal intensity for Gaussian data (Ledoit and Wolf 2004), with fixed constants.
    """

    least: float
    per_channel: float

    def intensity(self, channels: Array | int, independent_samples: Array) -> Array:
        sampling_error = self.per_channel * channels / (independent_samples + 1)
        return self.least + sampling_error / (1 + 1.1 * sampling_error)


@dataclass(frozen=True)
class ShrunkCovariance:
    """A covariance as deviations and correlations, so that channels may have any units.

    A channel that is unknown or left out has a deviation of zero, and is uncorrelated with the rest.
    """

    deviation: Array  # ... x channels
    inverse_deviation: Array  # Zero where the deviation is.
    correlation: Array  # ... x channels x channels, as measured
    shrunk_correlation: Array  # Always positive definite.

    @classmethod
    def of(cls, covariance: Array, included: Array, intensity: Array) -> "ShrunkCovariance":
        deviation = np.sqrt(diagonal(covariance)) * included
        inverse_deviation = divide(1.0, deviation)
        correlation = covariance * outer(inverse_deviation)
        shrunk = correlation * (1 - intensity)[..., None, None]
        diagonal(shrunk)[...] = 1
        return cls(deviation, inverse_deviation, correlation, shrunk)

    def whitened(self, patterns: Array, among: Array) -> Array:
        """Standardised patterns, ... x k x channels, times the precision of the channels `among` alone."""
        correlation = self.shrunk_correlation * outer(among)
        diagonal(correlation)[...] = 1
        return np.linalg.solve(correlation, patterns.mT).mT

    def precision(self) -> Array:
        """Of the standardised channels."""
        return np.linalg.inv(self.shrunk_correlation)
