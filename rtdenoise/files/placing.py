"""Putting markers that have times onto the samples that have those times."""

import logging
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from rtdenoise.base.errors import listed
from rtdenoise.files.recording import Marker
from rtdenoise.stream.timeline import Timeline

log = logging.getLogger("rtdenoise")


def place_markers(timed: Sequence[Marker], timeline: Timeline, rate: float, origin: str) -> list[Marker]:
    """`timed` have their onsets on the timeline's clock. One at which nothing was recorded is reported, never moved."""
    placed, outside = [], []
    for marker, place in zip(timed, timeline.places(np.array([marker.onset for marker in timed])), strict=True):
        if marker.duration and (span := timeline.overlap(marker.onset, marker.onset + marker.duration)):
            placed.append(replace(marker, onset=span[0] / rate, duration=(span[1] - span[0]) / rate))
        elif np.isfinite(place):
            placed.append(replace(marker, onset=float(place) / rate))
        else:
            outside.append(f"{marker.text[:40]!r} at {marker.onset - timeline.stretches[0].start:.3f} s")
    if outside:
        log.warning(
            "%s: %d markers lie outside the EEG or in a pause, and stay in the input: %s.", origin, len(outside), listed(outside)
        )
    return placed
