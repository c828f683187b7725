"""CSV: a time column, the channels in their own units, and markers as text."""

import csv
from pathlib import Path

import numpy as np

from rtdenoise.files.recording import Marker, Recording
from rtdenoise.files.tables.table import TIME_NAME
from rtdenoise.stream.channels import names_of


def as_text(cell: str) -> str:
    """Keep a spreadsheet from running a label as a formula, and a reader from taking it for a comment."""
    return "'" + cell if cell.lstrip().startswith(("=", "+", "-", "@", "%", "#", "'")) else cell


def _marker_cells(markers: list[Marker], count: int, timed: bool) -> list[str]:
    """Markers on one sample get a column each, since any separator could also be part of a text."""
    cells = [[as_text(marker.text), str(marker.duration or "")][: 1 + timed] for marker in markers]
    return [cell for pair in cells for cell in pair] + [""] * (count - len(markers)) * (1 + timed)


def write_csv(recording: Recording, path: Path) -> None:
    names = names_of(recording.channels)
    recording.warn_of_lost_marks("CSV", 0, str.strip)
    add_time = not any(TIME_NAME.fullmatch(name) for name in names)
    by_sample: dict[int, list[Marker]] = {}
    for marker in recording.markers:
        by_sample.setdefault(recording.sample_of(marker), []).append(marker)
    count, timed = max(map(len, by_sample.values()), default=0), any(marker.duration for marker in recording.markers)
    titles = [f"annotation{n + 1 if n else ''}{ending}" for n in range(count) for ending in ("", " duration")[: 1 + timed]]
    with path.open("w", newline="", encoding="utf-8") as file:
        writer = csv.writer(file)
        writer.writerow(["time"] * add_time + [as_text(name) for name in names] + titles)
        for start, piece in recording.pieces():
            if add_time:
                places = np.arange(start, start + piece.shape[1])
                piece = np.vstack([places / recording.rate if recording.stamps is None else recording.stamps[places], piece])
            rows = enumerate(piece.T.tolist(), start)
            writer.writerows([*row, *_marker_cells(by_sample.get(n, []), count, timed)] for n, row in rows)
