"""The optional high-pass and notch on cleaned channels."""

import numpy as np
from scipy import signal

from rtdenoise.arrays import Array
from rtdenoise.buffer import LARGEST_VALUE, hold_over_holes
from rtdenoise.errors import InputError

NOTCH_WIDTH_HZ, HARMONICS = 2.0, 4


class OutputFilter:
    """Causal, and started from each channel's first value, so that an offset causes no transient."""

    def __init__(self, rate: float, channels: int, highpass: float | None, notch: float | None) -> None:
        for name, hz in (("highpass", highpass), ("notch", notch)):
            if hz and hz >= rate / 2:
                raise InputError(f"--{name} {hz:g} is not below half the rate of {rate:g} Hz. Lower it, or leave it out.")
        sections = [signal.butter(2, highpass, "highpass", fs=rate, output="sos")[0]] if highpass else []
        if notch:
            lines = [notch * n for n in range(1, HARMONICS + 1) if notch * n < rate / 2]
            sections += [np.concatenate(signal.iirnotch(hz, hz / NOTCH_WIDTH_HZ, rate)) for hz in lines]
        self._sections, self._channels, self._offset_kept = np.array(sections), channels, 0 if highpass else 1
        self.reset()

    def reset(self) -> None:
        self._state = np.zeros((len(self._sections), self._channels, 2))
        self._origin = self._last = np.full(self._channels, np.nan)

    def process(self, chunk: Array) -> Array:
        if not chunk.shape[1]:
            return chunk
        good, held = np.abs(chunk) < LARGEST_VALUE, hold_over_holes(chunk, self._last)
        self._last = held[:, -1]
        self._origin = np.where(np.isnan(self._origin), held[np.arange(len(held)), good.argmax(axis=1)], self._origin)
        filtered, self._state = signal.sosfilt(self._sections, np.nan_to_num(held - self._origin[:, None]), zi=self._state)
        return np.where(good, filtered + self._offset_kept * self._origin[:, None], chunk)
