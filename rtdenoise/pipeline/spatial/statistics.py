"""What the spatial stage learns of a head, and when."""

import numpy as np

from rtdenoise.base.arrays import Array
from rtdenoise.pipeline.setup.placement import Placement
from rtdenoise.pipeline.spatial import bands
from rtdenoise.pipeline.spatial.background import Background, two_loudest
from rtdenoise.pipeline.spatial.candidates import KIND_OF_BAND, OCULAR
from rtdenoise.pipeline.spatial.common_mode import CommonMode
from rtdenoise.pipeline.spatial.eyes import Eyes, artifact_weight
from rtdenoise.pipeline.spatial.gaze_statistics import GazeStatistics
from rtdenoise.pipeline.spatial.lone import LoneElectrode
from rtdenoise.pipeline.spatial.prior import EyePrior
from rtdenoise.pipeline.spatial.settings import BACKGROUND, SCHEDULE
from rtdenoise.stats.learned import NESTED
from rtdenoise.stats.matrices import divide


class Batch:
    """What a few hops leave to be learned from. Arrays begin with hops x groups."""

    def __init__(self, groups: int, channels: int, hop: int, samples: int) -> None:
        hops = SCHEDULE.batch_samples // hop
        self.hop = hop
        self.filled = hops - SCHEDULE.batch_offset // hop
        self.skipped = 0  # Of the hops that are filled.
        self.bands = np.zeros((hops, groups, bands.COUNT, channels, samples), np.float32)  # In levels.
        self.level = np.zeros((hops, groups, channels))
        self.artifact_energy = np.zeros((hops, groups, channels, 2))  # From each channel alone, by kind.
        self.component_power = np.zeros((hops, groups))  # The most ocular power in any eye component.
        self.distance = np.zeros((hops, groups))  # Squared, from the background in the eyes' band.
        self.informing = np.ones((groups, channels), bool)  # In every hop.
        self._decay = np.exp(-np.arange(1, hops + 1) * hop / bands.RATE / BACKGROUND.suspect_seconds)
        self._lately_found = np.zeros((groups, 2))

    def held_peaks(self, found: Array) -> Array:
        """Of hops x groups x kinds, decaying, and carried on from the batch before."""
        decay = self._decay[:, None, None]
        peaks = decay * np.maximum(np.maximum.accumulate(found / decay), self._lately_found)
        self._lately_found = peaks[-1]
        return peaks


class SpatialStatistics:
    LEARNED = {"background": NESTED, "eyes": NESTED, "gaze": NESTED}

    def __init__(self, placement: Placement) -> None:
        groups, channels = placement.placed.shape
        self.background, self.eyes = Background(groups, channels), Eyes(groups, channels)
        self.prior, self.gaze = EyePrior(placement), GazeStatistics(placement)
        self.lone = LoneElectrode(placement)
        self.common_mode = CommonMode(placement)
        self.informing = np.zeros((groups, channels), bool)
        self.revision = 0  # Rises whenever anything changes that the hops read.
        self._batches = self._calm_batches = self._eyes_batch = self._next_band = 0
        self._bands_due, self._eyes_due = 0, False

    def forget(self, channels: Array) -> None:
        self.background.forget(channels)
        self.eyes.forget(channels)
        self.gaze.forget(channels)
        self._decompose_all()

    def admit(self, informing: Array) -> None:
        """The filters are made anew as soon as the channels change, so that none reads a faulty one."""
        if (informing != self.informing).any():
            self.informing = informing
            self._decompose_all()

    def update(self, batch: Batch) -> None:
        hop, level, informing = batch.hop, batch.level[:, :, None], batch.informing
        if not informing.any():
            return
        usual = self.background.usual_power.value
        usual_by_kind = np.stack([usual[:, bands.EYES], usual[:, bands.FAST] + usual[:, bands.FASTEST]], 1)
        artifact_power = batch.artifact_energy.mT * (level**2 / hop)  # hops x groups x kinds x channels
        found = two_loudest(artifact_power * divide(0.5 * informing[:, None], usual_by_kind))
        found[..., OCULAR] = np.maximum(found[..., OCULAR], batch.component_power / 2)

        recent = batch.bands[..., hop:]
        power = np.vecdot(recent, recent) * (level**2 / recent.shape[-1])
        settled = recent[..., : BACKGROUND.settled_samples] * level[..., None]
        lately = batch.held_peaks(found)[..., KIND_OF_BAND]
        self.background.update(power, settled, informing, lately, len(level) * hop / bands.RATE)

        if batch.skipped == len(level):
            self._calm_batches += 1
            if self._calm_batches % SCHEDULE.calm_batches == 0:
                self._schedule(informing)
            return
        dimensions = self.background.dimensions[:, bands.EYES]
        weight = hop / bands.RATE * artifact_weight(found[..., OCULAR], batch.distance, dimensions)
        samples = batch.bands[:, :, bands.EYES, :, 1:hop:4] * batch.level[..., None]
        slowest = batch.bands[:, :, bands.SLOWEST, :, hop // 2] * batch.level
        self.eyes.update(samples, slowest, informing, weight, batch.distance)
        self._schedule(informing)

    def _schedule(self, informing: Array) -> None:
        self._batches += 1
        age = self.background.usual_power.age[:, 0][informing].min()
        if age <= SCHEDULE.new_seconds:
            self._decompose_all()
            return
        self._bands_due = 2 if age <= SCHEDULE.young_seconds else self._batches % 2
        longest = 2 if age <= SCHEDULE.young_seconds else SCHEDULE.eye_batches
        news = (self.eyes.new_seconds > SCHEDULE.eye_news * self.eyes.seconds).any()
        self._eyes_due = bool(news) or self._batches - self._eyes_batch >= longest

    def decompose_next(self) -> None:
        """The decompositions take turns, so that no hop waits for all of them."""
        if self._eyes_due:
            self._decompose_eyes()
        elif self._bands_due:
            for _ in range(self._bands_due):
                self._decompose_band(self._next_band)
                self._next_band = (self._next_band + 1) % bands.COUNT
            self._bands_due = 0
            self.revision += 1

    def _decompose_band(self, band: int) -> None:
        shrunk = self.background.shrunk(band, self.informing)
        self.background.decompose(band, shrunk)
        self.common_mode.fit(band, shrunk)
        if band == bands.EYES:
            self.gaze.fit(self.background, self.informing)

    def _decompose_eyes(self) -> None:
        self.eyes.decompose(self.background, self.informing, self.prior)
        self._eyes_due, self._eyes_batch = False, self._batches
        self.revision += 1

    def _decompose_all(self) -> None:
        for band in range(bands.COUNT):
            self._decompose_band(band)
        self._bands_due = 0
        self._decompose_eyes()
