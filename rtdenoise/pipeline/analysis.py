"""The analysis copy of a stream at the model's rate, as the networks see it."""

from dataclasses import dataclass

import numpy as np

from rtdenoise.arrays import Array
from rtdenoise.model import Card
from rtdenoise.pipeline.conditioning import Conditioner
from rtdenoise.pipeline.health import HealthGuard
from rtdenoise.pipeline.plan import Plan

RESAMPLER_REACH = 16
LEAST_HISTORY = 128  # What the spatial stage reads.
SOUND_AFTER = 80  # Samples without a fault, after which a channel may inform the others.


@dataclass(frozen=True)
class View:
    """The latest samples of some rows. It holds until the next hop."""

    history: Array  # rows x samples, without hum
    baseline: Array  # rows
    level: Array  # rows: the usual RMS
    fresh: Array  # rows: whether the model's state must be cleared


class Analysis:
    """Conditions each hop, and remembers which samples were unusable."""

    def __init__(self, card: Card, plan: Plan, channels: int) -> None:
        self._plan, self._block = plan, card.block(plan.hop)
        self._conditioner = Conditioner(channels, card.rate, self._block, max(card.window, LEAST_HISTORY))
        self._guard = HealthGuard(self._conditioner, self._block)
        self._margin = self._block + RESAMPLER_REACH  # A fault can begin this long before its first whole block.
        self._unusable = np.zeros((channels, self._margin + plan.hop + plan.lookahead), bool)
        self.faulty = np.zeros(channels, bool)  # In the newest block.
        self._usable_for = np.zeros(channels, int)

    @property
    def unusable(self) -> Array:
        """Channels x hop, for the newest hop."""
        return self._unusable[:, -self._plan.hop :]

    @property
    def sound(self) -> Array:
        return self._usable_for >= SOUND_AFTER

    def push(self, hop: Array) -> View:
        size, block, state = self._plan.hop, self._block, self._conditioner
        by_block = np.array([self._guard.push(hop[:, at : at + block]) for at in range(0, size, block)])
        self._unusable = np.concatenate([self._unusable[:, size:], np.repeat(by_block.T, block, axis=1)], axis=1)
        self.faulty = by_block[-1]
        self._usable_for = (self._usable_for + size) * ~by_block.any(axis=0)
        return View(state.history, state.baseline, state.level, self._guard.take_restarted())

    def give_up_on(self, channels: Array) -> None:
        """Their recent samples count as unusable, and they start afresh."""
        self._guard.restart(channels)
        self._unusable[channels] = True
        self._usable_for[channels] = 0

    def near_faults(self) -> Array | None:
        """Channels x hop, for the hop that ended `lookahead` samples ago. None if there was no fault."""
        if not self._unusable.any():
            return None
        counts = np.pad(self._unusable, ((0, 0), (1, self._margin))).cumsum(axis=1)
        return counts[:, 2 * self._margin + 1 :][:, : self._plan.hop] > counts[:, : self._plan.hop]
