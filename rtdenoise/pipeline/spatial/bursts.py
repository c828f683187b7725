"""What stands out just now: a Wiener filter whose artifact covariance is the last second's."""

import numpy as np

from rtdenoise.base.arrays import Array
from rtdenoise.pipeline.spatial import bands
from rtdenoise.pipeline.spatial.settings import BURST

ROUNDING = 1e-10  # This share of the trace is added to the diagonal, which bounds the condition number.


class BurstFilter:
    """A direction with v times the background's variance gets the gain v² / (v² + threshold²).

    That is a function of the whitened covariance, so it needs no decomposition, only one linear system.
    The system is written for the channels or for the samples, whichever are fewer.
    """

    def __init__(self, hop: int) -> None:
        fading = np.exp(-np.arange(BURST.older_samples, 0, -1) / 10)
        weights = np.array(
            [[*np.ones(len(bands.RECENT_AGES)), *(worth * fading)] for worth in BURST.older_worth]
        )
        weights /= weights.sum(axis=1, keepdims=True)  # bands x (recent samples, then older ones)
        self._hop, self._weights = hop, weights[:, None].astype(np.float32)
        self._chance, self._squared_threshold = np.ones(1), np.ones(1)

    def set_dimensions(self, dimensions: Array) -> None:
        """The largest variance by chance is the upper edge of the Marchenko-Pastur distribution."""
        samples = BURST.span_seconds * bands.INDEPENDENT_SAMPLES_A_SECOND
        self._chance = (1 + np.sqrt(dimensions / samples))[:, : bands.PARTS] ** 2
        self._squared_threshold = (BURST.margin * self._chance) ** 2

    def apply(self, standardised: Array, whitened: Array) -> tuple[Array, Array]:
        """Returns the bursts in the hop, and for groups x bands how far they stand out.

        Both inputs are groups x bands x channels x (hop, recent and older samples). The second is the first
        times the background's precision.
        """
        hop = self._hop
        context = standardised[..., hop:] * self._weights
        if context.shape[-2] < context.shape[-1]:
            covariance = (context @ whitened[..., hop:].mT).astype(float)  # channels x channels
            system = covariance @ covariance
            right = system @ standardised[..., :hop]
            prominence = self._regularise(system)
            return np.linalg.solve(system, right), prominence
        hop_and_context = np.concatenate([standardised[..., :hop], context], axis=-1)
        products = (whitened[..., hop:].mT @ hop_and_context).astype(float)
        squared = products[..., hop:] @ products  # context samples x (hop, then context samples)
        system = np.ascontiguousarray(squared[..., hop:])
        prominence = self._regularise(system)
        return context @ np.linalg.solve(system, squared[..., :hop]).astype(np.float32), prominence

    def _regularise(self, system: Array) -> Array:
        """Adds the squared threshold to the diagonal, in place. Returns the prominence."""
        diagonal = system.reshape(*system.shape[:2], -1)[..., :: system.shape[-1] + 1]
        trace = np.abs(diagonal.sum(axis=-1))
        diagonal += (self._squared_threshold + ROUNDING * trace)[..., None]
        return np.sqrt(trace) / self._chance
