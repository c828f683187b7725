"""Noticing what is wrong with a live source, and saying it once."""

import logging
from collections.abc import Sequence

import numpy as np

from rtdenoise.base import units
from rtdenoise.base.arrays import Array
from rtdenoise.stream import clock
from rtdenoise.stream.channels import Channel

RATE_SECONDS = 7.5
CLOCK_TOLERANCE, STEADY = 0.05, 0.03  # Stamps against this machine's clock; and one stretch against the one before.
CHUNK_SECONDS, FEWEST_CHUNKS, MOSTLY = 3.0, 3, 0.7
SIZE_SECONDS, SIZE_CHANNELS = 2.0, 16
log = logging.getLogger("rtdenoise")


class RateWatch:
    """Compares the declared rate with the stamps, and the stamps with the time that really passes."""

    def __init__(self, name: str, rate: float) -> None:
        self._name, self._rate = name, rate
        self.measured: float | None = None
        self.wrong = False
        self.restart()

    def restart(self) -> None:
        """After a silence."""
        self._stamps: list[Array] = []
        self._began, self._count, self._pace = 0.0, 0, np.nan

    def see(self, stamps: Array, now: float) -> None:
        if not self._stamps:
            self._began, stamps = now, stamps[-1:]
        self._stamps.append(stamps)
        self._count += len(stamps)
        if self._count >= RATE_SECONDS * self._rate or (now - self._began >= RATE_SECONDS and self._count > 16):
            self._judge(np.concatenate(self._stamps), now - self._began)
            self._stamps, self._count = [], 0

    def _judge(self, stamps: Array, elapsed: float) -> None:
        span = max(float(stamps[-1] - stamps[0]), 1e-3)
        measured, pace = clock.measured_rate(stamps), span / max(elapsed, 1e-3)
        # A source may make up its stamps from the declared rate. A backlog looks alike, but doesn't keep a steady pace.
        if measured and abs(pace - 1) > CLOCK_TOLERANCE and abs(pace / self._pace - 1) < STEADY and elapsed > 1:
            measured *= pace
        self.measured, self._pace = measured, pace
        complaint = clock.rate_complaint(self._rate, measured, span)
        if complaint and not self.wrong:
            log.warning("%r %s", self._name, complaint)
        self.wrong = bool(complaint)


class ChunkWatch:
    """A sample can't leave the node before its chunk has arrived."""

    def __init__(self, name: str, budget_ms: float) -> None:
        self._name, self._budget = name, budget_ms / 1000
        self._total, self._long, self._said = 0.0, list[float](), False

    def see(self, waited: float, chunk_seconds: float) -> None:
        """`waited` is the time spent idle before this chunk, so a backlog doesn't count."""
        self._total += chunk_seconds
        self._long += [waited] * (waited > self._budget)
        if self._total >= CHUNK_SECONDS and (
            not self._long or len(self._long) >= FEWEST_CHUNKS or self._total > 3 * CHUNK_SECONDS
        ):
            if len(self._long) >= FEWEST_CHUNKS and sum(self._long) > MOSTLY * self._total and not self._said:
                self._said = True
                log.info(
                    "%r sends a chunk every %.0f ms, which is longer than the budget. That delay comes on top; shorten the source's chunks to avoid it.",
                    self._name,
                    1000 * np.median(self._long),
                )
            self._total, self._long = 0.0, []


class SizeWatch:
    """Checks the first seconds of EEG against the unit that the output will declare."""

    def __init__(self, name: str, channels: Sequence[Channel], rows: Sequence[int], rate: float) -> None:
        self._name, self._rate, self._pieces = name, rate, list[Array]()
        self._rows = [row for row in rows if channels[row].microvolts][:SIZE_CHANNELS]
        self._microvolts = np.array([channels[row].microvolts for row in self._rows])
        self._wanted = int(SIZE_SECONDS * rate) if self._rows else 0

    def see(self, samples: Array) -> None:
        if self._wanted <= 0:
            return
        self._pieces.append(samples[self._rows])
        self._wanted -= samples.shape[1]
        if self._wanted <= 0:
            size = units.usual_size(np.hstack(self._pieces) * self._microvolts[:, None], self._rate)
            self._pieces = []
            if complaint := units.size_complaint(size, float(np.median(self._microvolts))):
                log.warning("In its declared unit, %r %s", self._name, complaint)
