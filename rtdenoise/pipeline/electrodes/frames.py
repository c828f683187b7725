"""Overlapping half seconds of the stream at the model's rate, and their spectra."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from rtdenoise.arrays import Array
from rtdenoise.model import BLOCK

STEP_SECONDS = 0.25
LOW, HIGH, EEG, HUM = range(4)
BANDS_HZ = {LOW: [(2, 8)], HIGH: [(14, 40)], EEG: [(2, 40)], HUM: [(48, 52), (58, 62)]}


@dataclass(frozen=True)
class Frame:
    samples: Array  # rows x samples, about their mean
    mean: Array
    spectrum: Array  # rows x (cosine and sine of each frequency)
    dead: Array  # rows: the share of the newest step that was flat, railed or missing
    missing: Array  # rows: whether any of that was NaN
    usable: Array  # rows: whether the whole frame is signal


class Framer:
    def __init__(self, rows: int, rate: float) -> None:
        self._step = BLOCK * round(STEP_SECONDS * rate / BLOCK)
        size = 2 * self._step
        self._samples, self._dead, self._missing = np.empty((rows, 0)), np.empty((rows, 0), bool), np.zeros(rows, bool)
        time, hz = np.arange(size) - (size - 1) / 2, np.repeat(np.arange(2, 64, 2), 2)
        waves = np.hanning(size)[:, None] * np.cos(2 * np.pi * np.outer(time / rate, hz) + np.pi / 2 * (np.arange(len(hz)) % 2))
        self._transform = (waves - np.outer(time, time @ waves) / (time @ time)) / size  # Blind to a drift.
        members = np.array([sum((hz >= low) & (hz <= high) for low, high in spans) for spans in BANDS_HZ.values()]).T
        self.members = members > 0  # frequencies x bands
        self.means = members / members.sum(axis=0)

    def push(self, hop: Array, dead: Array, missing: Array) -> Iterator[Frame]:
        """`dead` has a flag for each sample, and `missing` one for each row."""
        self._samples, self._dead = np.hstack([self._samples, hop]), np.hstack([self._dead, dead])
        self._missing |= missing
        while self._samples.shape[1] >= (size := 2 * self._step):
            mean = self._samples[:, :size].mean(axis=1)
            usable = self._dead[:, :size].sum(axis=1) == 0
            samples = np.where(usable[:, None], self._samples[:, :size] - mean[:, None], 0)
            yield Frame(
                samples, mean, samples @ self._transform, self._dead[:, self._step : size].mean(axis=1), self._missing, usable
            )
            self._samples, self._dead, self._missing = self._samples[:, self._step :], self._dead[:, self._step :], missing.copy()
