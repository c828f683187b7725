"""One unbroken stretch of samples, cleaned hop by hop."""

import logging

import numpy as np

from rtdenoise.base.arrays import Array
from rtdenoise.pipeline.electrodes.contacts import NO_INTERPOLATION
from rtdenoise.pipeline.intake.stage import Hop, Intake
from rtdenoise.pipeline.output.band_limit import BandLimit
from rtdenoise.pipeline.output.fade import Fade, Slew
from rtdenoise.pipeline.output.repair import Repair
from rtdenoise.pipeline.output.span import Constraints
from rtdenoise.pipeline.output.stage import Limits, Output, Removal
from rtdenoise.pipeline.results import HopReport, SignalQuality
from rtdenoise.pipeline.setup.controls import Controls
from rtdenoise.pipeline.spatial.candidates import OCULAR
from rtdenoise.pipeline.stages import Setup, Stages

log = logging.getLogger("rtdenoise")


class Segment:
    learned = True

    def __init__(
        self, setup: Setup, first: Array, start: int, repair: Repair | None, controls: Controls
    ) -> None:
        """`first` is the segment's first sample, and `start` its position in the recording."""
        self._setup, self._start, self._repair = setup, start, repair
        self._intake = Intake(setup.plan, first)
        self._stages: Stages | None = Stages(setup)  # None while they rest.
        self._fade, self._strength = Fade(setup.plan), Slew(controls.strength, setup.plan.rate)
        self._band = BandLimit(setup.plan.sfreq, setup.wiring.electrodes) if setup.span else None
        limits = Limits(self._band, setup.span)
        self._output = Output(setup.plan, self._intake.raw, self._intake.bridged, limits)
        self._references = np.flatnonzero(~setup.wiring.electrodes)
        self._nothing = np.zeros((len(first), len(setup.shares), setup.plan.hop))
        self._unknown, self._failures = self._nothing * np.nan, 0
        self._obey(controls)
        self.reports: list[HopReport] = []  # From the last call.

    @property
    def awaited(self) -> int:
        return self._intake.awaited

    @property
    def fully_cleaning(self) -> bool:
        return self._fade.full

    @property
    def steady(self) -> bool:
        """False while nothing should be learned, as when the signal may be changing."""
        return self._stages is not None and self._stages.supervisor.learning

    @property
    def constraints(self) -> Constraints | None:
        return self._setup.span.constraints if self._setup.span else None

    def _obey(self, controls: Controls) -> None:
        memory = self._setup.memory
        if controls.resets != memory.resets:
            memory.reset()
            memory.resets, self._stages = controls.resets, None
            self._setup.judge.withdraw(np.ones(memory.groups.rows, bool))
        self._controls, memory.learning = controls, controls.learning
        self._setup.judge.mark(controls.bad)

    def process(self, chunk: Array, controls: Controls) -> Array:
        if controls is not self._controls:
            self._obey(controls)
        self._intake.raw.append(chunk)
        self.reports, pieces = [], []
        if self._intake.awaited > 0:
            return np.empty((len(chunk), 0))
        with np.errstate(all="ignore"):
            while self._intake.awaited <= 0:
                pieces.append(self._clean_hop(controls.bypass))
                self._intake.release()
        return pieces[0] if len(pieces) == 1 else np.concatenate(pieces, axis=1)

    def finish(self, controls: Controls) -> Array:
        """Returns the samples still held."""
        raw, plan = self._intake.raw, self._setup.plan
        owed, end = raw.stop - raw.start, self._start + raw.stop
        extra = int((plan.wait_ms + plan.ms(plan.hop)) * plan.sfreq / 1000) + 2
        rest = self.process(self._intake.mirror_image(extra), controls)[:, :owed]
        self.reports = [report.until(end) for report in self.reports if report.start < end]
        return rest

    def _clean_hop(self, bypass: bool) -> Array:
        """A hop's stages, in order. Each has a folder of its name."""
        hop = self._intake.next_hop()  # 1. intake
        if (stages := self._awake_stages(bypass)) is None:
            return self._pass(hop, bypass)
        conditioning, supervisor, signal = stages.conditioning, stages.supervisor, stages.conditioning.signal
        try:
            dropouts = conditioning.push(hop.samples)  # 2. conditioning
            frames = stages.quality.push(hop, dropouts)  # 3. quality
            supervisor.review(frames, hop.stepped)  # It may restart channels, and swap the head.
            if self._band and self._setup.span:
                self._band.follow(hop.newest[:, 1:])
                self._setup.span.follow(hop.newest, signal.tracked_level)
            artifact, held, failed = stages.estimate(self._controls)  # 4 to 6
        except Exception as error:  # Whatever it was, the stream must go on.
            self.start_afresh(error)
            return self._pass(hop, bypass)
        if failed is not None:
            self._warn("the network gave values that are not finite")
            conditioning.restart(failed, keep_hum=False)
        return self._subtract(hop, stages, artifact, held, bypass)  # 7. output

    def start_afresh(self, error: Exception) -> None:
        """After a failure inside, since whatever was learned may have caused it."""
        self._warn(f"{type(error).__name__}: {error}")
        self._stages = None
        self._setup.memory.discard()

    def _warn(self, cause: str) -> None:
        self._failures += 1
        if self._failures.bit_count() == 1:  # Ever more rarely, if it goes on.
            log.warning("Cleaning failed inside (%s), and starts afresh. No sample is lost.", cause)

    def _awake_stages(self, bypass: bool) -> Stages | None:
        if bypass and self._fade.silent:
            self._stages = None
            self._fade.rest()
        elif self._stages is None:
            self._stages = Stages(self._setup)
        return self._stages

    def _subtract(
        self, hop: Hop, stages: Stages, artifact: Array | None, held: Array | None, bypass: bool
    ) -> Array:
        conditioning, supervisor = stages.conditioning, stages.supervisor
        without_signal, not_eeg = conditioning.dropped(), supervisor.signal.not_eeg
        if not_eeg is not None:
            without_signal = not_eeg if without_signal is None else without_signal | not_eeg
        strength = self._strength.advance(self._controls.strength, self._setup.plan.hop)
        gain, removal = self._fade.advance(bypass), None
        if artifact is not None and artifact.any():
            if not_eeg is not None:
                artifact[not_eeg] = 0
            if len(self._references):
                artifact[self._references] = 0
            if (untouchable := conditioning.untouchable()) is not None:
                np.copyto(artifact, 0, where=untouchable[:, None])
            removed = (self._setup.shares @ artifact) * conditioning.signal.level[:, None]
            removed *= strength if gain is None else strength * gain
            removal = Removal(removed, conditioning.signal.history)
            if held is not None:  # A steady offset spoils no trial, so it is not reported.
                artifact[:, OCULAR] -= artifact[:, OCULAR].clip(np.minimum(held, 0), np.maximum(held, 0))
        found = self._unknown if self._fade.silent else self._nothing if artifact is None else artifact
        cleaned = self._output.push(hop.samples, removal)
        self._report(cleaned, found, without_signal, supervisor.informing, supervisor.signal)
        return self._repaired(cleaned, bypass)

    def _pass(self, hop: Hop, bypass: bool) -> Array:
        cleaned = self._output.push(hop.samples, None)
        signal = SignalQuality.before_first_frame(self._setup.memory.head.spectra.seconds)
        self._report(cleaned, self._unknown, None, np.zeros(len(cleaned), bool), signal)
        return self._repaired(cleaned, bypass)

    def _report(
        self,
        cleaned: Array,
        artifact: Array,
        without_signal: Array | None,
        informing: Array,
        signal: SignalQuality,
    ) -> None:
        stop, contacts = self._start + self._intake.raw.start, self._setup.judge.contacts
        start, bypassed = stop - cleaned.shape[1], not self._fade.full
        number = self._setup.memory.number
        self.reports.append(
            HopReport(start, stop, artifact, without_signal, informing, signal, contacts, bypassed, number)
        )

    def _repaired(self, cleaned: Array, bypass: bool) -> Array:
        if self._repair is None:
            return cleaned
        self._repair.follow(NO_INTERPOLATION if bypass else self._setup.judge.contacts.interpolation)
        return self._repair.apply(cleaned)
