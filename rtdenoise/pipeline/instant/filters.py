"""Causal filters that cost little for a single sample, and give the same bits however the signal is chunked.

A call of `scipy.signal.lfilter` costs more than one of these, and each sample would need nine.
"""

from itertools import accumulate

import numpy as np

from rtdenoise.base.arrays import Array
from rtdenoise.pipeline.conditioning.settings import CONDITIONING
from rtdenoise.pipeline.instant.settings import INSTANT
from rtdenoise.stats.biquads import advance, notch


class BlockRecursion:
    """Within a block, s[n] = A s[n-1] + B x[n] is Aⁿ Σ A⁻ᵏ B x[k]: a running sum, whose order is fixed."""

    def __init__(self, sfreq: float) -> None:
        self._block, self._position = round(INSTANT.period_seconds * sfreq), 0
        self.sum: Array = np.zeros(())

    def __call__(self, samples: Array) -> Array:
        start, room = self._position, self._block - self._position
        if len(samples) > room:
            starts = range(room, len(samples), self._block)
            return np.concatenate([self(piece) for piece in np.split(samples, starts)])
        self._position = start + len(samples)
        filtered = self._filter(samples, slice(start, self._position))
        if len(samples) == room:
            self.sum, self._position = self._state_after_block(), 0
        return filtered

    def _running_sums(self, terms: Array) -> Array:
        if len(terms) == 1:
            self.sum = terms + self.sum
            return self.sum
        terms[:1] += self.sum
        self.sum = np.cumsum(terms, axis=0, out=terms)[-1:]
        return terms

    def _filter(self, samples: Array, span: slice) -> Array:
        raise NotImplementedError

    def _state_after_block(self) -> Array:
        raise NotImplementedError


class Smoothers(BlockRecursion):
    """First-order low-passes. Samples are n x ..., and `seconds` broadcasts against one sample."""

    def __init__(self, seconds: Array, sfreq: float) -> None:
        super().__init__(sfreq)
        pole = np.exp(-1 / (seconds * sfreq))
        self._powers = np.cumprod(np.broadcast_to(pole, (self._block, *pole.shape)), axis=0)
        self._into_sum = (1 - pole) / self._powers

    def _filter(self, samples: Array, span: slice) -> Array:
        return self._running_sums(samples * self._into_sum[span]) * self._powers[span]

    def _state_after_block(self) -> Array:
        return self.sum * self._powers[-1]


class MainsNotches(BlockRecursion):
    """A notch at each mains line, in cascade. Samples are n x 1 x signals."""

    def __init__(self, sfreq: float) -> None:
        super().__init__(sfreq)
        lines = [hz for hz in CONDITIONING.mains_hz if hz < (sfreq - INSTANT.notch_width_hz) / 2]
        # One step from each unit state, and from a unit sample, gives the state-space matrices.
        states, (output,) = np.split(np.eye(2 * len(lines) + 1), [-1])
        for n, hz in enumerate(lines):
            output = advance(notch(hz, INSTANT.notch_width_hz, sfreq), output, states[2 * n : 2 * n + 2])
        turn = states[:, :-1]
        powers = np.array(list(accumulate([turn] * self._block, np.matmul, initial=np.eye(len(turn)))))
        self._into_sum = np.linalg.solve(powers[1:], states[None, :, -1:])
        self._from_sum, self._next_block = output[None, :-1] @ powers[:-1], powers[-1]
        self._direct = output[-1] - (self._from_sum[0] @ self._into_sum[0]).item()

    def _filter(self, samples: Array, span: slice) -> Array:
        sums = self._running_sums(self._into_sum[span] * samples)
        return self._from_sum[span] @ sums + self._direct * samples

    def _state_after_block(self) -> Array:
        return self._next_block @ self.sum
