"""The whole pipeline for one stream: what is fixed, what has been learned, and the segment in progress."""

from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np

from rtdenoise.backends import open_backend
from rtdenoise.backends.model import Model
from rtdenoise.base.arrays import Array
from rtdenoise.montage.heads import split_heads
from rtdenoise.pipeline.electrodes.judge import ElectrodeJudge
from rtdenoise.pipeline.head import HeadMemory
from rtdenoise.pipeline.instant.segment import InstantSegment, whole
from rtdenoise.pipeline.instant.teacher import Teacher
from rtdenoise.pipeline.instant.worker import Worker
from rtdenoise.pipeline.intake.zeros import ZeroFill
from rtdenoise.pipeline.output.repair import Repair
from rtdenoise.pipeline.output.span import Span
from rtdenoise.pipeline.profile import Origin, Profile
from rtdenoise.pipeline.results import HopReport, Summary
from rtdenoise.pipeline.segment import Segment
from rtdenoise.pipeline.setup.controls import Controls
from rtdenoise.pipeline.setup.groups import Groups
from rtdenoise.pipeline.setup.modes import choose_plan, mixer_for
from rtdenoise.pipeline.setup.options import Options
from rtdenoise.pipeline.setup.placement import Placement
from rtdenoise.pipeline.setup.plan import Plan
from rtdenoise.pipeline.setup.rows import Rows
from rtdenoise.pipeline.spatial.mixer import OnnxMixer, knows_labels
from rtdenoise.pipeline.spatial.stage import network_rows
from rtdenoise.pipeline.stages import Setup
from rtdenoise.pipeline.supervisor import Wiring
from rtdenoise.stats.learned import learned_arrays

if TYPE_CHECKING:
    from rtdenoise.pipeline.lasting.stage import LastingStage
    from rtdenoise.pipeline.output.filters import OutputFilter

NETWORKS_SETTLE_SECONDS = 1.0  # From the state that a profile holds. The baseline and the level take longer.


class Pipeline:
    def __init__(
        self, sfreq: float, rows: Rows, model: Model, options: Options, profile: Profile | None = None
    ) -> None:
        options.check(model)
        self.rows, self.channels, self._model = rows, rows.count, model
        plan = choose_plan(model, float(sfreq), self.channels, options)
        self.heads = split_heads(rows.labels, rows.references) if options.across_channels else []
        groups = Groups.interleaved(self.channels, rows.references, self.heads)
        self._mixer = mixer_for(model) if options.across_channels and self.channels > 1 else None
        batch = network_rows(groups) if self._mixer else self.channels
        known = rows if self._mixer and knows_labels(self._mixer) else Rows.unnamed(self.channels)
        placement = Placement(groups, known.places, ~known.electrodes)
        self._memory = HeadMemory(groups, placement, model.card.input_shapes(batch).get("state", (0,)))
        self.backend = open_backend(options.backend, model, batch)
        self._worker: Worker | None = None
        self._segment: Segment | InstantSegment | None = None
        self.controls = Controls(options.strength, options.learning, rows.bad)
        self._ended: Profile | None = None
        self._lasting: LastingStage | None = None
        self._filter: OutputFilter | None = None
        if options.steady or rows.sensors:  # These import scipy.signal, which adds a second to the start.
            from rtdenoise.pipeline.lasting import stage

            self._lasting = stage.LastingStage(float(sfreq), groups, rows, options.steady)
        self._origin = Origin(
            rate=float(sfreq),
            labels=rows.labels,
            references=rows.references,
            across_channels=options.across_channels,
            model=model.name,
            model_sha256=model.digest,
            sensors=rows.sensor_kinds,
            microvolts=rows.microvolts,
        )
        self.started_from_profile = profile is not None
        if profile:
            self._start_from(profile)
        self._follow(plan, options)

    def _start_from(self, profile: Profile) -> None:
        profile.check(self._origin)
        statistics = profile.for_model(self._origin, self._memory.head.network_state)
        self._memory.start_from(statistics, scale := profile.scale_to(self._origin))
        if self._lasting:
            self._lasting.start_from(profile.statistics, scale, profile.origin.sensors)

    def profile(self) -> Profile:
        """What has been learned so far."""
        if self._ended and not self._position:
            return self._ended
        self._settle()
        lasting = self._lasting.learned() if self._lasting else {}
        return Profile(self._origin, learned_arrays(self._memory.head) | lasting)

    def _settle(self) -> None:
        if isinstance(self._segment, InstantSegment):
            self._segment.settle()

    def __getstate__(self) -> dict[str, object]:
        self._settle()
        return vars(self)

    def steer(self, **changes: Any) -> None:
        """Changes `controls`, from the next sample on."""
        if (controls := replace(self.controls, **changes)).resets != self.controls.resets and self._lasting:
            self._lasting.forget()
        self.controls = controls

    def _follow(self, plan: Plan, options: Options) -> None:
        self.plan, self.options = plan, options
        if plan.instant:
            self._worker = self._worker or Worker()
        self.reset()
        if self._setup.make_mixer:
            self._setup.make_mixer()  # Opening its session would delay the first chunk.

    def change_budget(self, latency_ms: float) -> None:
        """Starts afresh, with the same back end."""
        options = self.options.model_copy(update={"latency_ms": latency_ms})
        self._follow(choose_plan(self._model, self.plan.sfreq, self.channels, options), options)

    def end_recording(self) -> None:
        """Resets, but `profile` gives what was learned until the next recording begins."""
        ended = self.profile()
        self.reset()
        self._ended = ended

    def reset(self) -> None:
        """Drops the samples still held, and all that was learned since the start."""
        self._settle()
        self._memory.reset()
        self._setup = self._new_setup()
        self._segment, self._position, self._ended = None, 0, None
        self._leading = self._first_reported = 0
        self._zeros = ZeroFill(self.plan.sfreq, self.channels)
        self._reset_optional_stages()
        self._learned_before_gap = not self.plan.instant
        self.reports: list[HopReport] = []  # From the last call.
        self.latest_reports: list[HopReport] = []  # From the last call that had any.

    def _reset_optional_stages(self) -> None:
        if self._lasting:
            self._lasting.forget()
        if self.options.highpass or self.options.notch:
            from rtdenoise.pipeline.output import filters

            count = int(self.rows.electrodes.sum())
            self._filter = filters.OutputFilter(
                self.plan.sfreq, count, self.options.highpass, self.options.notch
            )

    def _new_setup(self) -> Setup:
        options, groups, card = self.options, self._memory.groups, self._model.card
        electrodes, mixer = self.rows.electrodes, self._mixer
        return Setup(
            card=card,
            plan=self.plan,
            backend=self.backend,
            make_mixer=partial(OnnxMixer, mixer, groups.count, groups.size, self.plan.hop) if mixer else None,
            shares=options.shares(card.components),
            wiring=Wiring(electrodes, one_head=options.across_channels),
            memory=self._memory,
            judge=ElectrodeJudge(groups, self.rows, options),
            span=Span(electrodes) if options.across_channels else None,
            # With several heads, one's artifact would decide how another is cleaned.
            skip_calm=card.skips and not self.heads,
        )

    @property
    def across_channels(self) -> bool:
        return self._mixer is not None

    @property
    def awaited(self) -> int:
        return self._segment.awaited if self._segment else 1

    @property
    def bypassing(self) -> bool:
        return self.controls.bypass or (self._segment is not None and not self._segment.fully_cleaning)

    @property
    def learned(self) -> bool:
        """False while instant mode knows of no artifact."""
        return self._segment.learned if self._segment else self._learned_before_gap

    def process(self, chunk: Array) -> Array:
        """Takes all of the stream's rows, as floats. Returns the next samples of the `signals` among them."""
        self.reports, samples = [], self.rows.signals_of(chunk)
        if not samples.shape[1]:
            return samples.copy()
        samples = self._zeros.hide(samples)
        self._segment = self._segment or self._new_segment(samples[:, 0])
        self._position += samples.shape[1]
        if self._lasting is None:
            return self._filtered(self._clean(self._segment, samples))
        pieces, done, lasting, sensors = [], 0, self._lasting, chunk[list(self.rows.sensors)]
        with np.errstate(all="ignore"):
            while done < samples.shape[1]:
                span = slice(done, done := done + lasting.room)
                pieces.append(self._clean(self._segment, lasting.process(samples[:, span], sensors[:, span])))
                if not lasting.room:
                    report = self.latest_reports[-1] if self.latest_reports else None
                    lasting.review(
                        report, self.controls.strength * (not self.controls.bypass), self.controls.learning
                    )
        return self._filtered(np.concatenate(pieces, axis=1))

    def lead_in(self, samples: Array) -> None:
        """Begins a segment with samples that only let the stages settle. They don't come out."""
        self._position, self._leading = self._position - samples.shape[1], samples.shape[1]
        self._first_reported = self._position + self._leading
        early = max(samples.shape[1] - round(NETWORKS_SETTLE_SECONDS * self.plan.sfreq), 0)
        for leading_in, part in zip((True, False), np.split(samples, [early], axis=1), strict=True):
            self.steer(leading_in=leading_in)
            self.process(part)

    def _clean(self, segment: Segment | InstantSegment, samples: Array) -> Array:
        cleaned = segment.process(samples, self.controls)
        self._note(segment.reports)
        return cleaned

    def _note(self, reports: list[HopReport]) -> None:
        if reports and reports[0].start < self._first_reported:
            reports = [report for report in reports if report.start >= self._first_reported]
        if reports:
            self.latest_reports = self.reports = self.reports + reports

    def _filtered(self, cleaned: Array) -> Array:
        if self._filter:
            electrodes, cleaned = self.rows.electrodes, cleaned.copy()
            cleaned[electrodes] = self._filter.process(cleaned[electrodes])
        cleaned = self._zeros.restore(cleaned)
        if self._leading:
            cleaned, self._leading = cleaned[:, self._leading :], max(self._leading - cleaned.shape[1], 0)
        return cleaned

    def end_segment(self) -> Array:
        """Returns the samples still held. What was learned stays, for after a gap."""
        self._learned_before_gap, self.reports = self.learned, []
        segment, self._segment = self._segment, None
        rest = self._filtered(segment.finish(self.controls) if segment else np.empty((self.channels, 0)))
        self._note(segment.reports if segment else [])
        if self._lasting:
            self._lasting.start()
        if self._filter:
            self._filter.restart()
        return rest

    def _new_segment(self, first: Array) -> Segment | InstantSegment:
        plan, setup = self.plan, self._setup
        repair = Repair(plan.sfreq, self.channels) if self.options.repair else None
        if not (plan.instant and self._worker):
            return Segment(setup, first, self._position, repair, self.controls)
        delayed = Segment(setup, first, self._position, None, whole(self.controls))
        teacher = Teacher(delayed, self._memory, plan.sfreq, first)
        gains = np.outer(self.options.shares(("ocular", "muscular")), self.rows.electrodes)
        return InstantSegment(teacher, self._worker, gains, repair, self.controls.strength)

    def summary(self) -> Summary:
        return Summary(self.latest_reports, self.rows.electrodes)

    def artifact_level(self, summary: Summary) -> Array:
        """Of the samples last returned. In instant mode the `summary` is of earlier ones."""
        if not isinstance(self._segment, InstantSegment):
            return summary.artifact_level
        return self._segment.level.peak(summary.artifact_level + (np.nan if self.controls.bypass else 0))
