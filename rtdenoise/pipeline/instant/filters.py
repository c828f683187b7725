"""Causal filters along the first axis. Each sample is computed alike in any chunk, so chunking changes no bit."""

import importlib

import numpy as np
import scipy  # It loads scipy.signal, which takes a second, only when that is used.

from rtdenoise.arrays import Array
from rtdenoise.pipeline.conditioning import MAINS_HZ

NOTCH_WIDTH_HZ = 3.0


def load_filters() -> None:
    """So that the first sample doesn't wait for it."""
    importlib.import_module("scipy.signal")


class Smoother:
    """A first-order low-pass."""

    def __init__(self, seconds: float, sfreq: float, shape: tuple[int, ...]) -> None:
        keep = np.exp(-1 / (seconds * sfreq))
        self._forward, self._backward = np.array([1 - keep]), np.array([1, -keep])
        self.state = np.zeros((1, *shape))

    def __call__(self, samples: Array) -> Array:
        smoothed, self.state = scipy.signal.lfilter(self._forward, self._backward, samples, axis=0, zi=self.state)
        return smoothed


class Notches:
    """At both mains frequencies and their second harmonics."""

    def __init__(self, sfreq: float, shape: tuple[int, ...]) -> None:
        lines = [hz for hz in MAINS_HZ if hz < sfreq / 2]
        self._sections = [scipy.signal.iirnotch(hz, hz / NOTCH_WIDTH_HZ, sfreq) for hz in lines]
        self._states = [np.zeros((2, *shape)) for _ in lines]

    def __call__(self, samples: Array) -> Array:
        for n, (forward, backward) in enumerate(self._sections):
            samples, self._states[n] = scipy.signal.lfilter(forward, backward, samples, axis=0, zi=self._states[n])
        return samples
