"""One unbroken stretch of samples in instant mode. This is the caller's part."""

from concurrent.futures import Future
from dataclasses import replace
from functools import partial

import numpy as np

from rtdenoise.base.arrays import Array, all_true
from rtdenoise.pipeline.electrodes.contacts import NO_INTERPOLATION
from rtdenoise.pipeline.guard import instant as guard
from rtdenoise.pipeline.instant.filters import MainsNotches, Smoothers
from rtdenoise.pipeline.instant.gates import GatedLayer
from rtdenoise.pipeline.instant.level import InstantLevel
from rtdenoise.pipeline.instant.settings import FAST, INSTANT, SLOW
from rtdenoise.pipeline.instant.teacher import Fit, Teacher
from rtdenoise.pipeline.instant.worker import Worker
from rtdenoise.pipeline.intake.pulses import PulseBridge
from rtdenoise.pipeline.output.fade import Slew
from rtdenoise.pipeline.output.repair import Repair
from rtdenoise.pipeline.results import HopReport
from rtdenoise.pipeline.setup.controls import Controls
from rtdenoise.stats.matrices import divide


def whole(controls: Controls) -> Controls:
    """The teacher shows all of an artifact, whatever share of it is then subtracted."""
    return controls if controls.strength == 1 else replace(controls, strength=1)


class InstantSegment:
    """The worker studies each period while the next one passes.

    A fit takes effect at a fixed sample, so timing changes nothing. A sample waits only if the worker is a
    whole period behind, as when a file is cleaned.
    """

    awaited = 1

    def __init__(
        self, teacher: Teacher, worker: Worker, gains: Array, repair: Repair | None, strength: float
    ) -> None:
        """`gains` is (slow, fast) x rows: how much of each layer's estimate to subtract."""
        sfreq, groups = teacher.sfreq, teacher.groups
        self._teacher, self._worker, self._repair, self._groups = teacher, worker, repair, groups
        self._gains = None if (gains == 1).all() else groups.gather(gains.T).transpose(2, 0, 1)[:, :, None]
        self._strength = Slew(strength, sfreq)
        self._origin = teacher.origin[:, None]
        rise = np.linspace(0, 1, round(INSTANT.period_seconds * sfreq) + 1)[1:]
        self._rise = rise[:, None]
        self._period, self._filled = np.empty((2, groups.rows, len(rise))), 0  # As it came, and bridged.
        self._pulses = PulseBridge(sfreq, teacher.origin)
        self._coming: Future[Fit] | Fit | None = None
        self._resting = self._was_resting = False
        self.reports: list[HopReport] = []
        self._fit = teacher.fit
        self._start_filters()
        self._adopt(self._fit)

    def _start_filters(self) -> None:
        sfreq, rise = self._teacher.sfreq, self._rise[:, 0]
        self._notches = MainsNotches(sfreq)
        self._lowpass = Smoothers(np.full((1, 1, 3 * self._groups.size), INSTANT.fast_from_seconds), sfreq)
        self._slow = GatedLayer(SLOW, sfreq, self._fit.slow, rise)
        self._fast = GatedLayer(FAST, sfreq, self._fit.fast, rise)
        self.level, self._failed = InstantLevel(self._groups, sfreq), False

    @property
    def fully_cleaning(self) -> bool:
        return not (self._resting or self._was_resting)

    @property
    def learned(self) -> bool:
        return self._learned

    def process(self, chunk: Array, controls: Controls) -> Array:
        self.reports, pieces, done = [], [], 0
        self.level.start_chunk()
        while done < chunk.shape[1]:
            piece = chunk[:, done : done + len(self._rise) - self._filled]
            span = slice(self._filled, self._filled + piece.shape[1])
            with np.errstate(all="ignore"):
                strength = self._strength.advance(controls.strength, piece.shape[1])
                estimate = self._estimate(piece, span).T
                cleaned = piece - (
                    estimate if isinstance(strength, float | int) and strength == 1 else strength * estimate
                )
                pieces.append(self._repair.apply(cleaned) if self._repair else cleaned)
                done, self._filled = done + piece.shape[1], span.stop
                if self._filled == len(self._rise):
                    self._next_period(controls)
        return pieces[0] if len(pieces) == 1 else np.concatenate(pieces, axis=1)

    def finish(self, controls: Controls) -> Array:
        """Nothing is held. The worker must be done before another segment uses what it knows."""
        reports = self._collect().reports if self._coming else []
        self.reports = reports + self._teacher.finish(self._period[0, :, : self._filled], whole(controls))
        return np.empty((self._groups.rows, 0))

    def _estimate(self, piece: Array, span: slice) -> Array:
        """From rows x n to n x rows."""
        groups, n = self._groups, piece.shape[1]
        bridged = piece if self._pulses.is_smooth(piece) else self._pulses.bridge(piece)
        self._period[0, :, span], self._period[1, :, span] = piece, bridged
        signal = self._notches(groups.gather_samples((bridged - self._origin).T)[:, None])
        signal = signal.reshape(n, groups.count, 1, groups.size) - self._baseline[span]
        signal, outliers, readable = self._without_faults(as_it_came := signal)
        slow = self._slow_estimate(signal, span)
        parts = np.concatenate([signal - slow, outliers, slow], axis=-1)
        parts -= self._lowpass(parts)
        rest, size = parts[..., : groups.size], groups.size
        fast = self._fast.estimate(rest if readable is None else rest * readable, span)
        # Where muscle is known, an outlier is likely more of it.
        fast += self._fit.muscle_share * parts[..., size : 2 * size]
        self.level.note(as_it_came, found := slow + fast, self._inverse_deviation)
        steps = parts[..., 2 * size :]
        if guard.opening(np.abs(found) + np.abs(steps), self._inverse_deviation) is None:
            return np.zeros((n, groups.rows))  # However much of them would go back.
        slow -= guard.unsupported(steps, rest, self._fit.fast.filters)
        estimate = slow + fast if self._gains is None else self._gains[0] * slow + self._gains[1] * fast
        opening = guard.opening(slow + fast, self._inverse_deviation)
        estimate *= 0 if opening is None else opening
        if readable is not None:
            estimate *= readable
        estimate = groups.scatter_samples(estimate.reshape(n, -1))
        if bridged is not piece:
            estimate = np.where((bridged == piece).T, estimate, 0)
        if self._fit.constraints:
            estimate = self._fit.constraints.imposed(estimate)
        if self._resting or self._was_resting:
            rise = self._rise[span]
            estimate *= rise * (not self._resting) + (1 - rise) * (not self._was_resting)
        if not all_true(np.isfinite(estimate)):
            estimate, self._failed = np.where(np.isfinite(estimate), estimate, 0), True
        return estimate

    def _slow_estimate(self, signal: Array, span: slice) -> Array:
        """These guards have no memory, and make steps. So they come before the one that takes steps back."""
        slow, fit = self._slow.estimate(signal, span), self._slow_read
        if (opening := guard.opening(slow, self._inverse_deviation)) is None:
            return np.zeros(slow.shape)
        return opening * guard.shared_part(slow, signal, fit.whitener, fit.electrodes)

    def _without_faults(self, signal: Array) -> tuple[Array, Array, Array | None]:
        """The filters would spread one electrode's fault, so the others' prediction replaces it.

        Also returns what was taken out, and which samples may be read and changed, unless all may.
        """
        tame = np.abs(signal) < self._wild
        readable = None if all_true(tame) else tame
        if readable is not None:
            signal = np.where(tame, signal, 0)
        scores = signal @ self._outliers.weights
        sizes = np.abs(scores)
        if all_true(sizes <= INSTANT.outlier):
            return signal, np.zeros(signal.shape), readable
        worst = (sizes > INSTANT.outlier) & (sizes == sizes.max(axis=-1, keepdims=True))
        outliers = worst * scores * self._outliers.deviation
        return signal - outliers, outliers, readable

    def settle(self) -> None:
        """Waits for the worker, so that what it has learned can be read."""
        self._coming = self._collect() if self._coming else None

    def _collect(self) -> Fit:
        assert self._coming
        coming, self._coming = self._coming, None
        if isinstance(coming, Fit):
            return coming
        if isinstance(error := coming.exception(), Exception):
            self._teacher.start_afresh(error)
            return self._teacher.fit
        return coming.result()

    def _next_period(self, controls: Controls) -> None:
        self._was_resting, self._resting = self._resting, controls.bypass
        fit = self._collect() if self._coming else self._fit
        self.reports = self.reports + fit.reports
        if self._failed:
            self._teacher.start_afresh(FloatingPointError("an estimate is not finite"))
            self._fit = fit = self._teacher.fit
            self._start_filters()
        self._adopt(fit)
        if self._repair and fit.reports:
            self._repair.follow(
                NO_INTERPOLATION if controls.bypass else fit.reports[-1].contacts.interpolation
            )
        self._pulses.adapt(self._period[1])
        self._coming = self._worker.submit(partial(self._teacher.study, self._period, whole(controls)))
        self._period, self._filled = np.empty_like(self._period), 0

    def _adopt(self, fit: Fit) -> None:
        older, self._fit = self._fit, fit
        self._slow.adopt(fit.slow)
        self._fast.adopt(fit.fast)
        self._learned = bool(fit.slow.patterns.any())
        baseline = older.baseline + self._rise[..., None] * (fit.baseline - older.baseline)
        self._baseline = baseline[:, :, None]  # period x groups x 1 x channels
        self._wild = np.maximum(older.wild, fit.wild)[:, None]
        self._inverse_deviation = divide(INSTANT.wild, self._wild)
        # A channel that is being dropped is still read by the older fit.
        reading = older if ((older.wild > 0) & (fit.wild == 0)).any() else fit
        self._outliers, self._slow_read = reading.outliers, reading.slow
