"""Cutting the stream into hops."""

from fractions import Fraction
from typing import NamedTuple

import numpy as np

from rtdenoise.base.arrays import Array
from rtdenoise.base.buffer import SampleBuffer, hold_over_holes
from rtdenoise.pipeline.intake.pulses import PulseBridge
from rtdenoise.pipeline.intake.resampling import Resampler, Unchanged
from rtdenoise.pipeline.setup.plan import Plan

ADAPT_SAMPLES = 64  # How often the pulse limits are set, at the model's rate.


class Hop(NamedTuple):
    samples: Array  # rows x hop, at the model's rate
    newest: Array  # What it took of the stream, with the sample before
    # These two have a flag for each row, and are None in a smooth hop.
    missing: Array | None  # NaN was bridged.
    stepped: Array | None  # It jumped, far more suddenly than eyes or muscles move, and stayed there.


class Intake:
    """Every hop is computed alone and from fixed positions, so chunking can't change a single bit."""

    def __init__(self, plan: Plan, first: Array) -> None:
        """`first` is the segment's first sample, which stands in for the time before it."""
        self._hop, self._consumed = plan.hop, 0  # Both at the model's rate.
        stretch = max(plan.ratio, Fraction(1))
        self._resampler = Resampler(plan.ratio, plan.width, stretch) if plan.resamples else Unchanged()
        before = 1 - min(self._resampler.first_input(0), 0)
        self.first = hold_over_holes(first[:, None], np.full(len(first), np.nan)).copy()
        self._last = self.first
        self._pulses = PulseBridge(plan.sfreq, self.first[:, 0])
        self.raw = SampleBuffer(np.empty((len(first), 0)))  # The samples as they came, until they leave.
        self.bridged = SampleBuffer(np.repeat(self.first, before, axis=1), -before)
        self._needed = self._resampler.inputs_needed(self._hop)

    @property
    def awaited(self) -> int:
        """How many more samples the next hop needs."""
        return self._needed - self.raw.stop

    def next_hop(self) -> Hop:
        new, missing, stepped = self.raw.span(self.bridged.stop, self._needed), None, None
        if not self._pulses.is_smooth(new):
            missing = np.asarray(~np.isfinite(new).all(axis=1))
            new = self._pulses.bridge(new)
            stepped = self._pulses.stepped
        newest = np.concatenate([self._last, self.raw.span(self.bridged.stop, self._needed)], axis=1)
        self._last = newest[:, -1:]
        self.bridged.append(new)
        start, self._consumed = self._consumed, self._consumed + self._hop
        if start % ADAPT_SAMPLES < self._hop:
            self._pulses.adapt(new)
        self._needed = self._resampler.inputs_needed(self._consumed + self._hop)
        return Hop(self._resampler.render(self.bridged, start, self._consumed), newest, missing, stepped)

    def release(self) -> None:
        """Drops the bridged samples that neither the next hop nor a waiting sample needs."""
        self.bridged.drop_before(min(self.raw.start, self._resampler.first_input(self._consumed)) - 1)

    def mirror_image(self, count: int) -> Array:
        """Of the last samples, to stand in for those that will never come."""
        rest = hold_over_holes(self.raw.span(self.bridged.stop, self.raw.stop), self.bridged.data[:, -1])
        return np.pad(np.hstack([self.bridged.data, rest]), ((0, 0), (0, count)), mode="reflect")[:, -count:]
