"""The material that long tracks are made from, and the ways of drawing on it."""

from collections.abc import Mapping

import numpy as np
from numpy.random import Generator

from rtdenoise.base.arrays import Array
from rtdenoise.simulation import generators as gen
from rtdenoise.simulation.eegdenoisenet import EPOCH, RATE
from trainer.data.recordings import Material
from trainer.data.shares import Kind, Shares
from trainer.data.splits import Epochs

Range = tuple[float, float]


class Tracks:
    """The functions in `trainer.signals` each make `size` new samples from this."""

    def __init__(
        self,
        epochs: Epochs,
        material: Material,
        size: int,
        rng: Generator,
        evoked_share: float = 0.5,
        shares: Shares | None = None,
    ) -> None:
        self.evoked_share, self.shares = evoked_share, shares or Shares()
        self.epochs, self.material, self.size, self.rng = epochs, material, size, rng
        self.hz = gen.frequencies(size, RATE)

    def pick(self, items: list) -> Array:
        return items[self.rng.integers(len(items))]

    def choose(self, weights: Mapping[Kind, float], **needs: list) -> str:
        """A kind whose material is missing is passed over. If that leaves none, generated signals stand in."""
        shares = np.array([weight * bool(needs.get(kind, True)) for kind, weight in weights.items()])
        return list(weights)[self.rng.choice(len(shares), p=shares / shares.sum())] if shares.any() else "generated"

    def choose_kind(self, family: str) -> str:
        material = self.material
        needs: dict[str, dict[str, list]] = {
            "eeg": {"clean": material.clean, "quiet": material.quiet},
            "eyes": {"recorded": material.eog, "mined": material.blinks},
            "muscles": {"recorded": material.emg},
        }
        return self.choose(getattr(self.shares, family), **needs[family])

    def excerpt(self, track: Array, stretch: bool = True) -> Array:
        """A random stretch, of either sign, played a little faster or slower to move notches and peaks."""
        length = self.size + self.size // 32 * int(self.rng.integers(-4, 5)) * stretch
        if track.shape[-1] <= length:
            track = gen.chain(np.tile(track, (length // (len(track) - RATE) + 2, 1)), RATE)
        start = self.rng.integers(track.shape[-1] - length)
        part = track[..., start : start + length] * self.rng.choice([-1.0, 1.0])
        return part if length == self.size else np.fft.irfft(np.fft.rfft(part), self.size) * self.size / length

    def draw(self, epochs: Array) -> Array:
        count = self.size * 4 // 3 // EPOCH + 3
        return epochs[self.rng.integers(len(epochs), size=count)] * self.rng.choice([-1.0, 1.0], (count, 1))
