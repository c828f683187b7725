"""Which electrodes a scene has, and what their labels say."""

import numpy as np
from numpy.random import Generator

from rtdenoise.base.arrays import Array
from rtdenoise.montage import positions as standard_positions

FOREHEAD_SHARE = (0.12, 0.45)  # Of the electrodes, when those nearest the eyes are left out.
BCI_MONTAGES = (
    "Fz Cz Pz Oz P3 P4 PO7 PO8",  # The P300 speller.
    "Fz C3 Cz C4 Pz PO7 Oz PO8",
    "C3 Cz C4 FC3 FC4 CP3 CP4 FCz CPz C5 C6 C1 C2",
    "C3 C4 Cz FC5 FC6 CP1 CP2 FC1 FC2 CP5 CP6",
    "C3 Cz C4 P3 P4 Pz",
    "Fz Cz Pz Oz C3 C4 P3 P4",  # The midline first, as for evoked responses.
    "O1 O2 Oz POz PO3 PO4 PO7 PO8",
)
MOST_BCI_CHANNELS = 16
SCALP_REFERENCES = {"Cz": 0.42, "FCz": 0.3, "CPz": 0.08, "Fz": 0.06, "AFz": 0.04, "P3": 0.04, "T7": 0.06}  # With their shares.
FEWEST_MISLABELLED = 8  # In fewer, nothing shows that labels are wrong, and the mixer would learn to doubt all.


def nearest_rows(positions: Array, labels: str, count: int) -> Array:
    """The electrode nearest to each label in turn, and round again if more are needed. None comes twice."""
    distances = np.linalg.norm(standard_positions(labels.split())[:, None] - positions, axis=2)
    rows = []
    for n in range(min(count, len(positions))):
        rows.append(distances[n % len(distances)].argmin())
        distances[:, rows[-1]] = np.inf
    return np.array(rows, int)


def bci_rows(rng: Generator, positions: Array, count: int) -> Array:
    return nearest_rows(positions, str(rng.choice(BCI_MONTAGES)), count)


def reference_row(rng: Generator, positions: Array) -> Array:
    return nearest_rows(positions, str(rng.choice(list(SCALP_REFERENCES), p=list(SCALP_REFERENCES.values()))), 1)


def random_rows(rng: Generator, positions: Array, count: int, forehead: bool) -> Array:
    rows = np.argsort(-positions[:, 1])  # From front to back.
    if not forehead:
        rows = rows[max(min(round(rng.uniform(*FOREHEAD_SHARE) * len(rows)), len(rows) - count), 0) :]
    return rng.permutation(rows)[:count]


def mislabelled(rng: Generator, positions: Array) -> Array:
    """Shuffled, shifted by a row, or with some labels that aren't standard."""
    return [
        rng.permutation(positions),
        np.roll(positions, 1, axis=0),
        np.where(rng.random((len(positions), 1)) < 0.4, np.nan, positions),
    ][rng.integers(3)]
