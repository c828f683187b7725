"""CSV: a time column, the channels in their own units, and markers as text."""

import csv
from pathlib import Path

import numpy as np

from rtdenoise.files.recording import Recording
from rtdenoise.files.text import TIME_LABEL
from rtdenoise.stream.channels import names_of


def _as_text(cell: str) -> str:
    """Keep a spreadsheet from running a label as a formula, and a reader from taking it for a comment."""
    return "'" + cell if cell.lstrip().startswith(("=", "+", "-", "@", "%", "#", "'")) else cell


def write_csv(recording: Recording, path: Path) -> None:
    names = names_of(recording.channels)
    add_time = not any(TIME_LABEL.fullmatch(name) for name in names)
    texts: dict[int, list[str]] = {}
    for marker in recording.markers:
        texts.setdefault(recording.sample_of(marker), []).append(marker.text)
    with path.open("w", newline="", encoding="utf-8") as file:
        writer = csv.writer(file)
        writer.writerow(["time"] * add_time + [_as_text(name) for name in names] + ["annotation"] * bool(texts))
        for start, piece in recording.pieces():
            if add_time:
                places = np.arange(start, start + piece.shape[1])
                piece = np.vstack([places / recording.rate if recording.stamps is None else recording.stamps[places], piece])
            rows = piece.T.tolist()
            writer.writerows(
                ([*row, _as_text("; ".join(texts.get(n, [])))] for n, row in enumerate(rows, start)) if texts else rows
            )
