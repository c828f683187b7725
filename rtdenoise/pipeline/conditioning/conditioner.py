"""Tracking each channel's baseline and level, with mains hum taken out."""

import numpy as np

from rtdenoise.base.arrays import Array
from rtdenoise.pipeline.conditioning.hum import HumCanceller
from rtdenoise.pipeline.conditioning.settings import CONDITIONING, TINY


class Conditioner:
    """Keeps `history`, `baseline` and `level` for each channel, one block at a time.

    History and baseline are relative to the channel's first sample, so that a large
    offset causes no start-up transient.
    """

    def __init__(self, channels: int, rate: float, block: int, window: int) -> None:
        self.history = np.zeros((channels, max(window, CONDITIONING.level_span)))
        self._origin = np.zeros(channels)
        self._hum_origin = np.full(channels, np.nan)  # The same for the notches. NaN until they start.
        self.baseline = np.zeros(channels)
        self.level = self.tracked_level = np.full(channels, TINY)  # The usual RMS.
        self.held_level: Array | None = None  # Where it is not zero, it stands in for the tracked one.
        self.age = np.zeros(channels)  # In blocks.
        self.youngest = 0  # The least age.
        self._hum = HumCanceller(channels, rate, block)
        self._seconds = block / rate
        self._block_means = np.zeros((round(1 / self._seconds), channels))  # Of the last second.
        self._blocks = 0

    def restart(self, channels: Array, keep_hum: bool = False) -> None:
        """Forget these channels' past; their next block starts them afresh."""
        self.history[channels] = self.baseline[channels] = self.age[channels] = 0
        self.tracked_level[channels] = TINY
        self._block_means[:, channels] = 0
        if not keep_hum:  # The notches take a while to lock on, and the level would learn the hum meanwhile.
            self._hum.restart(channels)
            self._hum_origin[channels] = np.nan
        self.youngest = int(self.age.min())

    def push(self, block: Array) -> None:
        size, starting = block.shape[1], not self.youngest
        if starting:
            self._hum_origin = np.where(np.isnan(self._hum_origin), block[:, 0], self._hum_origin)
        self.age += 1
        self.youngest += 1
        hum_pace = self._pace(CONDITIONING.hum_seconds)
        hum_pace = hum_pace if isinstance(hum_pace, float) else hum_pace[:, None]
        block = self._hum.remove(block - self._hum_origin[:, None], hum_pace)
        if starting:
            self._origin = np.where(self.age == 1, block[:, 0], self._origin)
        block -= self._origin[:, None]
        self.history = np.concatenate([self.history[:, size:], block], axis=1)
        self._track_level(size)
        self._track_baseline(block.sum(axis=1) / size)

    def _pace(self, time_constant: float) -> Array | float:
        """The share of the newest block in a running mean. A young channel takes the plain mean so far."""
        settled = self._seconds / time_constant * (1 if self.held_level is None else CONDITIONING.held_haste)
        return settled if self.youngest * settled >= 1 else np.maximum(1 / self.age, settled)

    def _track_level(self, size: int) -> None:
        """A running geometric mean, which bursts barely move."""
        span = CONDITIONING.level_span
        recent = self.history[:, -span:]
        recent = recent - recent.sum(axis=1, keepdims=True) / span
        filled = span if self.youngest * size >= span else np.minimum(self.age * size, span)
        recent_rms = np.sqrt(np.vecdot(recent, recent) / filled) + TINY
        tracked = self.tracked_level
        tracked *= (recent_rms / tracked) ** self._pace(CONDITIONING.level_seconds)
        self.level, held, most = tracked, self.held_level, CONDITIONING.held_within
        if held is not None:
            self.level = np.where(held > 0, held.clip(tracked / most, tracked * most), tracked)

    def _track_baseline(self, mean: Array) -> None:
        """Ignores a blink, yet follows a step or drift once a whole second lies to one side."""
        means = self._block_means
        means[self._blocks % len(means)] = mean
        self._blocks += 1
        bound = 2 * self.level
        pull = np.minimum(np.maximum(mean - self.baseline, -bound), bound)
        self.baseline += self._pace(CONDITIONING.baseline_seconds) * pull
        nearest = np.minimum(np.maximum(self.baseline, means.min(axis=0)), means.max(axis=0))
        self.baseline += self._seconds / CONDITIONING.step_seconds * (nearest - self.baseline)
