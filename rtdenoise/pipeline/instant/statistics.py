"""Fitting spatial filters to what the teacher kept and removed. Samples are groups x channels x n."""

from collections import deque
from typing import NamedTuple

import numpy as np

from rtdenoise.base.arrays import Array
from rtdenoise.pipeline.instant.settings import FAST, INSTANT, SLOW, Layer
from rtdenoise.pipeline.spatial import bands
from rtdenoise.pipeline.spatial.statistics import SpatialStatistics
from rtdenoise.stats.covariance import ExponentialCovariance, ShrunkCovariance
from rtdenoise.stats.eigen import generalized_eigh
from rtdenoise.stats.learned import NESTED
from rtdenoise.stats.matrices import diagonal, divide, unit_length
from rtdenoise.stats.regression import residual_share
from rtdenoise.stats.scale import RunningQuantile

USUAL_SHARE = 0.6  # The running quantile of a power, over its mean.


class LayerFilters(NamedTuple):
    filters: Array  # groups x channels x all components, whitening. The first components are the artifacts'.
    patterns: Array  # groups x components x channels, zero for one that isn't to be removed
    pooling: Array  # groups x all components x (components + 1): each gate's power, and then the rest's mean
    whitener: Array  # As `filters`, without the gates' scales.
    electrodes: Array  # groups x all components x channels: each channel alone, whitened, of unit length

    @classmethod
    def none(cls, layer: Layer, groups: int, channels: int) -> "LayerFilters":
        count = min(layer.components, channels - 1)
        shapes = (channels, channels), (count, channels), (channels, count + 1), *[(channels, channels)] * 2
        return cls(*(np.zeros((groups, *shape)) for shape in shapes))


class OutlierTest(NamedTuple):
    """Samples times `weights` are each channel's residual from the others, in its `deviation`."""

    weights: Array  # groups x channels x channels
    deviation: Array  # groups x 1 x channels


class Observation(NamedTuple):
    kept: Array
    removed: Array
    informing: Array
    seconds: float


class LayerStatistics:
    LEARNED = {"_kept": NESTED, "_removed": NESTED, "usual_power": NESTED}

    def __init__(self, layer: Layer, groups: int, channels: int) -> None:
        self._layer, self._shape = layer, (groups, channels)
        self._kept = ExponentialCovariance(groups, channels)
        self._removed = ExponentialCovariance(groups, channels)
        self.usual_power = RunningQuantile(groups, channels)
        self.known = np.zeros((groups, channels), bool)  # The channels that the last fit reads.
        self.pending: deque[Observation] = deque()
        self._new_weight, self._seconds_since_fit = np.zeros(groups), 0.0

    def forget(self, channels: Array) -> None:
        for statistic in (self._kept, self._removed, self.usual_power):
            statistic.forget(channels)

    def assume(self, kept: Array, removed: Array, seconds: Array, artifact_seconds: Array) -> None:
        self._kept.assume(kept, seconds)
        self._removed.assume(removed, artifact_seconds)
        self.usual_power.value, self.usual_power.age = USUAL_SHARE * diagonal(kept), seconds

    def loosen(self) -> None:
        self._kept.limit_weight(INSTANT.recalled_clean_seconds)
        self._removed.limit_weight(INSTANT.recalled_artifact_seconds)

    def observe(self, new: Observation) -> None:
        """A mishap takes a while to show. So once there is something to lose, learning waits as long."""
        self.pending.append(new)
        waiting = INSTANT.pending_periods if self._removed.weight.max() > INSTANT.known_seconds else 0
        while len(self.pending) > waiting:
            kept, removed, informing, seconds = self.pending.popleft()
            self.update(kept, removed, informing & new.informing, seconds)

    def update(self, kept: Array, removed: Array, informing: Array, seconds: float) -> None:
        count = kept.shape[-1]
        loudness = self.usual_power.update(np.vecdot(kept, kept)[None] / count, seconds * informing)[0]
        size = divide(np.vecdot(removed, removed) * informing, 2 * count * self.usual_power.value).max(axis=1)
        quietness = np.maximum(1 / (1 + size**2), 0.02)[:, None] * informing / np.maximum(loudness / 30, 1)
        age = self.usual_power.age.max(axis=1)
        memory = np.minimum(INSTANT.young_memory * age + 1e-3, INSTANT.clean_seconds)
        forgetting = np.exp(-seconds * informing.any(axis=1) / memory)
        self._kept.update(kept, seconds * quietness[..., None], forgetting)
        self._seconds_since_fit += seconds
        weight = seconds * size**2 / (size**2 + INSTANT.half_weight_power**2)
        if weight.max() > 1e-4 * seconds:
            limited = removed / np.sqrt(1 + size / self._layer.largest_power)[:, None, None]
            forgetting = np.exp(-weight / self._layer.memory_seconds)
            self._removed.update(limited, (weight[:, None] * informing)[..., None], forgetting)
            self._new_weight += weight

    def fit_is_due(self, informing: Array) -> bool:
        age, weight = self.usual_power.age, self._removed.weight.max(axis=1)
        return bool(
            self._seconds_since_fit >= min(INSTANT.refit_seconds, age.max() / 8)
            or (self._new_weight > INSTANT.news * (weight + INSTANT.faint_seconds)).any()
            or (self.known != (informing & (age > INSTANT.ready_seconds))).any()
        )

    def _shrunk(self, covariance: Array) -> ShrunkCovariance:
        samples = INSTANT.independent_samples_a_second * self._kept.weight.max(axis=1)
        return ShrunkCovariance.of(
            covariance, self.known, INSTANT.shrinkage.intensity(self.known.sum(axis=1), samples)
        )

    def _artifact_covariance(self) -> Array:
        seen = self._removed.weight.max(axis=1)[:, None, None]
        return self._removed.estimate() * (seen / (seen + INSTANT.faint_seconds))

    def fit(self, informing: Array) -> LayerFilters:
        layer, (groups, channels) = self._layer, self._shape
        self.known = informing & (self.usual_power.age > INSTANT.ready_seconds)
        self._new_weight[:] = self._seconds_since_fit = 0
        if not self.known.any():
            return LayerFilters.none(layer, groups, channels)
        count, reference = min(layer.components, channels - 1), self._shrunk(self._kept.estimate())
        found = generalized_eigh(self._artifact_covariance(), reference, count, complete=True)
        # Shrinkage leaves a component's clean variance below 1, and the gates' thresholds count on 1.
        variance = np.maximum(self._kept.variance_of(found.filters), 0.3)
        strength = np.zeros(variance.shape)
        strength[:, :count] = found.eigenvalues / variance[:, :count]
        share = np.clip(strength / INSTANT.weakest - 1, 0, 1)
        # Where artifacts have been weak, a loud moment is more likely the brain's, so the gate opens later.
        scale = np.sqrt(variance * (1 + share * layer.doubtful / np.maximum(strength, INSTANT.weakest)))
        pooling = np.tile(np.eye(channels, count + 1) / layer.threshold, (groups, 1, 1))
        others = np.maximum(self.known.sum(axis=1) - share.sum(axis=1), 1)
        pooling[..., count] = layer.novelty * (1 - share) / others[:, None]
        patterns = found.patterns * (share * scale)[..., None]
        filters, electrodes = found.filters / scale[..., None], unit_length(found.filters.mT).mT
        return LayerFilters(filters.mT, patterns[:, :count], pooling, found.filters.mT, electrodes)

    def artifact_share(self) -> Array:
        """Groups x 1 x channels: near 1 where the known artifacts are much larger than the EEG."""
        artifact = diagonal(self._artifact_covariance()) * self.known
        return divide(artifact, artifact + self._kept.variance())[:, None]

    def outlier_test(self) -> OutlierTest:
        """Against clean EEG and the known artifacts together, so that neither is an outlier."""
        total = self._shrunk(self._kept.estimate() + self._artifact_covariance())
        precision = total.precision()
        residual_deviation = np.sqrt(residual_share(precision))
        weights = precision * total.inverse_deviation[..., None] * residual_deviation[:, None]
        return OutlierTest(weights, (residual_deviation * total.deviation)[:, None])


class InstantStatistics:
    LEARNED = {"slow": NESTED, "fast": NESTED}

    def __init__(self, groups: int, channels: int) -> None:
        self.slow = LayerStatistics(SLOW, groups, channels)
        self.fast = LayerStatistics(FAST, groups, channels)

    def forget(self, channels: Array) -> None:
        self.drop_pending()
        self.slow.forget(channels)
        self.fast.forget(channels)

    def loosen(self) -> None:
        """For a head that is brought back. It may be another person's with a like spectrum."""
        self.slow.loosen()
        self.fast.loosen()

    def derive_from(self, spatial: SpatialStatistics) -> None:
        """For a profile from the delayed pipeline, which knows the quiet EEG and the eyes, but no muscle."""
        by_band = spatial.background.covariance.estimate()
        seconds = np.minimum(spatial.background.usual_power.age[:, bands.EYES], INSTANT.clean_seconds)
        seen = spatial.eyes.seconds[:, None] * (seconds > 0)
        self.slow.assume(by_band[:, : bands.PARTS].sum(axis=1), spatial.eyes.covariance(), seconds, seen)
        fast = by_band[:, bands.SLOW : bands.PARTS].sum(axis=1)
        self.fast.assume(fast, 0 * fast, seconds, 0 * seen)

    def drop_pending(self) -> None:
        self.slow.pending.clear()
        self.fast.pending.clear()
