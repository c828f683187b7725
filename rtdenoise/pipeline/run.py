"""One unbroken run of samples: feed, estimate, fade, subtract, repair."""

from dataclasses import dataclass, replace

import numpy as np

from rtdenoise.arrays import Array
from rtdenoise.pipeline.electrodes.contacts import NO_STAND_INS, Contacts
from rtdenoise.pipeline.electrodes.repair import Repair
from rtdenoise.pipeline.estimator import Estimate, Estimator, Memory, Setup
from rtdenoise.pipeline.fade import Fade
from rtdenoise.pipeline.feed import Feed
from rtdenoise.pipeline.subtraction import Subtraction
from rtdenoise.pipeline.threads import one_blas_thread


@dataclass(frozen=True)
class Finding:
    """What was found in one hop. Its samples are counted from the recording's first."""

    start: int
    stop: int
    parts: Array  # channels x components x hop, over the usual RMS; NaN if unknown
    sound: Array  # channels
    contacts: Contacts

    @property
    def level(self) -> Array:
        """For each channel, the whole artifact's RMS over the usual RMS."""
        total = self.parts.sum(axis=1)
        return np.sqrt(np.einsum("cn,cn->c", total, total) / total.shape[1])


class Run:
    learned = True

    def __init__(self, setup: Setup, memory: Memory, first: Array, start: int, repair: Repair | None) -> None:
        """`first` is the run's first sample, and `start` its position in the recording."""
        self._setup, self._memory, self._start, self._repair = setup, memory, start, repair
        self.sfreq = setup.plan.sfreq
        self._feed = Feed(setup.plan, first)
        self._estimator: Estimator | None = Estimator(setup, memory)  # None while it rests in a bypass.
        self._fade = Fade(setup.plan)
        self._subtraction = Subtraction(setup.plan, self._feed.first)
        self.findings: list[Finding] = []  # From the last call.

    @property
    def awaited(self) -> int:
        return self._feed.awaited

    @property
    def fully_cleaning(self) -> bool:
        return self._fade.full

    def process(self, chunk: Array, bypass: bool) -> Array:
        self._subtraction.waiting.append(chunk)
        self._feed.append(chunk)
        self.findings, pieces = [], [chunk[:, :0]]
        with one_blas_thread(), np.errstate(invalid="ignore", over="ignore"):
            while self._feed.awaited <= 0:
                hop, estimate = self._next_estimate(bypass)
                self._subtraction.add(hop, estimate)
                cleaned = self._subtraction.emit(self._feed.held)
                if self._repair:
                    self._repair.follow(NO_STAND_INS if bypass else estimate.contacts.stand_ins)
                    cleaned = self._repair.apply(cleaned)
                pieces.append(cleaned)
                self.findings.append(self._finding(estimate, cleaned.shape[1]))
        self._feed.release(self._subtraction.waiting.start)
        return np.concatenate(pieces, axis=1)

    def finish(self, bypass: bool) -> Array:
        """Mirror the last samples to stand in for those that will never come."""
        owed, plan = self._subtraction.waiting.data.shape[1], self._setup.plan
        extra = int((plan.wait_ms + plan.ms(plan.hop)) * plan.sfreq / 1000) + 2
        padding = np.pad(self._feed.held.data, ((0, 0), (0, extra)), mode="reflect")[:, -extra:]
        return self.process(padding, bypass)[:, :owed]

    def _finding(self, estimate: Estimate, samples: int) -> Finding:
        stop = self._start + self._subtraction.waiting.start
        return Finding(stop - samples, stop, estimate.parts, estimate.sound, estimate.contacts)

    def _next_estimate(self, bypass: bool) -> tuple[Array, Estimate]:
        if bypass and self._fade.silent:
            self._estimator = None
            self._fade.rest()
            return self._feed.skip_hop(), Estimate.nothing(self._setup, self._memory.judge.contacts)
        self._estimator = self._estimator or Estimator(self._setup, self._memory)
        hop, missing = self._feed.next_hop()
        estimate = self._estimator.push(hop, missing)
        if (gain := self._fade.advance(bypass)) is not None:
            parts = estimate.parts * (np.nan if self._fade.silent else 1)
            estimate = replace(
                estimate, artifact=estimate.artifact * gain, high_band_share=estimate.high_band_share * gain, parts=parts
            )
        return hop, estimate
