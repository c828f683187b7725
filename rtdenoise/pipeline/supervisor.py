"""Acting on what stage 3 finds. It alone restarts channels, swaps the head, and says who may inform."""

from dataclasses import dataclass

import numpy as np

from rtdenoise.base.arrays import Array
from rtdenoise.pipeline.conditioning.stage import Conditioning
from rtdenoise.pipeline.electrodes.judge import ElectrodeJudge
from rtdenoise.pipeline.head import HeadMemory
from rtdenoise.pipeline.quality.changes import ChangeDetector
from rtdenoise.pipeline.quality.frames import Frame
from rtdenoise.pipeline.quality.settings import QUALITY
from rtdenoise.pipeline.quality.tension import TensionWatch
from rtdenoise.pipeline.results import SignalQuality


@dataclass(frozen=True)
class Wiring:
    electrodes: Array  # rows: false for references
    one_head: bool  # False if each row stands alone.


class Supervisor:
    def __init__(
        self, wiring: Wiring, conditioning: Conditioning, memory: HeadMemory, judge: ElectrodeJudge
    ) -> None:
        rows = len(wiring.electrodes)
        self._wiring, self._conditioning, self._memory, self._judge = wiring, conditioning, memory, judge
        self._detector, self._tension = ChangeDetector(rows), TensionWatch(rows)
        self._popped_for = np.zeros(rows)  # The seconds for which each is still kept from informing.
        self._most_dropped = False
        # After a break, a row must show the signal that was learned of it before it informs again.
        self._confirmed = ~memory.head.spectra.known
        self._usable: Array | None = None
        self._contacts = judge.contacts
        self.informing = np.zeros(rows, bool)  # Replaced only when it changes.
        self._steady = True  # False while the signal may be changing.
        self.signal = SignalQuality.before_first_frame(memory.head.spectra.seconds)

    @property
    def learning(self) -> bool:
        """Whether the statistics that clean may learn from this signal."""
        return self._steady and self._memory.learning

    def review(self, frames: list[tuple[Frame, Array]], stepped: Array | None) -> None:
        """At every hop, with the quality stage's frames and the rows in which the intake saw a step."""
        popped = stepped is not None and self._note_pops(stepped)
        for frame, not_eeg in frames:
            self._examine(frame, not_eeg)
        self._conditioning.signal.held_level = self._memory.head.level if self._memory.held else None
        if (
            popped
            or self._conditioning.usable is not self._usable
            or self._judge.contacts is not self._contacts
        ):
            self._usable, self._contacts = self._conditioning.usable, self._judge.contacts
            trusted = self._confirmed & ~(self._memory.head.spectra.foreign | self._judge.contacts.spoiled)
            informing = self._usable & trusted & (self._popped_for <= 0)
            if (informing != self.informing).any():
                self.informing = informing

    def _note_pops(self, stepped: Array) -> bool:
        """A step that few channels have is an electrode's. It must not reach the others."""
        if not 0 < np.count_nonzero(stepped) <= max(1, QUALITY.popping_share * len(stepped)):
            return False
        self._popped_for[stepped] = QUALITY.pop_seconds
        return True

    def _examine(self, frame: Frame, not_eeg: Array) -> None:
        self._popped_for = np.maximum(self._popped_for - QUALITY.step_seconds, 0)
        live = frame.usable & ~not_eeg
        restart = self._follow_changes(frame, live)
        if self.signal.not_eeg is not None:
            restart = restart | (self.signal.not_eeg & ~not_eeg)
        self._notice_return(frame)
        if restart.any():
            self._conditioning.restart(restart)
        head = self._memory.head
        familiar = live & self._confirmed & ~head.spectra.foreign
        self._judge.examine(frame, head.electrodes, familiar, self._steady and not self._memory.held)
        if self.learning:
            head.level = np.where(familiar, self._conditioning.signal.tracked_level, head.level)
        if self._judge.popped is not None:  # Too small for the intake to be sure of at once.
            self._note_pops(self._judge.popped)
        electrodes = live & self._wiring.electrodes & ~self._judge.contacts.spoiled
        self._tension.update(frame, electrodes, self._wiring.one_head)
        self.signal = SignalQuality(
            not_eeg if not_eeg.any() else None,
            frame.eeg_variance,
            head.spectra.variance,
            head.spectra.seconds,
            self._tension.tense,
        )

    def _notice_return(self, frame: Frame) -> None:
        """When most channels come back at once, their dropout was no fault of the electrodes."""
        electrodes = self._wiring.electrodes
        most_dropped = (
            self._wiring.one_head and 2 * np.count_nonzero(frame.dropped & electrodes) > electrodes.sum()
        )
        if self._most_dropped and not most_dropped:
            self._judge.withdraw(~frame.dropped)
        self._most_dropped = most_dropped

    def _follow_changes(self, frame: Frame, live: Array) -> Array:
        """Returns the rows whose signal is new."""
        memory, voters = self._memory, self._wiring.electrodes & self._wiring.one_head
        change = self._detector.update(
            memory.head.spectra.compare(frame, live), voters & memory.head.spectra.known
        )
        if change.head:
            memory.set_aside()
        if memory.recall(frame, live & voters) or change.head:
            self._detector, self._steady = ChangeDetector(len(live)), True
            self._confirmed = live | ~memory.head.spectra.known
            self._judge.withdraw(live)
            return np.full(len(live), change.head)
        spectra, self._steady = memory.head.spectra, not change.head_in_doubt
        changed = change.rows & (self._steady or not voters.any())
        if changed.any():
            spectra.mark_foreign(changed)
        if spectra.foreign.any():
            changed = changed | self._review_foreign_rows(frame, live)
        familiar = live & (~change.rows_in_doubt | changed) & self._steady
        spectra.update(frame, familiar & (spectra.foreign if memory.held else True))
        unseen = ~frame.usable & ~spectra.known  # It has nothing to confirm.
        self._confirmed = (self._confirmed & live) | familiar | unseen
        return changed

    def _review_foreign_rows(self, frame: Frame, live: Array) -> Array:
        """Returns those whose earlier signal is back."""
        head = self._memory.head
        back, seconds = head.spectra.returned(frame, live), head.spectra.seconds
        lasting = (seconds >= QUALITY.adopt_seconds) & ~self._judge.contacts.spoiled
        if self._wiring.one_head:
            adopted = head.spectra.foreign & (lasting | (head.spectra.improved() & (seconds >= 0.5)))
        else:
            adopted = head.spectra.foreign & (seconds >= QUALITY.learning_seconds)
        adopted &= not self._memory.held
        if adopted.any():
            head.relearn(adopted)
        if (back | adopted).any():
            self._judge.withdraw(back | adopted)
        return back
