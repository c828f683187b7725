"""One unbroken run of samples: to the model's rate, the estimate back, and the subtraction."""

from collections.abc import Callable
from fractions import Fraction
from functools import reduce

import numpy as np

from rtdenoise.arrays import Array
from rtdenoise.pipeline.buffer import SampleBuffer, hold_over_holes
from rtdenoise.pipeline.estimator import Estimator
from rtdenoise.pipeline.plan import Plan
from rtdenoise.pipeline.resampling import Resampler, Unchanged
from rtdenoise.pipeline.threads import one_blas_thread

RESUME_SECONDS = 0.25  # After a bypass the model warms up for this long, then fades in for as long.


class Subtraction:
    """Every hop is computed alone and from fixed positions, so chunking can't change a single bit."""

    def __init__(self, plan: Plan, first: Array, new_estimator: Callable[[], Estimator]) -> None:
        """`first` is the run's first sample, which stands in for the time before it."""
        self._plan, self._new_estimator = plan, new_estimator
        self._estimator: Estimator | None = new_estimator()
        ratio = Fraction(plan.sfreq) / Fraction(plan.rate)
        self._down = Resampler(ratio, plan.width, max(ratio, Fraction(1))) if plan.width else Unchanged()
        self._up = Resampler(1 / ratio, plan.width) if plan.width else Unchanged()
        self._resampled = ratio != 1
        channels, before = len(first), 1 - min(self._down.first_input(0), 0)
        first = hold_over_holes(first[:, None], np.full(channels, np.nan))
        self._raw = SampleBuffer(np.empty((channels, 0)))
        self._held = SampleBuffer(np.repeat(first, before, axis=1), -before)
        # Rows: the estimate, and for resampled input the share to take of the high band that the resampler can't carry.
        self._estimates = SampleBuffer(np.zeros((1 + self._resampled, channels, plan.width)), -plan.lookahead - plan.width)
        self._narrowband = SampleBuffer(np.repeat(first, plan.lookahead + plan.width, axis=1), self._estimates.start)
        self._consumed, self.weight = 0, 1.0
        self.artifact_level = np.zeros(channels)

    @property
    def awaited(self) -> int:
        return self._down.inputs_needed(self._consumed + self._plan.hop) - self._held.stop

    def process(self, chunk: Array, bypass: bool) -> Array:
        self._raw.append(chunk)
        self._held.append(hold_over_holes(chunk, self._held.data[:, -1]))
        return self._drain(bypass)

    def finish(self, bypass: bool) -> Array:
        """Mirror the last samples to stand in for those that will never come."""
        owed, plan = self._raw.data.shape[1], self._plan
        extra = int((plan.wait_ms + plan.ms(plan.hop)) * plan.sfreq / 1000) + 2
        padding = np.pad(self._held.data, ((0, 0), (0, extra)), mode="reflect")[:, -extra:]
        return self.process(padding, bypass)[:, :owed]

    def _drain(self, bypass: bool) -> Array:
        pieces, levels = [self._raw.data[:, :0]], []
        with one_blas_thread(), np.errstate(invalid="ignore", over="ignore"):
            while self.awaited <= 0:
                levels.append(self._estimate_hop(bypass))
                pieces.append(self._emit())
        if levels:
            self.artifact_level = reduce(np.maximum, levels)
        return np.concatenate(pieces, axis=1)

    def _estimate_hop(self, bypass: bool) -> Array:
        plan, start = self._plan, self._consumed
        self._consumed += plan.hop
        rows = np.zeros((*self._estimates.data.shape[:2], plan.hop))
        hop, level = rows[0], np.full(rows.shape[1], np.nan)
        if bypass and self.weight <= 0:
            self._estimator, self.weight = None, -1.0
        else:
            self._estimator = self._estimator or self._new_estimator()
            hop = self._down.render(self._held, start, self._consumed)
            rows[0] = self._estimator.push(hop)
            if self._resampled:
                rows[1] = self._estimator.high_band_share(rows[0])
            before, self.weight = self.weight, 0.0 if bypass else min(1.0, self.weight + plan.hop / plan.rate / RESUME_SECONDS)
            if min(before, self.weight) < 1:
                rows *= np.maximum(np.linspace(before, self.weight, plan.hop), 0)
            if self.weight > 0:
                level = self._estimator.artifact_level
        self._estimates.append(rows)
        if self._resampled:
            self._narrowband.append(hop)
        return level

    def _emit(self) -> Array:
        start, stop = self._raw.start, self._up.outputs_ready(self._estimates.stop)
        if stop <= start:
            return self._raw.data[:, :0]
        cleaned = self._raw.take(stop - start)
        if self._estimates.data.any():
            rows = self._up.render(self._estimates, start, stop)
            cleaned = cleaned - rows[0]
            if self._resampled:
                above = self._held.span(start, stop) - self._up.render(self._narrowband, start, stop)
                above *= rows[1]
                np.subtract(cleaned, above, out=cleaned, where=np.isfinite(above))
        self._estimates.drop_before(self._up.first_input(stop))
        self._narrowband.drop_before(min(self._estimates.start, self._narrowband.stop))
        self._held.drop_before(min(stop, self._down.first_input(self._consumed)) - 1)
        return cleaned
