"""EDF and BDF through MNE, with what it passes over put right: units, mixed rates and pauses."""

import logging
import re
import tempfile
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from rtdenoise.base import units
from rtdenoise.base.arrays import Array
from rtdenoise.base.errors import require
from rtdenoise.base.messages import quiet_mne
from rtdenoise.files.mne_raw import from_raw, how_it_was_read, open_raw, with_stated_units
from rtdenoise.files.placing import place_markers
from rtdenoise.files.recording import Marker, Recording
from rtdenoise.stream.timeline import Timeline

SIGNAL_FIELDS = {"label": 16, "transducer": 80, "unit": 8, "ranges": 32, "filters": 80, "samples": 8}  # Bytes of each.
ANNOTATION_LIST = re.compile(rb"([-+]\d+\.?\d*)(?:\x15(\d+\.?\d*))?\x14([^\0]*)\x14\0")
NEW_EPOCH_BIT = 1 << 16
log = logging.getLogger("rtdenoise")


@dataclass(frozen=True)
class Header:
    discontinuous: bool
    dated: bool
    units: list[str]  # For each signal but the annotations, as are the samples in a record.
    samples: list[int]
    annotations: list[bytes]  # For each record of a file with pauses, the bytes of its annotation signals.


def _read_header(path: Path) -> Header:
    with path.open("rb") as file:
        start = file.read(256)
        count, width = int(start[252:]), 3 if start[0] == 255 else 2
        fields = {
            name: [file.read(size).decode("latin-1").strip("\0 ") for _ in range(count)] for name, size in SIGNAL_FIELDS.items()
        }
        samples = [int(text) for text in fields["samples"]]
        signals = [n for n, label in enumerate(fields["label"]) if label not in ("EDF Annotations", "BDF Annotations")]
        discontinuous, annotations = start[192:197] in (b"EDF+D", b"BDF+D"), []
        places = [(width * sum(samples[:n]), width * samples[n]) for n in range(count) if n not in signals]
        for record in range(256 * (count + 1), path.stat().st_size, width * sum(samples)) if discontinuous and places else ():
            annotations.append(b"")
            for offset, size in places:
                file.seek(record + offset)
                annotations[-1] += file.read(size)
    return Header(
        discontinuous,
        not start[88:].startswith(b"Startdate X"),
        [fields["unit"][n] for n in signals],
        [samples[n] for n in signals],
        annotations,
    )


def _upsampled_whole(recording: Recording, slower: list[int]) -> Recording:
    """MNE resamples each read by itself, which rings at its edges. So these channels are read once, one at a time."""
    with tempfile.TemporaryFile() as file:
        whole = np.memmap(file, float, "w+", shape=(len(slower), recording.length))
    for n, row in enumerate(slower):
        with quiet_mne():
            whole[n] = recording.raw.get_data([row])[0]
    others = [row for row in range(len(recording.channels)) if row not in slower]

    def read(start: int, stop: int) -> Array:
        piece = np.empty((len(recording.channels), stop - start))
        with quiet_mne():
            piece[slower], piece[others] = whole[:, start:stop], recording.raw.get_data(others, start, stop)
        return piece

    return replace(recording, read=read)


def _with_true_units(recording: Recording, stated: list[str], path: Path) -> Recording:
    """MNE knows uV and mV, and takes any other unit for volts. `recording` reads MNE's numbers."""
    stored = recording.scaled(1 / np.asarray(how_it_was_read(recording.raw)["units"], float))
    channels = [
        replace(channel, unit="" if channel.type == "stim" else unit)
        for channel, unit in zip(recording.channels, stated, strict=True)
    ]
    if blank := [n for n, channel in enumerate(channels) if not channel.unit and channel.is_biopotential]:
        size = stored.usual_size(blank)
        guess = units.likeliest_unit(size) if size > 0 else "uV"
        log.warning(
            "%s states no unit for %d channels. By their size they are taken as %s; if not, give --unit.",
            path.name,
            len(blank),
            guess,
        )
        channels = [replace(channel, unit=guess) if n in blank else channel for n, channel in enumerate(channels)]
    return with_stated_units(stored, [channel.unit for channel in channels])


def _timed_markers(header: Header, first_time: float, labels: list[str], encoding: str) -> list[Marker]:
    """`mne.read_annotations` would search the samples too, where chance bytes can look like an annotation."""
    markers: dict[tuple[float, float, str, int], Marker] = {}
    for n, (onset, duration, texts) in enumerate(ANNOTATION_LIST.findall(b"".join(header.annotations))):
        start, seconds = float(onset) - first_time, float(duration or 0)
        for text in filter(None, texts.decode(encoding, "replace").split("\x14")):
            name, _, label = text.rpartition("@@")  # MNE's way to give an annotation a channel.
            if name and label in labels:
                earlier = markers.get(key := (start, seconds, name, -1), Marker(start, name, seconds))
                markers[key] = replace(earlier, channels=(*earlier.channels, label))
            else:
                markers[start, seconds, text, n] = Marker(start, text, seconds)
    return list(markers.values())


def _through_pauses(recording: Recording, header: Header, encoding: str, path: Path) -> Recording:
    """Each record begins with its time. MNE ignores that, and leaves annotations at their clock times."""
    size = max(header.samples)
    found = [re.match(rb"[-+][\d.]+", block) for block in header.annotations[: recording.length // size]]
    starts = np.array([float(match[0]) if match else np.nan for match in found])
    if len(starts) * size != recording.length or np.isnan(starts).any():
        log.warning("%s has pauses but doesn't time every record, so markers after a pause may be misplaced.", path.name)
        return recording
    stamps = (starts[:, None] - starts[0] + np.arange(size) / recording.rate).ravel()
    timed = _timed_markers(header, starts[0], recording.raw.ch_names, encoding)
    markers = place_markers(timed, Timeline(stamps, recording.rate), recording.rate, path.name)
    return replace(recording, stamps=stamps, markers=markers)


def _biosemi_pauses(recording: Recording) -> list[Marker]:
    """A bit of the status rises where saving goes on after a pause."""
    with quiet_mne():
        status = recording.raw.get_data(["Status"])[0].astype(int)
    rises = 1 + np.flatnonzero(np.diff(status & NEW_EPOCH_BIT) > 0)
    return [Marker(at / recording.rate, "boundary") for at in rises.tolist()]


def read_edf(path: Path) -> Recording:
    mne = require("mne", "files")
    raw, encoding = open_raw(path, mne.io.read_raw, encodings=("utf8", "latin1"), ignored="Omitted|Limited")
    header, recording = _read_header(path), from_raw(raw, in_microvolts=False)
    if not header.dated:
        raw.set_meas_date(None)
    if path.suffix.lower() == ".bdf" and "Status" in raw.ch_names and raw.get_channel_types("Status") == ["stim"]:
        recording.markers = sorted([*recording.markers, *_biosemi_pauses(recording)], key=lambda marker: marker.onset)
    if len(header.units) != len(recording.channels):
        return recording.in_microvolts()
    if slower := [n for n, samples in enumerate(header.samples) if samples < max(header.samples)]:
        log.info("%d channels are slower than the rest, and are resampled to %g Hz.", len(slower), recording.rate)
        recording = _upsampled_whole(recording, slower)
    if header.annotations:
        recording = _through_pauses(recording, header, encoding, path)
    return _with_true_units(recording, header.units, path)
