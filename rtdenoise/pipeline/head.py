"""The one owner of all that has been learned of a head. It outlives a gap, a reconnection and a bypass."""

import logging
from collections.abc import Mapping

import numpy as np

from rtdenoise.base.arrays import Array
from rtdenoise.base.errors import InputError
from rtdenoise.pipeline.electrodes.statistics import ElectrodeStatistics
from rtdenoise.pipeline.instant.statistics import InstantStatistics
from rtdenoise.pipeline.quality.changes import majority_exceeds
from rtdenoise.pipeline.quality.frames import Frame
from rtdenoise.pipeline.quality.settings import QUALITY
from rtdenoise.pipeline.quality.spectra import UsualSpectra
from rtdenoise.pipeline.setup.groups import Groups
from rtdenoise.pipeline.setup.placement import Placement
from rtdenoise.pipeline.spatial.statistics import SpatialStatistics
from rtdenoise.stats.learned import AMPLITUDE, NESTED, UNITLESS, fits, restore

log = logging.getLogger("rtdenoise")


class Head:
    """The statistics of one signal. The parts that a mode doesn't use are never touched, and cost nothing."""

    LEARNED = {
        "level": AMPLITUDE,
        "network_state": UNITLESS,
        "spectra": NESTED,
        "electrodes": NESTED,
        "spatial": NESTED,
        "instant": NESTED,
    }

    def __init__(self, groups: Groups, placement: Placement, state_shape: tuple[int, ...]) -> None:
        self._groups = groups
        self.network_state = np.zeros(state_shape, np.float32)  # Its mean of late.
        self.from_profile = False
        self.level = np.zeros(groups.rows)  # The usual RMS, which serves while nothing is learned.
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
        self.level = self.level * ~rows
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
    def __init__(self, groups: Groups, placement: Placement, state_shape: tuple[int, ...] = (0,)) -> None:
        self.groups, self._placement, self._state_shape = groups, placement, state_shape
        self.number = 0  # Rises with each change of head.
        self.learning, self.resets = True, 0  # As the controls last had them.
        self._profile: tuple[Mapping[str, Array], float] | None = None
        self.reset()

    def start_from(self, statistics: Mapping[str, Array], scale: float) -> None:
        """Now, and after each reset."""
        if not fits(self.head, statistics):
            raise InputError("The profile is damaged: some of its statistics are missing. Save it again.")
        self._profile = statistics, scale
        self.reset()

    def reset(self) -> None:
        self.discard()
        self._set_aside: list[Head] = []  # The longest seen comes first.
        if self._profile:
            head, (statistics, scale) = self.head, self._profile
            restore(head, statistics, scale=scale)
            head.from_profile = True
            if not head.instant.slow.usual_power.age.any():
                head.instant.derive_from(head.spatial)

    @property
    def held(self) -> bool:
        """Nothing of the head may change. An unknown one's spectra are learned anyhow, to notice faults."""
        return not self.learning and bool(self.head.level.any())

    def discard(self) -> None:
        """Starts afresh, for a head whose statistics can't be trusted."""
        self.head, self.number = Head(self.groups, self._placement, self._state_shape), self.number + 1

    def set_aside(self) -> None:
        """Starts afresh, but keeps the head in case its signal returns."""
        if self.head.from_profile or self.held:
            log.warning(
                "This signal is not the one that %s, which is set aside until its signal returns. %s",
                "the profile was learned from" if self.head.from_profile else "was learned",
                "Learning starts afresh." if self.learning else "Learning is off, so much will stay.",
            )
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
                    self.head, self.number = head, self.number + 1
                    return True
        return False
