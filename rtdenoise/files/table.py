"""Delimited text as people save it: finding the delimiter, the header and the numbers."""

import csv
import itertools
import math
import re
from collections import Counter
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from rtdenoise.errors import InputError
from rtdenoise.files.recording import Spool
from rtdenoise.text_files import open_text

HEAD_LINES, BATCH_ROWS = 200, 2000
COMMENT_MARKS = ("%", "#")
NUMBER = re.compile(r"[-+−]?(\d[\d.,'’ \u00a0\u202f]*|[.,]\d+)(e[-+]?\d+)?|[-+]?(nan|inf(inity)?)", re.IGNORECASE)
MISSING = ("", "na", "n/a", "#n/a", "null", "none")
SPREADSHEET_ERROR = re.compile(r"#[A-Z/0]+[!?]|#N/A")
UNIT = re.compile(r"[\[(]?([muµμn]?v|(micro|milli)?volts?|m?s|sec(onds)?|g|-|)[\])]?", re.IGNORECASE)
TEXT_COLUMN = re.compile(r"marker|event|annot|label|comment|stim|trig", re.IGNORECASE)


def _split(lines: Iterator[str], delimiter: str) -> Iterator[list[str]]:
    if delimiter == " ":
        return (line.split() for line in lines)
    return ([cell.strip() for cell in row] for row in csv.reader(lines, delimiter=delimiter, skipinitialspace=True))


def _is_numbers(cells: list[str]) -> bool:
    filled = [cell for cell in cells if cell]
    return bool(filled) and 2 * sum(bool(NUMBER.fullmatch(cell)) for cell in filled) >= len(filled)


def _delimiter(head: list[str]) -> str:
    lines = [line.strip("\r\n") for line in head if line.strip() and not line.lstrip('" ').startswith(COMMENT_MARKS)][-50:]
    for delimiter in "\t;|, ":
        # A comma comes late, since it may be the decimal mark.
        if 2 * sum(len(row) > 1 and _is_numbers(row) for row in _split(iter(lines), delimiter)) >= len(lines):
            return delimiter
    return ";"


class Table:
    """Numeric columns go to a spool. The filled cells of a marker column are kept as text."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self.comments: list[str] = []
        self.header: list[str] = []
        self.texts: list[tuple[int, str]] = []
        self._decimal_marks: dict[str, int] = {}
        try:
            with open_text(path) as file:
                head = list(itertools.islice(file, HEAD_LINES))
                rows = self._filled_rows(_split(itertools.chain(head, file), _delimiter(head)))
                first = self._read_head(rows)
                self._read_body(itertools.chain(first, rows))
        except csv.Error as error:
            raise InputError(f"{path} is not delimited text ({error}). Check its quotes, or save it again as CSV.") from error

    def _filled_rows(self, rows: Iterator[list[str]]) -> Iterator[tuple[int, list[str]]]:
        for line, cells in enumerate(rows, 1):
            # A spreadsheet's error, such as #DIV/0!, is no comment: skipping it would drop a sample.
            if cells and cells[0].startswith(COMMENT_MARKS) and not SPREADSHEET_ERROR.fullmatch(cells[0]):
                self.comments += [" ".join(cells)] if line <= HEAD_LINES else []
                self._commented_header = [cells[0].lstrip("%# "), *cells[1:]]
            elif any(cells):
                yield line, cells

    def _read_head(self, rows: Iterator[tuple[int, list[str]]]) -> list[tuple[int, list[str]]]:
        """Returns the first rows of data, having found the header above them and the kind of each column."""
        self._commented_header = []
        head = list(itertools.islice(rows, HEAD_LINES))
        numeric = [cells for _, cells in head if _is_numbers(cells)]
        if not numeric:
            raise InputError(f"{self.path} has no rows of numbers. It needs a column for each channel and a row for each sample.")
        width = Counter(map(len, numeric)).most_common(1)[0][0]
        usual = Counter(sum(map(bool, cells)) for cells in numeric).most_common(1)[0][0]
        start = next(n for n, (_, cells) in enumerate(head) if _is_numbers(cells) and 2 * sum(map(bool, cells)) > usual)
        above, data = [cells for _, cells in head[:start]], head[start:]
        headers = [cells for cells in above if 2 * sum(map(bool, cells)) > usual]
        self.header = (headers or [self._commented_header if len(self._commented_header) == width > 1 else []])[-1]
        if len(headers) > 1 and all(UNIT.fullmatch(cell) for cell in self.header):
            self.header = headers[-2]  # The last is a row of units.
        if not self.header and data[0][1] in ([str(n) for n in range(at, at + width)] for at in (0, 1)) and width > 1:
            data = data[1:]  # Columns that a program has numbered.
        if self.header and (len(self.header) < usual or any(self.header[width:])):
            raise InputError(
                f"{self.path}, line {data[0][0]}: {width} values under {len(self.header)} names. With decimal commas, separate columns by semicolons."
            )
        self._width, self._names = width, (self.header + [""] * width)[:width]
        self._sort_columns([cells for _, cells in data])
        return data

    def _sort_columns(self, rows: list[list[str]]) -> None:
        self._numeric, self._textual, self.dropped = [], [], []
        for n, name in enumerate(self._names):
            cells = [row[n] for row in rows if n < len(row) and row[n].lower() not in MISSING]
            numbers = 2 * sum(bool(NUMBER.fullmatch(cell)) for cell in cells) > len(cells)
            if TEXT_COLUMN.search(name) and not (numbers and len(cells) == len(rows)):
                self._textual.append(n)
            elif numbers or (name and not cells):
                self._numeric.append(n)
            elif cells:
                self.dropped.append(name or f"column {n + 1}")
        if not self._numeric:
            raise InputError(f"{self.path} has no column of numbers. It needs a column for each channel.")
        self.names = [self._names[n] for n in self._numeric]

    def _number(self, cell: str, line: int) -> float:
        mark = "," if "," in cell else "." if "." in cell else ""
        if mark and self._decimal_marks.setdefault(mark, line) and len(self._decimal_marks) > 1:
            raise InputError(
                f"{self.path}, line {line}: {cell!r} mixes points and commas with the other numbers. Save them with one decimal mark and no thousands separator."
            )
        try:
            return float(cell.replace(",", ".").replace("−", "-"))
        except ValueError:
            if cell.lower() in MISSING:
                return math.nan
            raise InputError(
                f"{self.path}, line {line}: {cell[:40]!r} is not a plain number. Correct it or remove the row, and use no thousands separator."
            ) from None

    def _read_body(self, rows: Iterator[tuple[int, list[str]]]) -> None:
        self.spool = Spool(len(self._numeric))
        while batch := list(itertools.islice(rows, BATCH_ROWS)):
            values: list[list[float]] = []
            for line, cells in batch:
                if cells == self.header:
                    continue
                if len(cells) <= self._numeric[-1] or any(cells[self._width :]):
                    raise InputError(
                        f"{self.path}, line {line}: {len(cells)} values where other rows have {self._width}. Complete or remove that row."
                    )
                self.texts += [(self.spool.length + len(values), cells[n]) for n in self._textual if n < len(cells) and cells[n]]
                values.append([self._number(cells[n], line) for n in self._numeric])
            self.spool.append(np.array(values).reshape(-1, len(self._numeric)).T)
