"""Keeping dropouts out of the model and its state: flat, railed, missing and wild samples."""

import numpy as np

from rtdenoise.base.arrays import Array, all_true
from rtdenoise.pipeline.conditioning.conditioner import Conditioner
from rtdenoise.pipeline.conditioning.settings import CONDITIONING

ROUNDING = 1e-13  # A range below this share of the value is the resampler's rounding of a constant.


class DropoutGuard:
    """Feeds the conditioner. A brief dropout is bridged; after a long one the channel starts afresh."""

    def __init__(self, conditioner: Conditioner, block: int) -> None:
        self._conditioner, self._block = conditioner, block
        channels = len(conditioner.level)
        self._dropped_for, self._settling = np.zeros(channels, int), np.zeros(channels, int)  # In samples.
        self._recovering = False  # Whether either of those is above zero anywhere.
        self._last, self._last_extent = np.zeros(channels), np.zeros(channels)
        self._restarted: Array | None = np.ones(channels, bool)

    def restart(self, channels: Array, keep_hum: bool = False) -> None:
        self._conditioner.restart(channels, keep_hum)
        self._restarted = channels if self._restarted is None else self._restarted | channels

    def take_restarted(self) -> Array | None:
        """The channels that have started afresh since the last call, if any."""
        restarted, self._restarted = self._restarted, None
        return restarted

    def push(self, block: Array) -> Array | None:
        """Returns the channels that were unusable in this block, if any."""
        by_time = np.ascontiguousarray(block.T)  # Reductions run faster across channels.
        low, high = by_time.min(axis=0), by_time.max(axis=0)
        extent = high - low
        plausible = self._plausible(low, high, extent)
        if not self._recovering and all_true(plausible):
            self._conditioner.push(block)
            self._last, self._last_extent = by_time[-1], extent
            return None
        dropped = ~plausible
        self._dropped_for = (self._dropped_for + self._block) * dropped
        lost = (self._dropped_for - self._block >= CONDITIONING.restart_after) | (dropped & self._young())
        self._settling = np.where(lost, CONDITIONING.settling, np.maximum(self._settling - self._block, 0))
        unusable = dropped | (self._settling > 0)
        self._recovering = bool(unusable.any())
        self._last = np.where(unusable, self._last, by_time[-1])
        self._last_extent = np.where(unusable, 0, extent)
        self._conditioner.push(np.where(unusable[:, None], self._last[:, None], block))
        if self._settling.any():
            self.restart(self._settling > 0)
        return unusable if self._recovering else None

    def _young(self) -> Array:
        return self._conditioner.age * self._block < CONDITIONING.young_span

    def _plausible(self, low: Array, high: Array, extent: Array) -> Array:
        state = self._conditioner
        varies = extent > ROUNDING * np.abs(high)
        # The level leaves out hum, which may be far larger. It shows in the block before.
        reach = np.maximum(high - self._last, self._last - low) - self._last_extent
        tame = reach <= CONDITIONING.wild_levels * state.tracked_level
        if state.youngest * self._block >= CONDITIONING.young_span:
            return varies & tame & (extent >= CONDITIONING.faint_levels * state.tracked_level)
        faint = np.where(self._young(), CONDITIONING.faint_levels_when_young, CONDITIONING.faint_levels)
        return varies & ((tame & (extent >= faint * state.tracked_level)) | (state.age == 0))
