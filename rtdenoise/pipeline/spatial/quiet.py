"""What the channels look like together while there is no artifact."""

import numpy as np

from rtdenoise.arrays import Array
from rtdenoise.pipeline.covariance import Correlation, RunningCovariance, UsualPower, diagonal, outer, ratio
from rtdenoise.pipeline.spatial import bands
from rtdenoise.pipeline.spatial.bands import Bands

MEMORY_SECONDS = 30.0
YOUNG_MEMORY = 1 / 3  # As a share of the age, so that a start inside an artifact is soon forgotten.
LOUD = np.array([7.0, 4.0, 4.0, 2.2, 4.0])[:, None]  # In each band, this many times the usual power is no longer quiet.
SUSPECT = 0.15  # Nor is a moment in which the networks find this share of the usual power.
LEAST_WEIGHT = 1e-3  # So that something is learned even where it is never quiet.
SETTLED = 6  # The oldest of the recent samples, by when the networks have seen what followed them.
LEAST_SHRINKAGE, SHRINKAGE_BY_CHANNEL = 0.025, 0.07


def two_loudest(powers: Array) -> Array:
    """The geometric mean of the two largest along the last axis, which one bad electrode moves little."""
    top = np.partition(powers, -2, axis=-1)
    return np.sqrt(top[..., -1] * top[..., -2])


class QuietEEG:
    """`learn` runs at every hop. What the other stages read changes only in `refresh`."""

    def __init__(self, groups: int, channels: int) -> None:
        shape = (groups, bands.COUNT, channels)
        self._covariance = RunningCovariance(*shape)
        self._weights, self._squared_weights = np.zeros(shape[:2]), np.zeros(shape[:2])
        self.usual = UsualPower(*shape)
        self.variance = np.zeros(shape)  # Zero for channels that are unknown or kept out.
        self.precision = np.zeros((*shape, channels))
        self.unexplained = np.ones(shape)  # The share of a channel's variance that the others can't predict.
        self.dimensions = np.zeros(shape[:2])  # How many independent signals the channels hold.

    @property
    def seconds(self) -> Array:
        """Groups x bands: how much quiet signal has been seen, in effect."""
        return ratio(self._weights**2, self._squared_weights)

    def forget(self, channels: Array) -> None:
        self._covariance.forget(channels[:, None])
        self.usual.forget(channels[:, None])

    def learn(self, signal: Bands, informing: Array, suspicion: Array) -> None:
        """`suspicion` is groups x bands: the artifact power that the networks have lately found, over the usual power."""
        seconds, informing = signal.hop / bands.RATE, informing[:, None]
        power = np.einsum("gbcn,gbcn->gbc", signal.recent, signal.recent) / len(bands.RECENT_AGES)
        excess = self.usual.follow(power, seconds * informing) / LOUD
        calm = 1 / ((1 + two_loudest(excess) ** 3) * (1 + (suspicion / SUSPECT) ** 2))
        running = informing.any(axis=-1)
        weight = np.maximum(calm, LEAST_WEIGHT) * running
        memory = np.clip(YOUNG_MEMORY * self.usual.age.max(axis=-1), 2 * seconds, MEMORY_SECONDS)
        keep = 1 - running * seconds / memory
        by_channel = seconds * weight[..., None] * informing / np.maximum(excess, 1)
        self._covariance.add(signal.recent[..., :SETTLED], by_channel, keep)
        self._weights = keep * self._weights + seconds * weight
        self._squared_weights = keep**2 * self._squared_weights + seconds * weight**2

    def covariance(self, band: int) -> Array:
        return self._covariance.mean((slice(None), band))

    def correlation(self, band: int, informing: Array) -> Correlation:
        samples = self.seconds[:, band] * bands.SAMPLES_A_SECOND[band]
        doubt = SHRINKAGE_BY_CHANNEL * informing.sum(axis=-1) / (samples + 1)
        return Correlation.of(self.covariance(band), informing, LEAST_SHRINKAGE + doubt / (1 + 1.1 * doubt))

    def refresh(self, band: int, informing: Array) -> None:
        correlation = self.correlation(band, informing)
        inverse = np.linalg.inv(correlation.shrunk)
        self.variance[:, band] = correlation.deviation**2
        self.precision[:, band] = inverse * outer(ratio(1.0, correlation.deviation))
        self.unexplained[:, band] = 1 / diagonal(inverse)
        self.dimensions[:, band] = np.einsum("gcd,gcd->g", inverse, correlation.measured)
