"""Telling EEG from counters, triggers and sensors by the signal, where descriptions don't say."""

import numpy as np

from rtdenoise.arrays import Array
from rtdenoise.pipeline.buffer import SampleBuffer

FLAT = "flat so far"
FIRST_LOOK, LOOK = 24, 250  # In samples at about 250 Hz. The first must fit inside a latency budget.
SCALE_RANGE = (1 / 50, 1000)


def reasons_to_pass(samples: Array) -> list[str]:
    """For each row, why it is not EEG, or an empty string."""
    steps = np.diff(np.clip(np.nan_to_num(samples), -1e100, 1e100), axis=1)
    size, usual_step = np.median(np.abs(steps), axis=1), np.median(steps, axis=1, keepdims=True)
    tests = {
        FLAT: ~steps.any(axis=1),
        "signal moves in steps": (steps == 0).mean(axis=1) > 0.6,
        "signal counts up": (steps >= 0).all(axis=1) | (np.isclose(steps, usual_step, 1e-6, 0).mean(axis=1) > 0.8),
    }
    lively = ~np.any(list(tests.values()), axis=0)
    if lively.sum() >= 3:
        relative = size / np.median(size[lively])
        tests["signal is on another scale"] = (relative < SCALE_RANGE[0]) | (relative > SCALE_RANGE[1])
    return [next((reason for reason, failed in tests.items() if failed[n]), "") for n in range(len(samples))]


class SignalJudge:
    """Looks at fixed stretches of the stream, so that its verdicts don't depend on chunking.

    The first look is short and stands until two longer ones agree. That verdict is final, except
    that a flat channel may yet come alive.
    """

    def __init__(self, channels: int, rate: float) -> None:
        self._stride = max(1, round(rate / 250))
        self._samples = SampleBuffer(np.empty((channels, 0)))
        self._received = 0
        self._verdict: list[str] | None = None if channels else []
        self._previous: list[str | None] = [None] * channels
        self._open = set(range(channels))

    @property
    def ready(self) -> bool:
        return self._verdict is not None

    def push(self, chunk: Array, last: bool = False) -> list[tuple[int, list[str]]]:
        """New verdicts, each with the position from which it holds. `last` forces a first one."""
        if not self._open:
            return []
        self._samples.append(chunk[:, -self._received % self._stride :: self._stride])
        self._received += chunk.shape[1]
        changes = []
        if self._verdict is None and (self._samples.stop >= FIRST_LOOK or (last and self._received)):
            first = self._samples.span(0, FIRST_LOOK)
            self._verdict = reasons_to_pass(first) if first.shape[1] > 2 else [FLAT] * len(first)
            changes.append((0, list(self._verdict)))
        while self._verdict is not None and self._samples.data.shape[1] >= LOOK:
            reasons, before = reasons_to_pass(self._samples.take(LOOK)), list(self._verdict)
            for n in [n for n in self._open if reasons[n] == self._previous[n] != FLAT]:
                self._verdict[n] = reasons[n]
                self._open.remove(n)
            self._previous = list(reasons)
            if self._verdict != before:
                changes.append((self._samples.start * self._stride, list(self._verdict)))
        return changes
