"""A recording of any format, read a piece at a time so that memory stays bounded."""

import tempfile
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from rtdenoise.arrays import Array
from rtdenoise.stream.channels import Channel

PIECE_VALUES = 500_000


@dataclass(frozen=True)
class Marker:
    onset: float  # Seconds from the first sample, at the nominal rate.
    text: str
    duration: float = 0.0


@dataclass
class Recording:
    channels: list[Channel]
    rate: float
    length: int
    read: Callable[[int, int], Array]  # Channels x samples from start to stop, in each channel's unit.
    markers: list[Marker] = field(default_factory=list)
    stamps: Array | None = None
    raw: Any = None  # The mne.io.Raw behind it, which holds positions, bad channels and the date.

    def pieces(self, multiple_of: int = 1) -> Iterator[tuple[int, Array]]:
        size = max(1, min(PIECE_VALUES // len(self.channels), int(10 * self.rate)) // multiple_of) * multiple_of
        for start in range(0, self.length, size):
            yield start, self.read(start, min(start + size, self.length))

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
