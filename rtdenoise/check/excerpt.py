"""Choosing how much of a long recording is checked."""

from dataclasses import replace

import numpy as np

from rtdenoise.arrays import Array
from rtdenoise.files.recording import Marker, Recording

MOST_SECONDS, LEAST_SECONDS = 600, 120
MOST_VALUES = 64 * 600  # In channel-seconds: more channels get less time.
BLOCKS = 5


def choose_spans(recording: Recording, wanted: list[float]) -> list[tuple[int, int]]:
    """All samples, or a few blocks spread over the recording, or over the `wanted` onsets if there are any."""
    seconds = min(MOST_SECONDS, max(LEAST_SECONDS, MOST_VALUES / len(recording.channels)))
    if recording.length <= 1.05 * seconds * recording.rate:
        return [(0, recording.length)]
    size = int(seconds * recording.rate / BLOCKS)
    onsets = recording.rate * np.array(wanted) if wanted else np.array([0, recording.length])
    spans: list[tuple[int, int]] = []
    for n, middle in enumerate(np.quantile(onsets, (np.arange(BLOCKS) + 0.5) / BLOCKS)):
        start = int(np.clip(middle - size / 2, spans[-1][1] if spans else 0, recording.length - (BLOCKS - n) * size))
        spans.append((spans.pop()[0] if spans and spans[-1][1] == start else start, start + size))
    whole = recording.epoch_size or 1
    return [(start - start % whole, stop - stop % whole) for start, stop in spans if stop // whole > start // whole]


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
        inside = [marker for marker in recording.markers if start <= marker.onset * rate < stop]
        markers += [replace(marker, onset=marker.onset + (first - start) / rate) for marker in inside]
    stamps = None if recording.stamps is None else np.concatenate([recording.stamps[start:stop] for start, stop in spans])
    return replace(recording, length=firsts[-1], read=read, markers=sorted(markers, key=lambda m: m.onset), stamps=stamps)
