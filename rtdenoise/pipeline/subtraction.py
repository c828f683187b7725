"""Taking the estimate back to the stream's rate, and subtracting it from the delayed samples."""

import numpy as np

from rtdenoise.arrays import Array
from rtdenoise.pipeline.buffer import SampleBuffer
from rtdenoise.pipeline.estimator import Estimate
from rtdenoise.pipeline.plan import Plan
from rtdenoise.pipeline.resampling import Resampler, Unchanged


class Subtraction:
    def __init__(self, plan: Plan, first: Array) -> None:
        """`first` is channels x 1."""
        self._resamples = plan.resamples
        self._up = Resampler(1 / plan.ratio, plan.width) if plan.resamples else Unchanged()
        channels, start = len(first), -plan.lookahead - plan.width
        self.waiting = SampleBuffer(np.empty((channels, 0)))  # The samples as they came.
        # These three are at the model's rate.
        self._artifact = SampleBuffer(np.zeros((channels, plan.width)), start)
        self._high_band_share = SampleBuffer(np.zeros((channels, plan.width)), start)
        self._narrowband = SampleBuffer(np.repeat(first, -start, axis=1), start)

    def add(self, hop: Array, estimate: Estimate) -> None:
        self._artifact.append(estimate.artifact)
        if self._resamples:
            self._high_band_share.append(estimate.high_band_share)
            self._narrowband.append(hop)

    def emit(self, held: SampleBuffer) -> Array:
        """The waiting samples whose estimate is complete, cleaned. `held` has them with their holes bridged."""
        start, stop = self.waiting.start, self._up.outputs_ready(self._artifact.stop)
        if stop <= start:
            return self.waiting.data[:, :0]
        cleaned = self.waiting.take(stop - start)
        if self._artifact.data.any():
            cleaned = cleaned - self._up.render(self._artifact, start, stop)
            if self._resamples:
                high_band = held.span(start, stop) - self._up.render(self._narrowband, start, stop)
                high_band *= self._up.render(self._high_band_share, start, stop)
                np.subtract(cleaned, high_band, out=cleaned, where=np.isfinite(high_band))
        for buffer in (self._artifact, self._high_band_share, self._narrowband):
            buffer.drop_before(min(self._up.first_input(stop), buffer.stop))
        return cleaned
