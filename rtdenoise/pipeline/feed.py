"""From the stream's samples to hops at the model's rate."""

from fractions import Fraction

import numpy as np

from rtdenoise.arrays import Array
from rtdenoise.pipeline.buffer import SampleBuffer, hold_over_holes
from rtdenoise.pipeline.plan import Plan
from rtdenoise.pipeline.resampling import Resampler, Unchanged


class Feed:
    """Every hop is computed alone and from fixed positions, so chunking can't change a single bit."""

    def __init__(self, plan: Plan, first: Array) -> None:
        """`first` is the run's first sample, which stands in for the time before it."""
        self._hop, self._consumed = plan.hop, 0  # Both at the model's rate.
        self._down = Resampler(plan.ratio, plan.width, max(plan.ratio, Fraction(1))) if plan.resamples else Unchanged()
        before = 1 - min(self._down.first_input(0), 0)
        self.first = hold_over_holes(first[:, None], np.full(len(first), np.nan))
        self.held = SampleBuffer(np.repeat(self.first, before, axis=1), -before)  # The stream, with its holes bridged.
        self._holes = SampleBuffer(np.empty((len(first), 0), bool))  # Where they were, since the last hop.

    @property
    def awaited(self) -> int:
        """How many more samples the next hop needs."""
        return self._down.inputs_needed(self._consumed + self._hop) - self.held.stop

    def append(self, chunk: Array) -> None:
        self.held.append(hold_over_holes(chunk, self.held.data[:, -1]))
        self._holes.append(~np.isfinite(chunk))

    def next_hop(self) -> tuple[Array, Array]:
        """Also which channels had a hole in it."""
        missing = self._advance()
        return self._down.render(self.held, self._consumed - self._hop, self._consumed), missing

    def _advance(self) -> Array:
        self._consumed += self._hop
        return np.asarray(self._holes.take(self._down.inputs_needed(self._consumed) - self._holes.start).any(axis=1))

    def skip_hop(self) -> Array:
        self._advance()
        return np.zeros((len(self.first), self._hop))

    def release(self, position: int) -> None:
        """Nobody else needs the samples before this position."""
        self.held.drop_before(min(position, self._down.first_input(self._consumed)) - 1)
