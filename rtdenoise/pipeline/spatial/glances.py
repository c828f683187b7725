"""What lasts longer than the mixer can see: held glances, and the sideways gaze."""

import numpy as np

from rtdenoise.arrays import Array
from rtdenoise.pipeline.spatial.gaze import GazeFollower
from rtdenoise.pipeline.spatial.holding import HeldGlances
from rtdenoise.pipeline.spatial.statistics import SpatialStatistics


class Glances:
    def __init__(self, statistics: SpatialStatistics, hop: int) -> None:
        self._statistics, self._holding = statistics, HeldGlances(statistics.eyes, hop)
        self._gaze = GazeFollower(statistics.gaze, hop) if statistics.gaze.possible else None
        self._ends = np.zeros((*statistics.informing.shape, 2))

    def interrupt(self) -> None:
        self._holding.interrupt(self._statistics.informing)
        if self._gaze:
            self._gaze.interrupt()

    def follow(self, baseline: Array, signal: Array, removed: Array, learning: bool) -> Array:
        """From groups x channels at the hop's end to the further artifact at its two ends.

        `signal` is the slow bands less the baseline, and `removed` the mixer's ocular estimate. All are in
        the signal's unit.
        """
        further = self._holding.follow(baseline, signal, removed)
        if self._gaze:
            whole, informing = baseline + signal, self._statistics.informing
            further = further + self._gaze.follow(whole, whole - removed - further, informing, learning)
        self._ends[..., 0] = self._ends[..., 1]
        self._ends[..., 1] = further
        return self._ends
