"""Keeping flat, railed, missing and wild samples out of the model and its state."""

import numpy as np

from rtdenoise.arrays import Array
from rtdenoise.pipeline.conditioning import Conditioner

WILD_LEVELS, FAINT_LEVELS = 600, 1e-3
TRUSTED_AGE = 64  # In samples, as are the spans below. Any fault before this starts the channel afresh.
FAINT_WHEN_YOUNG = 0.02  # Then the first samples were bad, as when a device starts with zeros.
RESTART_AFTER = 24  # Beyond its first block. A longer fault may have changed the offset and the level.
SETTLING = 24  # The jump back from a fault must have left the resampler before a fresh start.


class HealthGuard:
    """Feeds the conditioner. A brief fault is bridged; after a long one the channel starts afresh."""

    def __init__(self, conditioner: Conditioner, block: int) -> None:
        self._conditioner, self._block = conditioner, block
        channels = len(conditioner.level)
        self._faulty_for = np.zeros(channels, int)
        self._settling = np.zeros(channels, int)
        self._last = np.zeros(channels)
        self._restarted = np.ones(channels, bool)

    def restart(self, channels: Array) -> None:
        self._conditioner.restart(channels)
        self._restarted |= channels

    def take_restarted(self) -> Array:
        """The channels that have started afresh since the last call."""
        restarted, self._restarted = self._restarted, np.zeros_like(self._restarted)
        return restarted

    def push(self, block: Array) -> Array:
        """Returns which channels were unusable in this block."""
        state = self._conditioner
        columns = np.ascontiguousarray(block.T)  # Reductions run faster across channels.
        low, high = columns.min(axis=0), columns.max(axis=0)
        young, spread = state.age < TRUSTED_AGE / self._block, high - low
        wild = np.maximum(high - self._last, self._last - low) > WILD_LEVELS * state.level
        faint = spread < np.where(young, FAINT_WHEN_YOUNG, FAINT_LEVELS) * state.level
        faulty = ~(spread > 1e-13 * np.abs(high)) | ((wild | faint) & (state.age > 0))
        self._faulty_for = (self._faulty_for + self._block) * faulty
        if not faulty.any() and not self._settling.any():
            state.push(block)
            self._last = columns[-1]
            return faulty
        lost = (self._faulty_for - self._block >= RESTART_AFTER) | (faulty & young)
        self._settling = np.where(lost, SETTLING, np.maximum(self._settling - self._block, 0))
        unusable = faulty | (self._settling > 0)
        self._last = np.where(unusable, self._last, columns[-1])
        state.push(np.where(unusable[:, None], self._last[:, None], block))
        self.restart(self._settling > 0)
        return unusable
