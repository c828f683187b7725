"""From hops of signal to hops of artifact, all at the model's rate."""

import numpy as np

from rtdenoise.arrays import Array
from rtdenoise.backends.base import Backend
from rtdenoise.model import BLOCK, Card
from rtdenoise.pipeline.conditioning import TINY, Conditioner
from rtdenoise.pipeline.health import HealthGuard
from rtdenoise.pipeline.plan import Plan
from rtdenoise.pipeline.schedules import StatefulSchedule, WindowedSchedule

RESAMPLER_REACH = 16
CURVATURE = np.diff(np.eye(BLOCK), 2)


class Estimator:
    def __init__(self, card: Card, plan: Plan, channels: int, backend: Backend, weights: Array) -> None:
        self._plan, self._weights, self._block = plan, weights, card.block(plan.hop)
        self._conditioner = Conditioner(channels, card.rate, self._block, card.window)
        self._guard = HealthGuard(self._conditioner, self._block)
        self._schedule = (StatefulSchedule if card.schedule == "stateful" else WindowedSchedule)(card, plan, backend)
        self._margin = self._block + RESAMPLER_REACH  # A fault can begin this long before its first whole block.
        self._unusable = np.zeros((channels, plan.hop + plan.lookahead + self._margin), bool)
        self._position = -plan.lookahead
        self.artifact_level = np.zeros(channels)

    def push(self, hop: Array) -> Array:
        """What to subtract from the hop that ended `lookahead` samples ago."""
        size, block = self._plan.hop, self._block
        unusable = np.array([self._guard.push(hop[:, at : at + block]) for at in range(0, size, block)])
        self._unusable = np.concatenate([self._unusable[:, size:], np.repeat(unusable.T, block, axis=1)], axis=1)
        parts = self._schedule.estimate(self._conditioner, self._guard.fresh)
        self._guard.fresh = np.zeros(len(hop), bool)
        if not np.isfinite(parts).all():
            broken = ~np.isfinite(parts.sum(axis=(1, 2)))
            self._guard.restart(broken)
            self._unusable[broken] = True
        self._leave_faults_alone(parts)
        total = parts.sum(axis=1)
        self.artifact_level = np.sqrt(np.einsum("cn,cn->c", total, total) / size) / self._conditioner.level
        self.artifact_level[unusable[-1]] = np.nan
        return self._weights @ parts

    def _leave_faults_alone(self, parts: Array) -> None:
        size = self._plan.hop
        if self._position < 0:
            parts[..., : -self._position] = 0
        self._position += size
        if self._unusable.any():
            padded = np.pad(self._unusable, ((0, 0), (1, self._margin)))
            counts = padded.cumsum(axis=1)
            near = counts[:, 2 * self._margin + 1 :][:, :size] > counts[:, :size]
            np.copyto(parts, 0, where=near[:, None])

    def high_band_share(self, estimate: Array) -> Array:
        """How much of the model's top band this estimate removes, from 0 to 1, for each sample.

        Muscle is broadband, so the same share is taken from what the resampler leaves out.
        """
        channels, size = estimate.shape
        stop = self._conditioner.history.shape[1] - self._plan.lookahead
        signal, removed = (x.reshape(-1, BLOCK) @ CURVATURE for x in (self._conditioner.history[:, stop - size : stop], estimate))
        share = np.einsum("bn,bn->b", signal, removed) / (np.einsum("bn,bn->b", signal, signal) + TINY**2)
        return np.repeat(np.minimum(np.maximum(share, 0), 1).reshape(channels, -1), BLOCK, axis=1)
