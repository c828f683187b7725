"""Overlapping half seconds of the stream at the model's rate, and their spectra."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from rtdenoise.backends.model import BLOCK
from rtdenoise.base.arrays import Array
from rtdenoise.pipeline.quality.settings import QUALITY
from rtdenoise.stats.matrices import divide, single_threaded_product

BANDS_HZ = (
    *([(2, 8)], [(14, 40)], [(2, 40)], [(48, 52), (58, 62)]),
    *([(2, 6)], [(8, 12)], [(14, 26)], [(28, 40)]),
)
MEAN_OVER_MEDIAN = 2.198  # Of a squared Gaussian.
LOW, HIGH, EEG, HUM = range(4)
PROFILE = slice(4, 8)  # The bands by which one signal is told from another.
HZ = np.repeat(np.arange(2, 64, 2), 2)  # Of each coefficient: a cosine's, then a sine's.
_MEMBERS = np.array([sum((low <= HZ) & (high >= HZ) for low, high in spans) for spans in BANDS_HZ]).T
BAND_MEANS = _MEMBERS / _MEMBERS.sum(axis=0)  # coefficients x bands
BAND_VARIANCE = 16 / 3 * _MEMBERS.sum(axis=0)  # Turns a band's mean power under the window into its variance.


def coefficients_of(band: int) -> slice:
    first, *_, last = np.flatnonzero(_MEMBERS[:, band]).tolist()
    return slice(first, last + 1)


@dataclass(frozen=True)
class Frame:
    """Each array begins with the rows. A row that isn't usable has zeros."""

    samples: Array  # About their mean.
    mean: Array
    spectrum: Array  # The coefficients at HZ.
    earlier_spectrum: Array  # The same of the frame before.
    power: Array  # The mean in each band.
    drift_variance: Array  # Of the straight line through the samples.
    dropped: Array  # Whether most of the newest step was a dropout.
    missing: Array  # Whether any of that was NaN.
    usable: Array  # Whether the whole frame is free of dropouts.

    @cached_property
    def eeg_variance(self) -> Array:
        return BAND_VARIANCE[EEG] * self.power[:, EEG]

    @cached_property
    def spectral_flux(self) -> Array:
        """The share of the power at 2 to 40 Hz that has changed since the frame before. A tone has none."""
        band = coefficients_of(EEG)
        now, before = (
            np.square(spectrum[:, band]).reshape(len(spectrum), -1, 2).sum(axis=-1)
            for spectrum in (self.spectrum, self.earlier_spectrum)
        )
        return 1 - divide(np.minimum(now, before).sum(axis=1), np.maximum(now, before).sum(axis=1))

    @cached_property
    def spikiness(self) -> Array:
        """The power of the second differences over what their median implies. It is 1 for Gaussian noise."""
        squares = np.square(np.diff(self.samples, 2))
        return np.maximum(divide(squares.mean(axis=1), MEAN_OVER_MEDIAN * np.median(squares, axis=1)), 1)


class Framer:
    def __init__(self, rows: int, rate: float) -> None:
        self._step = BLOCK * round(QUALITY.step_seconds * rate / BLOCK)
        size = 2 * self._step
        self._samples, self._filled = np.zeros((rows, size)), 0
        self._dropouts = np.zeros((2, rows), int)  # How many samples, in each of the frame's two steps.
        self._missing = np.zeros(rows, bool)
        self._spectrum = np.zeros((rows, len(HZ)))
        time = np.arange(size) - (size - 1) / 2
        phases = 2 * np.pi * np.outer(time / rate, HZ) + np.pi / 2 * (np.arange(len(HZ)) % 2)
        taper, line = np.hanning(size), time / np.linalg.norm(time)
        waves = taper[:, None] * np.cos(phases)
        # So that they are blind to a drift.
        waves -= np.outer(taper * line, line @ waves) / (taper @ line**2)
        self._transform = np.column_stack([waves / size, line / np.sqrt(size)])

    def push(self, hop: Array, dropouts: Array | None, missing: Array | None) -> list[Frame]:
        """`dropouts` has a flag for each sample, and `missing` one for each row."""
        frames, done = [], 0
        while done < hop.shape[1]:
            half, into = divmod(self._filled, self._step)
            count = min(self._step - into, hop.shape[1] - done)
            self._samples[:, self._filled : self._filled + count] = hop[:, done : done + count]
            if dropouts is not None:
                self._dropouts[half] += dropouts[:, done : done + count].sum(axis=1)
            if missing is not None:
                self._missing |= missing
            done, self._filled = done + count, self._filled + count
            if self._filled == 2 * self._step:
                frames.append(self._take_frame())
        return frames

    def _take_frame(self) -> Frame:
        mean = self._samples.sum(axis=1) / self._filled
        samples, usable = self._samples - mean[:, None], self._dropouts.sum(axis=0) == 0
        samples[~usable] = 0
        transformed = single_threaded_product(samples, self._transform)
        squares = np.square(transformed)
        frame = Frame(
            samples=samples,
            mean=mean,
            spectrum=transformed[:, :-1],
            earlier_spectrum=self._spectrum,
            power=single_threaded_product(squares[:, :-1], BAND_MEANS),
            drift_variance=squares[:, -1],
            dropped=self._dropouts[1] > self._step // 2,
            missing=self._missing,
            usable=usable,
        )
        self._samples[:, : self._step], self._filled = self._samples[:, self._step :], self._step
        self._dropouts[0], self._dropouts[1] = self._dropouts[1], 0
        self._spectrum, self._missing = frame.spectrum, np.zeros_like(self._missing)
        return frame
