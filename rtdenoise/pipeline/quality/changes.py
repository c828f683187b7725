"""Noticing that the whole head's signal, or one channel's, is no longer the one that was learned."""

from typing import NamedTuple

import numpy as np

from rtdenoise.base.arrays import Array
from rtdenoise.pipeline.quality.settings import QUALITY
from rtdenoise.pipeline.quality.spectra import Difference
from rtdenoise.stats.scale import ScaleChangeTest


class Change(NamedTuple):
    head: bool  # The head's signal has changed.
    head_in_doubt: bool  # It may be changing, so nothing should be learned.
    rows: Array  # These have changed by themselves.
    rows_in_doubt: Array


def majority_exceeds(values: Array) -> Array:
    """For each row of `values`, the largest number that more than half of its entries reach."""
    if not values.shape[-1]:
        return np.zeros(values.shape[:-1])
    return np.sort(values)[..., (values.shape[-1] - 1) // 2]


class ChangeDetector:
    """Its arrays have an entry for each row, and a last one for the head."""

    def __init__(self, rows: int) -> None:
        rises = np.append(np.full(rows, QUALITY.channel_rise), QUALITY.head_rise)
        falls = np.append(np.full(rows, QUALITY.channel_fall), QUALITY.head_fall)
        self._rise = ScaleChangeTest(rises, QUALITY.frames_to_rise)
        self._fall = ScaleChangeTest(falls, QUALITY.frames_to_fall)
        self._ratios = np.zeros((3, rows + 1))
        self._watching = False  # Whether there is any evidence.

    def update(self, difference: Difference, voters: Array) -> Change:
        """The head goes by the majority of the `voters`."""
        ratios = self._ratios
        ratios[:, :-1] = difference.rise, difference.fall, difference.loudness
        ratios[:, -1] = majority_exceeds(ratios[:, :-1][:, voters])
        rise, fall, loudness = ratios
        doubt = self._rise.exceeds(rise) | self._fall.exceeds(fall)
        changed = np.zeros_like(doubt)
        if self._watching or doubt.any():
            changed = self._rise.update(rise) | self._fall.update(fall)
            self._watching = bool(self._rise.evidence.any() or self._fall.evidence.any())
        # A tone takes some frames to show as one.
        head_in_doubt = bool(doubt[-1] or loudness[-1] > np.log(10 * QUALITY.loud))
        return Change(bool(changed[-1]), head_in_doubt, changed[:-1], doubt[:-1])
