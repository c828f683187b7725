"""Where electrodes lie on the round head of `table`: by their names, their measured positions, or the user's montage."""

import logging
import math
from collections.abc import Sequence

import numpy as np

from rtdenoise.base.arrays import Array
from rtdenoise.base.errors import listed
from rtdenoise.montage.custom import NOWHERE, places_in
from rtdenoise.montage.fitting import on_round_head
from rtdenoise.montage.heads import without_head_marks
from rtdenoise.montage.names import sites
from rtdenoise.montage.table import on_head, standard

# Ordered so that the first 4, 8, 19 or 32 are a usual montage.
STANDARD = (  # noqa: SIM905
    "Fp1 C3 C4 O2 Fp2 Cz Pz O1 Fz F3 F4 F7 F8 T7 T8 P3 P4 P7 P8 Oz FC1 FC2 FC5 FC6 CP1 CP2 CP5 CP6 AF3 AF4 PO3 PO4 "
    "Fpz AFz FCz CPz POz Iz AF7 AF8 F1 F2 F5 F6 FC3 FC4 FT7 FT8 C1 C2 C5 C6 CP3 CP4 TP7 TP8 P1 P2 P5 P6 PO7 PO8 TP9 TP10"
).split()
CENTRAL_ROW = 0.1  # Towards the nose, in head radii: just in front of C3, Cz and C4.
log = logging.getLogger("rtdenoise")


def positions(labels: Sequence[str]) -> Array:
    """Labels x 3, and NaN where a label gives none. Give all of a cap's at once: they explain each other."""
    return np.array([standard()[site] if site else NOWHERE for site in sites(labels)]).reshape(-1, 3)


def locate(labels: Sequence[str], is_eeg: Array, montage: str | None = None, measured: Array | None = None) -> Array:
    """As `positions`, but the user's `montage` comes first, and then the positions that the source carries."""
    labels = without_head_marks(labels)
    places = positions(labels) if measured is None else on_round_head(measured, positions(labels))
    if montage is None:
        return places
    given = places_in(montage, labels, is_eeg)
    return np.where(np.isnan(given), places, given)


def say_how_many_are_placed(labels: Sequence[str], places: Array, named: bool) -> None:
    """Of the electrodes that are cleaned. It is a warning if they are `named`, and yet few have a place."""
    unplaced = [label for label, place in zip(labels, places, strict=True) if np.isnan(place[0])]
    text = f"{len(labels) - len(unplaced)} of {len(labels)} electrodes placed"
    if 2 * len(unplaced) <= len(labels):
        log.info("%s%s.", text, f"; not {listed(unplaced)}" * bool(unplaced))
        return
    cost = "so most glances and the first blinks will stay, and repair has less to go by"
    log.log(logging.WARNING if named else logging.INFO, "%s, %s. Give 10-05 names with --labels, or a --montage.", text, cost)


def montage(channels: int) -> tuple[list[str], Array]:
    """Names, and positions (channels x 3). Past the standard ones, more are spread evenly and named E65 and so on."""
    names = STANDARD[:channels]
    extra = np.arange(channels - len(names))
    heights = 1 - 1.3 * (extra + 0.5) / max(len(extra), 1)
    spread = on_head(np.arccos(heights), extra * math.pi * (3 - math.sqrt(5)))
    return [*names, *(f"E{len(names) + n + 1}" for n in extra)], np.vstack([positions(names), spread])
