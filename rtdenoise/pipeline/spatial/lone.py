"""Keeping one electrode's drift from being taken for the eyes, and so from costing the others their EEG."""

import numpy as np

from rtdenoise.base.arrays import Array
from rtdenoise.pipeline.setup.placement import Placement
from rtdenoise.stats.matrices import divide
from rtdenoise.stats.shrinkage import Ramp

LONE = Ramp(40.0, 90.0)  # A channel's squared deviations from what the others predict of it.
RESTLESS = Ramp(3.0, 6.0)  # The others' squared Mahalanobis distance without it, for each of them.
MOST_OF_THE_EYES = 0.5


class LoneElectrode:
    def __init__(self, placement: Placement) -> None:
        """One that has most of an eye movement's field may show that alone, so it is not judged."""
        energy = placement.eye_patterns**2
        share = divide(energy, energy.sum(axis=-1, keepdims=True)).max(axis=1)
        self._judged = placement.placed & (share < MOST_OF_THE_EYES)
        self.possible = bool(self._judged.any())

    def gains(self, residual: Array, distance: Array, known: Array) -> Array | None:
        """For the slow estimate, as groups x channels, from the slowest band's powers. None if all are 1."""
        largest = (residual := residual * self._judged).max(axis=1, keepdims=True)
        if largest.max() <= LONE.start:
            return None
        others = (distance[:, None] - largest) / np.maximum(known.sum(axis=1, keepdims=True) - 1, 1)
        return np.where(residual == largest, 1, 1 - LONE(largest) * (1 - RESTLESS(others)))
