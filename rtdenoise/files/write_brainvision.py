"""BrainVision. Written here because pybv needs the whole recording in memory."""

import logging
import re
from pathlib import Path

import numpy as np

from rtdenoise.base.units import symbol
from rtdenoise.files.recording import Recording
from rtdenoise.settings.provenance import as_line
from rtdenoise.stream.channels import names_of

EXACT_IN_FLOAT32 = 2**24
log = logging.getLogger("rtdenoise")


def _field(text: str) -> str:
    return " ".join(text.splitlines()).replace(",", r"\1")


def _kind_and_text(text: str) -> list[str]:
    """MNE reads a marker as type/description, and rejects epochs only if that begins with "bad"."""
    if re.match(r"[A-Z][\w ]*/", text):
        return text.split("/", 1)
    return ["Bad Interval" if text.lower().startswith("bad") else "Comment", text]


def _marker_lines(recording: Recording) -> list[str]:
    date, numbers = recording.start_time, {name: n for n, name in enumerate(names_of(recording.channels), 1)}
    lines = [f"New Segment,,1,1,0,{date.year:04}{date:%m%d%H%M%S%f}"] if date else []
    for marker in recording.markers:
        kind, text = _kind_and_text(marker.text)
        number = numbers.get(marker.channels[0], 0) if len(marker.channels) == 1 else 0
        lines.append(
            f"{kind},{_field(text)},{recording.sample_of(marker) + 1},{round(marker.duration * recording.rate)},{number}"
        )
    return [f"Mk{n}={line}" for n, line in enumerate(lines, 1)]


def write_brainvision(recording: Recording, path: Path) -> None:
    data, markers, names = path.with_suffix(".eeg"), path.with_suffix(".vmrk"), names_of(recording.channels)
    recording.warn_of_lost_marks("BrainVision", 1, lambda text: _field(text).replace(r"\1", ",").strip())
    rounded: set[int] = set()
    with data.open("wb") as file:
        for _, piece in recording.pieces():
            rounded.update(np.flatnonzero((np.abs(piece) > EXACT_IN_FLOAT32).any(axis=1)))
            file.write(piece.T.astype("<f4").tobytes())
    if rounded:
        log.warning(
            "BrainVision's 32-bit numbers round %s. FIF and CSV keep them exactly.", ", ".join(names[n] for n in sorted(rounded))
        )
    common = ["", "[Common Infos]", "Codepage=UTF-8", f"DataFile={data.name}"]
    units = [
        (symbol(channel.unit) or "").replace("u", "µ") or channel.unit.replace("degC", "°C") or "n/a"
        for channel in recording.channels
    ]
    header = [
        "Brain Vision Data Exchange Header File Version 1.0",
        *common,
        f"MarkerFile={markers.name}",
        "DataFormat=BINARY",
        "DataOrientation=MULTIPLEXED",
        f"NumberOfChannels={len(names)}",
        f"SamplingInterval={1e6 / recording.rate}",
        "\n[Binary Infos]\nBinaryFormat=IEEE_FLOAT_32\n\n[Channel Infos]",
        *(f"Ch{n + 1}={_field(name)},,1,{_field(units[n])}" for n, name in enumerate(names)),
        *(["\n[Comment]", as_line(recording.provenance)] if recording.provenance else []),
    ]
    path.write_text("\n".join([*header, ""]), encoding="utf-8")
    markers.write_text(
        "\n".join(
            ["Brain Vision Data Exchange Marker File, Version 1.0", *common, "\n[Marker Infos]", *_marker_lines(recording), ""]
        ),
        encoding="utf-8",
    )
