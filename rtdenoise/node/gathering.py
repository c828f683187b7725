"""Waiting for as many samples as are worth waking for. Some sources send each one alone."""

import time

import numpy as np

from rtdenoise.base.arrays import Array
from rtdenoise.lsl.transport import Inlet
from rtdenoise.pipeline.setup.modes import LEAST_INSTANT_MS

MANY_CHUNKS, CHUNK_MEMORY = 3, 0.9
INSTANT_SECONDS, LATE_SECONDS = 0.004, 0.0005  # Instant mode cleans so much at a time, unless a sample is this late.


def instant_batch(rate: float, budget_ms: float) -> int:
    """A budget that is all needed for computing leaves nothing to wait with."""
    affordable = budget_ms - LEAST_INSTANT_MS >= 1000 * (INSTANT_SECONDS + LATE_SECONDS)
    return max(1, int(INSTANT_SECONDS * rate) * affordable)


class Gatherer:
    def __init__(self, rate: float, batch: int) -> None:
        """`batch` is above 1 only in instant mode."""
        self._rate, self._batch = rate, batch
        self._pieces: list[tuple[Array, Array, Array]] = []
        self._chunk_size, self.arrived = 1.0, 0.0  # The largest of late, and when the last one came.
        self.awaited = 0  # Until a hop is complete.

    def __bool__(self) -> bool:
        return bool(self._pieces)

    def pull(self, source: Inlet, timeout: float) -> int:
        """A hop's first chunk shows when it began. The rest is awaited in one call, unless chunks are large."""
        wanted = self.awaited if self._pieces and self.awaited > MANY_CHUNKS * self._chunk_size else 1
        if self._batch > 1 and (left := self.arrived + self._batch / self._rate + LATE_SECONDS - time.perf_counter()) > 0:
            wanted, timeout = self._batch, min(timeout, left)
        samples, stamps = source.pull(timeout, wanted)
        if count := len(stamps):
            before, self.arrived = self.arrived, time.perf_counter()
            if wanted > 1:
                arrivals = np.minimum(before + np.arange(1, count + 1) / self._rate, self.arrived)
            else:
                arrivals, self._chunk_size = np.full(count, self.arrived), max(count, CHUNK_MEMORY * self._chunk_size)
            self._pieces.append((samples, stamps, arrivals))
            self.awaited -= count
        return count

    def take(self) -> tuple[Array, ...]:
        """The samples, their stamps, and when they came."""
        pieces, self._pieces = self._pieces, []
        return pieces[0] if len(pieces) == 1 else tuple(np.concatenate(part, axis=-1) for part in zip(*pieces, strict=True))
