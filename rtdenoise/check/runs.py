"""Several runs of one person, as one recording."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from rtdenoise.base.arrays import Array
from rtdenoise.base.errors import InputError
from rtdenoise.files.recording import Recording, boundaries
from rtdenoise.stream.channels import names_of
from rtdenoise.stream.gaps import GapCounts, GapFinder


def join_runs(runs: Sequence[Recording], names: Sequence[str]) -> Recording:
    """With a seam at each joint. A channel that is bad in any is bad in all."""
    first, rate = runs[0], runs[0].rate
    if len(runs) == 1:
        return first
    for run, name in zip(runs, names, strict=True):
        if names_of(run.channels) != names_of(first.channels) or abs(run.rate / rate - 1) > 1e-3:
            raise InputError(f"{name} has other channels or another rate than {names[0]}. Check it by itself.")
    starts = np.cumsum([0, *(run.length for run in runs)]).tolist()

    def read(start: int, stop: int) -> Array:
        parts = [(run, max(start - at, 0), min(stop - at, run.length)) for run, at in zip(runs, starts, strict=False)]
        return np.hstack([run.read(low, high) for run, low, high in parts if high > low])

    markers = boundaries(starts[1:-1], rate)
    for run, at in zip(runs, starts, strict=False):
        gaps = [] if run.stamps is None else GapFinder(run.rate, GapCounts()).breaks(run.stamps)
        markers += [replace(m, onset=(m.onset * run.rate + at) / rate) for m in (*run.markers, *boundaries(gaps, run.rate))]
    return replace(
        first,
        channels=[replace(same[0], bad=any(c.bad for c in same)) for same in zip(*(run.channels for run in runs), strict=True)],
        length=starts[-1],
        read=read,
        markers=sorted(markers, key=lambda marker: marker.onset),
        stamps=None,
        epoch_size=first.epoch_size * all(run.epoch_size == first.epoch_size for run in runs),
        run_starts=tuple(starts[1:-1]),
    )
