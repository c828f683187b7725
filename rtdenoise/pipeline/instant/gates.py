"""One layer of instant mode: spatial filters, a gate on each component, and the way back to the channels."""

import numpy as np

from rtdenoise.base.arrays import Array
from rtdenoise.pipeline.instant.filters import Smoothers
from rtdenoise.pipeline.instant.settings import Layer
from rtdenoise.pipeline.instant.statistics import LayerFilters


class GatedLayer:
    """Runs the last two fits side by side, and fades from the older to the newer over a period.

    Each gate has four envelopes: (attack, hold) x (its own component, the rest). They are pooled by one
    product into one row, since on a single sample NumPy is several times faster without broadcasting.
    """

    def __init__(self, layer: Layer, sfreq: float, first: LayerFilters, rise: Array) -> None:
        """`rise` is the newer fit's share at each sample of a period."""
        self._layer, self._count = layer, first.patterns.shape[1]
        self._older = self._newer = first
        seconds = np.repeat([layer.attack_seconds, layer.hold_seconds], 4 * self._count)
        self._envelopes = Smoothers(seconds[None, None], sfreq)
        self._fades = np.repeat(np.column_stack([1 - rise, rise]), self._count, axis=1)[:, None, None]
        self._stack()

    def adopt(self, new: LayerFilters) -> None:
        """At the start of each period."""
        if new is not self._newer or self._older is not self._newer:
            self._older, self._newer = self._newer, new
            self._stack()
            # The new components are much like the old, and start where those are.
            if self._envelopes.sum.ndim:
                by_fit = self._envelopes.sum.reshape(-1, 2, self._count)
                by_fit[:, 0] = by_fit[:, 1]

    def _stack(self) -> None:
        count, fits = self._count, (self._older, self._newer)
        groups, channels, _ = self._newer.filters.shape
        filters = np.zeros((groups, channels, 2 * channels))
        pooling = np.zeros((groups, 2 * channels, 2, 2, count))  # ... x (own, rest) x fits x gates
        for n, fit in enumerate(fits):
            # Both fits' gated components come first.
            gated = n * count + np.arange(count)
            others = 2 * count + n * (channels - count) + np.arange(channels - count)
            places = np.concatenate([gated, others])
            filters[..., places] = fit.filters
            pooling[:, places, 0, n] = fit.pooling[..., :count]
            pooling[:, places, 1, n] = fit.pooling[..., count:]
        pooling = pooling.reshape(groups, 2 * channels, -1)
        self._filters = filters
        self._pooling = np.concatenate([pooling, self._layer.hold_share * pooling], axis=2)
        self._patterns = np.concatenate([fit.patterns for fit in fits], axis=1)

    def estimate(self, samples: Array, span: slice) -> Array:
        """Samples are n x groups x 1 x channels, and `span` is their place in the period.

        Every product is of one sample, whatever the chunk.
        """
        gates = 2 * self._count
        components = samples @ self._filters
        powers = (components * components) @ self._pooling
        attack_and_hold = self._envelopes(powers)
        envelope = np.maximum(attack_and_hold[..., : 2 * gates], attack_and_hold[..., 2 * gates :])
        rest = np.maximum(envelope[..., gates:], powers[..., gates : 2 * gates])
        odds = np.square(np.square(envelope[..., :gates] / (1.0 + rest)))  # That the gate is open.
        return (components[..., :gates] * self._fades[span] * (odds / (1.0 + odds))) @ self._patterns
