"""The verdicts on the contacts, and the interpolation of bad channels."""

from dataclasses import dataclass

import numpy as np

from rtdenoise.base.arrays import Array

# When two come at once, the first is named.
GOOD, MARKED, MISSING, RAILED, FLAT, FAINT, NOISY, POPPING, MAINS, BRIDGED = range(10)
CAUSES = (
    "",
    "marked bad",
    "not a number",
    "railed",
    "flat",
    "nearly flat",
    "noisy",
    "popping",
    "swamped by mains",
    "bridged",
)
SPOILING = (MARKED, MISSING, RAILED, FLAT, FAINT, NOISY, POPPING)  # These would mislead the other channels.


@dataclass(frozen=True)
class Interpolation:
    """Each of `rows` is to be its offset plus a weighted sum of its donors."""

    rows: Array
    donors: Array  # rows x donors
    weights: Array  # rows x donors
    offsets: Array
    over_limit: tuple[int, ...] = ()  # Rows that would have one, but for the limit on how many may.


NO_INTERPOLATION = Interpolation(np.empty(0, int), np.empty((0, 0), int), np.empty((0, 0)), np.empty(0))


@dataclass(frozen=True)
class Contacts:
    """Each array has an entry for each row."""

    causes: Array
    quality: Array  # From 1 down to 0, which it is while the channel is bad.
    spoiled: Array  # Kept out of what the other channels learn.
    partners: Array  # The row that a bridged one is bridged to.
    references: Array  # Whether it is the reference electrode, kept in the data.
    reference_is_noisy: bool = False
    interpolation: Interpolation = NO_INTERPOLATION

    @classmethod
    def all_good(cls, rows: int) -> "Contacts":
        return cls(
            np.full(rows, GOOD),
            np.ones(rows),
            np.zeros(rows, bool),
            np.zeros(rows, int),
            np.zeros(rows, bool),
        )
