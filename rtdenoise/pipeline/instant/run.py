"""One unbroken run of samples in instant mode."""

from concurrent.futures import Executor, Future

import numpy as np

from rtdenoise.arrays import Array
from rtdenoise.pipeline.buffer import hold_over_holes
from rtdenoise.pipeline.electrodes.contacts import NO_STAND_INS
from rtdenoise.pipeline.electrodes.repair import Repair
from rtdenoise.pipeline.instant import layers
from rtdenoise.pipeline.instant.filters import Notches, Smoother
from rtdenoise.pipeline.instant.layers import Gates
from rtdenoise.pipeline.instant.teacher import PERIOD_SECONDS, Knowledge, Lesson, Teacher
from rtdenoise.pipeline.run import Finding, Run


class InstantRun:
    """A worker studies each period while the next one passes. Lessons start at fixed samples, so timing changes nothing.

    A sample waits only if the worker is a whole period behind, as when a file is cleaned.
    """

    awaited = 1

    def __init__(
        self, behind: Run, knowledge: Knowledge, worker: Executor, first: Array, gains: Array, repair: Repair | None
    ) -> None:
        """`gains` is (slow, fast) x rows: how much of each layer's estimate to subtract."""
        sfreq, self._groups, self._worker, self._gains, self._repair = behind.sfreq, knowledge.groups, worker, gains, repair
        self._last = hold_over_holes(first[:, None], np.zeros(len(first)))[:, 0]
        self._origin = self._groups.gather(self._last)
        self._teacher = Teacher(behind, knowledge, sfreq, self._origin)
        self._older = self._lesson = self._teacher.first_lesson()
        self._coming: Future[Lesson] | None = None
        self._fade = np.linspace(0, 1, round(PERIOD_SECONDS * sfreq) + 1)[1:]
        self._period, self._filled = np.empty((len(first), len(self._fade))), 0
        self._notches, self._slow_part = (
            Notches(sfreq, self._origin.shape),
            Smoother(layers.FAST_FROM_SECONDS, sfreq, self._origin.shape),
        )
        self._slow, self._fast = Gates(layers.SLOW, sfreq, self._lesson.slow), Gates(layers.FAST, sfreq, self._lesson.fast)
        self._resting = self._was_resting = False
        self.findings: list[Finding] = []

    @property
    def fully_cleaning(self) -> bool:
        return not (self._resting or self._was_resting)

    @property
    def learned(self) -> bool:
        return bool(self._lesson.slow.patterns.any())

    def process(self, chunk: Array, bypass: bool) -> Array:
        self.findings, pieces, done = [], [], 0
        while done < chunk.shape[1]:
            piece = chunk[:, done : done + len(self._fade) - self._filled]
            span = slice(self._filled, self._filled + piece.shape[1])
            self._period[:, span] = piece
            cleaned = self._clean(piece, self._fade[span])
            pieces.append(self._repair.apply(cleaned) if self._repair else cleaned)
            done, self._filled = done + piece.shape[1], span.stop
            if self._filled == len(self._fade):
                self._turn(bypass)
        return np.concatenate(pieces, axis=1)

    def finish(self, bypass: bool) -> Array:
        """Nothing is held. The worker must be done before another run uses what it knows."""
        self.findings = self._coming.result().findings if self._coming else []
        return self._period[:, :0].copy()

    def _clean(self, piece: Array, fade: Array) -> Array:
        older, lesson = self._older, self._lesson
        held = hold_over_holes(piece, self._last)
        self._last = held[:, -1].copy()
        signal = self._notches(held.T[:, self._groups.members] - self._origin)  # n x groups x channels
        signal -= older.baseline + fade[:, None, None] * (lesson.baseline - older.baseline)
        tame = np.abs(signal) < np.maximum(older.wild, lesson.wild)
        signal *= tame
        slow = self._slow.estimate(signal, fade)
        rest = signal - slow
        fast = self._fast.estimate((rest - self._slow_part(rest)) * tame, fade)
        estimate = self._gains[0] * self._groups.scatter_samples(slow * tame) + self._gains[1] * self._groups.scatter_samples(
            fast * tame
        )
        if self._resting or self._was_resting:
            estimate *= (fade * (not self._resting) + (1 - fade) * (not self._was_resting))[:, None]
        return piece - estimate.T

    def _turn(self, bypass: bool) -> None:
        self._older, self._was_resting, self._resting = self._lesson, self._resting, bypass
        if self._coming:
            self._lesson = self._coming.result()
            self.findings += self._lesson.findings
        self._slow.adopt(self._lesson.slow)
        self._fast.adopt(self._lesson.fast)
        if self._repair and self._lesson.findings:
            self._repair.follow(NO_STAND_INS if bypass else self._lesson.findings[-1].contacts.stand_ins)
        self._coming = self._worker.submit(self._teacher.teach, self._period.copy(), bypass)
        self._filled = 0
