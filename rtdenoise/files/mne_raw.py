"""From MNE, which reads the binary formats."""

import logging
import re
import warnings
from collections.abc import Callable, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from rtdenoise import units
from rtdenoise.errors import InputError, RtdenoiseError, require
from rtdenoise.files.recording import Marker, Recording
from rtdenoise.stream.channels import Channel

FIFF_UNITS = {107: "V", 112: "T", 201: "T/m", 114: "degC", 110: "S", 6: "M", 3: "s", 1: "m", 101: "Hz"}
log = logging.getLogger("rtdenoise")


def channels_of(raw: Any) -> list[Channel]:
    described = zip(raw.ch_names, raw.get_channel_types(), raw.info["chs"], strict=True)
    return [
        Channel(name, kind, "" if kind == "stim" else FIFF_UNITS.get(int(info["unit"]), "")) for name, kind, info in described
    ]


def markers_of(notes: Any, first_time: float) -> list[Marker]:
    # BrainVision files name a type first, and MNE rejects epochs only for a text that begins with BAD.
    texts = [re.sub("^Comment/(?=BAD)", "", str(text)) for text in notes.description]
    fields = zip(notes.onset, texts, notes.duration, notes.ch_names, strict=True)
    return [Marker(float(onset - first_time), text, float(duration), tuple(names)) for onset, text, duration, names in fields]


def from_raw(raw: Any, in_microvolts: bool = True) -> Recording:
    recording = Recording(
        channels_of(raw),
        raw.info["sfreq"],
        int(raw.n_times),
        lambda start, stop: raw.get_data(start=start, stop=stop, verbose="error"),
        markers_of(raw.annotations, raw.first_time),
        raw=raw,
    )
    return recording.in_microvolts() if in_microvolts else recording


def open_raw(
    path: Path, reader: Callable[..., Any], encodings: Sequence[str] = ("",), ignored: str = "naming conventions"
) -> tuple[Any, str]:
    """With the first of the encodings that works. MNE's warnings are passed on."""
    mne, encoding = require("mne", "files"), encodings[0]
    try:
        with warnings.catch_warnings(record=True) as caught, mne.utils.catch_logging():
            warnings.simplefilter("always")
            raw = reader(path, verbose="warning", **({"encoding": encoding} if encoding else {}))
            raw.get_data(start=raw.n_times - 1, verbose="error")
    except Exception as error:  # Each of MNE's readers fails in its own way.
        reason = " ".join(str(error).split())[:200]
        if len(encodings) > 1:
            return open_raw(path, reader, encodings[1:], ignored)
        if isinstance(error, ImportError) or "pip install" in str(error):
            raise RtdenoiseError(f"MNE needs another package to read {path}: {reason}") from error
        raise InputError(
            f"{path} can't be read ({reason}). Check that it is whole, and that its companion files are beside it."
        ) from error
    for warning in caught:
        if warning.category is RuntimeWarning and not re.search(ignored, str(warning.message)):
            log.warning("%s: %s", path.name, " ".join(str(warning.message).split()))
    return raw, encoding


def read_with_mne(path: Path, reader: str) -> Recording:
    raw = open_raw(path, getattr(require("mne", "files").io, reader))[0]
    recording = from_raw(raw)
    stated = getattr(raw, "_orig_units", None) or {}  # The file's own units, where MNE has kept them.
    usual = "uV" if reader == "read_raw_eeglab" else "V"
    channels, stored = [], []
    for channel in recording.channels:
        unit = stated.get(channel.label, "").replace("n/a", "")
        channels.append(
            replace(channel, unit=unit) if not channel.unit and channel.type != "stim" and not units.symbol(unit) else channel
        )
        stored.append(units.MICROVOLTS_IN[units.symbol(unit) or usual])
    return replace(recording, channels=channels, stored_microvolts=stored)
