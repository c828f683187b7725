"""The user's --montage: a numbered cap, or a file of positions."""

import logging
import re
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from rtdenoise.base.arrays import Array
from rtdenoise.base.errors import InputError, listed
from rtdenoise.montage.files import read_positions
from rtdenoise.montage.fitting import FEWEST_ANCHORS, on_round_head
from rtdenoise.montage.names import names_in, sites, words
from rtdenoise.montage.table import TEN_FIVE, caps, standard

LANDMARKS = re.compile(r"FID\w+|NAS(ION)?|[LR]PA")
NOWHERE = np.full(3, np.nan)
log = logging.getLogger("rtdenoise")


def _plain(name: str) -> str:
    """So that egi128 is GSN-HydroCel-128. GSN128 is an older net, with other numbers."""
    return re.sub(r"(GSN|EGI)?HYDROCEL", "EGI", "".join(words(name.removesuffix("_1.0"))))


def _numbered_caps() -> dict[str, str]:
    return {_plain(name): name for name in caps() if name != TEN_FIVE}


def is_known_cap(montage: str) -> bool:
    return _plain(montage) in _numbered_caps()


def load_montage(montage: str) -> dict[str, Array]:
    """The electrodes' places on the round head, in the order of their channels."""
    if not Path(montage).is_file():
        if not is_known_cap(montage):
            raise InputError(
                f"The montage {montage!r} is no file, and no known cap. Choose from: {', '.join(_numbered_caps().values())}."
            )
        return caps()[_numbered_caps()[_plain(montage)]]
    points = read_positions(Path(montage))
    if sum(np.isfinite(point).all() for point in points.values()) < FEWEST_ANCHORS:
        raise InputError(f"{montage} holds fewer than three positions. Give a line for each electrode: its name, x, y and z.")
    by_name = np.array([standard()[site] if site else NOWHERE for site in sites(list(points))])
    places = on_round_head(np.array(list(points.values())), by_name)
    named = {"".join(words(name)): place for name, place in zip(points, places, strict=True)}
    return {name: place for name, place in named.items() if not LANDMARKS.fullmatch(name)}


def _counts_from(names: Sequence[str]) -> int | None:
    """0 or 1, if the names are a plain count."""
    numbers = [int(found[0]) for name in names if (found := re.search(r"\d{1,4}$", name))]
    return next((first for first in (0, 1) if len(numbers) > 2 and numbers == [*range(first, first + len(numbers))]), None)


def places_in(montage: str, labels: Sequence[str], is_eeg: Array) -> Array:
    """Labels x 3. They are matched by name. If few match, or only one side counts from 0, the EEG channels are taken in order."""
    electrodes, whole = load_montage(montage), ["".join(words(label)) for label in labels]
    names = [name if name in electrodes else found for name, found in zip(whole, names_in(labels, electrodes), strict=True)]
    rows, places = np.flatnonzero(is_eeg).tolist(), np.array([electrodes.get(name or "", NOWHERE) for name in names])
    named = sum(bool(names[row] or site) for row, site in zip(rows, sites([labels[row] for row in rows]), strict=True))
    starts = _counts_from([whole[row] for row in rows]), _counts_from(list(electrodes))
    if 2 * named > len(rows) and set(starts) != {0, 1}:
        if starts[0] is not None and abs(len(rows) - len(electrodes)) > len(electrodes) / 4:
            log.warning(
                "The montage has %d electrodes, and the %d channels are matched to it by number. If they are another net's, choose that.",
                len(electrodes),
                len(rows),
            )
        return places
    places[:] = np.nan
    if abs(len(rows) - len(electrodes)) > 1:  # The reference may be in either.
        raise InputError(
            f"The montage {montage!r} has {len(electrodes)} electrodes ({listed(list(electrodes), 4)}), which are not the names of the {len(rows)} EEG channels. Choose another, or name the channels with --labels."
        )
    places[rows[: len(electrodes)]] = list(electrodes.values())[: len(rows)]
    return places
