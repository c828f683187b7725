"""Turning what the ordinary pipeline kept and removed into a layer's directions."""

import numpy as np

from rtdenoise.arrays import Array
from rtdenoise.pipeline.covariance import Correlation, RunningCovariance, UsualPower, ratio, transposed
from rtdenoise.pipeline.instant.layers import Directions, Layer

CLEAN_SECONDS, YOUNG_MEMORY = 20.0, 0.5  # As a share of the age.
READY_SECONDS = 1.5
LEAST_SHRINKAGE, SHRINKAGE_BY_CHANNEL = 0.03, 0.005
CLEAR = 2.5  # Removed power, in a channel's variances, that is half believed.
LARGEST_LESSON = 60.0  # In the same unit, so that one jolt doesn't outweigh many blinks.
FAINT_SECONDS = 0.15  # So that a trace of artifact is not scaled up to a whole one.
WEAKEST, DOUBTFUL = 0.3, 4.0  # Artifact variances in a direction: below which it is left alone, and which doubles its threshold.
MOST_SAMPLES = 32


class Learner:
    """It outlives a gap. Samples are groups x channels x n."""

    def __init__(self, layer: Layer, groups: int, channels: int) -> None:
        self._layer, self._count = layer, min(layer.directions, channels - 1)
        self._clean, self._removed = RunningCovariance(groups, channels), RunningCovariance(groups, channels)
        self.usual = UsualPower(groups, channels)

    def forget(self, channels: Array) -> None:
        for store in (self._clean, self._removed, self.usual):
            store.forget(channels)

    def learn(self, kept: Array, removed: Array, sound: Array, seconds: float) -> None:
        kept, removed = (x[..., :: -(-x.shape[-1] // MOST_SAMPLES)] for x in (kept, removed))
        loudness = self.usual.follow(np.mean(kept**2, axis=-1), seconds * sound)
        size = (ratio(np.mean(removed**2, axis=-1), 2 * self.usual.value) * sound).max(axis=1)
        calm = np.maximum(1 / (1 + size**2), 0.02)[:, None] * sound / np.maximum(loudness / 30, 1)
        memory = np.clip(YOUNG_MEMORY * self.usual.age.max(axis=1), 2 * seconds, CLEAN_SECONDS)
        self._clean.add(kept, seconds * calm, 1 - sound.any(axis=1) * seconds / memory)
        weight = seconds * size**2 / (size**2 + CLEAR**2)
        lesson = removed / np.sqrt(1 + size / LARGEST_LESSON)[:, None, None]
        self._removed.add(lesson, weight[:, None] * sound, 1 - weight / self._layer.memory_seconds)

    def directions(self, sound: Array) -> Directions:
        known = sound & (self.usual.age > READY_SECONDS)
        doubt = SHRINKAGE_BY_CHANNEL * known.sum(axis=1) / (self._clean.weight.max(axis=1) + 0.1)
        correlation = Correlation.of(self._clean.mean(), known, np.minimum(LEAST_SHRINKAGE + doubt, 0.5))
        root = np.linalg.cholesky(correlation.shrunk)
        whitener = np.linalg.inv(root) * ratio(1.0, correlation.deviation)[:, None]
        seen = self._removed.weight.max(axis=1)[:, None]
        strengths, axes = np.linalg.eigh(whitener @ self._removed.mean() @ transposed(whitener))
        axes = axes[..., ::-1]
        filters, patterns = transposed(whitener) @ axes, transposed(correlation.deviation[..., None] * (root @ axes))
        # Shrinkage leaves a direction's clean variance below 1, and the gates' thresholds count on 1.
        variance = np.maximum(np.sum(filters * (self._clean.mean() @ filters), axis=1), 0.3)
        strengths = strengths[:, ::-1] / variance * seen / (seen + FAINT_SECONDS) * (np.arange(known.shape[1]) < self._count)
        belief = np.clip(strengths / WEAKEST - 1, 0, 1)
        # Where artifacts have been weak, a loud moment is more likely the brain's, so the gate is made harder to open.
        scale = np.sqrt(variance * (1 + belief * DOUBTFUL / np.maximum(strengths, WEAKEST)))
        rest = (1 - belief) / np.maximum(known.sum(axis=1) - belief.sum(axis=1), 1)[:, None]
        return Directions(filters / scale[:, None], (patterns * (belief * scale)[..., None])[:, : self._count], rest[..., None])
