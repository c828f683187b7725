"""XDF, as LabRecorder saves it."""

import logging
import re
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from rtdenoise.base.arrays import Array
from rtdenoise.base.errors import InputError, listed, require
from rtdenoise.base.messages import diverted
from rtdenoise.files.placing import place_markers
from rtdenoise.files.recording import Marker, Recording, Spool
from rtdenoise.pipeline.setup.options import LOWEST_RATE
from rtdenoise.stream import clock
from rtdenoise.stream.channels import Channel, position_from
from rtdenoise.stream.commands import EVENTS_SUFFIX, EVENTS_TYPE, START
from rtdenoise.stream.markers import MARKER_TYPE, MarkerFilter, shared_texts
from rtdenoise.stream.timeline import Timeline

DAMAGE = re.compile(r"corrupt|zero-length|error reading", re.IGNORECASE)
log = logging.getLogger("rtdenoise")


def _child(element: Any, name: str) -> Any:
    return ((element or {}).get(name) or [None])[0] if not isinstance(element, str) else None


def _text(element: Any, name: str) -> str:
    return str(_child(element, name) or "").strip()


@dataclass
class Stream:
    number: int
    info: Any
    pieces: list[Array] = field(default_factory=list)  # The stamps as they were recorded.
    texts: list[str] = field(default_factory=list)
    spool: Spool | None = None
    corrections: Array = field(default_factory=lambda: np.zeros(1))  # What pyxdf's synchronisation adds to each stamp.

    def __getitem__(self, key: str) -> str:
        return _text(self.info, key)

    @property
    def rate(self) -> float:
        return float(self["nominal_srate"])

    @property
    def length(self) -> int:
        return sum(map(len, self.pieces))

    @property
    def holds_markers(self) -> bool:
        """Numbers are markers only if the stream says so: trackers and our own levels aren't."""
        return self["channel_format"] == "string" or bool(MARKER_TYPE.search(self["type"]) and "eeg" not in self["type"].lower())

    @property
    def holds_events(self) -> bool:
        return self["type"] == EVENTS_TYPE and self["name"].endswith(EVENTS_SUFFIX)

    def note(self, name: str) -> str:
        """What a node has written into the header."""
        return _text(_child(_child(self.info, "desc"), "rtdenoise"), name)

    def seconds(self, unit: float) -> Array:
        """Synchronised, if the stamps are the LSL clock's. A tiny slope times a Unix stamp would be minutes."""
        stamps = np.concatenate(self.pieces)
        if unit != 1 or clock.unix_unit(stamps[0]):
            return stamps * unit
        return stamps + np.pad(self.corrections, (0, len(stamps) - len(self.corrections)), "edge")

    def channels(self) -> list[Channel]:
        description, count = _child(self.info, "desc"), int(self["channel_count"])
        parent = _child(description, "channels") or description
        listed = [
            Channel(
                _text(item, "label") or _text(item, "name"),
                _text(item, "type"),
                _text(item, "unit"),
                position=position_from([_text(_child(item, "location"), axis) for axis in "XYZ"]),
            )
            for item in (parent.get("channel", []) if isinstance(parent, dict) else [])
        ]
        return (listed + [Channel()] * count)[:count]

    def __str__(self) -> str:
        return f"number {self.number}, {self['name']!r} ({self.length} samples at {self.rate:g} Hz)"


def _load(path: Path) -> tuple[list[Stream], bool]:
    """The streams, and whether part of the file couldn't be read."""
    pyxdf, streams, filters = require("pyxdf", "files"), dict[int, Stream](), dict[int, MarkerFilter]()

    def park(values: Any, stamps: Array, header: Any, number: int) -> tuple[Any, Array, Any]:
        stream = streams.setdefault(number, Stream(number, header["info"]))
        if stream.holds_markers:
            real = filters.setdefault(number, MarkerFilter(stream.rate)).real(values, stamps.tolist())
            places = [place for place, _ in real]
            stream.texts += [text for _, text in real]
            stream.pieces.append(stamps[places])
            return [values[place] for place in places] if isinstance(values, list) else values[places], stamps[places], header
        stream.pieces.append(stamps.copy())
        stream.spool = stream.spool or Spool(values.shape[1])
        stream.spool.append(values.T)
        return values[:, :0].copy(), stamps, header

    try:
        with diverted("pyxdf.pyxdf") as complaints:  # It skips what it can't read, and tells only its logger.
            loaded, _ = pyxdf.load_xdf(path, on_chunk=park, dejitter_timestamps=False)
    except Exception as error:  # pyxdf passes on whatever its parsers raise.
        raise InputError(f"{path} is damaged, or is not XDF ({error}). Copy it again, or clean another recording.") from error
    for found in loaded:
        number, synchronised = found["info"]["stream_id"], found["time_stamps"]
        stream = streams.setdefault(number, Stream(number, found["info"]))
        if len(synchronised):
            stream.corrections = synchronised - np.concatenate(stream.pieces)[: len(synchronised)]
    return sorted(streams.values(), key=lambda stream: stream.number), any(DAMAGE.search(said) for said in complaints)


def _choose(streams: list[Stream], wanted: str | None, rate: float | None, path: Path) -> Stream:
    signals = [stream for stream in streams if stream.length and not stream.holds_markers]
    usable = [s for s in signals if s.rate >= LOWEST_RATE or (rate and (wanted or s["type"].lower() == "eeg"))]
    if wanted:
        by_field = ([s for s in usable if s[key] == wanted] for key in ("name", "type", "source_id"))
        found = next(filter(None, by_field), [s for s in usable if wanted == str(s.number)])
    else:
        found = [s for s in usable if s["type"].lower() == "eeg"] or usable
    if len(found) == 1:
        return found[0]
    seen = "; ".join(map(str, found or streams))
    if not usable:
        remedy = " If one declares a wrong rate, choose it with --stream and give --rate." * bool(signals)
        raise InputError(
            f"{path} has no stream with samples at {LOWEST_RATE} Hz or more, so no EEG to clean. It has: {seen or 'nothing'}.{remedy}"
        )
    raise InputError(f"{path} has {len(found)} streams that fit. Choose one by its number, name or type with --stream: {seen}.")


def _markers(stream: Stream, timeline: Timeline, eeg_unit: float, rate: float) -> list[Marker]:
    first, start = stream.pieces[0][0] if len(stream.pieces[0]) else np.concatenate(stream.pieces)[0], timeline.stretches[0].start
    # Markers are too few to show their unit, so take the one that brings them nearest to the EEG.
    unit = min({1.0, eeg_unit, clock.unix_unit(first) or 1.0}, key=lambda unit: abs(stream.seconds(unit)[0] - start))
    times = stream.seconds(unit)
    if bool(clock.unix_unit(times[0])) != bool(clock.unix_unit(start)):
        log.warning(
            "The %d markers of %r are on another clock than the EEG: one is Unix time and the other LSL's, and the file doesn't tell the difference. They stay in the input. Stamp both with one clock.",
            len(times),
            stream["name"],
        )
        return []
    return place_markers(
        [Marker(time, text) for time, text in zip(times.tolist(), stream.texts, strict=True)],
        timeline,
        rate,
        repr(stream["name"]),
    )


def _tell_like_codes_apart(streams: list[Stream]) -> None:
    for stream in streams:
        if stream.holds_events:
            stream.texts = [f"{stream['name']}/{text}" for text in stream.texts]
    shared, names = shared_texts({stream.number: stream.texts for stream in streams}), [stream["name"] for stream in streams]
    for stream, name in zip(streams, names, strict=True):
        prefix = name if names.count(name) == 1 else f"{name} {stream.number}"
        stream.texts = [f"{prefix}/{text}" if text in shared else text for text in stream.texts]
    if shared:
        log.info("More than one stream sends these markers, so each is named STREAM/MARKER: %s.", listed(sorted(shared)))


def read_xdf(path: Path, wanted: str | None, rate: float | None) -> Recording:
    streams, damaged = _load(path)
    try:
        eeg = _choose(streams, wanted, rate, path)
    except InputError as error:
        raise InputError(f"{path} is damaged, and part of it can't be read. {error}") if damaged else error from None
    assert eeg.spool
    if rate and eeg.rate and abs(rate / eeg.rate - 1) > 1e-6:
        log.warning("%s states %g Hz, but --rate says %g. Using --rate.", path.name, eeg.rate, rate)
    rate = rate or eeg.rate
    unit = clock.unit_at(np.concatenate(eeg.pieces), rate)
    stamps = eeg.seconds(unit)
    if damaged:
        log.warning(
            "%s is damaged, and part of it was not read. The %.1f s of EEG that could be are cleaned; copy the file again if you can.",
            path.name,
            eeg.length / rate,
        )
    if clock.unix_unit(stamps[0]):
        log.info("%r is stamped in Unix time, which is taken as it is: %s.", eeg["name"], clock.UNIX_ADVICE)
    if others := [f"{s['name']} ({s['type']})" for s in streams if s is not eeg and s.length and not s.holds_markers]:
        log.info("Streams with a clock of their own stay in %s: %s.", path.name, ", ".join(others))
    timeline = Timeline(stamps, rate)
    _tell_like_codes_apart(streams)
    markers = [marker for stream in streams if stream.texts for marker in _markers(stream, timeline, unit, rate)]
    return Recording(
        eeg.channels(),
        rate,
        len(stamps),
        eeg.spool.read,
        sorted(markers, key=lambda marker: marker.onset),
        stamps,
        cleaned_before=bool(eeg.note("model")),
        node_starts={s["name"].removesuffix(EVENTS_SUFFIX): s.note(START) for s in streams if s.holds_events},
    )
