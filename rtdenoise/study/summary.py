"""A study at a glance: a table with a row for each file, and a page that marks the outliers."""

from html import escape
from typing import Any

import numpy as np

from rtdenoise.base.errors import printable
from rtdenoise.files.write_csv import as_text
from rtdenoise.storage.text_files import tsv_text
from rtdenoise.study.job import CLEANED

Row = dict[str, Any]
COUNTS, SHARES = ("blinks", "muscle_bursts", "other_events"), ("changed_share", "not_cleaned_share")
LISTS = ("bad_channels", "steady_muscle_channels")
COLUMNS = ("file", "status", "seconds", *LISTS, *COUNTS, *SHARES, "reason", "warnings")
# What the page compares, each with the least difference from the median that matters.
MEASURES = {"Minutes": 0.1, "Bad channels": 2, "Tense channels": 2, "Blinks a minute": 10, "Muscle bursts a minute": 5}
MEASURES |= {"Other events a minute": 5, "% changed": 15, "% not cleaned": 2}
OUTLYING = 3.5 / 0.6745  # In median absolute deviations (Iglewicz and Hoaglin 1993).
STYLE = """
body { font: 15px/1.4 system-ui, sans-serif; margin: 2rem; color: #222 } table { border-collapse: collapse }
th, td { text-align: left; padding: .3rem .6rem; border-bottom: 1px solid #e4e4e4 } meter { width: 3.5rem }
.outlier { background: #fff3d6; font-weight: bold } .failed { background: #ffe0e0 }
"""


def row_of(record: dict[str, Any]) -> Row:
    return {column: list(record.get(column, [])) if column in LISTS else record.get(column, "") for column in COLUMNS}


def _cell(value: object) -> str:
    if isinstance(value, float):
        return f"{value:.6g}"
    return as_text(printable(", ".join(value) if isinstance(value, list) else value))


def table(rows: list[Row]) -> str:
    return tsv_text([COLUMNS, *([_cell(row[column]) for column in COLUMNS] for row in rows)])


def _measures(row: Row) -> list[float]:
    minutes = row["seconds"] / 60
    return [
        minutes,
        *(len(row[key]) for key in LISTS),
        *(row[key] / minutes for key in COUNTS),
        *(100 * row[key] for key in SHARES),
    ]


def _lines(rows: list[Row]) -> list[str]:
    lines = [
        f"<tr class=failed><td>{escape(printable(row['file']))}<td colspan={len(MEASURES)}>{escape(printable(row['reason']))}"
        for row in rows
        if row["status"] != CLEANED
    ]
    if cleaned := [row for row in rows if row["status"] == CLEANED]:
        values = np.array([_measures(row) for row in cleaned])
        distance = np.abs(values - np.median(values, axis=0))
        outlying = distance > np.maximum(OUTLYING * np.median(distance, axis=0), list(MEASURES.values()))
        for row, own, marks in zip(cleaned, values, outlying, strict=True):
            cells = [
                f"<td{' class=outlier' * int(mark)}><meter value={value:.3f} max={most or 1:.3f}></meter> {value:.3g}"
                for value, mark, most in zip(own, marks, values.max(axis=0), strict=True)
            ]
            lines.append(f"<tr><td>{escape(printable(row['file']))}{''.join(cells)}")
    return lines


def page(rows: list[Row], made_by: str) -> str:
    count, titles = sum(row["status"] == CLEANED for row in rows), "".join(f"<th>{title}" for title in ("File", *MEASURES))
    content = [
        f'<!doctype html>\n<html lang="en"><meta charset="utf-8"><title>Study</title><style>{STYLE}</style>',
        f"<h1>{count} of {len(rows)} recordings were cleaned</h1>",
        "<p>Marked values lie far from the study's median. The events are model-labelled.",
        *(f"<table><tr>{titles}", *_lines(rows), "</table>"),
        f"<p><small>{escape(made_by)}</small></html>\n",
    ]
    return "\n".join(content)
