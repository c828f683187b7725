"""The whole pipeline for one stream: what is fixed, what has been learned, and the run in progress."""

from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from functools import reduce

import numpy as np

from rtdenoise.arrays import Array
from rtdenoise.backends import open_backend
from rtdenoise.model import Model
from rtdenoise.pipeline.electrodes.contacts import Contacts
from rtdenoise.pipeline.electrodes.judge import ElectrodeJudge
from rtdenoise.pipeline.electrodes.repair import Repair
from rtdenoise.pipeline.electrodes.stand_ins import StandInMaker
from rtdenoise.pipeline.estimator import Memory, Setup
from rtdenoise.pipeline.groups import Groups
from rtdenoise.pipeline.instant.run import InstantRun
from rtdenoise.pipeline.instant.teacher import Knowledge
from rtdenoise.pipeline.modes import choose_plan, mixer_for
from rtdenoise.pipeline.options import Options, check_size
from rtdenoise.pipeline.plan import Plan
from rtdenoise.pipeline.run import Finding, Run
from rtdenoise.pipeline.spatial.memory import HeadMemory
from rtdenoise.pipeline.spatial.survey import network_rows
from rtdenoise.pipeline.threads import blas_libraries


class Pipeline:
    def __init__(self, sfreq: float, channels: int, model: Model, options: Options) -> None:
        check_size(sfreq, channels)
        options.check(model)
        self.channels, self._model = int(channels), model
        plan = choose_plan(model, float(sfreq), self.channels, options)
        self._groups = Groups.dealt(self.channels, options.references)
        self._mixer = mixer_for(model) if options.across_channels and self.channels > 1 else None
        self.backend = open_backend(options.backend, model, network_rows(self._groups) if self._mixer else self.channels)
        self._worker = ThreadPoolExecutor(1, "rtdenoise-teacher")  # Its thread starts only in instant mode.
        self._run: Run | InstantRun | None = None
        self.bypass = False
        self._follow(plan, options)
        blas_libraries()  # The search for them would delay the first chunk.

    def _follow(self, plan: Plan, options: Options) -> None:
        self.plan, self.options, card = plan, options, self._model.card
        # The teacher of instant mode shows all of an artifact, whatever share of it is then subtracted.
        shares = (replace(options, strength=1) if plan.instant else options).shares(card.components)
        self._setup = Setup(card, plan, self.backend, self._mixer, shares, options.cleaned_rows(self.channels))
        self.reset()

    def change_budget(self, latency_ms: float) -> None:
        """Starts afresh, with the same back end."""
        options = replace(self.options, latency_ms=latency_ms)
        self._follow(choose_plan(self._model, self.plan.sfreq, self.channels, options), options)

    def reset(self) -> None:
        """Drops the samples still held, and all that was learned."""
        if isinstance(self._run, InstantRun):
            self._run.finish(self.bypass)
        options, groups, cleaned = self.options, self._groups, self._setup.cleaned
        stand_ins = StandInMaker(groups, cleaned, options.labels) if options.repair else None
        self._memory = Memory(HeadMemory(groups), ElectrodeJudge(groups, cleaned, options.across_channels, stand_ins))
        self._knowledge = Knowledge(groups) if self.plan.instant else None
        self._run, self._position = None, 0
        self.findings: list[Finding] = []  # From the last call.
        self.artifact_level, self.contacts = np.zeros(self.channels), Contacts.all_good(self.channels)

    @property
    def across_channels(self) -> bool:
        return self._mixer is not None

    @property
    def awaited(self) -> int:
        return self._run.awaited if self._run else 1

    @property
    def bypassing(self) -> bool:
        return self.bypass or (self._run is not None and not self._run.fully_cleaning)

    @property
    def learned(self) -> bool:
        """False while instant mode knows of no artifact."""
        return self._run.learned if self._run else not self.plan.instant

    def process(self, samples: Array) -> Array:
        """Takes channels x n floats."""
        self.findings = []
        if not samples.shape[1]:
            return samples.copy()
        self._run = self._run or self._new_run(samples[:, 0])
        self._position += samples.shape[1]
        cleaned = self._run.process(samples, self.bypass)
        self._note(self._run.findings)
        return cleaned

    def end_run(self) -> Array:
        """Returns the samples still held. What was learned stays, for after a gap."""
        self.findings = []
        if self._run is None:
            return np.empty((self.channels, 0))
        rest = self._run.finish(self.bypass)
        self._note(self._run.findings)
        self._run = None
        return rest

    def _note(self, findings: list[Finding]) -> None:
        self.findings = findings
        if findings:
            self.artifact_level = reduce(np.maximum, (finding.level for finding in findings))
            self.contacts = findings[-1].contacts

    def _new_run(self, first: Array) -> Run | InstantRun:
        repair = Repair(self.plan.sfreq, self.channels) if self.options.repair else None
        if self._knowledge is None:
            return Run(self._setup, self._memory, first, self._position, repair)
        behind = Run(self._setup, self._memory, first, self._position, None)
        gains = np.outer(self.options.shares(("ocular", "muscular")), self._setup.cleaned)
        return InstantRun(behind, self._knowledge, self._worker, first, gains, repair)
