"""Going into a bypass, coming out of it, and changing the strength, without a click."""

import numpy as np

from rtdenoise.base.arrays import Array
from rtdenoise.pipeline.setup.plan import Plan

RESUME_SECONDS = 0.25  # After a bypass the model warms up for this long, then fades in for as long.
SLEW_SECONDS = 0.1
RESTING, SILENT, FULL = -1.0, 0.0, 1.0


class Fade:
    """Goes from RESTING through SILENT, where the model is warm, to FULL."""

    def __init__(self, plan: Plan) -> None:
        self._hop, self._step = plan.hop, plan.hop / plan.rate / RESUME_SECONDS
        self._progress = FULL

    @property
    def silent(self) -> bool:
        return self._progress <= SILENT

    @property
    def full(self) -> bool:
        return self._progress >= FULL

    def rest(self) -> None:
        self._progress = RESTING

    def advance(self, bypass: bool) -> Array | None:
        """The gain for each sample of the next hop, or None if it is 1 throughout."""
        before, self._progress = self._progress, SILENT if bypass else min(FULL, self._progress + self._step)
        if min(before, self._progress) >= FULL:
            return None
        return np.maximum(np.linspace(before, self._progress, self._hop), 0)


class Slew:
    """A gain that moves to its target at a fixed pace, by sample, so that chunking changes no bit."""

    def __init__(self, value: float, rate: float) -> None:
        self._start = self._target = value
        self._done = self._samples = round(SLEW_SECONDS * rate)

    def advance(self, target: float, count: int) -> Array | float:
        if target != self._target:
            self._start, self._target, self._done = float(self._at(np.array(self._done))), target, 0
        if self._done >= self._samples:
            return target
        self._done += count
        return self._at(np.arange(self._done - count, self._done) + 1)

    def _at(self, done: Array) -> Array:
        return np.interp(done, (0, self._samples), (self._start, self._target))
