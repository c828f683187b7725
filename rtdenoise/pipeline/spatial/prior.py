"""Where the eyes should lie, given the electrodes' standard positions and this head's background."""

import numpy as np

from rtdenoise.base.arrays import Array
from rtdenoise.pipeline.setup.placement import Placement
from rtdenoise.pipeline.spatial.settings import PRIOR
from rtdenoise.stats.covariance import ShrunkCovariance
from rtdenoise.stats.matrices import centred, divide, lower_median, outer, unit_length

AXES = 2
USUAL_SIZES = np.array(PRIOR.sizes)[:, None]


class EyePrior:
    """A minimum-variance beamformer (Van Veen et al. 1997) for each axis of the head model.

    Arrays begin with groups x axes, and the background has unit variance in each filter's output.
    """

    def __init__(self, placement: Placement) -> None:
        self.placement = placement
        self.placed = np.zeros(placement.placed.shape, bool)  # And informing.
        self.filters = np.zeros(placement.eye_patterns.shape)
        self.patterns = np.zeros(placement.eye_patterns.shape)
        self.eigenvalues = np.zeros(self.filters.shape[:2])  # The power of a usual eye movement.
        self.typical_deviation = np.zeros((len(self.placed), 1))  # Of the placed channels' background.
        self.plausibility = np.zeros(len(self.placed))
        self.doubted = np.zeros(len(self.placed), bool)  # Then it does not stand in for the eyes.
        self._closeness = placement.positions @ placement.positions.mT

    def fit(self, background: ShrunkCovariance) -> None:
        if not self.placement.placed.any():
            return
        self.placed = placed = self.placement.placed & (background.deviation > 0)
        self.typical_deviation = np.nan_to_num(lower_median(background.deviation, placed), posinf=0)
        # The last pattern is the same in all channels, as a change of the reference electrode is.
        patterns = np.concatenate([self.placement.eye_patterns, placed[:, None]], axis=1)
        patterns *= (self.typical_deviation * background.inverse_deviation * placed)[:, None]
        whitened = background.whitened(patterns, placed)
        # The reference is unknown. An average one shows as a background without any common part.
        common = np.vecdot(whitened, patterns[:, -1:])
        offset = (common[:, :AXES] / (common[:, AXES:] + PRIOR.offset_penalty))[..., None]
        patterns, whitened = (
            USUAL_SIZES * (x[:, :AXES] - offset * x[:, AXES:]) for x in (patterns, whitened)
        )
        self.eigenvalues = np.maximum(np.vecdot(patterns, whitened), 0)
        filters = divide(whitened, np.sqrt(self.eigenvalues)[..., None])
        self.filters = filters * background.inverse_deviation[:, None]
        self.patterns = (filters @ background.shrunk_correlation) * background.deviation[:, None]
        self.plausibility = self._plausibility(background.correlation)

    def _plausibility(self, correlation: Array) -> Array:
        """From -1 to 1: how far channels are more alike the closer they lie. Shuffled labels give about 0."""
        pairs = np.triu(outer(self.placed), 1).reshape(len(correlation), -1)
        alike, close = (centred(x.reshape(pairs.shape), pairs) for x in (correlation, self._closeness))
        return np.vecdot(unit_length(alike), unit_length(close))

    def covariance(self, largest: float) -> Array:
        """Of usual eye movements, limited as the observed ones are."""
        power = self.eigenvalues / (1 + self.eigenvalues / largest)
        return (self.patterns.mT * power[:, None]) @ self.patterns
