"""What a table means: its channels, their units, its clock and its rate."""

import logging
import re
from pathlib import Path

import numpy as np

from rtdenoise.base.arrays import Array
from rtdenoise.base.errors import InputError
from rtdenoise.files.recording import Recording, boundaries
from rtdenoise.files.tables.events import table_markers
from rtdenoise.files.tables.layout import Layout
from rtdenoise.files.tables.table import RATE_NAME, TIME_NAME, Table
from rtdenoise.pipeline.setup.options import HIGHEST_RATE, LOWEST_RATE
from rtdenoise.stream import clock
from rtdenoise.stream.channels import Channel

UNIT_IN_LABEL = re.compile(r"[(\[]([^()\[\]]{1,12})[)\]]$")
TIME_UNITS = {"s": 1.0, "m": 1e-3, "u": 1e-6, "µ": 1e-6, "μ": 1e-6}  # By first letter.
SHORTEST_EPOCH = 16  # In samples.
log = logging.getLogger("rtdenoise")


def _stated(table: Table, what: str) -> float | None:
    found = re.search(what + r"\s*[=:]\s*(?:eeg_)?(\d+(?:[.,]\d+| \d+(?= ?hz))?)", table.layout.preamble, re.IGNORECASE)
    return float(re.sub("[, ]", ".", found[1])) if found else None


def _stated_rate(table: Table) -> float | None:
    for n, name in enumerate(table.names):
        if (found := TIME_NAME.fullmatch(name)) and found["hz"]:
            return float(found["hz"])
        if RATE_NAME.fullmatch(name) and (first := table.spool.read(0, 1)[n, 0]) > 0:
            return float(first)
    return _stated(table, r"(?:sampling|sampl(?:e|ing)[ _]?(?:rate|frequency)(?:[ _]?\(hz\))?)")


def _labels(table: Table) -> list[str]:
    labels, count = list(table.names), _stated(table, "number of channels")
    if table.layout.header:
        return [label or ("Index" if column == 0 else "") for column, label in zip(table.columns, labels, strict=True)]
    if count:  # OpenBCI GUI 4 names no columns.
        named = ["Sample Index", *(f"EXG Channel {n}" for n in range(int(count))), *(f"Aux {n}" for n in range(len(labels)))]
        labels = named[: len(labels)]
    for n in [n for n, value in enumerate(table.spool.read(0, 1)[:-1, 0]) if clock.unix_unit(value)][-1:]:
        if np.nanmedian(np.diff(table.column(n))) >= 0:
            labels[0], labels[n] = labels[0] or "Package", "Timestamp"
            if not count and n == len(labels) - 2 and n:  # BrainFlow ends each row with the time and a marker.
                labels[-1] = "Marker"
    return labels


def _guessed_unit(stamps: Array, rate: float | None) -> float | None:
    """For a time column that doesn't name its unit. None if it may just count the samples."""
    if np.array_equal(np.diff(stamps), np.ones(len(stamps) - 1)):
        return 1e-3 if rate == 1000 else clock.unix_unit(stamps[0])
    if rate:
        return clock.unit_at(stamps, rate)
    measured = clock.measured_rate(stamps) or 0
    return clock.unix_unit(stamps[0]) or next(
        (unit for unit in clock.UNITS if LOWEST_RATE / 1.02 <= measured / unit <= HIGHEST_RATE * 1.02), 1.0
    )


def _times(table: Table, column: int) -> Array | None:
    """With any empty or infinite cell filled in from its neighbours. None if most are so."""
    times = table.column(column)
    known, unknown = np.flatnonzero(np.isfinite(times)), np.flatnonzero(~np.isfinite(times))
    if not len(unknown):
        return times
    if len(known) < max(2, len(unknown)):
        return None
    log.warning(
        "%s has no time in %d of its rows of data, first in number %d. They are timed by their neighbours.",
        table.path.name,
        len(unknown),
        unknown[0] + 1,
    )
    step = (times[known[-1]] - times[known[0]]) / (known[-1] - known[0])
    times[unknown] = np.interp(unknown, known, times[known]) + step * (unknown - unknown.clip(known[0], known[-1]))
    return times


def _stamps(table: Table, labels: list[str], rate: float | None) -> Array | None:
    """In seconds."""
    for n, label in enumerate(labels):
        if (found := TIME_NAME.fullmatch(label)) and (stamps := _times(table, n)) is not None:
            named = found["unit"] or _unit_row(table, n)
            if unit := TIME_UNITS.get(named[:1].lower()) or _guessed_unit(stamps, rate):
                return stamps * unit if unit == 1 else stamps / round(1 / unit)
    return _times(table, len(labels)) if table.has_clock else None


def _epoch_starts(stamps: Array | None) -> list[int]:
    """Of all but the first, if the time rises and falls back to where it began."""
    if stamps is None:
        return []
    starts = np.flatnonzero(np.diff(stamps) < 0) + 1
    longer = len(starts) and np.diff([0, *starts]).min() >= SHORTEST_EPOCH
    return starts.tolist() if longer and np.all(stamps[starts] == stamps[0]) else []


def _unit_row(table: Table, n: int) -> str:
    units = table.layout.units + [""] * table.layout.width
    return units[table.columns[n]].strip("[]()-")


def _rate(table: Table, stamps: Array | None, given: float | None, stated: float | None) -> float:
    measured = None if stamps is None else clock.measured_rate(stamps)
    if measured and measured < LOWEST_RATE / 2 and not stated:
        raise InputError(
            f"The rows of {table.path} come at {measured:.3g} Hz by its own clock, so it doesn't hold every sample, and --rate can't bring them back. Record every sample (in Mind Monitor, set the interval to Constant). If the clock is wrong, delete that column and give --rate."
        )
    if given and stated and abs(given / stated - 1) > 0.01:
        log.warning("%s states %g Hz, but --rate says %g. Using --rate.", table.path.name, stated, given)
    if rate := given or stated or (None if stamps is None else clock.rate_from(stamps)):
        return rate
    seen = (
        f"Its times point to {measured:.4g} Hz, which no usual device has."
        if measured
        else "It has no comment or time column that tells it."
    )
    raise InputError(f"The sampling rate of {table.path} can't be told. {seen} Give it with --rate.")


def _channel(label: str, unit: str) -> Channel:
    """EEG and its like are in microvolts, unless the table says otherwise."""
    if TIME_NAME.fullmatch(label):
        return Channel(label, "misc")
    in_label = found[1] if (found := UNIT_IN_LABEL.search(label)) else ""
    if not Channel(label).is_biopotential:
        return Channel(label, "", unit or in_label)
    return Channel(label, "", unit or (in_label if Channel(unit=in_label).microvolts else "microvolts"))


def read_table(path: Path, rate: float | None, transpose: bool) -> Recording:
    table = Table(Layout(path, transpose))
    if not table.spool.length:
        raise InputError(f"{path} has no rows of numbers. It needs a column for each channel and a row for each sample.")
    if table.dropped:
        log.info("Text columns stay in %s: %s.", path.name, ", ".join(table.dropped))
    labels, stated = _labels(table), _stated_rate(table)
    stamps = _stamps(table, labels, rate or stated)
    starts = _epoch_starts(stamps)
    rate = _rate(table, stamps[: starts[0]] if stamps is not None and starts else stamps, rate, stated)
    stamps = None if starts else stamps
    channels = [_channel(label, _unit_row(table, n)) for n, label in enumerate(labels)]
    markers = sorted([*table_markers(table, labels, rate, stamps), *boundaries(starts, rate)], key=lambda m: m.onset)
    sizes = set(np.diff([0, *starts, table.spool.length]).tolist())
    return Recording(
        channels,
        rate,
        table.spool.length,
        lambda start, stop: table.spool.read(start, stop)[:-1],
        markers,
        stamps,
        units_assumed=True,
        epoch_size=sizes.pop() if starts and len(sizes) == 1 else 0,
    )
