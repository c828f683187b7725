"""The amplifier makers' binary formats, through MNE, with what it gets wrong or can't decide put right."""

import re
import shutil
import struct
import tempfile
import weakref
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from rtdenoise.base import units
from rtdenoise.base.errors import InputError, require
from rtdenoise.files.epochs import or_epochs
from rtdenoise.files.mne_raw import from_raw, how_it_was_read, open_raw, with_stated_units
from rtdenoise.files.recording import Marker, Recording, boundaries
from rtdenoise.settings.provenance import MARK

GDF_VOLTAGES = {4256: "V", 4274: "mV", 4275: "uV", 4276: "nV"}
NEUROSCAN_EVENT_BYTES = {1: 8, 2: 19, 3: 19}
NEUROSCAN_JOINTS = (0xB, 0xE)  # A DC correction, and a start or stop.
LEAST_SMOOTHNESS = 0.3  # The correlation of EEG's neighbouring samples.


def _open(path: Path, reader: str, **options: Any) -> Any:
    return open_raw(path, partial(getattr(require("mne", "files").io, reader), **options))[0]


def _plain(reader: str, unit: str = "V") -> Callable[[Path], Recording]:
    """`unit` is that of the file's own numbers, as far as --unit is concerned."""

    def read(path: Path) -> Recording:
        recording = from_raw(_open(path, reader))
        return replace(recording, stored_microvolts=[units.MICROVOLTS_IN[unit]] * len(recording.channels))

    return read


def _text_of(path: Path) -> str:
    content = path.read_bytes()
    try:
        return content.decode()
    except UnicodeDecodeError:
        return content.decode("latin-1")


def _with_marker_channels(recording: Recording, header: str, path: Path) -> list[Marker]:
    """MNE drops the channel that a marker is for."""
    named = re.search(r"^MarkerFile=(.+?)\s*$", header, re.MULTILINE)
    if not named or not (path.parent / named[1]).is_file():
        return recording.markers
    channels: dict[tuple[int, str], list[int]] = {}
    for text, place, number in re.findall(
        r"^Mk\d+=[^,]*,([^,]*),(\d+),\d*,(\d+)", _text_of(path.parent / named[1]), re.MULTILINE
    ):
        channels.setdefault((int(place) - 1, text.replace(r"\1", ",")), []).append(int(number))
    markers = []
    for marker in recording.markers:
        place = recording.sample_of(marker)
        numbers = channels.get((place, marker.text.partition("/")[2])) or channels.get((place, marker.text)) or [0]
        known = 0 < (number := numbers.pop(0)) <= len(recording.channels)
        markers.append(replace(marker, channels=(recording.channels[number - 1].label,)) if known else marker)
    return markers


def read_brainvision(path: Path) -> Recording:
    """MNE scales some units to SI and not others, and forgets the name of any that it doesn't know."""
    raw, header = _open(path, "read_raw_brainvision"), _text_of(path)
    recording = from_raw(raw, in_microvolts=False)
    section = re.split(r"^\[", header.partition("[Channel Infos]")[2], flags=re.MULTILINE)[0]
    fields = {
        int(number): line.split(",") for number, line in re.findall(r"^Ch(\d+)=(.*?)\s*$", section, re.MULTILINE | re.IGNORECASE)
    }
    stated = [
        ("".join(fields.get(n + 1, [])[3:4]) or "uV").replace("\xc2", "").replace(r"\1", ",") for n in range(len(raw.ch_names))
    ]
    stated = ["" if unit == "n/a" else unit for unit in stated]
    recording.markers = _with_marker_channels(recording, header, path)
    recording.cleaned_before = MARK in header
    if (segment := re.search(r"^SegmentDataPoints=(\d+)", header, re.MULTILINE)) and not recording.length % (
        int(segment[1]) or 1
    ):
        recording.epoch_size = size = int(segment[1])  # Analyzer's segments.
        unmarked = set(range(size, recording.length, size or recording.length)) - set(recording.seams()) - {0}
        recording.markers += boundaries(sorted(unmarked), recording.rate)
    return with_stated_units(recording.scaled(1 / np.array([entry["range"] for entry in raw.info["chs"]])), stated)


def read_gdf(path: Path) -> Recording:
    """MNE takes any unit that it doesn't know for volts."""
    raw = _open(path, "read_raw_gdf")
    count = len(raw.ch_names)
    with path.open("rb") as file:
        first_version = file.read(5).endswith(b"1")
        file.seek(256 + 96 * count)
        stated = [file.read(8 if first_version else 6).decode("latin-1").strip("\0 ") for _ in range(count)]
        codes = [0] * count if first_version else np.frombuffer(file.read(2 * count), "<u2").tolist()
    stored = from_raw(raw, in_microvolts=False).scaled(1 / np.asarray(how_it_was_read(raw)["units"], float))
    return with_stated_units(stored, [GDF_VOLTAGES.get(code, text) for code, text in zip(codes, stated, strict=True)])


def _likeness_to_eeg(recording: Recording) -> float:
    """Read at the wrong width, samples are huge or come from the wrong channels."""
    samples = recording.read(0, min(recording.length, int(10 * recording.rate)))
    samples = samples[np.ptp(samples, axis=1) > 0]
    if not len(samples) or units.size_complaint(units.usual_size(samples, recording.rate), 1):
        return 0.0
    return float(np.median([np.corrcoef(row[1:], row[:-1])[0, 1] for row in samples]))


def read_cnt(path: Path) -> Recording:
    """ANT and Neuroscan share the ending. A Neuroscan header need not say how wide the samples are."""
    with path.open("rb") as file:
        if file.read(4) in (b"RIFF", b"RF64"):
            return _plain("read_raw_ant")(path)
    recording = _read_neuroscan(path)
    return replace(recording, markers=sorted([*recording.markers, *_neuroscan_joints(recording, path)], key=lambda m: m.onset))


def _neuroscan_joints(recording: Recording, path: Path) -> list[Marker]:
    """MNE reads a pause or a DC correction as an event with the code 0, like any other."""
    count, width = len(recording.channels), how_it_was_read(recording.raw).get("n_bytes", 2)
    with path.open("rb") as file, suppress(struct.error, KeyError, OSError):
        file.seek(886)
        file.seek(struct.unpack("<i", file.read(4))[0])
        kind, size, _ = struct.unpack("<Bii", file.read(9))
        step, table = NEUROSCAN_EVENT_BYTES[kind], file.read(max(size, 0))
        events = [struct.unpack_from("<HBBi", table, at) for at in range(0, len(table) - step + 1, step)]
        offsets = [offset for _, _, flags, offset in events if flags >> 4 in NEUROSCAN_JOINTS]
        places = offsets if kind == 3 else [(offset - 900 - 75 * count) // (count * width) for offset in offsets]
        return [Marker(place / recording.rate, "boundary") for place in places if 0 < place < recording.length]
    return []


def _read_neuroscan(path: Path) -> Recording:
    try:
        return _plain("read_raw_cnt")(path)
    except InputError as error:
        readings = []
        for width in ("int16", "int32"):
            with suppress(InputError):
                readings.append(from_raw(_open(path, "read_raw_cnt", data_format=width)))
        if not readings:
            raise
        best = max(readings, key=_likeness_to_eeg)
        if _likeness_to_eeg(best) < LEAST_SMOOTHNESS:
            raise InputError(
                f"{path} doesn't say whether its samples have 16 or 32 bits, and neither reading looks like EEG. Export it as EDF."
            ) from error
        return replace(best, stored_microvolts=[1e6] * len(best.channels))


READERS: dict[str, Callable[[Path], Recording]] = {
    ".vhdr": read_brainvision,
    ".gdf": read_gdf,
    ".cnt": read_cnt,
    ".set": or_epochs(_plain("read_raw_eeglab", "uV"), "read_epochs_eeglab"),
    **dict.fromkeys((".fif", ".fif.gz"), or_epochs(_plain("read_raw_fif"), "read_epochs", proj=False)),
    **dict.fromkeys((".raw", ".mff"), _plain("read_raw_egi")),
    ".nedf": _plain("read_raw_nedf"),
    ".cdt": _plain("read_raw_curry"),
    ".eeg": _plain("read_raw_nihon"),
}


def read_vendor_file(path: Path, ending: str) -> Recording:
    """Several of MNE's readers know their endings only in small letters, so they are shown links with those."""
    lowered = path.with_name(path.name[: -len(ending)] + ending)
    if lowered.exists() and lowered.samefile(path):
        return READERS[ending](lowered)
    links, stem = Path(tempfile.mkdtemp()), path.name[: -len(ending)]
    try:
        (links / lowered.name).symlink_to(path.absolute())
        for other in path.parent.iterdir():
            for name in (other.name, *[stem + other.name[len(stem) :].lower()] * other.name.startswith(stem + ".")):
                if not (links / name).is_symlink():
                    (links / name).symlink_to(other.absolute())
        recording = READERS[ending](links / lowered.name)
    except InputError as error:
        shutil.rmtree(links)
        raise InputError(str(error).replace(str(links / lowered.name), str(path))) from error
    weakref.finalize(recording.raw, shutil.rmtree, links, ignore_errors=True)
    return recording
