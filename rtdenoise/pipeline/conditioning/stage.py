"""Conditioning each hop, and remembering which samples can't be trusted."""

import numpy as np

from rtdenoise.backends.model import Card
from rtdenoise.base.arrays import Array
from rtdenoise.pipeline.conditioning.conditioner import Conditioner
from rtdenoise.pipeline.conditioning.dropouts import DropoutGuard
from rtdenoise.pipeline.conditioning.settings import CONDITIONING
from rtdenoise.pipeline.setup.plan import Plan


class Conditioning:
    """The hop being cleaned is not the newest, but the one that ended `lookahead` samples ago."""

    def __init__(self, card: Card, plan: Plan, rows: int, window: int) -> None:
        self._plan, self._block = plan, card.block(plan.hop)
        self.signal = Conditioner(rows, card.rate, self._block, window)
        self._guard = DropoutGuard(self.signal, self._block)
        # A dropout can begin this long before its first whole block.
        self._margin = self._block + CONDITIONING.resampler_reach
        self._dropouts = np.zeros((rows, self._margin + plan.hop + plan.lookahead), bool)
        self._any_dropout = False
        self._position = 0  # The end of the newest hop.
        self._started_at = np.zeros(rows, int)  # Where each row last began afresh.
        self._good_since = np.zeros(rows, int)  # The same, or the end of its last dropout.
        self._all_good_since = 0
        self.usable = np.zeros(rows, bool)  # Replaced, never changed, so a reader sees a change by identity.
        self._all_usable = False

    def push(self, hop: Array) -> Array | None:
        """Returns the dropouts in it, as rows x hop, if there are any."""
        size, block, newest = self._plan.hop, self._block, None
        self._position += size
        for start in range(0, size, block):
            if (unusable := self._guard.push(hop[:, start : start + block])) is not None:
                newest = np.zeros(hop.shape, bool) if newest is None else newest
                newest[unusable, start : start + block] = True
                self._interrupt(unusable)
        if newest is not None or self._any_dropout:
            self._dropouts[:, :-size] = self._dropouts[:, size:]
            self._dropouts[:, -size:] = False if newest is None else newest
            self._any_dropout = bool(self._dropouts.any())
        if not self._all_usable:
            self._update_usable()
        return newest

    def restart(self, rows: Array, keep_hum: bool = True) -> None:
        """They start afresh with the next hop, and nothing before it is changed."""
        self._guard.restart(rows, keep_hum)
        self._started_at[rows] = self._position
        self._interrupt(rows)
        self._update_usable()

    def take_restarted(self) -> Array | None:
        return self._guard.take_restarted()

    def _interrupt(self, rows: Array) -> None:
        self._good_since[rows] = self._all_good_since = self._position
        self._all_usable = False

    def _update_usable(self) -> None:
        usable = self._position - self._good_since >= CONDITIONING.usable_after
        if (usable != self.usable).any():
            self.usable, self._all_usable = usable, bool(usable.all())

    def dropped(self) -> Array | None:
        """The rows that have a dropout in the hop being cleaned. None if no row has had one lately."""
        if not self._any_dropout:
            return None
        return np.asarray(self._dropouts[:, self._margin : self._margin + self._plan.hop].any(axis=1))

    def untouchable(self) -> Array | None:
        """Rows x hop, of the hop being cleaned: near a dropout or before a start. None if nothing is."""
        hop, margin = self._plan.hop, self._margin
        first = self._position - self._plan.lookahead - hop
        if not self._any_dropout and first >= self._all_good_since:
            return None
        before_start = first + np.arange(hop) < self._started_at[:, None]
        counts = np.zeros((len(self.usable), 1 + self._dropouts.shape[1] + margin), int)
        counts[:, 1:-margin] = self._dropouts
        counts = counts.cumsum(axis=1)
        return before_start | (counts[:, 2 * margin + 1 :][:, :hop] > counts[:, :hop])
