"""Butterworth filters that keep their state. Time is the first axis."""

import numpy as np
from scipy import signal

from rtdenoise.base.arrays import Array


class Butterworth:
    def __init__(self, order: int, edges: float | tuple[float, float], sfreq: float) -> None:
        """One edge gives a high-pass, and two a band."""
        kind = "bandpass" if isinstance(edges, tuple) else "highpass"
        self._sections = signal.butter(order, np.minimum(edges, 0.45 * sfreq), kind, fs=sfreq, output="sos")
        self._states: list[Array] = []

    def __call__(self, samples: Array) -> Array:
        """A section at a time, since a call of `sosfilt` costs several of `lfilter`."""
        self._states = self._states or [np.zeros((2, *samples.shape[1:])) for _ in self._sections]
        for n, section in enumerate(self._sections):
            samples, self._states[n] = signal.lfilter(section[:3], section[3:], samples, 0, self._states[n])
        return samples
