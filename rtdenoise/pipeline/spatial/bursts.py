"""What stands out just now, wherever it lies: a Wiener filter whose artifact covariance is that of the last second."""

import numpy as np

from rtdenoise.arrays import Array
from rtdenoise.pipeline.covariance import diagonal, transposed
from rtdenoise.pipeline.spatial import bands
from rtdenoise.pipeline.spatial.bands import Bands
from rtdenoise.pipeline.spatial.quiet import QuietEEG

REMEMBERED, SPACING = 14, 16  # Samples from before the recent ones, and how far apart.
SPAN_SECONDS = 0.6  # What the weights below amount to.
MARGIN = 1.5  # Over the largest variance that quiet EEG shows by chance in so short a time.


def _sample_weights() -> Array:
    """Bands x samples. In a slow band neighbouring samples repeat each other, so the remembered ones count for more."""
    fading = np.exp(-np.arange(REMEMBERED, 0, -1) / 10)
    weights = np.array([[*(worth * fading), *np.ones(len(bands.RECENT_AGES))] for worth in (4, 3, 1.5, 1)])
    return np.sqrt(weights / weights.sum(axis=1, keepdims=True))


class Bursts:
    def __init__(self, groups: int, channels: int) -> None:
        self._remembered = np.zeros((groups, bands.PARTS, channels, REMEMBERED))
        self._weights = _sample_weights()[:, None]
        self._position = 0

    def find(self, signal: Bands, quiet: QuietEEG) -> tuple[Array, Array]:
        """The bursts in this hop (groups x bands x channels x hop), and how far they stand out (groups x bands).

        A direction with v times its quiet variance gets the gain v² / (v² + threshold²). Working on the products
        of samples, not of channels, needs no decomposition and only a small system of equations.
        """
        now, recent = signal.now[:, : bands.PARTS], signal.recent[:, : bands.PARTS]
        context = np.concatenate([self._remembered, recent], axis=-1) * self._weights
        self._remember(recent, signal.hop)
        whitened = transposed(context) @ quiet.precision[:, : bands.PARTS]
        products = whitened @ context
        chance = (1 + np.sqrt(quiet.dimensions / (SPAN_SECONDS * bands.SAMPLES_A_SECOND)))[:, : bands.PARTS] ** 2
        system = products @ products
        size = diagonal(system).sum(axis=-1)
        diagonal(system)[...] += ((MARGIN * chance) ** 2 + 1e-10 * size)[..., None]  # The second term bounds the rounding.
        return context @ np.linalg.solve(system, products @ (whitened @ now)), np.sqrt(size) / chance

    def _remember(self, recent: Array, hop: int) -> None:
        self._position += hop
        if self._position % SPACING < hop:
            self._remembered = np.concatenate([self._remembered[..., 1:], recent[..., :1]], axis=-1)
