"""Choosing how much of a long recording is checked."""

from dataclasses import replace

import numpy as np

from rtdenoise.base.arrays import Array
from rtdenoise.files.recording import Marker, Recording

MOST_SECONDS, LEAST_SECONDS = 600, 120
MOST_VALUES = 64 * 600  # In channel-seconds: more channels get less time.
BLOCKS = 5
AROUND_SECONDS = (2.0, 4.6)  # For the cleaning to settle, and for the longest trial.


Spans = list[tuple[int, int]]


def _blocks(recording: Recording, onsets: Array, samples: int) -> Spans:
    size, spans = samples // BLOCKS, Spans()
    for n, middle in enumerate(np.quantile(onsets, (np.arange(BLOCKS) + 0.5) / BLOCKS)):
        start = int(np.clip(middle - size / 2, spans[-1][1] if spans else 0, recording.length - (BLOCKS - n) * size))
        spans.append((start, start + size))
    return spans


def _around_trials(recording: Recording, by_class: list[Array], samples: int) -> Spans:
    """As many as fit. The rarest class is served first."""
    before, after = (round(seconds * recording.rate) for seconds in AROUND_SECONDS)
    room, chosen = samples // (before + after), list[int]()
    for served, onsets in enumerate(sorted(by_class, key=len)):
        count = min(len(onsets), (room - len(chosen)) // (len(by_class) - served))
        chosen += onsets[np.linspace(0, len(onsets) - 1, count).astype(int)].tolist()
    before = samples // len(chosen) - after
    return [(max(onset - before, 0), min(onset + after, recording.length)) for onset in sorted(chosen)]


def _joined(spans: Spans, whole: int) -> Spans:
    """Those that touch become one. All begin and end at multiples of `whole`."""
    joined = Spans()
    for start, stop in ((start - start % whole, stop + -stop % whole) for start, stop in spans):
        joined.append((joined.pop()[0] if joined and joined[-1][1] >= start else start, stop))
    return [(start, stop) for start, stop in joined if stop > start]


def choose_spans(recording: Recording, trials: list[Marker]) -> Spans:
    """All samples, a few long blocks, or a stretch around each of the `trials` if that holds more of the rarer class."""
    samples = int(recording.rate * min(MOST_SECONDS, max(LEAST_SECONDS, MOST_VALUES / len(recording.channels))))
    if recording.length <= 1.05 * samples:
        return [(0, recording.length)]
    if not trials:
        return _joined(_blocks(recording, np.array([0, recording.length]), samples), recording.epoch_size or 1)
    by_class = [np.array([recording.sample_of(m) for m in trials if m.text == name]) for name in sorted({m.text for m in trials})]
    choices = _blocks(recording, np.concatenate(by_class), samples), _around_trials(recording, by_class, samples)

    def rarer_count(spans: Spans) -> int:
        return min(int(np.sum(np.searchsorted(np.ravel(spans), onsets, "right") % 2)) for onsets in by_class)

    return max((_joined(spans, recording.epoch_size or 1) for spans in choices), key=rarer_count)


def excerpt(recording: Recording, spans: list[tuple[int, int]]) -> Recording:
    """The spans one after the other, with a seam at each joint."""
    if spans == [(0, recording.length)]:
        return recording
    rate, firsts = recording.rate, np.cumsum([0, *(stop - start for start, stop in spans)]).tolist()

    def read(start: int, stop: int) -> Array:
        parts = [
            (max(start - first, 0) + low, min(stop - first + low, high))
            for first, (low, high) in zip(firsts, spans, strict=False)
        ]
        return np.hstack([recording.read(low, high) for low, high in parts if high > low])

    markers = [Marker(first / rate, "boundary") for first in firsts[1:-1]]
    for first, (start, stop) in zip(firsts, spans, strict=False):
        inside = [marker for marker in recording.markers if start <= marker.onset * rate < stop and not marker.spoils]
        for marker in (marker for marker in recording.markers if marker.spoils):
            low, high = max(marker.onset, start / rate), min(marker.onset + marker.duration, stop / rate)
            inside += [replace(marker, onset=low, duration=high - low)] * (high > low)
        markers += [replace(marker, onset=marker.onset + (first - start) / rate) for marker in inside]
    stamps = None if recording.stamps is None else np.concatenate([recording.stamps[start:stop] for start, stop in spans])
    run_starts = tuple(sum(min(max(at - start, 0), stop - start) for start, stop in spans) for at in recording.run_starts)
    return replace(
        recording,
        run_starts=run_starts,
        length=firsts[-1],
        read=read,
        markers=sorted(markers, key=lambda m: m.onset),
        stamps=stamps,
    )
