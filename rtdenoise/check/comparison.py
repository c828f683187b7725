"""A recording before and after cleaning, in memory and at a rate that is enough for the measures."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from itertools import pairwise

import numpy as np
from scipy import signal

from rtdenoise.base.arrays import Array
from rtdenoise.base.buffer import hold_over_holes
from rtdenoise.files.cleaning import Cleaning
from rtdenoise.files.findings import Found
from rtdenoise.files.recording import Recording
from rtdenoise.pipeline.results import State
from rtdenoise.settings import CleanSettings
from rtdenoise.stream.gaps import GapCounts, GapFinder
from rtdenoise.stream.labels import sensor_kind

LEAST_RATE = 200  # Faster recordings are decimated towards it.
EDGE_SECONDS = 0.5  # Filters ring for about this long beside a seam or a dropout.
DECODED_HZ = (1, 40)


@dataclass(frozen=True)
class Comparison:
    """Signals are channels x samples, in microvolts where the unit is known, and without their offsets."""

    rate: float
    rows: list[int]  # The recording's channels that were cleaned.
    labels: list[str]
    positions: Array  # channels x 3, and NaN where unknown
    unit: str
    raw: Array
    cleaned: Array
    eog_labels: list[str]
    eog: Array
    seams: list[int]
    found: Found | None  # By the pipeline itself. Apart from when there was no signal, the measures ignore it.
    sensors: dict[str, Array] = field(default_factory=dict)  # By kind, whether or not they are references.
    marked_bad: Sequence[tuple[int, int]] = ()  # Spans of samples.

    @property
    def length(self) -> int:
        return int(self.raw.shape[1])

    def samples(self, seconds: float) -> int:
        return round(seconds * self.rate)

    @cached_property
    def usable(self) -> Array:
        """For each sample, whether there is signal, and no seam near it."""
        usable, margin = np.ones(self.length, bool), self.samples(EDGE_SECONDS)
        dead = [state for state in (self.found.states if self.found else []) if state.kind == State.NO_SIGNAL]
        spans = [(self.samples(state.onset), self.samples(state.onset + state.duration)) for state in dead]
        for start, stop in [*spans, *((seam, seam) for seam in (0, *self.seams, self.length))]:
            usable[max(start - margin, 0) : stop + margin] = False
        for start, stop in self.marked_bad:
            usable[max(start, 0) : max(stop, 0)] = False
        return usable

    def band(self, x: Array, low: float | None, high: float) -> Array:
        """With zero phase, and each side of a seam by itself. No `low` gives a low-pass."""
        edges, kind = ([low, min(high, 0.45 * self.rate)], "band") if low else (high, "low")
        sections, filtered = signal.butter(4, edges, kind, fs=self.rate, output="sos"), np.zeros(x.shape, np.float32)
        for start, stop in pairwise([0, *self.seams, self.length]):
            for row in range(len(x) * (stop - start > 1)):  # Row by row, to bound the memory.
                padding = min(self.samples(2), stop - start - 1)
                filtered[row, start:stop] = signal.sosfiltfilt(sections, x[row, start:stop], padlen=padding, padtype="even")
        return filtered

    def fits(self, onsets: Array, start: float, stop: float) -> Array:
        """For each onset, whether its epoch is usable throughout."""
        first, last = onsets + self.samples(start), onsets + self.samples(stop)
        unusable = np.append(0, np.cumsum(~self.usable))
        return (first >= 0) & (last <= self.length) & (unusable.take(first, mode="clip") == unusable.take(last, mode="clip"))

    def means(self, x: Array, onsets: Array, windows: Sequence[tuple[float, float]]) -> Array:
        """Onsets x channels x windows, which are in seconds from each onset and end with the recording."""
        edges = np.clip(onsets[:, None, None] + np.rint(np.array(windows) * self.rate).astype(int), 0, self.length)
        sums = [np.diff(np.append(0, np.cumsum(row, dtype=float))[edges])[..., 0] for row in x]
        return np.stack(sums, axis=1) / np.maximum(np.diff(edges).mT, 1)

    def epochs(self, x: Array, onsets: Array, start: float, stop: float) -> Array:
        """Onsets x channels x samples, from `start` to `stop` seconds around each."""
        return x[:, onsets[:, None] + np.arange(self.samples(start), self.samples(stop))].swapaxes(0, 1)


class Decimator:
    """Collects a signal piece by piece. Holes get the last good value."""

    def __init__(self, rate: float, scales: Array) -> None:
        self.stride, self._scales = max(1, int(rate / LEAST_RATE)), scales[:, None]
        self._sections = signal.butter(6, 0.8 / self.stride, output="sos") if self.stride > 1 else None
        self._state, self._last = np.zeros((3, len(scales), 2)), np.zeros(len(scales))
        self._origin: Array | None = None
        self._pieces: list[Array] = []
        self._received = 0

    def add(self, piece: Array) -> None:
        if not piece.shape[1]:
            return
        held = hold_over_holes(piece * self._scales, self._last)
        self._last, self._origin = held[:, -1], held[:, :1].copy() if self._origin is None else self._origin
        centred = held - self._origin
        if self._sections is not None:
            centred, self._state = signal.sosfilt(self._sections, centred, zi=self._state)
        self._pieces.append(centred[:, -self._received % self.stride :: self.stride].clip(-1e15, 1e15).astype(np.float32))
        self._received += piece.shape[1]

    def result(self) -> Array:
        return np.hstack(self._pieces)


def compare(recording: Recording, settings: CleanSettings, advance: Callable[[int], object]) -> Comparison:
    """`advance` is told how many more samples have been cleaned."""
    cleaning, channels = Cleaning(recording, settings), recording.channels
    selection, eog = cleaning.cleaner.selection, [n for n, channel in enumerate(channels) if channel.is_eog]
    kinds = {n: kind for n in selection.passed if (kind := sensor_kind(channels[n].label, channels[n].type))}
    read = [*selection.candidates, *eog, *kinds]
    scales = np.array([channels[n].microvolts or 1.0 for n in read])
    raw, cleaned = Decimator(recording.rate, scales), Decimator(recording.rate, scales)
    for _, piece in recording.pieces():
        raw.add(piece[read])
    for piece in cleaning.pieces():
        cleaned.add(piece[read])
        advance(piece.shape[1])
    before, after = raw.result(), cleaned.result()
    active = [place for place, n in enumerate(selection.candidates) if n not in cleaning.cleaner.passed and before[place].any()]
    rows = [selection.candidates[place] for place in active]
    gaps = [] if recording.stamps is None else GapFinder(recording.rate, GapCounts()).breaks(recording.stamps)
    return Comparison(
        rate=recording.rate / raw.stride,
        rows=rows,
        labels=[selection.names[n] for n in rows],
        positions=cleaning.cleaner.positions[rows],
        unit="µV" if all(channels[n].microvolts for n in rows) else "units",
        raw=before[active],
        cleaned=after[active],
        eog_labels=[selection.names[n] for n in eog],
        eog=before[len(selection.candidates) :][: len(eog)].copy(),
        sensors={kind: before[len(read) - len(kinds) :][[k == kind for k in kinds.values()]] for kind in ("heart", "motion")},
        seams=sorted({-(-seam // raw.stride) for seam in (*recording.seams(), *gaps)}),
        found=cleaning.found(),
        marked_bad=[
            (int(m.onset * recording.rate / raw.stride), math.ceil((m.onset + m.duration) * recording.rate / raw.stride))
            for m in recording.markers
            if m.spoils
        ],
    )
