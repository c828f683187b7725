"""Hiding from the mixer the labels and eye leads that the signal does not bear out. It would rely on them."""

import numpy as np

from rtdenoise.base.arrays import Array
from rtdenoise.pipeline.spatial import bands
from rtdenoise.pipeline.spatial.features import (
    CHANNEL_POWERS,
    CHANNEL_REST,
    GROUP_POWERS,
    GROUP_REST,
    Layout,
    width,
)
from rtdenoise.pipeline.spatial.prior_features import CHANNEL_PRIOR, GROUP_PRIOR
from rtdenoise.pipeline.spatial.statistics import SpatialStatistics

LEAST_PLAUSIBILITY = 0.1
FEWEST_PLACED, LABEL_SECONDS = 10, 1.0  # With fewer, or sooner, it is too noisy to go by.
LEAST_SHARED, LEAD_SECONDS = 0.3, 5.0  # Of a lead's background. Later, the artifacts seen tell its worth.
OF_LEADS = {"is_reference", "has_reference", "reference_share", "reference_excess"}
OF_LABELS = {*CHANNEL_PRIOR, *GROUP_PRIOR, "prior_power", "prior_waveform", "common_power", "common_share"}
OF_LABELS = (OF_LABELS | {"field", "field_likeness", "field_floor", "field_polarity"}) - OF_LEADS


def _columns(layout: Layout, names: set[str]) -> Array:
    return np.concatenate([[name in names] * width({name: shape}) for name, shape in layout.items()])


LAYOUTS = {**CHANNEL_POWERS, **CHANNEL_REST}, {**GROUP_POWERS, **GROUP_REST}
COLUMNS = [np.array([_columns(layout, names) for names in (OF_LABELS, OF_LEADS)]) for layout in LAYOUTS]


class Doubts:
    """As of one decomposition."""

    def __init__(self, statistics: SpatialStatistics) -> None:
        prior, background = statistics.prior, statistics.background
        age = background.usual_power.age.max()
        telling = (prior.placed.sum(axis=1) >= FEWEST_PLACED) & (age > LABEL_SECONDS)
        self.labels = prior.doubted = telling & (prior.plausibility < LEAST_PLAUSIBILITY)
        leads = prior.placement.references
        shared = ((1 - background.residual_share[:, bands.EYES]) * leads).max(axis=1)
        young = leads.any() and age < LEAD_SECONDS
        doubted = np.column_stack([self.labels, young & (shared < LEAST_SHARED)])
        self._shown = [~(doubted @ columns) for columns in COLUMNS] if doubted.any() else None

    def hidden_from(self, channel_features: Array, group_features: Array) -> tuple[Array, Array]:
        if self._shown is None:
            return channel_features, group_features
        return channel_features * self._shown[0][:, None], group_features * self._shown[1]
