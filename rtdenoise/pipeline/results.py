"""What the pipeline says of the samples that it returns."""

from dataclasses import dataclass, replace
from enum import StrEnum
from functools import cached_property, reduce

import numpy as np

from rtdenoise.base.arrays import Array
from rtdenoise.pipeline.electrodes.contacts import Contacts
from rtdenoise.pipeline.quality.settings import QUALITY


class State(StrEnum):
    NO_SIGNAL = "no signal"
    LEARNING = "learning"
    CLEANING = "cleaning"
    BYPASSED = "bypassed"


@dataclass(frozen=True)
class SignalQuality:
    """For each row, as of the latest frame."""

    not_eeg: Array | None  # Little but hum or drift. None if no row is.
    eeg_variance: Array  # At 2 to 40 Hz. Zero if unknown.
    usual_variance: Array
    seconds: Array  # For how long its present signal has been learned.
    tense: Array  # Under steady muscle.

    @classmethod
    def before_first_frame(cls, seconds: Array) -> "SignalQuality":
        return cls(
            None, np.zeros(len(seconds)), np.zeros(len(seconds)), seconds, np.zeros(len(seconds), bool)
        )


@dataclass(frozen=True)
class HopReport:
    """Arrays begin with the rows. Samples are counted from the recording's first."""

    start: int
    stop: int
    artifact: Array  # rows x kinds x hop, in levels: all that was found, whatever is subtracted
    without_signal: Array | None  # A dropout, or not EEG. None if no row is.
    informing: Array
    signal: SignalQuality
    contacts: Contacts
    bypassed: bool  # Or fading back in.
    head_number: int  # It changes when what was learned no longer holds.

    def until(self, end: int) -> "HopReport":
        return replace(self, stop=min(self.stop, end))

    @cached_property
    def artifact_level(self) -> Array:
        """The whole artifact's RMS over the usual RMS. NaN if it is unknown."""
        total = self.artifact.sum(axis=1, dtype=float)
        level = np.sqrt(np.vecdot(total, total) / total.shape[1])
        return level if self.without_signal is None else np.where(self.without_signal, np.nan, level)

    def state(self, electrodes: Array, implausible: Array | None = None) -> State:
        """By the majority of the `electrodes`. The caller may know more rows to be without signal."""
        live = electrodes
        for dead in (self.without_signal, implausible):
            live = live if dead is None else live & ~dead
        count = np.count_nonzero(live)
        if not count or 2 * count < np.count_nonzero(electrodes):
            return State.NO_SIGNAL
        learned = np.count_nonzero(live & (self.signal.seconds >= QUALITY.learning_seconds))
        return State.CLEANING if 2 * learned >= count else State.LEARNING


class Summary:
    """Of the samples last returned. Nothing is computed unless it is asked for."""

    def __init__(self, reports: list[HopReport], electrodes: Array) -> None:
        self._reports, self._electrodes = reports, electrodes

    @property
    def artifact_level(self) -> Array:
        return reduce(
            np.maximum, (report.artifact_level for report in self._reports), np.zeros(len(self._electrodes))
        )

    @property
    def contacts(self) -> Contacts:
        return self._reports[-1].contacts if self._reports else Contacts.all_good(len(self._electrodes))

    @property
    def tense(self) -> Array:
        return self._reports[-1].signal.tense if self._reports else np.zeros(len(self._electrodes), bool)

    def state(self, bypassing: bool) -> State:
        if bypassing:
            return State.BYPASSED
        return self._reports[-1].state(self._electrodes) if self._reports else State.LEARNING
