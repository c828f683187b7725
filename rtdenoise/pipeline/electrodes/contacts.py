"""What the judge has found."""

from dataclasses import dataclass

import numpy as np

from rtdenoise.arrays import Array

GOOD, MISSING, RAILED, FLAT, NOISY, POPPING, MAINS, BRIDGED = range(8)  # When two come at once, the first is named.
CAUSES = ("", "not a number", "railed", "flat", "noisy", "popping", "swamped by mains", "bridged")
SPOILING = (MISSING, RAILED, FLAT, NOISY, POPPING)  # These would mislead the other channels.


@dataclass(frozen=True)
class StandIns:
    """Each of `rows` is to be its offset plus a weighted sum of its donors."""

    rows: Array
    donors: Array  # rows x donors
    weights: Array  # rows x donors
    offsets: Array
    over_limit: tuple[int, ...] = ()  # Rows that would have one, but for the limit on how many may.


NO_STAND_INS = StandIns(np.empty(0, int), np.empty((0, 0), int), np.empty((0, 0)), np.empty(0))


@dataclass(frozen=True)
class Contacts:
    """Each array has an entry for each row."""

    causes: Array
    quality: Array  # From 1 down to 0, which it is while the channel is bad.
    spoiled: Array  # Kept out of what the other channels learn.
    partners: Array  # The row that a bridged one is bridged to.
    stand_ins: StandIns = NO_STAND_INS

    @classmethod
    def all_good(cls, rows: int) -> "Contacts":
        return cls(np.full(rows, GOOD), np.ones(rows), np.zeros(rows, bool), np.zeros(rows, int))
