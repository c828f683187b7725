"""Where the eyes lie: the few directions in which slow artifacts stand out most from quiet EEG."""

import numpy as np

from rtdenoise.arrays import Array
from rtdenoise.pipeline.covariance import RunningCovariance, ratio, transposed
from rtdenoise.pipeline.spatial import bands
from rtdenoise.pipeline.spatial.bands import Bands
from rtdenoise.pipeline.spatial.quiet import QuietEEG

COMPONENTS = 3
MEMORY_SECONDS = 8.0  # Of artifact, which is some twenty blinks.
SURE = 1.0  # The networks are half believed when they find this many times the usual power.
ODD, ODD_WEIGHT = 4.0, 0.03  # Far from the eyes they find nothing at first, so whatever is this odd teaches a little.
LARGEST_LESSON = 300.0  # In quiet variances, so that one jolt doesn't outweigh many blinks.
# The share of each band's variance that shows in a channel's level, which is taken over a quarter of a second.
SHARE_OF_LEVEL = {bands.SLOWEST: 0.2, bands.SLOW: 1.3, bands.FAST: 1.3, bands.FASTEST: 1.3}


class Eyes:
    """Quiet EEG has unit variance in each component."""

    def __init__(self, groups: int, channels: int) -> None:
        self._loud = RunningCovariance(groups, channels)
        self._sum = np.zeros((groups, channels))
        self.seconds = np.zeros(groups)  # Of artifact seen.
        self.filters = np.zeros((groups, COMPONENTS, channels))
        self.patterns = np.zeros((groups, channels, COMPONENTS))
        self.strength = np.zeros((groups, COMPONENTS))  # The artifacts' variance.
        self.lean = np.zeros((groups, COMPONENTS))  # From -1 to 1: blinks go one way, and glances both.
        self.level = np.ones((groups, COMPONENTS))

    def forget(self, channels: Array) -> None:
        self._loud.forget(channels)
        self._sum *= ~channels

    def learn(self, signal: Bands, informing: Array, found: Array, distance: Array, dimensions: Array) -> None:
        """For each group: the ocular power `found` over the usual, and the squared Mahalanobis `distance` from quiet EEG."""
        oddness = ratio(distance, dimensions + 2) / ODD
        weight = signal.hop / bands.RATE * (found**2 / (found**2 + SURE**2) + ODD_WEIGHT * oddness**3 / (1 + oddness**3))
        weight *= dimensions > 0
        keep = 1 - weight / MEMORY_SECONDS
        lesson = signal.now[:, bands.EYES, :, 1::4] / np.sqrt(1 + distance / LARGEST_LESSON)[:, None, None]
        self._loud.add(lesson, weight[:, None] * informing, keep)
        slow = signal.now[:, bands.SLOWEST, :, signal.hop // 2] / np.sqrt(1 + distance / LARGEST_LESSON)[:, None]
        self._sum = keep[:, None] * self._sum + weight[:, None] * slow
        self.seconds = keep * self.seconds + weight

    def refresh(self, quiet: QuietEEG, informing: Array) -> None:
        correlation = quiet.correlation(bands.EYES, informing)
        root = np.linalg.cholesky(correlation.shrunk)
        whitener = np.linalg.inv(root) * ratio(1.0, correlation.deviation)[:, None]
        strengths, axes = np.linalg.eigh(whitener @ self._loud.mean() @ transposed(whitener))
        self.strength = np.maximum(strengths[:, : -COMPONENTS - 1 : -1], 0)
        axes = axes[..., : -COMPONENTS - 1 : -1] * np.clip(self.strength - 1, 0, 1)[:, None]
        filters = transposed(axes) @ whitener
        # The network that runs on a component has a state, so the component must not flip.
        signs = np.where(np.einsum("gkc,gck->gk", filters, self.patterns) < 0, -1.0, 1.0)
        self.filters = filters * signs[..., None]
        self.patterns = correlation.deviation[..., None] * (root @ axes) * signs[:, None]
        mean = np.einsum("gkc,gc->gk", self.filters, ratio(self._sum, self._loud.weight))
        self.lean = np.tanh(2 * ratio(mean, np.sqrt(self.strength)))
        spread = sum(share * self.filters @ quiet.covariance(band) for band, share in SHARE_OF_LEVEL.items())
        self.level = np.sqrt(np.maximum(np.einsum("gkc,gkc->gk", spread, self.filters), 0.25))
