"""What one picture shows: the two streams lined up by timestamp."""

from dataclasses import dataclass

import numpy as np

from rtdenoise.arrays import Array, rms
from rtdenoise.viewer.feed import Snapshot

SHOWN_SECONDS = 6.0
MATCHED_STAMPS = 32


@dataclass(frozen=True)
class Frame:
    names: list[str]
    rate: float
    time: Array
    raw: Array
    cleaned: Array

    def levels(self) -> Array:
        """What was removed in the last half second, over the cleaned signal's usual size."""
        removed = rms((self.raw - self.cleaned)[:, -int(self.rate / 2) :])
        return removed / np.maximum(self.cleaned[:, -int(self.rate) :].std(axis=1), 1e-30)

    def spectra(self, rows: list[int]) -> tuple[Array, Array]:
        """Frequencies, and the raw and cleaned mean power in decibels."""
        size = min(int(self.rate), len(self.time))
        pieces = np.array([x[rows, -(len(self.time) // size) * size :] for x in (self.raw, self.cleaned)]).reshape(2, -1, size)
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
    size = min(stop, shared, int(SHOWN_SECONDS * cleaned.rate))
    rows = list(range(len(raw.names))) if raw.names == cleaned.names else [raw.names.index(name) for name in cleaned.names]
    before, after = (
        np.nan_to_num(x, posinf=0, neginf=0)
        for x in (raw.samples[rows, stop - size : stop], cleaned.samples[:, shared - size : shared])
    )
    stamps = cleaned.stamps[shared - size : shared]
    return Frame(cleaned.names, cleaned.rate, stamps - stamps[-1], before, after)
