"""A layer takes out a few directions, each only while it stands out. Samples are n x groups x channels."""

from dataclasses import dataclass

import numpy as np

from rtdenoise.arrays import Array
from rtdenoise.pipeline.instant.filters import Smoother


@dataclass(frozen=True)
class Layer:
    """Powers are in variances of clean EEG."""

    directions: int
    memory_seconds: float  # Of artifact.
    attack_seconds: float  # The gate hears a direction's power over this time,
    hold_seconds: float  # and over this one,
    hold_share: float  # of which it takes this share.
    threshold: float  # The power at which the gate is half open.
    strangeness: float  # How much the power in all other directions raises it: then this is no artifact that was taught.


SLOW = Layer(directions=6, memory_seconds=8, attack_seconds=0.008, hold_seconds=0.2, hold_share=0.6, threshold=8, strangeness=0.1)
FAST = Layer(
    directions=16, memory_seconds=6, attack_seconds=0.02, hold_seconds=0.15, hold_share=0.3, threshold=7, strangeness=0.1
)
FAST_FROM_SECONDS = 0.03  # The time constant of the high-pass before the fast layer: 5 Hz.


@dataclass(frozen=True)
class Directions:
    """One lesson for a layer."""

    filters: Array  # groups x channels x channels, whitening. The first columns are the artifacts'.
    patterns: Array  # groups x directions x channels, zero for one that isn't to be removed
    rest: Array  # groups x channels x 1: the weights that average the other directions' powers

    @classmethod
    def none(cls, layer: Layer, groups: int, channels: int) -> "Directions":
        count = min(layer.directions, channels - 1)
        return cls(np.zeros((groups, channels, channels)), np.zeros((groups, count, channels)), np.zeros((groups, channels, 1)))


class Gates:
    """Runs the last two lessons side by side, and fades from the older to the newer."""

    def __init__(self, layer: Layer, sfreq: float, first: Directions) -> None:
        self._layer, self._newest, self._count = layer, first, first.patterns.shape[1]
        shape = (2, len(first.filters), 1, self._count + 1)
        self._attack, self._hold = Smoother(layer.attack_seconds, sfreq, shape), Smoother(layer.hold_seconds, sfreq, shape)
        self.adopt(first)

    def adopt(self, new: Directions) -> None:
        old, self._newest = self._newest, new
        self._filters, self._patterns = np.stack([old.filters, new.filters]), np.stack([old.patterns, new.patterns])
        self._rest = np.stack([old.rest, new.rest])
        for smoother in (self._attack, self._hold):
            smoother.state[:, 0] = smoother.state[:, 1]  # The new directions are much like the old, and start where those are.

    def estimate(self, samples: Array, fade: Array) -> Array:
        """`fade` is the newer lesson's share at each sample. Every product is of one sample, whatever the chunk."""
        layer, count = self._layer, self._count
        courses = samples[:, None, :, None] @ self._filters  # n x lessons x groups x 1 x channels
        squares = courses * courses
        powers = np.concatenate([squares[..., :count], squares @ self._rest], axis=-1)
        heard = np.maximum(self._attack(powers), layer.hold_share * self._hold(powers))
        rest = np.maximum(heard[..., count:], powers[..., count:])
        loudness = heard[..., :count] / (layer.threshold * (1 + layer.strangeness * rest))
        shut = 1 / (1 + np.square(np.square(loudness)))
        estimates = ((1 - shut) * courses[..., :count]) @ self._patterns
        old, new = estimates[:, 0, :, 0], estimates[:, 1, :, 0]
        return old + fade[:, None, None] * (new - old)
