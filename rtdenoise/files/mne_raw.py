"""From MNE, which reads the binary formats."""

import logging
import re
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

from rtdenoise.base import units
from rtdenoise.base.arrays import Array
from rtdenoise.base.errors import InputError, RtdenoiseError, install_advice, require
from rtdenoise.base.messages import quiet_mne
from rtdenoise.files.recording import Marker, Recording
from rtdenoise.settings.provenance import MARK, as_line
from rtdenoise.stream.channels import Channel
from rtdenoise.stream.labels import is_electrode

FIFF_UNITS = {107: "V", 112: "T", 201: "T/m", 114: "degC", 110: "S", 6: "M", 3: "s", 1: "m", 101: "Hz"}
log = logging.getLogger("rtdenoise")


def channels_of(info: Any) -> list[Channel]:
    described = zip(info.ch_names, info.get_channel_types(), info["chs"], strict=True)
    return [
        Channel(
            name,
            kind,
            "" if kind == "stim" else FIFF_UNITS.get(int(entry["unit"]), ""),
            name in info["bads"],
            tuple(entry["loc"][:3]),
        )
        for name, kind, entry in described
    ]


def markers_of(notes: Any, first_time: float) -> list[Marker]:
    # BrainVision files name a type first, and MNE rejects epochs only for a text that begins with BAD.
    texts = [re.sub("^Comment/(?=BAD)", "", str(text)) for text in notes.description]
    fields = zip(notes.onset, texts, notes.duration, notes.ch_names, strict=True)
    return [Marker(float(onset - first_time), text, float(duration), tuple(names)) for onset, text, duration, names in fields]


def describe_cleaning(info: Any, record: dict[str, Any]) -> None:
    """`record` is the provenance."""
    info["description"] = "\n".join(filter(None, [info["description"], as_line(record)]))
    set_locked(info, highpass=max(info["highpass"], record["settings"]["highpass"] or 0))


def set_locked(info: Any, **values: float) -> None:
    """MNE sets the rate and the cut-offs only when it filters by itself, and has no public way to correct them."""
    with info._unlock():
        info.update(values)


def how_it_was_read(raw: Any) -> dict[str, Any]:
    """The scales and widths that MNE chose, which it tells nowhere else."""
    return dict(raw._raw_extras[0])


def _read(raw: Any, start: int, stop: int) -> Array:
    """Neuroelectrics stores samples in fives, and MNE fails on a read that starts within one."""
    with quiet_mne():
        return raw.get_data(start=start - start % 5, stop=stop)[:, start % 5 :]


def from_raw(raw: Any, in_microvolts: bool = True) -> Recording:
    recording = Recording(
        channels_of(raw.info),
        raw.info["sfreq"],
        int(raw.n_times),
        partial(_read, raw),
        markers_of(raw.annotations, raw.first_time),
        raw=raw,
        cleaned_before=MARK in (raw.info["description"] or ""),
    )
    return recording.in_microvolts() if in_microvolts else recording


def open_raw(
    path: Path,
    reader: Callable[..., Any],
    encodings: Sequence[str] = ("",),
    ignored: str = "naming conventions|Unsupported physical dim",
) -> tuple[Any, str]:
    """With the first of the encodings that works. MNE's warnings are passed on."""
    caught, encoding = list[str](), encodings[0]
    require("defusedxml.ElementTree", "files")  # MNE 1.10 uses it without importing it.
    try:
        with quiet_mne(caught):
            raw = reader(path, **({"encoding": encoding} if encoding else {}))
            _read(raw, raw.n_times - 1, raw.n_times)
    except Exception as error:  # Each of MNE's readers fails in its own way.
        reason = " ".join(str(error).split())[:200]
        if len(encodings) > 1:
            return open_raw(path, reader, encodings[1:], ignored)
        if isinstance(error, ImportError) or re.search("pip install|mffpy|curryreader|antio", str(error)):
            raise RtdenoiseError(
                f"MNE needs another package to read {path}. Install it with: {install_advice('vendors')}"
            ) from error
        raise InputError(
            f"{path} can't be read ({reason}). Check that it is whole, and that its companion files are beside it."
        ) from error
    for warning in caught:
        if not re.search(ignored, warning):
            log.warning("%s: %s", path.name, warning)
    return raw, encoding


def with_stated_units(stored: Recording, stated: Sequence[str]) -> Recording:
    """`stored` reads the file's own numbers. Voltages become microvolts, and all else keeps its unit."""
    channels = []
    for channel, unit in zip(stored.channels, stated, strict=True):
        unknown_to_mne = channel.type == "misc" and bool(units.symbol(unit)) and not channel.unit
        kind = "eeg" if unknown_to_mne and is_electrode(channel.label) else channel.type
        channels.append(replace(channel, type=kind, unit="" if kind == "stim" else unit))
    return replace(stored, channels=channels).in_microvolts()
