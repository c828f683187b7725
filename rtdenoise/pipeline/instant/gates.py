"""One layer of instant mode: spatial filters, a gate on each component, and the way back to the channels."""

import numpy as np

from rtdenoise.arrays import Array
from rtdenoise.pipeline.instant.filters import smoothers
from rtdenoise.pipeline.instant.settings import Layer
from rtdenoise.pipeline.instant.statistics import LayerFilters


class GatedLayer:
    """Runs the last two fits side by side, and fades from the older to the newer."""

    def __init__(self, layer: Layer, sfreq: float, first: LayerFilters) -> None:
        self._groups, self._count, self._channels = first.patterns.shape
        self._older = self._newer = first
        signals = self._groups * 2 * (self._count + 1)
        times, gains = (layer.attack_seconds, layer.hold_seconds), (1, layer.hold_share)
        self._envelopes = smoothers(times, gains, sfreq, signals)
        self._stack()

    def adopt(self, new: LayerFilters) -> None:
        """At the start of each period."""
        if new is not self._newer or self._older is not self._newer:
            self._older, self._newer = self._newer, new
            self._stack()
            # The new components are much like the old, and start where those are.
            sums = self._envelopes.sum.reshape(2, self._groups, 2, -1)
            sums[:, :, 0] = sums[:, :, 1]

    def _stack(self) -> None:
        older, newer = self._older, self._newer
        self._filters = np.concatenate([older.filters, newer.filters], axis=2)
        self._patterns = np.concatenate([older.patterns, newer.patterns], axis=1)
        self._pooling = np.stack([older.pooling, newer.pooling], axis=1)

    def estimate(self, samples: Array, fades: Array) -> Array:
        """Samples are n x groups x 1 x channels, as is the result. `fades` is n x 1 x fits x 1 x 1.

        Every product is of one sample, whatever the chunk.
        """
        n, groups, count = len(samples), self._groups, self._count
        components = (samples @ self._filters).reshape(n, groups, 2, 1, self._channels)
        powers = (components * components) @ self._pooling
        attack_and_hold = self._envelopes(powers.reshape(n, 1, -1))
        envelope = np.maximum(attack_and_hold[:, 0], attack_and_hold[:, 1]).reshape(powers.shape)
        loudness = envelope[..., :count] / (1 + np.maximum(envelope[..., count:], powers[..., count:]))
        odds = np.square(np.square(loudness))  # That the gate is open.
        gated = components[..., :count] * fades * (odds / (1 + odds))
        return gated.reshape(n, groups, 1, -1) @ self._patterns
