"""Telling, four times a second, which channels hold something other than EEG."""

import numpy as np

from rtdenoise.base.arrays import Array
from rtdenoise.pipeline.intake.stage import Hop
from rtdenoise.pipeline.quality.frames import BAND_VARIANCE, HUM, Frame, Framer
from rtdenoise.pipeline.quality.settings import QUALITY


class QualityStage:
    def __init__(self, rows: int, rate: float) -> None:
        self._framer = Framer(rows, rate)
        self._drifting = np.ones(rows, bool)  # So that a first frame is enough to show an amplifier settling.
        self._settling, self._humming = np.zeros((2, rows), bool)
        self._hum, self._eeg_under_hum, self._frames_of_hum = np.zeros((3, rows))

    def push(self, hop: Hop, dropouts: Array | None) -> list[tuple[Frame, Array]]:
        """Each frame that is complete, and its rows that are not EEG."""
        frames = self._framer.push(hop.samples, dropouts, hop.missing)
        return [(frame, self._only_drift(frame) | self._only_hum(frame)) for frame in frames]

    def _only_drift(self, frame: Frame) -> Array:
        """As of an amplifier that is settling."""
        limit = np.where(self._settling, QUALITY.settled_drift, QUALITY.settling_drift)
        drifted, self._drifting = self._drifting, frame.drift_variance > limit * frame.eeg_variance
        self._settling = drifted & self._drifting
        return self._settling

    def _only_hum(self, frame: Frame) -> Array:
        """One frame's EEG varies tenfold. So it is averaged while the hum is steady, with a margin."""
        hum = BAND_VARIANCE[HUM] * frame.power[:, HUM]
        steady = np.maximum(hum, self._hum) < QUALITY.steady_hum * np.minimum(hum, self._hum)
        self._hum, self._frames_of_hum = hum, np.minimum(1 + self._frames_of_hum * steady, QUALITY.hum_frames)
        self._eeg_under_hum += (frame.eeg_variance - self._eeg_under_hum) / self._frames_of_hum
        margin = QUALITY.hum_margin + QUALITY.first_hum_margin / self._frames_of_hum
        limit = QUALITY.only_hum * np.where(self._humming, 1 / margin, margin)
        self._humming = hum > limit * self._eeg_under_hum
        return self._humming
