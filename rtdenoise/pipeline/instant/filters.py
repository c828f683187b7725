"""Causal filters that cost little for a single sample, and give the same bits however the signal is chunked.

A call of `scipy.signal.lfilter` costs more than one of these, and each sample would need nine.
"""

from collections.abc import Sequence

import numpy as np

from rtdenoise.arrays import Array
from rtdenoise.pipeline.conditioning.settings import CONDITIONING
from rtdenoise.pipeline.instant.settings import INSTANT


class StateSpaceFilter:
    """s[n] = A s[n-1] + B x[n], and y[n] = C s[n] + D x[n], for each of many signals.

    Within a block s[n] = Aⁿ Σ A⁻ᵏ B x[k], so the recursion is a running sum, whose order is fixed.
    """

    def __init__(self, a: Array, b: Array, c: Array, d: float, sfreq: float, signals: int) -> None:
        block = round(INSTANT.period_seconds * sfreq)
        powers = [a]
        for _ in range(block - 1):
            powers.append(a @ powers[-1])
        self._into_sum = np.linalg.solve(powers, b[:, None])  # block x states x 1
        self._from_sum = c @ np.array(powers)  # block x outputs x states
        self._next_block, self._direct, self._position = powers[-1], d, 0
        self.sum = np.zeros((len(a), signals))  # Each column belongs to one signal.

    def __call__(self, samples: Array) -> Array:
        """From n x 1 x signals to n x outputs x signals."""
        start, room = self._position, len(self._into_sum) - self._position
        if len(samples) > room:
            starts = range(room, len(samples), len(self._into_sum))
            return np.concatenate([self(piece) for piece in np.split(samples, starts)])
        self._position = stop = start + len(samples)
        sums = self._into_sum[start:stop] * samples
        sums[0] += self.sum
        if len(sums) > 1:
            np.cumsum(sums, axis=0, out=sums)
        self.sum = sums[-1]
        filtered = self._from_sum[start:stop] @ sums
        if len(samples) == room:
            self.sum, self._position = self._next_block @ self.sum, 0
        if self._direct:
            filtered += self._direct * samples
        return filtered


def smoothers(
    seconds: Sequence[float], gains: Sequence[float], sfreq: float, signals: int
) -> StateSpaceFilter:
    """First-order low-passes, one for each output."""
    poles = np.exp(-1 / (np.array(seconds) * sfreq))
    return StateSpaceFilter(np.diag(poles), 1 - poles, np.diag(gains), 0, sfreq, signals)


def fast_highpass(sfreq: float, signals: int) -> StateSpaceFilter:
    pole = np.exp([-1 / (INSTANT.fast_from_seconds * sfreq)])
    return StateSpaceFilter(np.diag(pole), 1 - pole, -np.eye(1), 1, sfreq, signals)


def mains_notches(sfreq: float, signals: int) -> StateSpaceFilter:
    """A cascade of `scipy.signal.iirnotch`, as partial fractions. Each pair of poles is a damped rotation."""
    angles = 2 * np.pi / sfreq * np.array([hz for hz in CONDITIONING.mains_hz if hz < sfreq / 2 - 1.5])
    if not len(angles):
        return StateSpaceFilter(np.eye(1), np.zeros(1), np.zeros((1, 1)), 1, sfreq, signals)
    gain = 1 / (1 + np.tan(np.pi * INSTANT.notch_width_hz / sfreq))
    upper = gain * np.cos(angles) + 1j * np.sqrt(2 * gain - 1 - (gain * np.cos(angles)) ** 2)
    poles, zeros = np.append(upper, upper.conj()), np.exp(1j * np.append(angles, -angles))
    a, c = np.zeros((len(poles), len(poles))), np.zeros((1, len(poles)))
    for n, pole in enumerate(upper):
        residue = gain ** len(upper) * np.prod(1 - zeros / pole) / np.prod(1 - np.delete(poles, n) / pole)
        pair = slice(2 * n, 2 * n + 2)
        a[pair, pair] = [[pole.real, -pole.imag], [pole.imag, pole.real]]
        c[0, pair] = 2 * residue.real, -2 * residue.imag
    direct = float((gain ** len(upper) / np.prod(poles)).real)
    return StateSpaceFilter(a, np.tile([1.0, 0.0], len(upper)), c, direct, sfreq, signals)
