"""Shrinking an estimate to the part of it that the observation supports."""

from typing import NamedTuple

import numpy as np

from rtdenoise.base.arrays import Array


class Ramp(NamedTuple):
    """A gain that is exactly 0 up to `start`, and 1 from `stop`."""

    start: float
    stop: float

    def __call__(self, values: Array) -> Array:
        return np.minimum(np.maximum((values - self.start) / (self.stop - self.start), 0.0), 1.0)


def supported_part(estimate: Array, whitened: Array, observed: Array, power: Ramp, agreement: Ramp) -> Array:
    """Singular value shrinkage of an estimate, in the metric of the noise. Returns n x n weights.

    The inputs are channels x n, and `whitened` is the estimate times the noise's precision. Each principal
    component is kept as far as its `power` stands above the noise, and as far as the regression of the
    observation on it shows `agreement`: below a half, subtracting it would add power.

    The shrunk estimate is `estimate @ weights`. So no channel's grows, and one that has none gets none.
    """
    precise = whitened.T.astype(float)  # Artifacts reach 1,000 times the noise, and are squared.
    energies, courses = np.linalg.eigh(precise @ estimate)
    first = energies.searchsorted(power.start * len(energies), "right")
    energies, courses = energies[first:], courses[:, first:].T
    regression = np.vecdot(courses @ (precise @ observed), courses) / energies
    return (courses.T * (power(energies / len(precise)) * agreement(regression))) @ courses
