"""The features by which the mixer weighs the candidates.

Without labels they are powers and products, so neither a channel's unit nor its polarity changes them.
"""

import math
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from rtdenoise.base.arrays import Array
from rtdenoise.pipeline.spatial import bands, candidates
from rtdenoise.pipeline.spatial.candidates import OCULAR, WHOLE_BANDS
from rtdenoise.pipeline.spatial.event_features import (
    CHANNEL_EVENT,
    GROUP_EVENT,
    FieldFeatures,
    describe_spectrum,
)
from rtdenoise.pipeline.spatial.prior import AXES
from rtdenoise.pipeline.spatial.prior_features import CHANNEL_PRIOR, GROUP_PRIOR, describe_prior
from rtdenoise.pipeline.spatial.settings import EYE
from rtdenoise.pipeline.spatial.statistics import SpatialStatistics

Layout = Mapping[str, tuple[int, ...]]  # Each feature's name and shape, in the order of the model format.
WAVEFORM_SAMPLES = slice(3, None, 4)  # Of the recent ones.
WAVEFORM_LENGTH = len(bands.RECENT_AGES[WAVEFORM_SAMPLES])

# Powers are relative to the background's, and the mixer gets their logarithms.
CHANNEL_POWERS: Layout = {
    "candidate_power": (candidates.OWN,),
    "nearby_power": (bands.COUNT, 2, 2),  # (whole, residual) x (before the hop, ahead of it)
    "background_variance": (bands.COUNT,),  # In levels.
    "residual_share": (bands.COUNT,),
    "eye_variance": (EYE.components,),
}
# Each candidate is compared with the estimate of its kind from the channel alone, and with its band.
CHANNEL_OTHERS: Layout = {"similarity": (2, candidates.OWN)}
GROUP_POWERS: Layout = {
    "distance": (bands.COUNT, 3),  # Mahalanobis, for each dimension: before the hop, in it and ahead.
    "dimensions": (bands.COUNT,),
    "background_seconds": (bands.COUNT,),
    "burst_prominence": (bands.PARTS,),
    "eye_eigenvalues": (EYE.components,),
    "eye_power": (EYE.components, 3),
    "eye_artifact_power": (EYE.components, 2),
    "eye_seconds": (),
    "channel_count": (),
}
GROUP_OTHERS: Layout = {
    # Turned so that blinks are positive: the waveform, the network's newest estimate, and the squared skew.
    "eye_waveform": (EYE.components, WAVEFORM_LENGTH + 2),
    "timing": (2,),  # Hop and look-ahead.
}
# What the head model's filters see. Its blink is positive.
GROUP_PRIOR_SIGNALS: Layout = {"prior_power": (AXES, 3), "prior_waveform": (AXES, WAVEFORM_LENGTH)}
# More is not told apart, so that a long run looks like those of training.
ENOUGH_BACKGROUND_SECONDS, ENOUGH_EYE_SECONDS = 10, 3


def width(*layouts: Layout) -> int:
    return sum(math.prod(shape) for layout in layouts for shape in layout.values())


# Each format's features begin with those of the format before.
CHANNEL_REST: Layout = {**CHANNEL_OTHERS, **CHANNEL_PRIOR, **CHANNEL_EVENT}
GROUP_REST: Layout = {**GROUP_OTHERS, **GROUP_PRIOR_SIGNALS, **GROUP_PRIOR, **GROUP_EVENT}
CHANNEL_FEATURES, GROUP_FEATURES = width(CHANNEL_POWERS, CHANNEL_REST), width(GROUP_POWERS, GROUP_REST)
UNLABELLED_FEATURES = width(CHANNEL_POWERS, CHANNEL_OTHERS)  # A channel's, in model format 3.
BAND_OF, KIND_OF = candidates.BAND_OF[: candidates.OWN], candidates.KIND_OF[: candidates.OWN]
PEERS = np.array([KIND_OF, WHOLE_BANDS.start + BAND_OF % bands.PARTS])  # The two that each is compared with.
PEER_PRODUCTS = np.arange(candidates.OWN) * WHOLE_BANDS.stop + PEERS


def _named_views(table: Array, layout: Layout) -> dict[str, Array]:
    views, start = {}, 0
    for name, shape in layout.items():
        stop = start + math.prod(shape)
        views[name] = table[..., start:stop].reshape(*table.shape[:-1], *shape)
        start = stop
    return views


def _logarithm(powers: Array, out: Array) -> None:
    np.multiply(np.log(np.minimum(powers, 1e6) + 0.01), 1 / 3, out=out)


class Evidence(NamedTuple):
    """What is measured of a hop, for the features and for learning. Each begins with the groups."""

    inverse_deviation: Array  # bands x channels: the background's, in levels
    standardised: Array  # bands x channels x (hop, then recent samples)
    whitened: Array  # The same, times the background's precision.
    sample_distance: Array  # bands x samples: squared, from the background
    distance: Array  # bands x (before, now, ahead): the means of that
    common: Array  # bands x samples: what all named channels share, in its background deviations
    alone_energy: Array  # channels x kinds: of the network's estimate
    component_artifact: Array  # eye components x kinds x hop: the network's estimate
    component_artifact_power: Array  # eye components x kinds


class Candidates(NamedTuple):
    """The candidates, and what is found in making them."""

    samples: Array  # groups x channels x candidates x hop
    deviation: Array  # groups x bands x channels: the background's, in levels
    nearby_power: Array  # (standardised, whitened) x groups x bands x channels x (before, ahead)
    burst_prominence: Array  # groups x bands
    components: Array  # groups x (eye components, then the prior's axes) x (hop, then recent samples)


class Features:
    """Fills the same two arrays at every hop."""

    def __init__(self, groups: int, channels: int, hop: int, lookahead: int, span_means: Array) -> None:
        self._hop, self._span_means = hop, span_means
        self.channel = np.zeros((groups, channels, CHANNEL_FEATURES), np.float32)
        self.group = np.zeros((groups, GROUP_FEATURES), np.float32)
        self._channel_powers = np.zeros((groups, channels, width(CHANNEL_POWERS)), np.float32)
        self._group_powers = np.zeros((groups, width(GROUP_POWERS)), np.float32)
        self._named = self._views()
        self._named["timing"][:] = hop / 8 - 1.5, np.log(1 + lookahead / 4) - 1
        self._waveform_scale = np.full((groups, EYE.components + AXES, 1), 0.5, np.float32)
        self._signed = np.zeros((groups, EYE.components + AXES, WAVEFORM_LENGTH + 1), np.float32)
        self._described_filters: Array | None = None
        self._fields: FieldFeatures | None = None
        self._band_to_candidate = np.eye(bands.COUNT, dtype=np.float32)[:, BAND_OF] / hop

    def _views(self) -> dict[str, Array]:
        return (
            _named_views(self._channel_powers, CHANNEL_POWERS)
            | _named_views(self.channel[..., width(CHANNEL_POWERS) :], CHANNEL_REST)
            | _named_views(self._group_powers, GROUP_POWERS)
            | _named_views(self.group[:, width(GROUP_POWERS) :], GROUP_REST)
        )

    def __setstate__(self, state: dict[str, object]) -> None:
        """A copy of a view is no view."""
        vars(self).update(state)
        self._named = self._views()

    def describe_statistics(self, statistics: SpatialStatistics, known: Array) -> None:
        """The features that change only with a decomposition."""
        named, background, eyes = self._named, statistics.background, statistics.eyes
        standardised_patterns = eyes.patterns * background.inverse_deviation[:, None, bands.EYES]
        named["residual_share"][:] = 5 * background.residual_share.mT
        named["eye_variance"][:] = (standardised_patterns**2 * eyes.eigenvalues[..., None]).mT
        named["dimensions"][:] = background.dimensions / 8
        named["background_seconds"][:] = np.minimum(background.seconds, ENOUGH_BACKGROUND_SECONDS) / 3
        named["eye_eigenvalues"][:] = eyes.eigenvalues / 10
        named["eye_seconds"][:] = np.minimum(eyes.seconds, ENOUGH_EYE_SECONDS)
        named["channel_count"][:] = (known.sum(axis=1) / 12) ** 3
        named["eye_waveform"][..., -1] = np.arcsinh(1.5 * eyes.skew**2) / 1.5
        if eyes.filters is not self._described_filters:
            self._described_filters = eyes.filters
            describe_prior(named, statistics)
        self._waveform_scale[:, : EYE.components, 0] = eyes.skew / 2
        if self._fields is None or self._fields.informing is not statistics.informing:
            self._fields = FieldFeatures(statistics, self._span_means)
        self._fields.set_deviation(background.deviation)
        self._residual_share = background.residual_share[..., None]
        dimensions = np.where(background.dimensions > 0, background.dimensions, np.inf)
        self._inverse_dimensions = (1 / dimensions[..., None]).astype(np.float32)

    def describe_hop(self, window: Array, found: Evidence, made: Candidates) -> None:
        assert self._fields
        describe_spectrum(self._named, window)
        self._fields.describe(
            self._named, found.standardised, found.whitened, found.sample_distance, found.common
        )
        self._describe_channels(found, made)
        self._describe_group(found, made)

    def _describe_channels(self, found: Evidence, made: Candidates) -> None:
        named, energy = self._named, np.vecdot(made.samples, made.samples)
        np.multiply(
            energy, np.square(found.inverse_deviation).mT @ self._band_to_candidate, named["candidate_power"]
        )
        made.nearby_power[1] *= self._residual_share
        named["nearby_power"][:] = made.nearby_power.transpose(1, 3, 2, 0, 4)
        named["background_variance"][:] = 3 * np.square(made.deviation).mT
        _logarithm(self._channel_powers, self.channel[..., : self._channel_powers.shape[-1]])
        products = made.samples @ made.samples[:, :, : WHOLE_BANDS.stop].mT
        with_peers = products.reshape(*energy.shape[:2], -1).take(PEER_PRODUCTS, axis=-1)
        half_energy = 0.5 * energy + 0.0025
        np.divide(with_peers, half_energy[:, :, None] + half_energy.take(PEERS, axis=-1), named["similarity"])

    def _describe_group(self, found: Evidence, made: Candidates) -> None:
        named = self._named
        np.multiply(np.abs(found.distance), self._inverse_dimensions, named["distance"])
        named["burst_prominence"][:] = made.burst_prominence
        power, learned = np.square(made.components) @ self._span_means, EYE.components
        named["eye_power"][:] = power[:, :learned]
        np.multiply(np.log1p(power[:, learned:]), 1 / 3, named["prior_power"])
        named["eye_artifact_power"][:] = found.component_artifact_power
        _logarithm(self._group_powers, self.group[:, : self._group_powers.shape[-1]])
        self._signed[..., :-1] = made.components[..., self._hop :][..., WAVEFORM_SAMPLES]
        self._signed[:, :learned, -1] = found.component_artifact[:, :, OCULAR, -1]
        waveform = np.arcsinh(self._signed * self._waveform_scale) / 1.5
        named["eye_waveform"][..., :-1] = waveform[:, :learned]
        named["prior_waveform"][:] = waveform[:, learned:, :-1]
