"""What is usual for each electrode of a head."""

import numpy as np

from rtdenoise.base.arrays import Array
from rtdenoise.pipeline.electrodes.prediction import Predictor
from rtdenoise.pipeline.electrodes.settings import LEARNING
from rtdenoise.stats.learned import NESTED
from rtdenoise.stats.scale import RunningQuantile


class ElectrodeStatistics:
    LEARNED = {"predictor": NESTED, "power": NESTED, "residual_power": NESTED, "jump_power": NESTED}

    def __init__(self, groups: int, channels: int) -> None:
        self.predictor = Predictor(groups, channels)
        self.power = RunningQuantile(groups, channels, 3)  # In the low band, the high, and all of the EEG's.
        self.residual_power = RunningQuantile(groups, channels, 2)  # In the first two of those.
        self.jump_power = RunningQuantile(groups, channels)
        self.recent_products = np.zeros((groups, channels, channels))  # In the low band.
        self.mean = np.full((groups, channels), np.nan)

    def forget(self, channels: Array) -> None:
        self.predictor.forget(channels)
        self.power.forget(channels[..., None])
        self.residual_power.forget(channels[..., None])
        self.jump_power.forget(channels)
        self.recent_products *= ~(channels[..., None] | channels[:, None])
        self.mean[channels] = np.nan

    def update(self, spectrum: Array | None, power: Array, mean: Array, calm: Array, seconds: float) -> None:
        """From the `calm` channels of a frame that stands for `seconds`. No spectrum: learn no regression."""
        loudness = self.power.update(power[None], seconds * calm[..., None])[0, ..., -1] * calm
        if spectrum is not None:
            weight = calm / (1 + (loudness.max(axis=1, keepdims=True) / LEARNING.loud) ** 2)
            self.predictor.update(spectrum, weight, seconds)
        moved = self.mean + (mean - self.mean) * (seconds / LEARNING.mean_seconds)
        np.copyto(self.mean, np.where(np.isnan(moved), mean, moved), where=calm)
