"""Splitting the rows into groups, so that the cost grows with the channel count and not with its cube."""

import math
from collections.abc import Sequence

import numpy as np

from rtdenoise.base.arrays import Array

SMALLEST, LARGEST = 3, 64
MOST_SHARED = 8
NOBODY = -1


class Groups:
    def __init__(self, members: Array) -> None:
        """`members` is groups x channels: each place's row, or NOBODY."""
        self.members, self.filled = np.maximum(members, 0), members != NOBODY
        rows, places = np.unique(members, return_index=True)
        self._places = places[rows != NOBODY]
        self.rows, self.count, self.size = len(self._places), *members.shape
        self._in_order = np.array_equal(members.ravel(), np.arange(self.rows))

    @classmethod
    def interleaved(
        cls, rows: int, references: Sequence[int] = (), heads: Sequence[Sequence[int]] = ()
    ) -> "Groups":
        """Neighbouring rows go to different groups, so that each spans its head. References join them all."""
        groups: list[tuple[list[int], list[int]]] = []
        for head in heads or [range(rows)]:
            shared = [row for row in references if row in head][:MOST_SHARED]
            others = [row for row in head if row not in shared]
            count = max(1, math.ceil(len(others) / LARGEST))
            groups += [(others[first::count], shared) for first in range(count)]
        size = max(SMALLEST, *(len(own) + len(shared) for own, shared in groups))
        return cls(
            np.array([own + [NOBODY] * (size - len(own) - len(shared)) + shared for own, shared in groups])
        )

    def gather(self, rows: Array) -> Array:
        """Rows x ... to groups x channels x ..., perhaps as a view. An empty place gets the first row."""
        return rows.reshape(self.count, self.size, *rows.shape[1:]) if self._in_order else rows[self.members]

    def gather_mask(self, rows: Array) -> Array:
        """An empty place is false."""
        return self.gather(rows) & self.filled

    def scatter(self, grouped: Array) -> Array:
        flat = grouped.reshape(-1, *grouped.shape[2:])
        return flat if self._in_order else flat[self._places]

    def gather_samples(self, rows: Array) -> Array:
        """Samples x rows to samples x (groups · channels)."""
        return rows if self._in_order else rows[:, self.members.ravel()]

    def scatter_samples(self, grouped: Array) -> Array:
        return grouped if self._in_order else grouped[:, self._places]
