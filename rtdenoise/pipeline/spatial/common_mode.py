"""What is the same in every named channel, and so happened at the reference electrode."""

import numpy as np

from rtdenoise.pipeline.setup.placement import Placement
from rtdenoise.pipeline.spatial import bands
from rtdenoise.stats.covariance import ShrunkCovariance
from rtdenoise.stats.matrices import divide


class CommonMode:
    """A minimum-variance beamformer for each band, whose pattern is 1 in every channel.

    Only named channels are known to share a unit and a reference. Arrays begin with groups x bands.
    """

    def __init__(self, placement: Placement) -> None:
        self.members = placement.placed & ~placement.references  # groups x channels
        groups, channels = self.members.shape
        self.filters = np.zeros((groups, bands.COUNT, channels))  # The background has unit variance in each,
        self.deviation = np.zeros((groups, bands.COUNT))  # and this scales it to the stream's unit.

    def fit(self, band: int, background: ShrunkCovariance) -> None:
        if not self.members.any():
            return
        pattern = background.inverse_deviation * self.members
        whitened = background.whitened(pattern[:, None], self.members)[:, 0]
        self.deviation[:, band] = deviation = divide(1.0, np.sqrt(np.vecdot(whitened, pattern)))
        self.filters[:, band] = whitened * pattern * deviation[:, None]
