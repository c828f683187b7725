"""XDF, as LabRecorder saves it."""

import logging
from pathlib import Path
from typing import Any

import numpy as np

from rtdenoise.arrays import Array
from rtdenoise.errors import InputError, require
from rtdenoise.files.recording import Marker, Recording, Spool
from rtdenoise.pipeline.denoiser import LOWEST_RATE
from rtdenoise.stream.channels import Channel

log = logging.getLogger("rtdenoise")


def _child(element: Any, name: str) -> Any:
    return ((element or {}).get(name) or [None])[0] if not isinstance(element, str) else None


def _text(element: Any, name: str) -> str:
    return str(_child(element, name) or "").strip()


def _is_marker(info: Any) -> bool:
    return _text(info, "channel_format") == "string" or not float(_text(info, "nominal_srate"))


def _channels(info: Any) -> list[Channel]:
    description, count = _child(info, "desc"), int(_text(info, "channel_count"))
    parent = _child(description, "channels") or description
    listed = [
        Channel(_text(item, "label") or _text(item, "name"), _text(item, "type"), _text(item, "unit"))
        for item in (parent.get("channel", []) if isinstance(parent, dict) else [])
    ]
    return (listed + [Channel()] * count)[:count]


def _choose(streams: list[Any], wanted: str | None, path: Path) -> Any:
    usable = [
        s
        for s in streams
        if not _is_marker(s["info"]) and len(s["time_stamps"]) and float(_text(s["info"], "nominal_srate")) >= LOWEST_RATE
    ]
    if wanted:
        found = [
            s for s in usable if wanted in (_text(s["info"], "name"), _text(s["info"], "type"), _text(s["info"], "source_id"))
        ]
    else:
        found = [s for s in usable if _text(s["info"], "type").lower() == "eeg"] or usable
    if len(found) == 1:
        return found[0]
    seen = ", ".join(
        f"{_text(s['info'], 'name')!r} ({len(s['time_stamps'])} samples at {float(_text(s['info'], 'nominal_srate')):g} Hz)"
        for s in found or streams
    )
    if not usable:
        raise InputError(
            f"{path} has no stream with samples at {LOWEST_RATE} Hz or more, so no EEG to clean. It has: {seen or 'nothing'}."
        )
    raise InputError(f"{path} has {len(found)} streams that fit. Choose one by name or type with --stream: {seen}.")


def _markers(streams: list[Any], stamps: Array, rate: float) -> list[Marker]:
    """Placed by the samples' own stamps, so that they stay right across gaps and clock drift."""
    rising, markers = np.maximum.accumulate(stamps), []
    for stream in (s for s in streams if _is_marker(s["info"])):
        places = np.interp(stream["time_stamps"], rising, np.arange(len(rising)) / rate)
        markers += [
            Marker(place, ",".join(map(str, values))) for place, values in zip(places, stream["time_series"], strict=True)
        ]
    return sorted(markers, key=lambda marker: marker.onset)


def read_xdf(path: Path, wanted: str | None) -> Recording:
    pyxdf = require("pyxdf", "files")
    spools: dict[int, Spool] = {}

    def park(values: Any, stamps: Array, header: Any, number: int) -> tuple[Any, Array, Any]:
        if _is_marker(header["info"]):
            return values, stamps, header
        if number not in spools:
            spools[number] = Spool(values.shape[1])
        spools[number].append(values.T)
        return values[:, :0].copy(), stamps, header

    logging.getLogger("pyxdf").setLevel(logging.ERROR)
    try:
        streams, _ = pyxdf.load_xdf(path, on_chunk=park, dejitter_timestamps=False)
    except Exception as error:  # pyxdf passes on whatever its parsers raise.
        raise InputError(f"{path} can't be read ({error}). Check that it is a whole XDF file.") from error
    stream = _choose(streams, wanted, path)
    info, stamps = stream["info"], stream["time_stamps"]
    if others := [
        f"{_text(s['info'], 'name')} ({_text(s['info'], 'type')})"
        for s in streams
        if s is not stream and not _is_marker(s["info"])
    ]:
        log.info("Streams with a clock of their own stay in %s: %s.", path.name, ", ".join(others))
    rate = float(_text(info, "nominal_srate"))
    return Recording(_channels(info), rate, len(stamps), spools[info["stream_id"]].read, _markers(streams, stamps, rate), stamps)
