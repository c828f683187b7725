"""Where the mixer is not relied on: labels and eye leads that the signal contradicts, and unrelated rows."""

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
from rtdenoise.stats.shrinkage import Ramp

LEAST_PLAUSIBILITY = 0.1
FEWEST_PLACED, LABEL_SECONDS = 10, 1.0  # With fewer, or sooner, it is too noisy to go by.
LEAST_SHARED, LEAD_SECONDS = 0.3, 5.0  # Of a lead's background. Later, the artifacts seen tell its worth.
LEAST_SHOWN = 0.2  # Of the eyes' largest size in any channel, in backgrounds.
UNRELATED = Ramp(0.75, 0.85)  # The share of the background that the others can't predict. A head's is less.
FEWEST_UNRELATED = 6  # A headband's few electrodes may share little but their artifacts.
OF_LEADS = {"is_reference", "has_reference", "reference_share", "reference_excess"}
OF_LABELS = {*CHANNEL_PRIOR, *GROUP_PRIOR, "prior_power", "prior_waveform", "common_power", "common_share"}
OF_LABELS = (OF_LABELS | {"field", "field_likeness", "field_floor", "field_polarity"}) - OF_LEADS


def _columns(layout: Layout, names: set[str]) -> Array:
    return np.concatenate([[name in names] * width({name: shape}) for name, shape in layout.items()])


LAYOUTS = {**CHANNEL_POWERS, **CHANNEL_REST}, {**GROUP_POWERS, **GROUP_REST}
COLUMNS = [np.array([_columns(layout, names) for names in (OF_LABELS, OF_LEADS)]) for layout in LAYOUTS]


def _loose_leads(statistics: SpatialStatistics, young: bool) -> Array:
    """The groups whose leads share neither the scalp's background nor its eye artifacts."""
    leads, background, eyes = statistics.prior.placement.references, statistics.background, statistics.eyes
    if not leads.any():
        return np.zeros(len(leads), bool)
    shared = ((1 - background.residual_share[:, bands.EYES]) * leads).max(axis=1)
    sizes = np.sqrt(np.maximum(eyes.eigenvalues, 0))[..., None] * np.abs(eyes.patterns)
    sizes = sizes.max(axis=1) * background.inverse_deviation[:, bands.EYES]
    unseen = (sizes * leads).max(axis=1) < LEAST_SHOWN * sizes.max(axis=1)
    return np.asarray((shared < LEAST_SHARED) & (young | unseen))


def _unrelated(statistics: SpatialStatistics) -> Array:
    """From 0 to 1 for each group. Placed electrodes are one head's, however noisy."""
    count = statistics.informing.sum(axis=1) * ~statistics.prior.placed.any(axis=1)
    shares = statistics.background.residual_share[:, bands.SLOW : bands.FASTEST].mean(axis=1)
    unshared = np.vecdot(shares, statistics.informing) / np.maximum(count, 1)
    return np.asarray(UNRELATED(unshared) * (count >= FEWEST_UNRELATED), np.float32)


class Doubts:
    """As of one decomposition."""

    def __init__(self, statistics: SpatialStatistics) -> None:
        prior = statistics.prior
        age = statistics.background.usual_power.age.max()
        telling = (prior.placed.sum(axis=1) >= FEWEST_PLACED) & (age > LABEL_SECONDS)
        self.labels = prior.doubted = telling & (prior.plausibility < LEAST_PLAUSIBILITY)
        doubted = np.column_stack([self.labels, _loose_leads(statistics, young=age < LEAD_SECONDS)])
        self._shown = [~(doubted @ columns) for columns in COLUMNS] if doubted.any() else None
        self._unrelated = _unrelated(statistics) * bool(age > LABEL_SECONDS)

    def chosen(self, mixed: Array, alone: Array) -> Array:
        """Unrelated rows say nothing of each other, so there the network's own estimate stands."""
        if not self._unrelated.any():
            return mixed
        return mixed + self._unrelated[:, None, None, None] * (alone - mixed)

    def hidden_from(self, channel_features: Array, group_features: Array) -> tuple[Array, Array]:
        if self._shown is None:
            return channel_features, group_features
        return channel_features * self._shown[0][:, None], group_features * self._shown[1]
