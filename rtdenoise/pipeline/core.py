"""The whole pipeline for one stream: what is fixed, what has been learned, and the segment in progress."""

from dataclasses import replace
from functools import partial

import numpy as np

from rtdenoise.arrays import Array
from rtdenoise.backends import open_backend
from rtdenoise.model import Model
from rtdenoise.montage.heads import split_heads
from rtdenoise.pipeline.electrodes.judge import ElectrodeJudge
from rtdenoise.pipeline.head import HeadMemory
from rtdenoise.pipeline.instant.segment import InstantSegment
from rtdenoise.pipeline.instant.teacher import Teacher
from rtdenoise.pipeline.instant.worker import Worker
from rtdenoise.pipeline.output.repair import Repair
from rtdenoise.pipeline.results import HopReport, Summary
from rtdenoise.pipeline.segment import Segment, Setup
from rtdenoise.pipeline.setup.groups import Groups
from rtdenoise.pipeline.setup.modes import choose_plan, mixer_for
from rtdenoise.pipeline.setup.options import Options, check_size
from rtdenoise.pipeline.setup.placement import Placement
from rtdenoise.pipeline.setup.plan import Plan
from rtdenoise.pipeline.spatial.mixer import OnnxMixer, is_current
from rtdenoise.pipeline.spatial.stage import network_rows
from rtdenoise.pipeline.supervisor import Wiring


class Pipeline:
    def __init__(self, sfreq: float, channels: int, model: Model, options: Options) -> None:
        check_size(sfreq, channels)
        options.check(model)
        self.channels, self._model = int(channels), model
        plan = choose_plan(model, float(sfreq), self.channels, options)
        self.heads = split_heads(options.labels, options.references) if options.across_channels else []
        groups = Groups.interleaved(self.channels, options.references, self.heads)
        self._mixer = mixer_for(model) if options.across_channels and self.channels > 1 else None
        self._memory = HeadMemory(groups, self._placement(groups, options))
        rows = network_rows(groups) if self._mixer else self.channels
        self.backend = open_backend(options.backend, model, rows)
        self._worker: Worker | None = None
        self._segment: Segment | InstantSegment | None = None
        self.bypass = False
        self._follow(plan, options)

    def _placement(self, groups: Groups, options: Options) -> Placement:
        known = options if self._mixer and is_current(self._mixer) else Options()
        return Placement(groups, known.places(self.channels), ~known.cleaned_rows(self.channels))

    def _follow(self, plan: Plan, options: Options) -> None:
        self.plan, self.options = plan, options
        if plan.instant:
            self._worker = self._worker or Worker()
        self.reset()
        if self._setup.make_mixer:
            self._setup.make_mixer()  # Opening its session would delay the first chunk.

    def change_budget(self, latency_ms: float) -> None:
        """Starts afresh, with the same back end."""
        options = replace(self.options, latency_ms=latency_ms)
        self._follow(choose_plan(self._model, self.plan.sfreq, self.channels, options), options)

    def reset(self) -> None:
        """Drops the samples still held, and all that was learned."""
        if isinstance(self._segment, InstantSegment):
            self._segment.finish(self.bypass)
        self._memory.reset()
        self._setup = self._new_setup()
        self._segment, self._position = None, 0
        self._learned_before_gap = not self.plan.instant
        self.reports: list[HopReport] = []  # From the last call.
        self.latest_reports: list[HopReport] = []  # From the last call that had any.

    def _new_setup(self) -> Setup:
        options, groups, card = self.options, self._memory.groups, self._model.card
        electrodes = options.cleaned_rows(self.channels)
        # The teacher of instant mode shows all of an artifact, whatever share of it is then subtracted.
        shares = (replace(options, strength=1) if self.plan.instant else options).shares(card.components)
        mixer = self._mixer
        return Setup(
            card=card,
            plan=self.plan,
            backend=self.backend,
            make_mixer=partial(OnnxMixer, mixer, groups.count, groups.size, self.plan.hop) if mixer else None,
            shares=shares,
            wiring=Wiring(electrodes, one_head=options.across_channels),
            memory=self._memory,
            judge=ElectrodeJudge(groups, options),
        )

    @property
    def across_channels(self) -> bool:
        return self._mixer is not None

    @property
    def awaited(self) -> int:
        return self._segment.awaited if self._segment else 1

    @property
    def bypassing(self) -> bool:
        return self.bypass or (self._segment is not None and not self._segment.fully_cleaning)

    @property
    def learned(self) -> bool:
        """False while instant mode knows of no artifact."""
        return self._segment.learned if self._segment else self._learned_before_gap

    def process(self, samples: Array) -> Array:
        """Takes channels x n floats."""
        if not samples.shape[1]:
            self.reports = []
            return samples.copy()
        self._segment = self._segment or self._new_segment(samples[:, 0])
        self._position += samples.shape[1]
        cleaned = self._segment.process(samples, self.bypass)
        self.reports = self._segment.reports
        self.latest_reports = self.reports or self.latest_reports
        return cleaned

    def end_segment(self) -> Array:
        """Returns the samples still held. What was learned stays, for after a gap."""
        self._learned_before_gap = self.learned
        segment, self._segment = self._segment, None
        rest = segment.finish(self.bypass) if segment else np.empty((self.channels, 0))
        self.reports = segment.reports if segment else []
        self.latest_reports = self.reports or self.latest_reports
        return rest

    def _new_segment(self, first: Array) -> Segment | InstantSegment:
        plan, setup = self.plan, self._setup
        repair = Repair(plan.sfreq, self.channels) if self.options.repair else None
        if not (plan.instant and self._worker):
            return Segment(setup, first, self._position, repair)
        teacher = Teacher(Segment(setup, first, self._position, None), self._memory, plan.sfreq, first)
        gains = np.outer(self.options.shares(("ocular", "muscular")), setup.wiring.electrodes)
        return InstantSegment(teacher, self._worker, gains, repair)

    def summary(self) -> Summary:
        return Summary(self.latest_reports, self._setup.wiring.electrodes)
