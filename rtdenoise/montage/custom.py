"""The user's --montage: a numbered cap, or a file of positions."""

import re
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from rtdenoise.arrays import Array
from rtdenoise.errors import InputError, listed, require
from rtdenoise.montage.fitting import on_round_head
from rtdenoise.montage.names import names_in, sites, words
from rtdenoise.montage.table import TEN_FIVE, caps, standard
from rtdenoise.text_files import open_text

READ_BY_MNE = (".loc", ".locs", ".eloc", ".csd", ".elc", ".elp", ".hpts", ".bvef", ".txt")
LANDMARKS = re.compile(r"FID\w+|NAS(ION)?|[LR]PA")
NOWHERE = np.full(3, np.nan)


def _plain(name: str) -> str:
    """So that egi128 is GSN-HydroCel-128."""
    return re.sub(r"GSNHYDROCEL|HYDROCEL|GSN", "EGI", "".join(words(name.removesuffix("_1.0"))))


def _read_table(path: Path) -> dict[str, Array]:
    """A name and then x, y and z, as in .sfp and BIDS's electrodes.tsv. Lines without them are passed over."""
    points = {}
    with open_text(path) as file:
        for line in file:
            separator = next((mark for mark in "\t;," if mark in line), None)
            name, *cells = [cell.strip().strip('"') for cell in line.split(separator)] or [""]
            try:
                point = np.array([cell.replace(",", ".").replace("−", "-") for cell in cells[:3]], float)
            except ValueError:
                continue
            if len(point) == 3 and name and not name.startswith("#"):
                points[name] = point
    return points


def _read_points(path: Path) -> dict[str, Array]:
    if path.suffix.lower() not in READ_BY_MNE or (path.suffix.lower() == ".txt" and _read_table(path)):
        return _read_table(path)
    mne = require("mne", "files")
    try:
        return dict(mne.channels.read_custom_montage(path, verbose="error").get_positions()["ch_pos"])
    except Exception as error:  # Each of MNE's readers fails in its own way.
        raise InputError(f"The positions in {path} can't be read ({error}). Give a table of name, x, y and z.") from error


def load_montage(montage: str) -> dict[str, Array]:
    """The electrodes' places on the round head, in the order of their channels."""
    numbered = {_plain(name): name for name in caps() if name != TEN_FIVE}
    if not Path(montage).is_file():
        if _plain(montage) not in numbered:
            raise InputError(
                f"The montage {montage!r} is no file, and no known cap. Choose from: {', '.join(numbered.values())}."
            )
        return caps()[numbered[_plain(montage)]]
    if len(points := _read_points(Path(montage))) < 3:
        raise InputError(f"{montage} holds fewer than three positions. Give a line for each electrode: its name, x, y and z.")
    by_name = np.array([standard()[site] if site else NOWHERE for site in sites(list(points))])
    places = on_round_head(np.array(list(points.values())), by_name)
    named = {"".join(words(name)): place for name, place in zip(points, places, strict=True)}
    return {name: place for name, place in named.items() if not LANDMARKS.fullmatch(name)}


def places_in(montage: str, labels: Sequence[str], is_eeg: Array) -> Array:
    """Labels x 3. They are matched by name, or if they have none of the montage's, the EEG channels are taken in order."""
    electrodes, whole = load_montage(montage), ["".join(words(label)) for label in labels]
    names = [name if name in electrodes else found for name, found in zip(whole, names_in(labels, electrodes), strict=True)]
    rows, places = np.flatnonzero(is_eeg).tolist(), np.array([electrodes.get(name or "", NOWHERE) for name in names])
    if 2 * sum(bool(names[row] or site) for row, site in zip(rows, sites([labels[row] for row in rows]), strict=True)) > len(
        rows
    ):
        return places
    if abs(len(rows) - len(electrodes)) > 1:  # The reference may be in either.
        raise InputError(
            f"The montage {montage!r} has {len(electrodes)} electrodes ({listed(list(electrodes), 4)}), which are not the names of the {len(rows)} EEG channels. Choose another, or name the channels with --labels."
        )
    places[rows[: len(electrodes)]] = list(electrodes.values())[: len(rows)]
    return places
