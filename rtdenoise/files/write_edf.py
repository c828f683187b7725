"""EDF+. Written here because edfio needs the whole recording in memory."""

import datetime
import logging
import math
from collections.abc import Iterable
from pathlib import Path

import numpy as np

from rtdenoise.arrays import Array
from rtdenoise.files.recording import Marker, Recording
from rtdenoise.stream.channels import names_of

LOW, HIGH = -32768, 32767
UNITS = {1e6: "V", 1e3: "mV", 1.0: "uV", 1e-3: "nV"}
COARSE_MICROVOLTS = 0.5
MONTHS = "JAN FEB MAR APR MAY JUN JUL AUG SEP OCT NOV DEC"
log = logging.getLogger("rtdenoise")


def _fields(values: Iterable[object], width: int) -> bytes:
    return b"".join("".join(c if " " <= c <= "~" else "?" for c in str(value))[:width].ljust(width).encode() for value in values)


def _bound(value: float, outwards: int) -> str:
    """The nearest number of eight characters that does not cut into the range."""
    rounding = math.ceil if outwards > 0 else math.floor
    plain = (f"{rounding(value * 10**places) / 10**places:.{places}f}" for places in range(6, -1, -1))
    exponent = max(0, len(f"{abs(value):.0f}") - 4)
    return next((text for text in plain if len(text) <= 8), f"{rounding(value / 10**exponent)}e{exponent}")


def _record_size(rate: float, length: int) -> int:
    """Samples in a record: a duration that the header can state, and if possible one that needs no padding."""
    sizes = np.arange(1, int(2 * rate) + 1)
    error = np.abs(np.round(sizes / rate, 6) * rate / sizes - 1).round(12)
    return int(min(sizes[error == error.min()], key=lambda size: (length % size > 0, abs(size - rate))))


def _ranges(recording: Recording, names: list[str]) -> tuple[list[str], list[str]]:
    count = len(names)
    low, high, whole, finite = np.full(count, np.inf), np.full(count, -np.inf), np.ones(count, bool), np.ones(count, bool)
    for _, piece in recording.pieces():
        good = np.isfinite(piece)
        low, high = (
            np.minimum(low, piece.min(axis=1, where=good, initial=np.inf)),
            np.maximum(high, piece.max(axis=1, where=good, initial=-np.inf)),
        )
        whole &= (piece == np.rint(piece)).all(axis=1)
        finite &= good.all(axis=1)
    low, high = np.where(low > high, 0, low), np.where(low > high, 0, high)
    exact = (whole & (high - low <= HIGH - LOW)) | (high == low)  # Triggers and counters get a step of 1.
    high = np.where(exact, low + HIGH - LOW, high)
    lows, highs = [_bound(value, -1) for value in low], [_bound(value, 1) for value in high]
    steps = (
        (np.array(highs, float) - np.array(lows, float))
        / (HIGH - LOW)
        * [channel.microvolts or 1 for channel in recording.channels]
    )
    if lossy := [names[n] for n in np.flatnonzero(~finite | ((steps > COARSE_MICROVOLTS) & ~(exact & (steps == 1))))]:
        log.warning("EDF's 16 bits lose detail or missing values in %s. FIF and CSV keep them.", ", ".join(lossy))
    return lows, highs


def _annotation_blocks(markers: list[Marker], records: int, seconds: float) -> list[bytes]:
    blocks = [f"+{n * seconds:.6f}\x14\x14\0".encode() for n in range(records)]
    for marker in markers:
        text = "".join(c if c.isprintable() else " " for c in marker.text)
        blocks[min(max(int(marker.onset / seconds), 0), records - 1)] += (
            f"{marker.onset:+.6f}\x15{marker.duration:.6f}\x14{text}\x14\0".encode()
        )
    width = max(map(len, blocks))
    return [block.ljust(width + width % 2, b"\0") for block in blocks]


def _digital(piece: Array, lows: list[str], highs: list[str]) -> Array:
    low, high = (np.array(bounds, float)[:, None] for bounds in (lows, highs))
    return np.clip(np.rint(np.nan_to_num((piece - low) / (high - low)) * (HIGH - LOW) + LOW), LOW, HIGH).astype("<i2")


def write_edf(recording: Recording, path: Path) -> None:
    names, size = names_of(recording.channels), _record_size(recording.rate, recording.length)
    count, records, seconds = len(names), math.ceil(recording.length / size), round(size / recording.rate, 6)
    markers, padding = list(recording.markers), records * size - recording.length
    if padding:
        log.warning("EDF holds whole records, so the last sample is repeated %d times and marked BAD_ACQ_SKIP.", padding)
        markers.append(Marker(recording.length / recording.rate, "BAD_ACQ_SKIP", padding / recording.rate))
    if any(len(name) > 16 or not name.isascii() for name in names):
        log.warning("EDF labels are cut to 16 ASCII characters.")
    lows, highs = _ranges(recording, names)
    blocks = _annotation_blocks(markers, records, seconds)
    date = (recording.raw and recording.raw.info["meas_date"]) or datetime.datetime(1985, 1, 1)
    start = f"Startdate {date.day:02}-{MONTHS.split()[date.month - 1]}-{date.year} X X rtdenoise"
    header = [
        (["0"], 8),
        (["X X X X", start], 80),
        ([f"{date:%d.%m.%y}", f"{date:%H.%M.%S}", 256 * (count + 2)], 8),
        (["EDF+C"], 44),
        ([records, f"{seconds:.6f}"], 8),
        ([count + 1], 4),
        ([*names, "EDF Annotations"], 16),
        ([*(channel.type for channel in recording.channels), ""], 80),
        ([*(UNITS.get(channel.microvolts or 0, channel.unit) for channel in recording.channels), ""], 8),
        ([*lows, -1, *highs, 1, *[LOW] * (count + 1), *[HIGH] * (count + 1)], 8),
        ([""] * (count + 1), 80),
        ([*[size] * count, len(blocks[0]) // 2], 8),
        ([""] * (count + 1), 32),
    ]
    with path.open("wb") as file:
        file.write(b"".join(_fields(values, width) for values, width in header))  # type: ignore[arg-type]
        for first, piece in recording.pieces(multiple_of=size):
            digital = np.pad(_digital(piece, lows, highs), ((0, 0), (0, -piece.shape[1] % size)), mode="edge")
            for at in range(0, digital.shape[1], size):
                file.write(digital[:, at : at + size].tobytes() + blocks[(first + at) // size])
