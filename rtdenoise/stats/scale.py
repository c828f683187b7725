"""The usual size of a power, and noticing when it has changed."""

import numpy as np

from rtdenoise.base.arrays import Array
from rtdenoise.stats.learned import POWER, UNITLESS
from rtdenoise.stats.matrices import divide


class RunningQuantile:
    """Tracks a low quantile of each power, so that even frequent artifacts barely move it.

    It is stochastic approximation (Robbins and Monro 1951) on the logarithm, with large steps at first.
    """

    LEARNED = {"value": POWER, "age": UNITLESS}

    QUANTILE, SECONDS = 0.35, 4.0

    def __init__(self, *shape: int) -> None:
        self.value = np.zeros(shape)  # Zero until something is seen.
        self.age = np.zeros(shape)  # In seconds.

    def update(self, powers: Array, seconds: Array) -> Array:
        """Returns the powers, which are n x shape, over the quantile as it was.

        Together they span `seconds`, which is zero where they are to be ignored.
        """
        smallest = powers.min(axis=0)
        seconds = seconds * (smallest > 0)  # Zeros would pull the quantile down without end.
        self.age = self.age + seconds
        if self.value.all():
            relative = powers / self.value
        else:
            self.value = np.where(self.value > 0, self.value, smallest * (seconds > 0))
            relative = divide(powers, self.value)
        step = seconds * np.maximum(4 / (self.age + 0.25), 1 / self.SECONDS)
        share_below = (relative < 1).sum(axis=0) / len(powers)
        self.value = self.value * np.exp(step * (self.QUANTILE - share_below))
        return relative

    def forget(self, where: Array) -> None:
        self.value, self.age = self.value * ~where, self.age * ~where


class ScaleChangeTest:
    """A one-sided CUSUM test (Page 1954) for a lasting rise of log power. For a fall, negate the input.

    A ratio of `tolerated` adds nothing to the evidence, and its square or more adds 1. So no single
    observation decides, and a smaller change takes longer to be believed.
    """

    def __init__(self, tolerated: Array, threshold: float) -> None:
        self._log_tolerated, self._threshold = np.log(tolerated), threshold
        self.evidence = np.zeros(tolerated.shape)

    def exceeds(self, log_ratio: Array) -> Array:
        return log_ratio > self._log_tolerated

    def update(self, log_ratio: Array) -> Array:
        """Returns where the scale has changed. The test starts again there."""
        self.evidence = np.maximum(self.evidence + np.minimum(log_ratio / self._log_tolerated - 1, 1), 0)
        changed = self.evidence >= self._threshold
        self.evidence[changed] = 0
        return changed
