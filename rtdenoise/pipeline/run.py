"""One unbroken run of samples: feed, estimate, fade, subtract."""

from collections.abc import Callable
from functools import reduce

import numpy as np

from rtdenoise.arrays import Array
from rtdenoise.pipeline.estimator import Estimate, Estimator
from rtdenoise.pipeline.fade import Fade
from rtdenoise.pipeline.feed import Feed
from rtdenoise.pipeline.plan import Plan
from rtdenoise.pipeline.subtraction import Subtraction
from rtdenoise.pipeline.threads import one_blas_thread


class Run:
    def __init__(self, plan: Plan, first: Array, new_estimator: Callable[[], Estimator]) -> None:
        self._plan, self._new_estimator = plan, new_estimator
        self._feed = Feed(plan, first)
        self._estimator: Estimator | None = new_estimator()  # None while it rests in a bypass.
        self.fade = Fade(plan)
        self._subtraction = Subtraction(plan, self._feed.first)
        self.artifact_level = np.zeros(len(first))

    @property
    def awaited(self) -> int:
        return self._feed.awaited

    def process(self, chunk: Array, bypass: bool) -> Array:
        self._subtraction.waiting.append(chunk)
        self._feed.append(chunk)
        pieces, levels = [chunk[:, :0]], []
        with one_blas_thread(), np.errstate(invalid="ignore", over="ignore"):
            while self._feed.awaited <= 0:
                hop, estimate = self._next_estimate(bypass)
                self._subtraction.add(hop, estimate)
                pieces.append(self._subtraction.emit(self._feed.held))
                levels.append(estimate.level)
        self._feed.release(self._subtraction.waiting.start)
        if levels:
            self.artifact_level = reduce(np.maximum, levels)
        return np.concatenate(pieces, axis=1)

    def finish(self, bypass: bool) -> Array:
        """Mirror the last samples to stand in for those that will never come."""
        owed, plan = self._subtraction.waiting.data.shape[1], self._plan
        extra = int((plan.wait_ms + plan.ms(plan.hop)) * plan.sfreq / 1000) + 2
        padding = np.pad(self._feed.held.data, ((0, 0), (0, extra)), mode="reflect")[:, -extra:]
        return self.process(padding, bypass)[:, :owed]

    def _next_estimate(self, bypass: bool) -> tuple[Array, Estimate]:
        if bypass and self.fade.silent:
            self._estimator = None
            self.fade.rest()
            hop = self._feed.skip_hop()
            return hop, Estimate.nothing(*hop.shape)
        self._estimator = self._estimator or self._new_estimator()
        hop = self._feed.next_hop()
        estimate = self._estimator.push(hop)
        if (gain := self.fade.advance(bypass)) is not None:
            level = np.full(len(hop), np.nan) if self.fade.silent else estimate.level
            estimate = Estimate(estimate.artifact * gain, estimate.high_band_share * gain, level)
        return hop, estimate
