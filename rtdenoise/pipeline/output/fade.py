"""Going into a bypass and coming out of it without a click."""

import numpy as np

from rtdenoise.arrays import Array
from rtdenoise.pipeline.setup.plan import Plan

RESUME_SECONDS = 0.25  # After a bypass the model warms up for this long, then fades in for as long.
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
