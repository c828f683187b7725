"""What the labels say of each channel, before any signal is seen."""

import numpy as np

from rtdenoise.base.arrays import Array
from rtdenoise.montage.eye_fields import usual_patterns
from rtdenoise.pipeline.setup.groups import Groups

VERTICAL, HORIZONTAL = 0, 1  # The axes of the eyes. A blink has much the pattern of a vertical glance.


class Placement:
    """Arrays begin with groups. Positions and patterns are zero for a channel that isn't placed."""

    def __init__(self, groups: Groups, positions: Array, references: Array) -> None:
        """`positions` is rows x 3, NaN where unknown, and `references` marks the eye or muscle leads."""
        self.placed = groups.gather_mask(np.isfinite(positions[:, 0]))
        self.references = groups.gather_mask(references)
        self.positions = np.where(self.placed[..., None], groups.gather(positions), 0)
        self.eye_patterns = usual_patterns(self.positions) * self.placed[:, None]  # groups x axes x channels
