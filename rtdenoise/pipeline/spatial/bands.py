"""The frequency bands in which the channels are compared."""

from functools import cache

import numpy as np

from rtdenoise.backends.model import MIXER_RATE
from rtdenoise.base.arrays import Array

RATE, WINDOW = MIXER_RATE, 128
EDGES_HZ, EYE_BAND_HZ = (3.0, 9.0, 22.0), (0.7, 10.0)
# The first four add up to the signal. The eyes' leaves out drift.
SLOWEST, SLOW, FAST, FASTEST, EYES = range(5)
COUNT, PARTS = 5, 4
INDEPENDENT_SAMPLES_A_SECOND = np.array([5.0, 12.0, 26.0, 60.0, 14.0])  # About twice each band's width.
# How far back the recent samples lie. The step shares no factor with a hop, so every sample gets its turn.
RECENT_AGES = np.arange(69, -1, -3)


def lowpass(cutoff: float, window: int) -> Array:
    """Column n is the least-squares low-pass for sample n from this window alone, so it adds no delay."""
    hz, positions = np.fft.rfftfreq(8192, 1 / RATE), np.arange(window)
    covariance = np.fft.irfft(1 / ((hz / cutoff) ** 4 + 1e-4))[np.abs(positions[:, None] - positions)]
    return np.linalg.solve(covariance + np.eye(window), covariance)


@cache
def _filters() -> Array:
    """Bands x window x sample filtered."""
    parts = np.diff(
        [np.zeros((WINDOW, WINDOW)), *(lowpass(hz, WINDOW) for hz in EDGES_HZ), np.eye(WINDOW)], axis=0
    )
    return np.array([*parts, lowpass(EYE_BAND_HZ[1], WINDOW) - lowpass(EYE_BAND_HZ[0], WINDOW)])


class FilterBank:
    """Gives only the samples that are used: those of the hop being cleaned, and then the recent ones."""

    def __init__(self, hop: int, lookahead: int) -> None:
        ages = np.concatenate([lookahead + np.arange(hop)[::-1], RECENT_AGES])
        self.samples = len(ages)
        self._filters = np.ascontiguousarray(_filters()[..., WINDOW - 1 - ages], np.float32)
        recent = np.arange(len(ages)) >= hop
        before, ahead = recent & (ages >= lookahead + hop // 2), recent & (ages <= max(lookahead, 3))
        spans = np.array([before, ~recent, ahead], np.float32).T
        self.span_means = spans / np.maximum(spans.sum(axis=0), 1)  # samples x (before, now, ahead)

    def split(self, window: Array, out: Array) -> Array:
        """From groups x channels x WINDOW to groups x bands x channels x samples."""
        return np.matmul(window[:, None], self._filters, out=out)


def slow_and_fast(hop: int, lookahead: int) -> Array:
    """2 x WINDOW x hop: the filters for the hop being cleaned, below and above 9 Hz."""
    parts = _filters()[:PARTS, :, WINDOW - lookahead - hop : WINDOW - lookahead]
    return np.array([parts[SLOWEST] + parts[SLOW], parts[FAST] + parts[FASTEST]], np.float32)
