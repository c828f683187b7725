"""The covariance of the background: what the channels look like together while there is no artifact."""

import numpy as np

from rtdenoise.base.arrays import Array
from rtdenoise.pipeline.spatial import bands
from rtdenoise.pipeline.spatial.settings import BACKGROUND
from rtdenoise.stats.covariance import ExponentialCovariance, ShrunkCovariance
from rtdenoise.stats.learned import NESTED, UNITLESS
from rtdenoise.stats.matrices import divide
from rtdenoise.stats.regression import residual_share
from rtdenoise.stats.scale import RunningQuantile

LOUD = np.array(BACKGROUND.loud)[:, None]


def two_loudest(powers: Array) -> Array:
    """The geometric mean of the two largest along the last axis, which one bad electrode moves little."""
    top = np.partition(powers, -2, axis=-1)
    return np.sqrt(top[..., -1] * top[..., -2])


class Background:
    """Arrays are groups x bands x channels. What the hops read changes only in `decompose`."""

    LEARNED = {
        "covariance": NESTED,
        "usual_power": NESTED,
        "_weight_sum": UNITLESS,
        "_squared_weight_sum": UNITLESS,
    }

    def __init__(self, groups: int, channels: int) -> None:
        shape = (groups, bands.COUNT, channels)
        self.covariance = ExponentialCovariance(*shape)
        self.usual_power = RunningQuantile(*shape)
        self._weight_sum, self._squared_weight_sum = np.zeros(shape[:2]), np.zeros(shape[:2])
        self.deviation = np.zeros(shape)  # Zero for channels that are unknown or left out, as is the next.
        self.inverse_deviation = np.zeros(shape)
        self.precision = np.zeros((*shape, channels), np.float32)  # Of the standardised channels.
        self.residual_share = np.ones(shape, np.float32)  # What the others can't predict of each.
        self.dimensions = np.zeros(shape[:2])  # The effective rank.

    @property
    def seconds(self) -> Array:
        """Groups x bands: the effective length of the quiet signal that has been seen."""
        return divide(self._weight_sum**2, self._squared_weight_sum)

    def forget(self, channels: Array) -> None:
        self.covariance.forget(channels[:, None])
        self.usual_power.forget(channels[:, None])

    def update(self, power: Array, samples: Array, informing: Array, found: Array, seconds: float) -> None:
        """From a batch of hops that spans `seconds`. Each hop counts by how quiet it is.

        `power` is hops x groups x bands x channels, and `samples` is the same x n. `found`, which is
        hops x groups x bands, is the artifact power that the network has lately found, over the usual.
        """
        informing = informing[:, None]
        excess = self.usual_power.update(power, seconds * informing) * informing / LOUD
        quietness = 1 / ((1 + two_loudest(excess) ** 3) * (1 + (found / BACKGROUND.suspect) ** 2))
        running = informing.any(axis=-1)
        weight = np.maximum(quietness, BACKGROUND.least_weight) * running
        memory = BACKGROUND.young_memory * self.usual_power.age.max(axis=-1)
        forgetting = np.exp(-seconds * running / np.minimum(memory + 1e-3, BACKGROUND.memory_seconds))
        channel_weight = seconds * weight[..., None] * informing / np.maximum(excess, 1)
        by_sample = np.repeat(channel_weight.transpose(1, 2, 3, 0), samples.shape[-1], axis=-1)
        self.covariance.update(
            samples.transpose(1, 2, 3, 0, 4).reshape(by_sample.shape), by_sample, forgetting
        )
        share = seconds / len(weight)
        self._weight_sum = forgetting * self._weight_sum + share * weight.sum(axis=0)
        self._squared_weight_sum = forgetting**2 * self._squared_weight_sum + share * (weight**2).sum(axis=0)

    def shrunk(self, band: int, informing: Array) -> ShrunkCovariance:
        samples = self.seconds[:, band] * bands.INDEPENDENT_SAMPLES_A_SECOND[band]
        intensity = BACKGROUND.shrinkage.intensity(informing.sum(axis=-1), samples)
        return ShrunkCovariance.of(self.covariance.estimate((slice(None), band)), informing, intensity)

    def decompose(self, band: int, shrunk: ShrunkCovariance) -> None:
        precision = shrunk.precision()
        self.deviation[:, band], self.inverse_deviation[:, band] = shrunk.deviation, shrunk.inverse_deviation
        self.precision[:, band], self.residual_share[:, band] = precision, residual_share(precision)
        self.dimensions[:, band] = np.vecdot(precision, shrunk.correlation).sum(axis=-1)
