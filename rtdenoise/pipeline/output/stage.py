"""Taking the estimate back to the stream's rate, and subtracting it from the delayed samples."""

from typing import NamedTuple

import numpy as np

from rtdenoise.backends.model import BLOCK
from rtdenoise.base.arrays import Array
from rtdenoise.base.buffer import SampleBuffer
from rtdenoise.pipeline.conditioning.settings import TINY
from rtdenoise.pipeline.intake.resampling import Resampler
from rtdenoise.pipeline.output.band_limit import BandLimit
from rtdenoise.pipeline.output.span import Span
from rtdenoise.pipeline.setup.plan import Plan

SECOND_DIFFERENCE = np.diff(np.eye(BLOCK), 2)


def _high_band_share(signal: Array, artifact: Array) -> Array:
    """Muscle is broadband, so above the model's band it gets the share removed from the top of that band."""
    whole, removed = (x.reshape(-1, BLOCK) @ SECOND_DIFFERENCE for x in (signal, artifact))
    share = np.vecdot(whole, removed) / (np.vecdot(whole, whole) + TINY**2)
    return np.minimum(np.maximum(share, 0), 1).repeat(BLOCK).reshape(artifact.shape)


class Limits(NamedTuple):
    """What the stream obeys, and so the estimate must. Neither holds where each row is cleaned alone."""

    band: BandLimit | None
    span: Span | None


class Removal(NamedTuple):
    artifact: Array  # For the hop that ended `lookahead` samples ago.
    history: Array  # The conditioned signal, up to the newest hop.


class Output:
    def __init__(self, plan: Plan, raw: SampleBuffer, bridged: SampleBuffer, limits: Limits) -> None:
        """The buffers are the intake's. Samples are taken from `raw` as they leave."""
        self._plan, self._raw, self._bridged, self._limits = plan, raw, bridged, limits
        self._resampler = Resampler(1 / plan.ratio, plan.width) if plan.resamples else None
        self._rows, self._early = len(raw.data), plan.lookahead  # Estimates begin before the first sample.
        # At the model's rate: the artifacts, then the high band's shares, then the signals.
        before = np.zeros((3 * self._rows, plan.width))
        before[2 * self._rows :] = bridged.data[:, :1]
        self._low_rate = SampleBuffer(before, -plan.lookahead - plan.width)
        self._nonzero_until = self._low_rate.start
        self._ahead = SampleBuffer(np.repeat(bridged.data[:, :1], plan.lookahead, axis=1))

    def push(self, hop: Array, removal: Removal | None) -> Array:
        """Returns the samples whose estimate is now complete, cleaned."""
        size = self._plan.hop
        if self._resampler is None:
            early, self._early = min(self._early, size), max(self._early - size, 0)
            return self._without(removal.artifact[:, early:] if removal else None, size - early)
        self._ahead.append(hop)
        low_rate = np.zeros((3, self._rows, size))
        low_rate[2] = self._ahead.take(size)
        if removal:
            artifact, history = removal
            stop, self._nonzero_until = history.shape[1] - self._plan.lookahead, self._low_rate.stop + size
            low_rate[0], low_rate[1] = artifact, _high_band_share(history[:, stop - size : stop], artifact)
        self._low_rate.append(low_rate.reshape(-1, size))
        return self._emit(self._resampler)

    def _emit(self, resampler: Resampler) -> Array:
        start, stop = self._raw.start, resampler.outputs_ready(self._low_rate.stop)
        if stop <= start:
            return self._raw.data[:, :0]
        artifact = None
        if self._low_rate.start < self._nonzero_until:
            rendered = resampler.render(self._low_rate, start, stop)
            artifact, share, narrowband = rendered.reshape(3, self._rows, -1)
            high_band = (self._bridged.span(start, stop) - narrowband) * share
            np.add(artifact, high_band, out=artifact, where=np.isfinite(high_band))
        self._low_rate.drop_before(min(resampler.first_input(stop), self._low_rate.stop))
        return self._without(artifact, stop - start)

    def _without(self, artifact: Array | None, count: int) -> Array:
        band, span = self._limits
        if artifact is None and not (band and band.ringing):
            return self._raw.take(count).copy()
        artifact = np.zeros((self._rows, count)) if artifact is None else artifact
        if band:
            artifact = band.limited(artifact, self._bridged.span(self._raw.start, self._bridged.stop))
        if span and not span.known:
            artifact = np.zeros(artifact.shape)
        elif span and span.constraints:
            artifact = span.constraints.imposed(artifact.T).T
        return self._raw.take(count) - artifact
