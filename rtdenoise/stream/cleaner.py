"""Cleaning a device's stream: EEG is cleaned, and all else comes out bit for bit beside it."""

import logging
from collections import deque
from collections.abc import Sequence

import numpy as np
from numpy.typing import DTypeLike

from rtdenoise.arrays import Array
from rtdenoise.model import Model
from rtdenoise.pipeline.buffer import SampleBuffer
from rtdenoise.pipeline.denoiser import Denoiser, check_size
from rtdenoise.settings import CleanSettings
from rtdenoise.stream.channels import Channel, describe, select
from rtdenoise.stream.gaps import GapCounts, GapFinder
from rtdenoise.stream.judge import SignalJudge

log = logging.getLogger("rtdenoise")


def _in_format(values: Array, dtype: np.dtype) -> Array:
    if dtype.kind == "f":
        return values
    limits = np.iinfo(dtype)
    return np.clip(np.rint(values), limits.min, limits.max if dtype.itemsize < 8 else np.nextafter(float(limits.max), 0)).astype(
        dtype
    )


class StreamCleaner:
    """The live node and `clean` both run this, and so give the same numbers."""

    def __init__(
        self,
        channels: Sequence[Channel],
        rate: float,
        dtype: DTypeLike,
        settings: CleanSettings,
        model: Model,
        counts: GapCounts | None = None,
    ) -> None:
        check_size(rate, len(channels))
        self.selection = select(channels, rate, settings.channels, settings.exclude)
        self._rows = np.array(self.selection.candidates)
        self.denoiser = Denoiser(
            rate,
            len(self._rows),
            model,
            settings.latency_ms,
            settings.backend,
            strength=settings.strength,
            remove=settings.remove,
        )
        self._filter = None
        if settings.highpass or settings.notch:
            from rtdenoise.stream.filters import OutputFilter  # scipy.signal adds a second to the start.

            self._filter = OutputFilter(rate, len(self._rows), settings.highpass, settings.notch)
        self._gaps = GapFinder(rate, counts or GapCounts())
        self._judge = SignalJudge(len(self.selection.doubtful), rate)
        self._verdicts: deque[tuple[int, list[str]]] = deque()
        self._raw = SampleBuffer(np.empty((len(channels), 0), dtype))
        self._cleaned = SampleBuffer(np.empty((len(self._rows), 0)))
        self._adopt([""] * len(self.selection.doubtful), announce=self._judge.ready)

    def _adopt(self, verdict: list[str], announce: bool = True) -> None:
        self.passed = self.selection.passed | {n: why for n, why in zip(self.selection.doubtful, verdict, strict=True) if why}
        self._active = np.array([row not in self.passed for row in self._rows])
        if announce:
            log.info("Channels: %s.", describe(self.selection.names, self.passed))

    @property
    def artifact_level(self) -> Array:
        """For each candidate channel; NaN where it is not being cleaned."""
        return np.where(self._active, self.denoiser.artifact_level, np.nan)

    def process(self, chunk: Array, stamps: Array | None = None) -> Array:
        """Takes channels x n in the stream's format. Returns the next samples, in order."""
        self._raw.append(chunk)
        self._verdicts += self._judge.push(chunk[self.selection.doubtful])
        eeg, breaks = chunk[self._rows], [] if stamps is None else self._gaps.breaks(stamps)
        for n, piece in enumerate(np.split(eeg, breaks, axis=1) if breaks else [eeg]):
            if n:
                self._end_run()
            self._keep(self.denoiser.process(piece))
        return self._release()

    def flush(self) -> Array:
        self._verdicts += self._judge.push(self._raw.data[self.selection.doubtful, :0], last=True)
        self._end_run()
        return self._release()

    def _keep(self, cleaned: Array) -> None:
        self._cleaned.append(self._filter.process(cleaned) if self._filter else cleaned)

    def _end_run(self) -> None:
        self._keep(self.denoiser.flush())
        if self._filter:
            self._filter.reset()

    def _release(self) -> Array:
        start = self._raw.start
        stop = self._cleaned.stop if self._judge.ready else start
        out = self._raw.take(stop - start).copy()
        while (at := self._cleaned.start) < stop:
            while self._verdicts and self._verdicts[0][0] <= at:
                self._adopt(self._verdicts.popleft()[1])
            until = min(stop, self._verdicts[0][0]) if self._verdicts else stop
            out[self._rows[self._active], at - start : until - start] = _in_format(
                self._cleaned.take(until - at)[self._active], out.dtype
            )
        return out
