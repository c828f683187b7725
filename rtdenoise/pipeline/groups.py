"""Dealing a stream's rows into groups, so that the cost grows with the channel count and not with its cube."""

import math
from collections.abc import Sequence

import numpy as np

from rtdenoise.arrays import Array

SMALLEST, LARGEST = 3, 64
MOST_SHARED = 8
NOBODY = -1


class Groups:
    def __init__(self, members: Array) -> None:
        """`members` is groups x channels: each place's row, or NOBODY."""
        self.members, self.filled = np.maximum(members, 0), members != NOBODY
        rows, places = np.unique(members, return_index=True)
        self._homes = places[rows != NOBODY]
        self.rows, self.count, self.size = len(self._homes), *members.shape

    @classmethod
    def dealt(cls, rows: int, references: Sequence[int] = ()) -> "Groups":
        """Like cards, so that each group spans the head. References join every group."""
        shared = np.array(references[:MOST_SHARED], int)
        others = np.setdiff1d(np.arange(rows), shared)
        count = max(1, math.ceil(len(others) / LARGEST))
        hand = max(math.ceil(len(others) / count), SMALLEST - len(shared))
        hands = np.pad(others, (0, count * hand - len(others)), constant_values=NOBODY).reshape(hand, count).T
        return cls(np.hstack([hands, np.tile(shared, (count, 1))]))

    def gather(self, rows: Array) -> Array:
        """Rows x ... to groups x channels x ... An empty place gets the first row's values."""
        return rows[self.members]

    def scatter(self, grouped: Array) -> Array:
        return grouped.reshape(-1, *grouped.shape[2:])[self._homes]

    def scatter_samples(self, grouped: Array) -> Array:
        """Samples x groups x channels to samples x rows."""
        return grouped.reshape(len(grouped), -1)[:, self._homes]
