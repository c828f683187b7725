"""The one owner of all that has been learned of a head. It outlives a gap, a reconnection and a bypass."""

import numpy as np

from rtdenoise.arrays import Array
from rtdenoise.pipeline.electrodes.statistics import ElectrodeStatistics
from rtdenoise.pipeline.instant.statistics import InstantStatistics
from rtdenoise.pipeline.quality.changes import majority_exceeds
from rtdenoise.pipeline.quality.frames import Frame
from rtdenoise.pipeline.quality.settings import QUALITY
from rtdenoise.pipeline.quality.spectra import UsualSpectra
from rtdenoise.pipeline.setup.groups import Groups
from rtdenoise.pipeline.setup.placement import Placement
from rtdenoise.pipeline.spatial.statistics import SpatialStatistics


class Head:
    """The statistics of one signal. The parts that a mode doesn't use are never touched, and cost nothing."""

    def __init__(self, groups: Groups, placement: Placement) -> None:
        self._groups = groups
        self.spectra = UsualSpectra(groups.rows)
        self.electrodes = ElectrodeStatistics(groups.count, groups.size)
        self.spatial = SpatialStatistics(placement)
        self.instant = InstantStatistics(groups.count, groups.size)

    @property
    def seconds(self) -> float:
        return float(self.spectra.seconds.max())

    def relearn(self, rows: Array) -> None:
        """Forgets these channels' earlier signal, and takes their present one for their EEG."""
        self.spectra.adopt(rows)
        for statistics in (self.electrodes, self.spatial, self.instant):
            statistics.forget(self._groups.gather_mask(rows))

    def recognises(self, frame: Frame, rows: Array) -> bool:
        """Whether most of these rows have this head's spectrum."""
        rows = rows & self.spectra.known
        difference, limit = self.spectra.compare(frame, rows), np.log(QUALITY.same_head)
        margins = np.minimum(
            limit - np.maximum(np.abs(difference.level), difference.fall),
            np.log(QUALITY.loud) - difference.loudness,
        )
        return bool(majority_exceeds(margins[rows]) > 0)


class HeadMemory:
    def __init__(self, groups: Groups, placement: Placement) -> None:
        self.groups, self._placement = groups, placement
        self.reset()

    def reset(self) -> None:
        self.discard()
        self._set_aside: list[Head] = []  # The longest seen comes first.

    def discard(self) -> None:
        """Starts afresh, for a head whose statistics can't be trusted."""
        self.head = Head(self.groups, self._placement)

    def set_aside(self) -> None:
        """Starts afresh, but keeps the head in case its signal returns."""
        if self.head.seconds >= QUALITY.learning_seconds:
            heads = sorted([*self._set_aside, self.head], key=lambda head: -head.seconds)
            older = [head for head in heads if head is not self.head][: QUALITY.heads_set_aside - 1]
            self._set_aside = [head for head in heads if head is self.head or head in older]
        self.discard()

    def recall(self, frame: Frame, rows: Array) -> bool:
        """Brings back a head that these rows of the frame fit, while the present one is new."""
        if self._set_aside and self.head.seconds < QUALITY.learning_seconds:
            for head in self._set_aside:
                if head.recognises(frame, rows):
                    self._set_aside.remove(head)
                    head.instant.loosen()
                    self.head = head
                    return True
        return False
