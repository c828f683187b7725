"""One unbroken stretch of samples, cleaned hop by hop."""

import logging
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from rtdenoise.backends.base import Backend
from rtdenoise.backends.model import Card
from rtdenoise.base.arrays import Array, all_true
from rtdenoise.pipeline.conditioning.stage import Conditioning
from rtdenoise.pipeline.electrodes.contacts import NO_INTERPOLATION
from rtdenoise.pipeline.electrodes.judge import ElectrodeJudge
from rtdenoise.pipeline.guard.stage import Guard
from rtdenoise.pipeline.head import HeadMemory
from rtdenoise.pipeline.intake.stage import Hop, Intake
from rtdenoise.pipeline.network.resting import RestingState
from rtdenoise.pipeline.network.stage import StatefulNetwork, WindowedNetwork
from rtdenoise.pipeline.output.band_limit import BandLimit
from rtdenoise.pipeline.output.fade import Fade, Slew
from rtdenoise.pipeline.output.repair import Repair
from rtdenoise.pipeline.output.span import Constraints, Span
from rtdenoise.pipeline.output.stage import Limits, Output
from rtdenoise.pipeline.quality.stage import QualityStage
from rtdenoise.pipeline.results import HopReport, SignalQuality
from rtdenoise.pipeline.setup.controls import Controls
from rtdenoise.pipeline.setup.groups import Groups
from rtdenoise.pipeline.setup.modes import takes_a_mixer
from rtdenoise.pipeline.setup.plan import Plan
from rtdenoise.pipeline.spatial import bands
from rtdenoise.pipeline.spatial.candidates import OCULAR
from rtdenoise.pipeline.spatial.mixer import Mixer
from rtdenoise.pipeline.spatial.settings import EYE
from rtdenoise.pipeline.spatial.stage import SpatialStage
from rtdenoise.pipeline.supervisor import Supervisor, Wiring

log = logging.getLogger("rtdenoise")


@dataclass(frozen=True)
class Setup:
    """What is fixed for a stream, and what outlives a segment."""

    card: Card
    plan: Plan
    backend: Backend
    make_mixer: Callable[[], Mixer] | None  # None if each channel is cleaned alone.
    shares: Array  # kinds: 1 for each that is subtracted
    wiring: Wiring
    memory: HeadMemory
    judge: ElectrodeJudge
    span: Span | None = None  # None if the rows are unrelated.


class Stages:
    """Stages 2 to 6, with their short-term state. They are made anew after a bypass or a failure."""

    def __init__(self, setup: Setup) -> None:
        card, plan, groups = setup.card, setup.plan, setup.memory.groups
        window = max(card.window, bands.WINDOW)
        self._setup = setup
        self.conditioning = Conditioning(card, plan, groups.rows, window)
        self.quality = QualityStage(groups.rows, card.rate)
        self.supervisor = Supervisor(setup.wiring, self.conditioning, setup.memory, setup.judge)
        self.network: StatefulNetwork | WindowedNetwork
        if card.schedule == "stateful":
            components = EYE.components if setup.make_mixer else 0
            self.network = StatefulNetwork(card, plan, setup.backend, groups, window, components)
        else:
            self.network = WindowedNetwork(card, plan, setup.backend, groups.rows)
        self.resting = RestingState(setup.backend, plan)
        self._spatial: SpatialStage | None = None
        together = groups if setup.make_mixer else Groups(np.arange(groups.rows)[:, None])
        # It goes by the kinds of artifact, which the papers' models don't tell apart.
        self.guard = Guard(plan, together, setup.wiring.electrodes) if takes_a_mixer(card) else None

    def spatial(self) -> SpatialStage | None:
        """For the head that is present now."""
        setup, statistics = self._setup, self._setup.memory.head.spatial
        if setup.make_mixer and (self._spatial is None or self._spatial.statistics is not statistics):
            self._spatial = SpatialStage(setup.plan, setup.memory.groups, statistics, setup.make_mixer())
        return self._spatial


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
        self._failures = 0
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
            spatial = stages.spatial()
            eye_filters = spatial.eye_filters(signal.level, supervisor.informing) if spatial else None
            alone = stages.network.estimate(signal, conditioning.take_restarted(), eye_filters)  # 4. network
            stages.resting.follow(self._setup.memory, supervisor.learning and alone.failed is None)
            artifact, held = alone.artifact, None
            if spatial and stages.guard:
                stages.guard.whiten_by(spatial.statistics)
                learning, frozen = supervisor.learning, not self._controls.learning
                artifact, held = spatial.estimate(alone, signal.baseline, learning, frozen)  # 5. spatial
            if not all_true(np.isfinite(artifact)):
                raise FloatingPointError("an estimate is not finite")
            if stages.guard:
                artifact = stages.guard.limit(artifact, held, alone.window, signal.level)  # 6. guard
        except Exception as error:  # Whatever it was, the stream must go on.
            self.start_afresh(error)
            return self._pass(hop, bypass)
        if alone.failed is not None:
            self._warn("the network gave values that are not finite")
            conditioning.restart(alone.failed, keep_hum=False)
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

    def _subtract(self, hop: Hop, stages: Stages, artifact: Array, held: Array | None, bypass: bool) -> Array:
        conditioning, supervisor = stages.conditioning, stages.supervisor
        without_signal, not_eeg = conditioning.dropped(), supervisor.signal.not_eeg
        if not_eeg is not None:
            without_signal = not_eeg if without_signal is None else without_signal | not_eeg
            artifact[not_eeg] = 0
        if len(self._references):
            artifact[self._references] = 0
        if (untouchable := conditioning.untouchable()) is not None:
            np.copyto(artifact, 0, where=untouchable[:, None])
        removed = (self._setup.shares @ artifact) * conditioning.signal.level[:, None]
        removed *= self._strength.advance(self._controls.strength, removed.shape[1])
        if held is not None:  # A steady offset spoils no trial, so it is not reported.
            artifact[:, OCULAR] -= artifact[:, OCULAR].clip(np.minimum(held, 0), np.maximum(held, 0))
        if (gain := self._fade.advance(bypass)) is not None:
            removed *= gain
            artifact = artifact * np.nan if self._fade.silent else artifact
        cleaned = self._output.push(hop.samples, removed, conditioning.signal.history)
        self._report(cleaned, artifact, without_signal, supervisor.informing, supervisor.signal)
        return self._repaired(cleaned, bypass)

    def _pass(self, hop: Hop, bypass: bool) -> Array:
        rows, size = hop.samples.shape
        cleaned = self._output.push(hop.samples, np.zeros((rows, size)), None)
        unknown = np.full((rows, len(self._setup.shares), size), np.nan)
        signal = SignalQuality.before_first_frame(self._setup.memory.head.spectra.seconds)
        self._report(cleaned, unknown, None, np.zeros(rows, bool), signal)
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
