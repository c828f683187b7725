"""What has been learned of one head. It outlives a gap, a reconnection and a bypass."""

import numpy as np

from rtdenoise.arrays import Array
from rtdenoise.pipeline.groups import Groups
from rtdenoise.pipeline.spatial import bands
from rtdenoise.pipeline.spatial.eyes import Eyes
from rtdenoise.pipeline.spatial.quiet import QuietEEG

TURN_SAMPLES, TURNS = 16, 8  # The decompositions take turns, so that no hop waits for more than one.
EYES_TURN = bands.COUNT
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
            self._refresh(self._position // TURN_SAMPLES % TURNS)

    def _refresh(self, turn: int) -> None:
        if turn < bands.COUNT:
            self.quiet.refresh(turn, self._informing)
        elif turn == EYES_TURN:
            self.eyes.refresh(self.quiet, self._informing)
