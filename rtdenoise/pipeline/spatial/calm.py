"""Deciding, before either network has run, that a hop holds nothing to remove."""

import numpy as np

from rtdenoise.base.arrays import Array, all_true
from rtdenoise.pipeline.setup.placement import VERTICAL
from rtdenoise.pipeline.spatial import bands
from rtdenoise.pipeline.spatial.settings import CALM
from rtdenoise.pipeline.spatial.statistics import SpatialStatistics

WATCHED = slice(bands.FAST, None)  # Drift fills the slowest band, and the eyes' covers the next.
DISTANCES = np.array(CALM.distances, np.float32)[:, None]
CHANNEL_POWERS = np.array(CALM.channel_powers, np.float32)[:, None, None]


class CalmTest:
    """Nothing stands out from the background in the hop or ahead of it, and nothing was found before it."""

    def __init__(self, hop: int, span_means: Array) -> None:
        self._seconds, self._spans = hop / bands.RATE, np.ascontiguousarray(span_means[:, 1:])
        self._skipped, self._busy = 0.0, True
        self._ready = False

    def read(self, statistics: SpatialStatistics, eye_filters: Array) -> None:
        """After each decomposition. The background has unit variance in each of the `eye_filters`."""
        background, common = statistics.background, statistics.common_mode.filters[:, bands.EYES, None]
        channels = np.count_nonzero(background.dimensions[:, bands.EYES, None] * statistics.informing, axis=1)
        known = background.usual_power.age.max() > CALM.known_seconds
        blink = np.maximum(statistics.prior.eigenvalues[:, VERTICAL], statistics.eyes.eigenvalues[:, 0])
        faint = statistics.prior.placed.any(axis=1) & (blink < CALM.least_blink)
        self._ready = bool(known and channels.min() >= CALM.fewest_channels and not faint.any())
        self._distances = DISTANCES * background.dimensions[:, WATCHED, None].astype(np.float32)
        self._filters = np.hstack([eye_filters / CALM.eye_power**0.5, common / CALM.common_power**0.5])

    @property
    def possible(self) -> bool:
        return self._ready and not self._busy

    @property
    def overdue(self) -> bool:
        """While they learn, the networks must see some quiet EEG."""
        return self._skipped >= CALM.longest_seconds

    def passed(self, signal: Array, level: Array, standardised: Array, distance: Array) -> bool:
        """The arrays are those of `Evidence`, and the bands in levels. A hop that passes is then skipped."""
        components = (self._filters * level[:, None]).astype(np.float32) @ signal[:, bands.EYES]
        calm = (
            all_true(np.square(components) @ self._spans[: signal.shape[-1]] <= 1)
            and all_true(distance[:, WATCHED, 1:] <= self._distances)
            and all_true(np.square(standardised[:, WATCHED]) @ self._spans <= CHANNEL_POWERS)
        )
        self._skipped += self._seconds * calm
        return calm

    def follow(self, artifact: Array) -> None:
        """With what the networks found in a hop that was not calm, in levels."""
        self._skipped, self._busy = 0.0, bool(np.abs(artifact).max() > CALM.faint_levels)
