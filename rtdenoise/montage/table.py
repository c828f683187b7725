"""The shipped table of positions, on a round head: x to the right, y to the nose, z up, with a radius of 1.

The equator runs through Fpz, T7 and Oz. `tools/positions.py` makes the table, and names its sources.
"""

import csv
from functools import cache
from pathlib import Path

import numpy as np

from rtdenoise.base.arrays import Array

TABLE, TEN_FIVE = Path(__file__).with_name("positions.tsv"), "10-05"
SYNONYMS = {
    **{"T3": "T7", "T4": "T8", "T5": "P7", "T6": "P8", "T1": "FT9", "T2": "FT10", "O9": "I1", "O10": "I2"},
    **{"A1": "T9", "A2": "T10", "M1": "TP9", "M2": "TP10", "CB1": "I1", "CB2": "I2"},
    **{"LPA": "T9", "RPA": "T10", "FIDT9": "T9", "FIDT10": "T10", "FIDNZ": "NZ", "NASION": "NZ", "NAS": "NZ"},
}


def on_head(polar: Array | float, azimuth: Array | float) -> Array:
    """... x 3, from radians: down from the vertex, and clockwise from the nose as seen from above."""
    return np.stack([np.sin(polar) * np.sin(azimuth), np.sin(polar) * np.cos(azimuth), np.cos(polar)], axis=-1)


def angles(places: Array) -> tuple[Array, Array]:
    return np.arctan2(np.hypot(places[..., 0], places[..., 1]), places[..., 2]), np.arctan2(places[..., 0], places[..., 1])


@cache
def caps() -> dict[str, dict[str, Array]]:
    """For each cap, its electrodes in the order of their channels. Their names are in capitals."""
    found: dict[str, dict[str, Array]] = {}
    with TABLE.open(encoding="utf-8") as file:
        for cap, name, *degrees in csv.reader((line for line in file if not line.startswith("#")), delimiter="\t"):
            found.setdefault(cap, {})[name.upper()] = on_head(*np.radians(np.array(degrees, float))).round(12)
    return found


@cache
def standard() -> dict[str, Array]:
    named = caps()[TEN_FIVE]
    return named | {synonym: named[name] for synonym, name in SYNONYMS.items()}
