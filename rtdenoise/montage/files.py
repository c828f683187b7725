"""Reading a file of positions: by MNE where it owns the format, and a plain table strictly."""

import csv
import logging
import re
from pathlib import Path
from typing import Any

import numpy as np

from rtdenoise.base.arrays import Array
from rtdenoise.base.errors import InputError
from rtdenoise.base.messages import quiet_mne
from rtdenoise.montage.fitting import FEWEST_ANCHORS
from rtdenoise.montage.names import sites
from rtdenoise.storage.text_files import open_text, read_json

MNE_READERS = {
    **dict.fromkeys((".loc", ".locs", ".eloc", ".csd", ".elc", ".elp", ".bvef", ".xyz"), "read_custom_montage"),
    **{".hpts": "read_dig_hpts", ".bvct": "read_dig_captrak", ".dat": "read_dig_dat", ".fif": "read_dig_fif"},
    ".xml": "read_dig_egi",
}
NAME_COLUMNS = ("name", "label", "labels", "ch_name", "channel", "electrode", "site")
# BIDS's coordinate systems, by where x points.
TO_THE_NOSE = re.compile(r"CTF|EEGLAB(-HJ)?|4DBti|KitYokogawa", re.IGNORECASE)
TO_THE_RIGHT = re.compile(r"CapTrak|.*(Neuromag|MNI|ICBM|fsaverage|Talairach|Itab).*", re.IGNORECASE)
log = logging.getLogger("rtdenoise")


def _read_with_mne(path: Path, reader: str) -> dict[str, Array]:
    with quiet_mne() as mne:
        try:
            __import__("defusedxml.ElementTree")  # MNE uses it without importing it.
            montage: Any = getattr(mne.channels, reader)(path)
            if all(montage.get_positions()[key] is not None for key in ("nasion", "lpa", "rpa")):
                montage.apply_trans(mne.channels.compute_native_head_t(montage))
        except Exception as error:  # Each of MNE's readers fails in its own way.
            raise InputError(f"The positions in {path} can't be read ({error}). Give a table of name, x, y and z.") from error
    return dict(montage.get_positions()["ch_pos"])


def _read_table(lines: dict[int, str], path: Path) -> dict[str, Array]:
    """Columns are found by a header, or else are name, x, y and z. A position of n/a is unknown."""
    first = next(iter(lines.values()), "")
    separator = next((mark for mark in "\t;," if mark in first), None)
    split = csv.reader(lines.values(), delimiter=separator) if separator else map(str.split, lines.values())
    rows = {number: [cell.strip() for cell in cells] for number, cells in zip(lines, split, strict=False)}
    header, columns = [cell.lower() for cell in next(iter(rows.values()), [])], [0, 1, 2, 3]
    if has_header := set("xyz") <= set(header):
        columns = [next((n for n, title in enumerate(header) if title in NAME_COLUMNS), 0), *map(header.index, "xyz")]
    points = {}
    for number, cells in list(rows.items())[has_header:]:
        try:
            name, *point = (cells[n] for n in columns)
            if name in points or not name or (any(cells[4:]) and not has_header):
                raise ValueError
            points[name] = np.array([re.sub("^(n/a)?$", "nan", x).replace(",", ".").replace("−", "-") for x in point], float)
        except (ValueError, IndexError):
            raise InputError(
                f"Line {number} of {path} is not a new electrode's name, x, y and z. Mend it, or put # before it. Further columns need a header."
            ) from None
    return points


def _coordinate_system(path: Path) -> str:
    """By BIDS's name for it. Empty if nothing tells."""
    beside = path.with_name(path.name.removesuffix("electrodes.tsv") + "coordsystem.json")
    if beside.is_file():
        return str(read_json(beside).get("EEGCoordinateSystem"))
    return {".ced": "EEGLAB", ".sfp": "CapTrak"}.get(path.suffix.lower(), "")


def read_positions(path: Path) -> dict[str, Array]:
    """In any unit. Unless names among them give the axes, x is to the right, y to the nose and z up."""
    if reader := MNE_READERS.get(path.suffix.lower()):
        return _read_with_mne(path, reader)
    with open_text(path) as file:
        lines = {n: line.rstrip("\r\n") for n, line in enumerate(file, 1) if line.strip(" \t\r\n,;")[:1] not in ("", "#")}
    if path.suffix.lower() == ".txt" and "theta" in next(iter(lines.values()), "").lower():
        return _read_with_mne(path, "read_custom_montage")
    points, system = _read_table(lines, path), _coordinate_system(path)
    if TO_THE_NOSE.fullmatch(system):
        return {name: np.array([-y, x, z]) for name, (x, y, z) in points.items()}
    if not TO_THE_RIGHT.fullmatch(system) and sum(map(bool, sites(list(points)))) < FEWEST_ANCHORS <= len(points):
        log.warning(
            "Nothing in %s gives its axes, so x is taken to point right, y to the nose and z up. To be sure, add lines for Nasion, LPA and RPA.",
            path.name,
        )
    return points
