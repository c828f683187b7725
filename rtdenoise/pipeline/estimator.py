"""From hops of signal to hops of artifact, all at the model's rate."""

from dataclasses import dataclass

import numpy as np

from rtdenoise.arrays import Array
from rtdenoise.backends.base import Backend
from rtdenoise.model import BLOCK, Card
from rtdenoise.pipeline.analysis import Analysis, View
from rtdenoise.pipeline.conditioning import TINY
from rtdenoise.pipeline.plan import Plan
from rtdenoise.pipeline.schedules import StatefulSchedule, WindowedSchedule

CURVATURE = np.diff(np.eye(BLOCK), 2)


@dataclass(frozen=True)
class Estimate:
    """For the hop that ended `lookahead` samples ago."""

    artifact: Array  # channels x hop: what to subtract
    high_band_share: Array  # channels x hop: how much to take of what the resampler leaves out, from 0 to 1
    level: Array  # channels: the whole artifact's RMS over the usual RMS; NaN if unknown

    @classmethod
    def nothing(cls, channels: int, hop: int) -> "Estimate":
        return cls(np.zeros((channels, hop)), np.zeros((channels, hop)), np.full(channels, np.nan))


class Estimator:
    def __init__(self, card: Card, plan: Plan, channels: int, backend: Backend, weights: Array) -> None:
        self._plan, self._weights = plan, weights
        self._analysis = Analysis(card, plan, channels)
        self._schedule = (StatefulSchedule if card.schedule == "stateful" else WindowedSchedule)(card, plan, backend)
        self._position = -plan.lookahead  # Of the next estimate's first sample.

    def push(self, hop: Array) -> Estimate:
        view = self._analysis.push(hop)
        parts = self._schedule.estimate(view)  # channels x components x hop
        if not np.isfinite(parts).all():
            self._analysis.give_up_on(~np.isfinite(parts.sum(axis=(1, 2))))
        self._leave_faults_alone(parts)
        artifact = self._weights @ parts
        return Estimate(artifact, self._high_band_share(view, artifact), self._level(view, parts.sum(axis=1)))

    def _leave_faults_alone(self, parts: Array) -> None:
        if self._position < 0:
            parts[..., : -self._position] = 0
        self._position += self._plan.hop
        if (near := self._analysis.near_faults()) is not None:
            np.copyto(parts, 0, where=near[:, None])

    def _level(self, view: View, total: Array) -> Array:
        level = np.sqrt(np.einsum("cn,cn->c", total, total) / self._plan.hop) / view.level
        level[self._analysis.faulty] = np.nan
        return level

    def _high_band_share(self, view: View, artifact: Array) -> Array:
        """Muscle is broadband, so above the model's band it gets the share that is removed from the top of that band."""
        if not self._plan.resamples:
            return np.zeros_like(artifact)
        channels, size = artifact.shape
        stop = view.history.shape[1] - self._plan.lookahead
        signal, removed = (x.reshape(-1, BLOCK) @ CURVATURE for x in (view.history[:, stop - size : stop], artifact))
        share = np.einsum("bn,bn->b", signal, removed) / (np.einsum("bn,bn->b", signal, signal) + TINY**2)
        return np.repeat(np.minimum(np.maximum(share, 0), 1).reshape(channels, -1), BLOCK, axis=1)
