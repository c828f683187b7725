"""Where standard electrodes lie on a round head: x to the right, y to the nose, z up, with a radius of 1."""

import math
import re
from collections.abc import Sequence

import numpy as np

from rtdenoise.arrays import Array

ROWS = ("FP", "AF", "F", "FC", "C", "CP", "P", "PO", "O")  # From front to back.
ROW_NAMES_AT_THE_SIDE = {"FT": "FC", "T": "C", "TP": "CP"}
OLDER_NAMES = {"T3": "T7", "T4": "T8", "T5": "P7", "T6": "P8", "A1": "T9", "A2": "T10", "M1": "TP9", "M2": "TP10"}
REFERENCE_SITE = re.compile(r"[AM][12]|TP?(9|10)|[LR](M|E|PA)|NZ|NOSE|CMS|.*(MAST|EAR|REF).*")
# BioSemi numbers its electrodes in banks, from A1 to H32. These names show that, and then A1, C3 or F7 is no 10-10 site.
ONLY_IN_BANKS, IN_BANKS = re.compile(r"A([3-9]|\d\d)|B\d+|[CF](1[1-9]|[23]\d)"), re.compile(r"[A-H]\d+")
STEP = math.radians(22.5)  # A tenth of the way from nasion to inion.
# Ordered so that the first 4, 8, 19 or 32 are a usual montage.
STANDARD = (  # noqa: SIM905
    "Fp1 C3 C4 O2 Fp2 Cz Pz O1 Fz F3 F4 F7 F8 T7 T8 P3 P4 P7 P8 Oz FC1 FC2 FC5 FC6 CP1 CP2 CP5 CP6 AF3 AF4 PO3 PO4 "
    "Fpz AFz FCz CPz POz Iz AF7 AF8 F1 F2 F5 F6 FC3 FC4 FT7 FT8 C1 C2 C5 C6 CP3 CP4 TP7 TP8 P1 P2 P5 P6 PO7 PO8 TP9 TP10"
).split()


def _on_ring(azimuth: float, elevation: float = 0.0) -> Array:
    return np.array([math.sin(azimuth) * math.cos(elevation), math.cos(azimuth) * math.cos(elevation), math.sin(elevation)])


def _bare_name(label: str) -> str:
    return re.sub(r"^EEG[ _.-]*|[ _-]+(REF|LE|AVG|AV|A1|A2|M1|M2)$|\.+$", "", label.strip().upper())


def site(label: str) -> str | None:
    """The name of a standard electrode, in capitals and without what vendors add to it."""
    return _bare_name(label) if position(label) is not None else None


def is_reference_site(label: str) -> bool:
    """An ear, a mastoid, the nose, or a channel that is called the reference."""
    return bool(REFERENCE_SITE.fullmatch(_bare_name(label)))


def position(label: str) -> Array | None:
    """For a 10-10 name, also as in "EEG Fp1-REF" or "Cz.."; otherwise None. A bipolar pair has no position."""
    name = OLDER_NAMES.get(_bare_name(label), _bare_name(label))
    if name == "IZ":
        return _on_ring(math.pi, -STEP)
    match = re.fullmatch(r"([A-Z]{1,2})(Z|10|[1-9])", name)
    row_name = ROW_NAMES_AT_THE_SIDE.get(match[1], match[1]) if match else ""
    if not match or row_name not in ROWS:
        return None
    row, number = ROWS.index(row_name), 0 if match[2] == "Z" else int(match[2])
    middle = _on_ring(0, row * STEP)
    if not number:
        return middle
    azimuth, column = (-1) ** number * math.radians(18 * (row + 1)), (number + 1) // 2
    if column == 5 or row_name in ("FP", "O"):
        return _on_ring(azimuth, -STEP * (column == 5))
    side, share = _on_ring(azimuth), column / 4
    angle = math.acos(middle @ side)
    return (math.sin((1 - share) * angle) * middle + math.sin(share * angle) * side) / math.sin(angle)


def positions(labels: Sequence[str]) -> Array:
    """Labels x 3, and NaN where a label gives none."""
    if any(ONLY_IN_BANKS.fullmatch(_bare_name(label)) for label in labels):
        labels = ["" if IN_BANKS.fullmatch(_bare_name(label)) else label for label in labels]
    return np.array([np.full(3, np.nan) if (place := position(label)) is None else place for label in labels])


def montage(channels: int) -> tuple[list[str], Array]:
    """Names, and positions (channels x 3). Past the standard ones, more are spread evenly and named E65 and so on."""
    names = STANDARD[:channels]
    extra = np.arange(channels - len(names))
    heights = 1 - 1.3 * (extra + 0.5) / max(len(extra), 1)
    golden_angle = math.pi * (3 - math.sqrt(5))
    spread = [_on_ring(n * golden_angle, math.asin(height)) for n, height in zip(extra, heights, strict=True)]
    return [*names, *(f"E{len(names) + n + 1}" for n in extra)], np.array([*map(position, names), *spread])
