"""Delimited text as people save it: finding the delimiter, the header and the rows."""

import csv
import itertools
import re
from collections import Counter
from collections.abc import Iterator
from pathlib import Path

from rtdenoise.base.errors import InputError
from rtdenoise.files.tables.cells import mostly_numbers
from rtdenoise.pipeline.setup.options import MOST_CHANNELS
from rtdenoise.storage.text_files import open_text
from rtdenoise.stream.labels import is_electrode

OPENING_LINES = 200
COMMENT_MARKS = ("%", "#")
SPREADSHEET_ERROR = re.compile(r"#[A-Z/0]+[!?]|#N/A")
UNIT = re.compile(r"[\[(]?([muµμn]?v|(micro|milli)?volts?|[muµμ]?s|sec(onds)?|g|%|°c|degc|bpm|deg/s|-|)[\])]?", re.IGNORECASE)
OFTEN_LEFT_OUT = re.compile(r"marker|event|annot|label|comment|stim|trig|elements|note|sampling rate|^$", re.IGNORECASE)
HEXADECIMAL = re.compile(r"(?=.*[A-F])[0-9A-F]{6}")
Row = tuple[int, list[str]]  # Its line, and its cells.


def _split(lines: Iterator[str], delimiter: str) -> Iterator[list[str]]:
    if delimiter == " ":
        return (line.split() for line in lines)
    return ([cell.strip() for cell in row] for row in csv.reader(lines, delimiter=delimiter, skipinitialspace=True))


def _delimiter(opening: list[str]) -> str:
    lines = [line.strip("\r\n") for line in opening if line.strip() and not line.lstrip('" ').startswith(COMMENT_MARKS)][-50:]
    for delimiter in "\t;|, ":
        # A comma comes late, since it may be the decimal mark.
        if 2 * sum(len(row) > 1 and mostly_numbers(row) for row in _split(iter(lines), delimiter)) >= len(lines):
            return delimiter
    return ";"


def _is_comment(cells: list[str]) -> bool:
    """A spreadsheet's error, such as #DIV/0!, is no comment: skipping it would drop a sample."""
    return cells[0].startswith(COMMENT_MARKS) and not SPREADSHEET_ERROR.fullmatch(cells[0])


class Layout:
    def __init__(self, path: Path, transpose: bool) -> None:
        self.path, self._transpose = path, transpose
        with open_text(path) as file:
            lines = list(itertools.islice(file, OPENING_LINES))
        self._refuse_hexadecimal(lines)
        self._delimiter = _delimiter(lines)
        opening = list(itertools.islice(self._all_rows(), 2 * OPENING_LINES))
        comments, rows = ([row for row in opening if _is_comment(row[1]) == wanted] for wanted in (True, False))
        numeric = [cells for _, cells in rows if mostly_numbers(cells)]
        if not numeric:
            raise InputError(f"{path} has no rows of numbers. It needs a column for each channel and a row for each sample.")
        self.width = Counter(map(len, numeric)).most_common(1)[0][0]
        self._refuse_transposed(numeric)
        usual = Counter(sum(map(bool, cells)) for cells in numeric).most_common(1)[0][0]
        start = next(n for n, (_, cells) in enumerate(rows) if mostly_numbers(cells) and 2 * sum(map(bool, cells)) > usual)
        above = [cells for line, cells in opening if line < rows[start][0]]
        self.preamble = "\n".join(" ".join(cells) for cells in [*above, *(cells for _, cells in comments)])
        self.header, self.units = self._find_header(above, usual)
        if (
            not self.header
            and self.width > 1
            and rows[start][1] in ([str(n) for n in range(at, at + self.width)] for at in (0, 1))
        ):
            start += 1  # Columns that a program has numbered.
        self._first_line = rows[start][0] if start < len(rows) else rows[-1][0] + 1
        if self.header and (len(self.header) < usual or not all(map(OFTEN_LEFT_OUT.search, self.header[self.width :]))):
            raise InputError(
                f"{path}, line {self._first_line}: {self.width} values under {len(self.header)} names. With decimal commas, separate columns by semicolons."
            )
        self.width = max(self.width, len(self.header))

    def _all_rows(self) -> Iterator[Row]:
        try:
            with open_text(self.path) as file:
                rows: Iterator[list[str]] = _split(file, self._delimiter)
                if self._transpose:
                    table = [cells for cells in rows if any(cells)]
                    longest = max(map(len, table), default=0)
                    notes = [cells for cells in table if _is_comment(cells) or 2 * len(cells) < longest]
                    columns = itertools.zip_longest(*(cells for cells in table if cells not in notes), fillvalue="")
                    rows = itertools.chain((["# " + " ".join(cells)] for cells in notes), map(list, columns))
                yield from ((line, cells) for line, cells in enumerate(rows, 1) if any(cells))
        except csv.Error as error:
            raise InputError(
                f"{self.path} is not delimited text ({error}). Check its quotes, or save it again as CSV."
            ) from error

    def rows(self) -> Iterator[Row]:
        """Those below the header. Each call reads the file again."""
        return (
            row for row in self._all_rows() if row[0] >= self._first_line and row[1] != self.header and not _is_comment(row[1])
        )

    def _find_header(self, above: list[list[str]], usual: int) -> tuple[list[str], list[str]]:
        """The names, and the row of units if there is one."""
        for cells in above:
            if listing := re.search(r"\blabels: ?([^,;]+)", ",".join(cells)):  # Older Emotiv programs.
                return listing[1].split(), []
        full = [cells for cells in above if not _is_comment(cells) and 2 * sum(map(bool, cells)) > usual]
        if len(full) > 1 and all(map(UNIT.fullmatch, full[-1])):
            return full[-2], full[-1]
        commented = [cells for cells in above if _is_comment(cells)][-1:]
        if not full and commented and len(commented[0]) == self.width > 1:
            return [commented[0][0].lstrip("%# "), *commented[0][1:]], []
        return (full or [[]])[-1], []

    def _refuse_hexadecimal(self, lines: list[str]) -> None:
        rows = [line.strip().split(",") for line in lines[1:]]
        if 2 * sum(len(cells) > 4 and len(cells[0]) <= 2 and any(map(HEXADECIMAL.fullmatch, cells)) for cells in rows) > len(
            rows
        ):
            raise InputError(
                f"{self.path} holds hexadecimal counts, as an OpenBCI board writes to its SD card. Their gain isn't stored, so convert the file with the OpenBCI GUI first."
            )

    def _refuse_transposed(self, numeric: list[list[str]]) -> None:
        labelled = 2 * sum(is_electrode(cells[0]) for cells in numeric) > len(numeric) and self.width > len(numeric)
        wide = self.width > max(OPENING_LINES + 100, len(numeric)) and (
            self.width > MOST_CHANNELS or self.width > sum(1 for _ in self._all_rows())
        )
        if labelled or wide:
            remedy = "Leave out --transpose" if self._transpose else "Give --transpose"
            raise InputError(
                f"{self.path} looks transposed: it has {self.width:,} columns and fewer rows, so each row is a channel. {remedy}."
            )
