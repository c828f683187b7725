"""How the channels are referenced, so that no verdict depends on it."""

import numpy as np

from rtdenoise.base.arrays import Array
from rtdenoise.montage.names import is_reference_site
from rtdenoise.pipeline.electrodes.settings import REFERENCE, SYMPTOM
from rtdenoise.stats.matrices import lower_median


def without_average_reference(spectrum: Array, usable: Array) -> Array:
    """Where the channels sum to zero, their median is subtracted instead.

    An average reference puts each channel's noise into all the others, which then predict it perfectly.
    """
    total, count = spectrum.sum(axis=1), usable.sum(axis=1)
    averaged = np.vecdot(total, total) < REFERENCE.zero_sum * np.square(spectrum).sum(axis=(1, 2))
    averaged &= count >= REFERENCE.fewest_channels
    if not averaged.any():
        return spectrum
    return np.where(
        averaged[:, None, None] & usable[..., None], spectrum - lower_median(spectrum, usable), spectrum
    )


def is_noisy(spectrum: Array, usable: Array, band_means: Array, margin: float) -> bool:
    """Whether the channels hold little but the same noise, in the low and the high band of `band_means`."""
    count = usable.sum(axis=1)
    mean = spectrum.sum(axis=1) / np.maximum(count, 1)[:, None]
    common = np.square(mean) @ band_means  # groups x (low, high)
    own = lower_median(np.square(spectrum - mean[:, None]) @ band_means, usable)[:, 0]
    swamping = (margin * common > REFERENCE.noisy * own).all(axis=1)
    not_muscle = margin * common[:, 0] > SYMPTOM.muscle_slope * common[:, 1]
    return bool((swamping & not_muscle & (count >= REFERENCE.fewest_channels)).any())


class KeptReferences:
    """Finds reference electrodes among the rows: a single one is zero, and linked ones mirror each other."""

    def __init__(self, labels: tuple[str, ...], positions: Array) -> None:
        """`positions` is rows x 3, and NaN where a label gives none."""
        self._positions = positions
        self._named = np.array([is_reference_site(label) for label in labels])
        self.zero = np.ones(len(positions), bool)  # From the first sample on.
        self.linked = np.zeros(len(positions), bool)
        self.pending = True  # Zero rows get no verdict until there is EEG to tell by.

    @property
    def rows(self) -> Array:
        return self.zero | self.linked

    def follow_zeros(self, constant: Array, mean: Array, power: Array, seconds: float) -> None:
        """`power` is each row's usual one in the high band, learned over `seconds`, or zero."""
        self.zero = self.zero & constant
        if not self.pending or seconds < REFERENCE.seconds:
            return
        self.pending, live = False, power > 0
        self.zero &= np.square(mean) < REFERENCE.zero * np.median(power[live])
        others = np.flatnonzero(self.zero & ~self._named)
        if len(others) > 1 or (len(others) == 1 and not self._could_be(others[0], power, live)):
            self.zero[others] = False

    def _could_be(self, row: int, power: Array, live: Array) -> bool:
        """EEG grows with the distance from its reference, but not with that from a dead electrode."""
        distances = np.linalg.norm(self._positions - self._positions[row], axis=1)
        placed = live & np.isfinite(distances)
        if placed.sum() < REFERENCE.fewest_placed:
            return True
        ranks = [values[placed].argsort().argsort() for values in (distances, power)]
        return bool(np.corrcoef(*ranks)[0, 1] > REFERENCE.growth)

    def link(self, row: int, partner: int, mirrored: bool) -> bool:
        """For two rows with the same signal. Returns whether they are linked references, and not bridged."""
        linked = mirrored or bool(self._named[row] and self._named[partner])
        self.linked[row] |= linked and bool(self._named[row])
        return linked
