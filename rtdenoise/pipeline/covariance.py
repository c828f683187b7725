"""Covariances that forget, and that cope with channels which come and go."""

from dataclasses import dataclass

import numpy as np

from rtdenoise.arrays import Array

MOST_WAITING = 8


def ratio(top: Array | float, bottom: Array) -> Array:
    """Zero where the bottom is, which marks what is not known."""
    return top / np.where(bottom > 0, bottom, np.inf)


def diagonal(matrices: Array) -> Array:
    return np.einsum("...cc->...c", matrices)


def outer(vectors: Array) -> Array:
    return vectors[..., :, None] * vectors[..., None, :]


def transposed(matrices: Array) -> Array:
    return matrices.swapaxes(-1, -2)


class RunningCovariance:
    """Each channel has a weight of its own. One that has been away counts as less related to the rest until it is relearned."""

    def __init__(self, *shape: int) -> None:
        """The last of `shape` is the channels."""
        self._products = np.zeros((*shape, shape[-1]))
        self._waiting: list[tuple[Array, Array]] = []
        self.weight = np.zeros(shape)

    def add(self, samples: Array, weight: Array, keep: Array) -> None:
        """Samples are ... x channels x n, `weight` is ... x channels, and `keep` is the share of the past that stays."""
        weighted = samples * np.sqrt(weight / samples.shape[-1])[..., None]
        self._waiting.append((weighted, keep))
        self.weight = keep[..., None] * self.weight + weight
        if len(self._waiting) == MOST_WAITING:
            self._catch_up()

    def _catch_up(self) -> None:
        """One product for several additions, since passing over the matrices costs more than the sums."""
        if not self._waiting:
            return
        pieces, kept = [], np.ones(self.weight.shape[:-1])
        for weighted, keep in reversed(self._waiting):
            pieces.append(weighted * np.sqrt(kept)[..., None, None])
            kept = kept * keep
        samples, self._waiting = np.concatenate(pieces, axis=-1), []
        self._products *= kept[..., None, None]
        self._products += samples @ transposed(samples).copy()  # The copy avoids NumPy's slower symmetric product.

    def forget(self, channels: Array) -> None:
        self._catch_up()
        self._products *= outer(~channels)
        self.weight *= ~channels

    def mean(self, index: tuple[slice | int, ...] = ()) -> Array:
        self._catch_up()
        return self._products[index] * outer(ratio(1.0, np.sqrt(self.weight[index])))


@dataclass(frozen=True)
class Correlation:
    """A covariance without its units, shrunk so that it can be inverted. Unknown channels stand alone."""

    measured: Array
    shrunk: Array
    deviation: Array  # Zero for unknown channels.

    @classmethod
    def of(cls, covariance: Array, usable: Array, shrinkage: Array) -> "Correlation":
        deviation = np.sqrt(diagonal(covariance)) * usable
        measured = covariance * outer(ratio(1.0, deviation))
        shrunk = measured * (1 - shrinkage)[..., None, None]
        diagonal(shrunk)[...] = 1
        return cls(measured, shrunk, deviation)


class UsualPower:
    """Follows a low quantile of each power, so that even frequent artifacts barely move it."""

    QUANTILE, SECONDS = 0.35, 4.0

    def __init__(self, *shape: int) -> None:
        self.value, self.age = np.zeros(shape), np.zeros(shape)  # Both zero until something is seen. The age is in seconds.

    def follow(self, power: Array, seconds: Array) -> Array:
        """`seconds` is zero where the power is to be ignored. Returns the power over the usual."""
        self.age += seconds
        usual = np.where(self.value > 0, self.value, power * (seconds > 0))
        loudness = ratio(power, usual)
        pace = np.maximum(4 * seconds / (self.age + 0.25), seconds / self.SECONDS)
        self.value = usual * np.exp(pace * (self.QUANTILE - (loudness < 1)))
        return loudness

    def forget(self, where: Array) -> None:
        self.value *= ~where
        self.age *= ~where
