"""What one picture shows: the raw and the cleaned signal, lined up, with what is known of them."""

from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from rtdenoise.base.arrays import Array, rms
from rtdenoise.files.display import SETTLING_SECONDS, for_display
from rtdenoise.stream.channels import Channel

SHOWN_SECONDS = 6.0
MATCHED_STAMPS = 32


@dataclass(frozen=True)
class Snapshot:
    names: list[str]
    rate: float
    samples: Array
    stamps: Array
    delay: float = 0.0  # The greatest age on arrival in the latest batch.
    heard: float = 0.0
    channels: list[Channel] = field(default_factory=list)


class Span(NamedTuple):
    state: str
    start: float
    stop: float


@dataclass(frozen=True)
class Traces:
    """Some rows of a frame, ready to draw."""

    names: list[str]
    rate: float
    time: Array
    raw: Array
    cleaned: Array

    def levels(self) -> Array:
        """The most that was removed in any half second, over the cleaned signal's size."""
        halves = np.array_split(self.raw - self.cleaned, max(1, round(2 * len(self.time) / self.rate)), axis=1)
        return np.max([rms(half) for half in halves], axis=0) / np.maximum(self.cleaned.std(axis=1), 1e-30)


@dataclass
class Frame:
    """It holds more than is shown, so that the display filter can settle."""

    channels: list[Channel]
    names: list[str]
    rate: float
    time: Array
    raw: Array
    cleaned: Array
    shown: tuple[float, float]
    last_stamp: float = 0.0  # Of a live frame, whose times count back from it.
    bad: list[str] = field(default_factory=list)
    tense: list[str] = field(default_factory=list)
    states: list[Span] = field(default_factory=list)
    markers: list[tuple[float, str]] = field(default_factory=list)

    def usual_rows(self) -> list[int]:
        """EEG and its like. Counters and triggers would cover the other traces."""
        return [n for n, channel in enumerate(self.channels) if channel.is_biopotential] or list(range(len(self.names)))

    def unit(self, rows: list[int]) -> str:
        return "µV" if all(self.channels[n].microvolts for n in rows) else "units"

    def traces(self, rows: list[int], filtered: bool) -> Traces:
        scales = np.array([[self.channels[n].microvolts or 1.0] for n in rows])
        shown = slice(*np.searchsorted(self.time, np.add(self.shown, [0, 0.5 / self.rate])))
        raw, cleaned = (
            for_display(x[rows] * scales, self.rate, filtered, causal=bool(self.last_stamp))[:, shown]
            for x in (self.raw, self.cleaned)
        )
        return Traces([self.names[n] for n in rows], self.rate, self.time[shown], raw, cleaned)

    def spectra(self, rows: list[int]) -> tuple[Array, Array]:
        """Frequencies, and the raw and cleaned mean power in decibels. They are never filtered."""
        traces = self.traces(rows, filtered=False)
        size = min(int(self.rate), len(traces.time))
        pieces = np.array([x[:, -(len(traces.time) // size) * size :] for x in (traces.raw, traces.cleaned)]).reshape(2, -1, size)
        power = np.abs(np.fft.rfft((pieces - pieces.mean(axis=2, keepdims=True)) * np.hanning(size))) ** 2
        return np.fft.rfftfreq(size, 1 / self.rate)[1:], 10 * np.log10(power.mean(axis=1)[:, 1:] / size / self.rate + 1e-30)


def align(raw: Snapshot, cleaned: Snapshot) -> Frame | None:
    """The node keeps every sample, so one match of stamps lines up all that came before it."""
    if (
        not cleaned.rate
        or not set(cleaned.names) <= set(raw.names)
        or min(len(raw.stamps), len(cleaned.stamps)) < 2 * MATCHED_STAMPS
    ):
        return None
    shared = len(cleaned.stamps) - int((cleaned.stamps > raw.stamps[-1] + 0.5 / cleaned.rate).sum())
    if shared < MATCHED_STAMPS:
        return None
    # A run of stamps is matched, not one, since bunched stamps repeat.
    runs = np.lib.stride_tricks.sliding_window_view(raw.stamps, MATCHED_STAMPS)
    distance = np.abs(runs - cleaned.stamps[shared - MATCHED_STAMPS : shared]).mean(axis=1)
    if distance.min() > 0.05:
        return None
    stop = int(distance.argmin()) + MATCHED_STAMPS
    size = min(stop, shared, int((SHOWN_SECONDS + SETTLING_SECONDS) * cleaned.rate))
    rows = list(range(len(raw.names))) if raw.names == cleaned.names else [raw.names.index(name) for name in cleaned.names]
    before, after = raw.samples[rows, stop - size : stop], cleaned.samples[:, shared - size : shared]
    channels, time = cleaned.channels or [Channel(name) for name in cleaned.names], np.arange(1 - size, 1) / cleaned.rate
    return Frame(channels, cleaned.names, cleaned.rate, time, before, after, (-SHOWN_SECONDS, 0), cleaned.stamps[shared - 1])
