"""Short windowed-sinc resampling between any two rates.

Library resamplers take tens of samples of delay, or rational ratios only. This one can be short
because only the artifact estimate passes through it, never the signal that is published.
"""

from fractions import Fraction
from functools import lru_cache

import numpy as np

from rtdenoise.base.arrays import Array
from rtdenoise.base.buffer import SampleBuffer
from rtdenoise.stats.matrices import single_threaded_product


class Resampler:
    """Output sample n lies at input position n * step. Integers keep that exact for days."""

    def __init__(self, step: Fraction, width: int, stretch: Fraction = Fraction(1)) -> None:
        self._step, self._unit = step.numerator, step.denominator
        self._width, self._stretch = width, float(stretch)
        self._reach = int(width * stretch * self._unit)
        self._weights = lru_cache(maxsize=64)(self._make_weights)

    def __getstate__(self) -> dict[str, object]:
        return vars(self) | {"_weights": None}

    def __setstate__(self, state: dict[str, object]) -> None:
        vars(self).update(state, _weights=lru_cache(maxsize=64)(self._make_weights))

    def first_input(self, output: int) -> int:
        return (output * self._step - self._reach) // self._unit + 1

    def inputs_needed(self, outputs: int) -> int:
        return -(-((outputs - 1) * self._step + self._reach) // self._unit)

    def outputs_ready(self, inputs: int) -> int:
        return (inputs * self._unit - self._reach) // self._step + 1

    def _make_weights(self, phase: int, inputs: int, outputs: int) -> Array:
        positions = phase / self._unit + np.arange(outputs) * (self._step / self._unit)
        distance = (np.arange(inputs)[:, None] - positions) / self._stretch
        weights = np.sinc(distance) * np.cos(np.pi / 2 * np.minimum(np.abs(distance) / self._width, 1)) ** 1.5
        return weights / weights.sum(axis=0)  # So that an offset passes exactly.

    def render(self, source: SampleBuffer, start: int, stop: int) -> Array:
        first, end = self.first_input(start), self.inputs_needed(stop)
        weights = self._weights(start * self._step - first * self._unit, end - first, stop - start)
        return single_threaded_product(np.ascontiguousarray(source.span(first, end)), weights)


class Unchanged(Resampler):
    """Between equal rates."""

    def __init__(self) -> None:
        super().__init__(Fraction(1), 1)

    def render(self, source: SampleBuffer, start: int, stop: int) -> Array:
        return source.span(start, stop)
