"""Sorting a table's columns into numbers, clock times and events, and reading them."""

import itertools
import math
import re
from dataclasses import dataclass, field

import numpy as np

from rtdenoise.base.errors import InputError
from rtdenoise.files.recording import Spool
from rtdenoise.files.tables.cells import CLOCK, ClockColumn, is_filled, is_number
from rtdenoise.files.tables.layout import OPENING_LINES, Layout

BATCH_ROWS = 2000
EVENT_NAME = re.compile(r"marker|event|annot|label|comment|stim|trig|elements", re.IGNORECASE)
RATE_NAME = re.compile(r"sampl(e|ing)[ _]?(rate|freq\w*)", re.IGNORECASE)
TIME_NAME = re.compile(
    r"(lsl|unix|original|epoch)?[ _]?(time[ _]?stamps?|times?|t|seconds?|secs?)[ _]?[(\[]?(?P<unit>s|sec|ms|msec|[uµμ]s)?[)\]]?(:(?P<hz>[\d.]+) ?hz)?",
    re.IGNORECASE,
)
NUMBERS, CLOCK_TIMES, EVENTS, STATES, TEXT, EMPTY = "numbers", "clock times", "events", "states", "text", "empty"


@dataclass
class Census:
    """Counts of one column's cells."""

    rows: int = 0
    filled: int = 0
    numbers: int = 0
    fractions: int = 0
    clock_times: int = 0

    def count(self, cell: str) -> None:
        self.rows += 1
        if is_filled(cell):
            self.filled += 1
            self.numbers += (number := is_number(cell))
            self.fractions += number and bool(re.search(r"[.,]\d*[1-9]", cell))
            self.clock_times += not number and bool(CLOCK.fullmatch(cell))

    def kind(self, name: str) -> str:
        dense, numeric = 2 * self.filled > self.rows, 2 * self.numbers > self.filled
        if dense and 2 * self.clock_times > self.filled:
            return CLOCK_TIMES
        if EVENT_NAME.search(name):
            return EVENTS if not dense else NUMBERS if self.numbers == self.filled > 0.9 * self.rows else STATES
        if numeric:
            return NUMBERS if name or dense or self.fractions else EVENTS
        if not self.filled:
            return NUMBERS if name else EMPTY
        return TEXT if dense else EVENTS


@dataclass
class EventRow:
    sample: int
    cells: dict[int, str] = field(default_factory=dict)  # By column.


class Table:
    """Numbers go to a spool, with the first column of clock times as its last row."""

    def __init__(self, layout: Layout) -> None:
        self.layout, self.path = layout, layout.path
        self.all_names = [name.removeprefix("'") for name in (layout.header + [""] * layout.width)[: layout.width]]
        kinds = self._sort_columns()
        self.columns = [n for n, kind in enumerate(kinds) if kind == NUMBERS]
        if not self.columns:
            raise InputError(f"{self.path} has no column of numbers. It needs a column for each channel.")
        self._eventful, self._states = (
            [n for n, kind in enumerate(kinds) if kind in among] for among in ((EVENTS, STATES), (STATES,))
        )
        self._clock = next((n for n, kind in enumerate(kinds) if kind == CLOCK_TIMES), None)
        self.dropped = [self.all_names[n] or f"column {n + 1}" for n, kind in enumerate(kinds) if kind == TEXT]
        self.names = [self.all_names[n] for n in self.columns]
        self._measured = [n for n in self.columns if not TIME_NAME.fullmatch(self.all_names[n])]
        self._needed = max((n for n in self.columns if not RATE_NAME.fullmatch(self.all_names[n])), default=0) + 1
        self._decimal_marks: dict[str, int] = {}
        self.events: list[EventRow] = []
        self.spool = Spool(len(self.columns) + 1)
        self._read_body()

    @property
    def has_clock(self) -> bool:
        return self._clock is not None

    def _sort_columns(self) -> list[str]:
        """A column that the first rows leave in doubt is judged by the whole file."""
        width = self.layout.width
        opening = self._census(range(width), OPENING_LINES)
        doubtful = [n for n, seen in opening.items() if max(seen.numbers, seen.clock_times) < 0.9 * seen.rows]
        seen = opening | (self._census(doubtful, None) if doubtful else {})
        return [seen[n].kind(self.all_names[n]) for n in range(width)]

    def _census(self, columns: range | list[int], rows: int | None) -> dict[int, Census]:
        found = {n: Census() for n in columns}
        for _, cells in itertools.islice(self.layout.rows(), rows):
            for n, census in found.items():
                census.count(cells[n] if n < len(cells) else "")
        return found

    def number(self, cell: str, line: int) -> float:
        mark = "," if "," in cell else "." if "." in cell else ""
        if mark and self._decimal_marks.setdefault(mark, line) and len(self._decimal_marks) > 1:
            raise InputError(
                f"{self.path}, line {line}: {cell!r} mixes points and commas with the other numbers. Save them with one decimal mark and no thousands separator."
            )
        try:
            return float(cell.replace(",", ".").replace("−", "-"))
        except ValueError:
            if not is_filled(cell):
                return math.nan
            raise InputError(
                f"{self.path}, line {line}: {cell[:40]!r} is not a plain number. Correct it or remove the row, and use no thousands separator."
            ) from None

    def _read_body(self) -> None:
        rows, width, clock, states = self.layout.rows(), self.layout.width, ClockColumn(), dict.fromkeys(self._states, "")
        while batch := list(itertools.islice(rows, BATCH_ROWS)):
            values: list[list[float]] = []
            for line, given in batch:
                cells, sample = given + [""] * (width - len(given)), self.spool.length + len(values)
                beyond = [n for n in range(width, len(cells)) if cells[n]]
                # A state is written on every row, and only its changes are events.
                events = {n: cells[n] for n in (*self._eventful, *beyond) if is_filled(cells[n]) and cells[n] != states.get(n)}
                states = {n: cells[n] for n in states}
                alone = bool(events) and not any(cells[n] for n in self._measured)  # An event with a row of its own.
                if events:
                    self.events.append(EventRow(max(sample - alone, 0), events))
                if alone:
                    continue
                if len(given) < self._needed or any(is_number(cells[n]) for n in beyond):
                    raise InputError(
                        f"{self.path}, line {line}: {len(given)} values where other rows have {width}. Complete or remove that row."
                    )
                time = math.nan if self._clock is None else clock.seconds(cells[self._clock])
                values.append([*(self.number(cells[n], line) for n in self.columns), time])
            self.spool.append(np.array(values).reshape(-1, len(self.columns) + 1).T)

    def column(self, n: int) -> np.ndarray:
        """The n-th column of numbers, whole. The one after the last is the clock."""
        size = self.spool.length
        return np.concatenate([self.spool.read(at, min(at + 10_000, size))[n].copy() for at in range(0, size, 10_000)])
