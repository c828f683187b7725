"""EDF+. Written here because edfio needs the whole recording in memory."""

import logging
import math
import re
from collections.abc import Iterable
from dataclasses import replace
from decimal import ROUND_CEILING, ROUND_FLOOR, Context, Decimal
from pathlib import Path

import numpy as np

from rtdenoise.base.arrays import Array
from rtdenoise.base.units import symbol
from rtdenoise.files.recording import Marker, Recording
from rtdenoise.settings.provenance import changed_settings
from rtdenoise.stream.channels import Channel, names_of

LOW, HIGH = -32768, 32767
FIRST_YEAR, LAST_YEAR = 1985, 2084
RECORD_SECONDS = (0.25, 2)
COARSE_MICROVOLTS = 0.5
MONTHS = "JAN FEB MAR APR MAY JUN JUL AUG SEP OCT NOV DEC"
log = logging.getLogger("rtdenoise")


def _fields(values: Iterable[object], width: int) -> bytes:
    return b"".join("".join(c if " " <= c <= "~" else "?" for c in str(value))[:width].ljust(width).encode() for value in values)


def _bound(value: float, outwards: int) -> str:
    """The nearest number of eight characters that does not cut into the range."""
    exact, rounding = Decimal(repr(float(value))), ROUND_CEILING if outwards > 0 else ROUND_FLOOR
    texts = []
    for digits in range(8, 0, -1):
        rounded = Context(digits, rounding).create_decimal(exact).normalize()
        power = int(rounded.as_tuple().exponent)
        texts += [f"{rounded:f}", f"{rounded.scaleb(-power):f}e{power}"]
    plain = [text for text in texts[::2] if len(text) <= 8]
    # Not every reader knows exponents, so they serve only where plain digits would lose most of the value.
    return plain[0] if plain and (abs(value) >= 1e-3 or not value) else next(text for text in texts if len(text) <= 8)


def _record_size(rate: float, length: int) -> int:
    """Samples in a record of about a second: one whose duration gives the rate exactly, and if possible needs no padding."""
    sizes = np.arange(math.ceil(RECORD_SECONDS[0] * rate), int(RECORD_SECONDS[1] * rate) + 1)
    error = np.abs(sizes / np.round(sizes / rate, 6) - rate)
    return int(min(sizes[error == error.min()], key=lambda size: (length % size > 0, abs(size - rate))))


def _start_fields(recording: Recording) -> tuple[str, str, str]:
    """The recording's description, its date and its time."""
    if (date := recording.start_time) is None:
        return "Startdate X X X rtdenoise", "01.01.85", "00.00.00"  # As EDF+ says that it is unknown.
    note = ""
    if not FIRST_YEAR <= date.year <= LAST_YEAR:
        log.warning("EDF can't hold the year %d, so it says %d. The true date is in its recording field.", date.year, FIRST_YEAR)
        note, date = f" true_date={date.date()}", date.replace(FIRST_YEAR, 1, 1)
    return (
        f"Startdate {date.day:02}-{MONTHS.split()[date.month - 1]}-{date.year} X X rtdenoise{note}",
        f"{date:%d.%m.%y}",
        f"{date:%H.%M.%S}",
    )


def _prefiltering(recording: Recording, channel: Channel) -> str:
    """The header has room for little more than this."""
    if not (record := recording.provenance) or channel.reason_to_pass():
        return ""
    changed = [f"{key}={value}" for key, value in changed_settings(record).items() if key != "highpass"]
    highpass = [f"HP:{recording.highpass:g}Hz"] * bool(recording.highpass)
    return " ".join([*highpass, "rtdenoise", record["version"], record["model"], record["model_sha256"][:12], *changed])


def _without_nanovolts(recording: Recording) -> Recording:
    """MNE reads nV as volts."""
    small = np.array([symbol(channel.unit) == "nV" for channel in recording.channels])
    channels = [replace(channel, unit="uV") if nano else channel for channel, nano in zip(recording.channels, small, strict=True)]
    return replace(recording.scaled(np.where(small, 1e-3, 1)), channels=channels)


def _ranges(recording: Recording, names: list[str]) -> tuple[list[str], list[str]]:
    count = len(names)
    low, high, whole, finite = np.full(count, np.inf), np.full(count, -np.inf), np.ones(count, bool), np.ones(count, bool)
    for _, piece in recording.pieces():
        good = np.isfinite(piece)
        low = np.minimum(low, piece.min(axis=1, where=good, initial=np.inf))
        high = np.maximum(high, piece.max(axis=1, where=good, initial=-np.inf))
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


def edf_label(name: str) -> str:
    return _fields([name], 16).decode().strip()


def _as_held(text: str) -> str:
    """Two @ would begin a channel's name."""
    return re.sub("@(?=@)", "@ ", "".join(c if c.isprintable() else " " for c in text))


def _annotation_texts(marker: Marker) -> list[str]:
    """One for each of its channels, in the form that MNE reads and writes."""
    return [f"{_as_held(marker.text)}@@{edf_label(label)}" for label in marker.channels] or [_as_held(marker.text)]


def _annotation_blocks(markers: list[Marker], records: int, seconds: float, first: float) -> list[bytes]:
    """Every record gets the room of the fullest, so a marker that doesn't fit in its own goes to the next with room.

    `first` is the fraction of a second by which the first sample follows the header's time.
    """
    blocks = [f"+{first + n * seconds:.6f}\x14\x14\0".encode() for n in range(records)]
    texts = ["\x14".join(_annotation_texts(marker)) for marker in markers]
    entries = [
        f"{first + m.onset:+.6f}\x15{m.duration:.6f}\x14{text}\x14\0".encode() for m, text in zip(markers, texts, strict=True)
    ]
    room = len(blocks[-1]) + max(map(len, entries), default=0) + 2 * sum(map(len, entries)) // records
    for marker, entry in zip(markers, entries, strict=True):
        own = min(max(int(marker.onset / seconds), 0), records - 1)
        blocks[next(n % records for n in range(own, own + records) if len(blocks[n % records]) + len(entry) <= room)] += entry
    width = max(map(len, blocks))
    return [block.ljust(width + width % 2, b"\0") for block in blocks]


def _digital(piece: Array, lows: list[str], highs: list[str]) -> Array:
    low, high = (np.array(bounds, float)[:, None] for bounds in (lows, highs))
    return np.clip(np.rint(np.nan_to_num((piece - low) / (high - low)) * (HIGH - LOW) + LOW), LOW, HIGH).astype("<i2")


def write_edf(recording: Recording, path: Path) -> None:
    recording = _without_nanovolts(recording)
    recording.warn_of_lost_marks("EDF", math.inf, _as_held)
    names, size = names_of(recording.channels), _record_size(recording.rate, recording.length)
    count, records, seconds = len(names), math.ceil(recording.length / size), round(size / recording.rate, 6)
    markers, padding = list(recording.markers), records * size - recording.length
    if padding:
        log.warning("EDF holds whole records, so the last sample is repeated %d times and marked BAD_ACQ_SKIP.", padding)
        markers.append(Marker(recording.length / recording.rate, "BAD_ACQ_SKIP", padding / recording.rate))
    if any(len(name) > 16 or not name.isascii() for name in names):
        log.warning("EDF labels are cut to 16 ASCII characters.")
    lows, highs = _ranges(recording, names)
    blocks = _annotation_blocks(markers, records, seconds, recording.start_time.microsecond / 1e6 if recording.start_time else 0)
    start, date, time = _start_fields(recording)
    units = [symbol(c.unit) or re.sub("[µμ]", "u", c.unit.replace("°", "deg")) for c in recording.channels]
    header = [
        (["0"], 8),
        (["X X X X", start], 80),
        ([date, time, 256 * (count + 2)], 8),
        (["EDF+C"], 44),
        ([records, f"{seconds:.6f}"], 8),
        ([count + 1], 4),
        ([*names, "EDF Annotations"], 16),
        ([*(channel.type for channel in recording.channels), ""], 80),
        ([*units, ""], 8),
        ([*lows, -1, *highs, 1, *[LOW] * (count + 1), *[HIGH] * (count + 1)], 8),
        ([*(_prefiltering(recording, channel) for channel in recording.channels), ""], 80),
        ([*[size] * count, len(blocks[0]) // 2], 8),
        ([""] * (count + 1), 32),
    ]
    with path.open("wb") as file:
        file.write(b"".join(_fields(values, width) for values, width in header))  # type: ignore[arg-type]
        for first, piece in recording.pieces(multiple_of=size):
            digital = np.pad(_digital(piece, lows, highs), ((0, 0), (0, -piece.shape[1] % size)), mode="edge")
            for at in range(0, digital.shape[1], size):
                file.write(digital[:, at : at + size].tobytes() + blocks[(first + at) // size])
