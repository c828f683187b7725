"""Markers from a table's event cells and trigger columns."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field

import numpy as np

from rtdenoise.base.arrays import Array
from rtdenoise.files.recording import Marker
from rtdenoise.files.tables.cells import is_number
from rtdenoise.files.tables.table import EventRow, Table

TRIGGER_NAME = re.compile(r"marker|event|stim|trig", re.IGNORECASE)
# Columns that only say more about an event in another column.
DETAILS = {"duration": "duration", "date": "date|onset|latency", "index": "index|count", "type": "type"}


@dataclass
class Event:
    text: str
    details: dict[str, str] = field(default_factory=dict)


def _detail(name: str) -> str | None:
    return next((detail for detail, pattern in DETAILS.items() if re.search(pattern, name, re.IGNORECASE)), None)


def _events_in(row: EventRow, names: list[str]) -> list[Event]:
    """A detail belongs to the event before it, or else to the first."""
    events, early = list[Event](), dict[str, str]()
    for column, cell in sorted(row.cells.items()):
        detail = _detail(names[column]) if column < len(names) else None
        if detail is None:
            events.append(Event(cell.removeprefix("'")))  # The apostrophe tells a spreadsheet that a cell is text.
        else:
            (events[-1].details if events else early)[detail] = cell
    if not events:
        events.append(Event(early.pop("type", "") or early.get("index") or next(iter(row.cells.values()))))
    events[0].details |= early
    return events


def _number(cell: str | None) -> float:
    try:
        return float((cell or "").replace(",", "."))
    except ValueError:
        return np.nan


def _markers_of(event: Event, sample: int, rate: float, stamps: Array | None) -> Iterator[Marker]:
    """OpenViBE puts all of a row's events in the same cells, with colons between them."""
    texts = event.text.split(":") if event.details.get("date", "").count(":") == event.text.count(":") else [event.text]
    kind = event.details.get("type", "")
    for n, text in enumerate(texts):
        date, duration = (_number([*event.details.get(key, "").split(":"), *[None] * n][n]) for key in ("date", "duration"))
        place = sample + (date - stamps[sample]) * rate if stamps is not None else np.nan
        onset = (place if abs(place - sample) < rate and place >= 0 else sample) / rate
        yield Marker(onset, text if not kind or is_number(kind) else f"{kind}/{text}", duration if duration > 0 else 0.0)


def table_markers(table: Table, labels: list[str], rate: float, stamps: Array | None) -> list[Marker]:
    markers = [
        marker
        for row in table.events
        for event in _events_in(row, table.all_names)
        for marker in _markers_of(event, row.sample, rate, stamps)
    ]
    written = {(round(marker.onset * rate), marker.text) for marker in markers}  # `clean` itself writes both forms.
    triggers = [n for n, label in enumerate(labels) if TRIGGER_NAME.search(label)]
    for n in [n for n in triggers if not _detail(labels[n])] or triggers[:1]:
        codes = np.nan_to_num(table.column(n))
        onsets = np.flatnonzero((codes != 0) & (np.diff(codes, prepend=0) != 0)).tolist()
        markers += [Marker(at / rate, text) for at in onsets if (at, text := f"{codes[at]:.15g}") not in written]
    return sorted(markers, key=lambda marker: marker.onset)
