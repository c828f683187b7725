"""A recording of any format, read a piece at a time so that memory stays bounded."""

import datetime
import logging
import math
import re
import tempfile
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np

from rtdenoise.base.arrays import Array
from rtdenoise.base.errors import listed
from rtdenoise.base.messages import quiet_mne
from rtdenoise.base.units import usual_size
from rtdenoise.stream.channels import Channel, select, with_labels

PIECE_VALUES = 500_000
# A round trip through BrainVision puts a type before any of these.
JOINTS = (
    r"(edge |bad )?boundary|-99|bad_gap",  # MNE, EEGLAB, ERPLAB and our own.
    r"(new segment|dc correction)(/.*)?",  # BrainVision.
    r"32766",  # GDF's start of a new segment.
    r"rec(ording)? (start(s|ed)?|paused?|resumed?|gap)\b.*|start recording",  # EDF+ from clinical systems.
)
PAUSES = r"bad_acq_skip|(bad_)?impedance( check)?"  # MNE's, as for EGI; ANT's and Curry's. Both their ends are joints.
SEAM = re.compile(rf"([\w ]+/)?({'|'.join(JOINTS)}|(?P<pause>{PAUSES}))", re.IGNORECASE)
log = logging.getLogger("rtdenoise")


@dataclass(frozen=True)
class Marker:
    onset: float  # Seconds from the first sample, at the nominal rate.
    text: str
    duration: float = 0.0
    channels: tuple[str, ...] = ()  # Empty if it is for all.

    @property
    def spoils(self) -> bool:
        """Whether it marks a span as bad, as MNE's BAD_ does."""
        return self.duration > 0 and not self.channels and self.text.lower().startswith("bad")


def boundaries(samples: Iterable[int], rate: float) -> list[Marker]:
    return [Marker(sample / rate, "boundary") for sample in samples]


@dataclass
class Recording:
    channels: list[Channel]
    rate: float
    length: int
    read: Callable[[int, int], Array]  # Channels x samples from start to stop, in each channel's unit.
    markers: list[Marker] = field(default_factory=list)
    stamps: Array | None = None  # In seconds.
    raw: Any = None  # The mne.io.Raw behind it, which holds positions, bad channels and the date.
    stored_microvolts: list[float] | None = None  # What one of the file's own numbers is, where `read` has converted them.
    units_assumed: bool = False
    epoch_size: int = 0  # In samples, if it is a row of epochs.
    epochs: Any = None  # The mne.Epochs behind it.
    baseline: slice | None = None  # The samples of each epoch whose mean has been subtracted.
    stretch: float = 1.0  # Of the file's own times, by the user's rate.
    has_sidecars: bool = False  # Then its bad marks are written beside it.
    node_starts: dict[str, str] = field(default_factory=dict)  # By node, the start event in its events stream's header.
    run_starts: tuple[int, ...] = ()  # Of all but the first, if it is several runs.
    mains_hz: float | None = None
    cleaned_before: bool = False
    provenance: dict[str, Any] | None = None  # Of its cleaning, to be written with it.

    @property
    def start_time(self) -> datetime.datetime | None:
        """Of the first sample. MNE's date is that of the acquisition's start, which a cropped file has lost."""
        date = self.raw and self.raw.info["meas_date"]
        return date + datetime.timedelta(seconds=self.raw.first_time) if date else None

    @property
    def highpass(self) -> float:
        """The cut-off that its cleaning applied, or 0."""
        return (self.provenance and self.provenance["settings"]["highpass"]) or 0

    def warn_of_lost_marks(self, format_name: str, channels_of_a_marker: float, as_held: Callable[[str], str]) -> None:
        """For a format that has no list of bad channels, can give a marker at most so many channels, and holds texts so."""
        if changed := sorted({repr(m.text[:40]) for m in self.markers if as_held(m.text) != m.text}):
            log.warning(
                "%s can't hold the text of these markers, so it is changed: %s. FIF keeps it.", format_name, listed(changed)
            )
        if bad := [channel.label for channel in self.channels if channel.bad and not self.has_sidecars]:
            log.warning(
                "%s has no list of bad channels, so these are no longer marked: %s. FIF keeps it.", format_name, listed(bad)
            )
        if count := sum(len(marker.channels) > channels_of_a_marker for marker in self.markers):
            log.warning(
                "%s can't hold the channels of %d annotations, which are now for all. FIF and EDF keep them.", format_name, count
            )

    def pieces(self, multiple_of: int = 1) -> Iterator[tuple[int, Array]]:
        size = max(1, min(PIECE_VALUES // len(self.channels), int(10 * self.rate)) // multiple_of) * multiple_of
        for start in range(0, self.length, size):
            yield start, self.read(start, min(start + size, self.length))

    def first_samples(self) -> Array:
        return self.read(0, min(self.length, 32))

    def eeg_rows(self) -> list[int]:
        return select(self.channels, self.rate, first_samples=self.first_samples).candidates

    def relabelled(self, labels: list[str]) -> "Recording":
        """With the user's --labels. The `raw` behind it is renamed too."""
        channels = with_labels(self.channels, labels)
        renamed = {old.label: new.label for old, new in zip(self.channels, channels, strict=True) if old.label != new.label}
        if self.raw and renamed:
            with quiet_mne():
                self.raw.rename_channels(renamed)
        markers = [
            replace(m, channels=tuple(renamed.get(name, name) for name in m.channels)) if m.channels else m for m in self.markers
        ]
        return replace(self, channels=channels, markers=markers)

    def scaled(self, factors: Array) -> "Recording":
        return replace(self, read=lambda start, stop: self.read(start, stop) * factors[:, None])

    def in_microvolts(self) -> "Recording":
        factors = [channel.microvolts or 1.0 for channel in self.channels]
        channels = [replace(channel, unit="microvolts") if channel.microvolts else channel for channel in self.channels]
        return replace(self.scaled(np.array(factors)), channels=channels, stored_microvolts=factors)

    def usual_size(self, rows: list[int]) -> float:
        """Of these channels, in a few seconds from all over the recording."""
        size = min(2 * int(self.rate / 2) or 1, self.length)
        starts = np.linspace(0, self.length - size, 5).astype(int)
        return usual_size(np.hstack([self.read(at, at + size)[rows] for at in starts]), self.rate)

    def seams(self) -> list[int]:
        """The first sample after each marked joint between runs. EEGLAB marks half a sample before it."""
        marks = [(marker, match) for marker in self.markers if (match := SEAM.fullmatch(marker.text.strip()))]
        times = [marker.onset + marker.duration * end for marker, match in marks for end in range(1 + bool(match["pause"]))]
        places = {math.ceil(time * self.rate - 0.3) for time in times}
        return sorted(place for place in places if 0 < place < self.length)

    def sample_of(self, marker: Marker) -> int:
        return min(max(round(marker.onset * self.rate), 0), self.length - 1)


class Spool:
    """Samples parked in a scratch file that goes when this object does."""

    def __init__(self, channels: int, folder: Path | None = None) -> None:
        self._file = tempfile.TemporaryFile(dir=folder)  # noqa: SIM115
        self._channels, self.length = channels, 0

    def __del__(self) -> None:
        self._file.close()

    def append(self, chunk: Array) -> None:
        self._file.seek(0, 2)
        self._file.write(np.ascontiguousarray(chunk.T, float).tobytes())
        self.length += chunk.shape[1]

    def read(self, start: int, stop: int) -> Array:
        self._file.seek(8 * self._channels * start)
        return np.frombuffer(self._file.read(8 * self._channels * (stop - start))).reshape(-1, self._channels).T.copy()
