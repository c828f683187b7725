"""What has been learned of one head. It outlives a gap, a reconnection and a bypass."""

import numpy as np

from rtdenoise.arrays import Array
from rtdenoise.pipeline.groups import Groups
from rtdenoise.pipeline.spatial import bands
from rtdenoise.pipeline.spatial.eyes import Eyes
from rtdenoise.pipeline.spatial.quiet import QuietEEG

TURN_SAMPLES, TURNS = 16, 8  # The decompositions take turns, so that no hop waits for more than one.
EYES_TURN = bands.COUNT
SETTLED_SECONDS, SETTLED_ROUNDS = 10, 4  # By then quiet EEG changes so slowly that its turn need come only every few rounds.
NEW_UNIT = 30  # A channel that comes back this much larger or smaller is another signal.


class HeadMemory:
    def __init__(self, groups: Groups) -> None:
        self.groups = groups
        self.quiet, self.eyes = QuietEEG(groups.count, groups.size), Eyes(groups.count, groups.size)
        self._informing = np.zeros(groups.filled.shape, bool)
        self._level = np.zeros(groups.filled.shape)
        self._position = 0

    def admit(self, informing: Array, level: Array) -> None:
        """The filters are made anew as soon as the channels change, so that none reads a faulty one."""
        if not np.array_equal(informing, self._informing):
            changed = informing & ((level > NEW_UNIT * self._level) | (NEW_UNIT * level < self._level))
            self.quiet.forget(changed)
            self.eyes.forget(changed)
            self._informing = informing
            for turn in range(TURNS):
                self._refresh(turn)
        self._level = np.where(informing, level, self._level)

    def advance(self, samples: int) -> None:
        self._position += samples
        if self._position % TURN_SAMPLES < samples:
            rounds, turn = divmod(self._position // TURN_SAMPLES, TURNS)
            if turn == EYES_TURN or rounds % SETTLED_ROUNDS == turn % SETTLED_ROUNDS or not self._settled():
                self._refresh(turn)

    def _settled(self) -> bool:
        return bool(np.all(self.quiet.usual.age[:, 0][self._informing] > SETTLED_SECONDS))

    def _refresh(self, turn: int) -> None:
        if turn < bands.COUNT:
            self.quiet.refresh(turn, self._informing)
        elif turn == EYES_TURN:
            self.eyes.refresh(self.quiet, self._informing)
