"""Where the eyes lie: the leading generalised eigenvectors of slow artifacts against the background."""

import numpy as np

from rtdenoise.base.arrays import Array
from rtdenoise.pipeline.spatial import bands
from rtdenoise.pipeline.spatial.background import Background
from rtdenoise.pipeline.spatial.prior import EyePrior
from rtdenoise.pipeline.spatial.settings import EYE, PRIOR
from rtdenoise.stats.covariance import ExponentialCovariance
from rtdenoise.stats.eigen import generalized_eigh
from rtdenoise.stats.learned import AMPLITUDE, NESTED, UNITLESS
from rtdenoise.stats.matrices import divide

SHARE_OF_LEVEL = np.array(EYE.share_of_level)


class Eyes:
    """The background has unit variance in each component. What the hops read changes only in `decompose`."""

    LEARNED = {
        "_covariance": NESTED,
        "_weighted_sum": AMPLITUDE,
        "seconds": UNITLESS,
        "_orientation": AMPLITUDE,
    }

    def __init__(self, groups: int, channels: int) -> None:
        self._covariance = ExponentialCovariance(groups, channels)
        self._weighted_sum = np.zeros((groups, channels))
        self.seconds = np.zeros(groups)  # Of artifact seen.
        self.new_seconds = np.zeros(groups)  # Since the last decomposition.
        self.filters = np.zeros((groups, EYE.components, channels))
        self.patterns = np.zeros((groups, EYE.components, channels))
        self._orientation = self.patterns  # As they were when it last learned.
        self.eigenvalues = np.zeros((groups, EYE.components))
        self.skew = np.zeros((groups, EYE.components))  # From -1 to 1: blinks go one way, and glances both.
        self.level = np.ones((groups, EYE.components))

    def forget(self, channels: Array) -> None:
        self._covariance.forget(channels)
        self._weighted_sum *= ~channels

    def update(
        self, samples: Array, slowest: Array, informing: Array, weight: Array, distance: Array
    ) -> None:
        """From a batch of hops, each of which counts for `weight` seconds of artifact.

        `samples` is hops x groups x channels x n, in the eyes' band, and `slowest` has one sample of the
        slowest band. `weight` and the squared Mahalanobis `distance` are hops x groups.
        """
        limiting = 1 / np.sqrt(1 + distance / EYE.largest_distance)
        seconds = weight.sum(axis=0)
        forgetting = np.exp(-seconds / EYE.memory_seconds)
        joined = (samples * limiting[..., None, None]).transpose(1, 2, 0, 3).reshape(*informing.shape, -1)
        by_sample = np.repeat(len(weight) * weight.T, samples.shape[-1], axis=1)  # Their mean is `seconds`.
        self._covariance.update(joined, by_sample[:, None] * informing[..., None], forgetting)
        addition = (slowest * (limiting * weight)[..., None]).sum(axis=0)
        self._weighted_sum = forgetting[:, None] * self._weighted_sum + addition * informing
        self.seconds = forgetting * self.seconds + seconds
        self.new_seconds += seconds
        self._orientation = self.patterns

    def covariance(self) -> Array:
        """Of the slow artifacts that have been seen."""
        return self._covariance.estimate()

    def _with_prior(self, prior: EyePrior) -> Array:
        observed = self.covariance()
        if not prior.placed.any():
            return observed
        trusted = prior.placed.any(axis=1) & ~prior.doubted
        share = (PRIOR.seconds / (PRIOR.seconds + self.seconds)) ** 2 * trusted
        return observed + share[:, None, None] * (prior.covariance(EYE.largest_distance) - observed)

    def decompose(self, background: Background, informing: Array, prior: EyePrior) -> None:
        reference = background.shrunk(bands.EYES, informing)
        prior.fit(reference)
        found = generalized_eigh(self._with_prior(prior), reference, EYE.components)
        # The network that runs on a component has a state, so the component must not flip.
        signs = np.where(np.vecdot(found.filters, self._orientation) < 0, -1.0, 1.0)
        scale = (signs * np.minimum(np.maximum(found.eigenvalues - 1, 0), 1))[..., None]
        self.eigenvalues = found.eigenvalues
        self.filters, self.patterns = found.filters * scale, found.patterns * scale
        mean = np.vecdot(self.filters, divide(self._weighted_sum, self._covariance.weight)[:, None])
        self.skew = np.tanh(2 * divide(mean, np.sqrt(self.eigenvalues)))
        variance = SHARE_OF_LEVEL @ background.covariance.variance_of(self.filters[:, None])
        self.level = np.sqrt(np.maximum(variance, 0.25))
        self.new_seconds[:] = 0


def artifact_weight(found: Array, distance: Array, dimensions: Array) -> Array:
    """From 0 to about 1, given the ocular power `found` by the network over the usual."""
    outlying = (distance / (EYE.outlier_distance * (dimensions + 2))) ** 3
    believed = found**2 / (found**2 + EYE.half_weight_power**2)
    return (believed + EYE.outlier_weight * outlying / (1 + outlying)) * (dimensions > 0)
