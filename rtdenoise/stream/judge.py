"""Telling EEG from counters, triggers and sensors by the signal, where descriptions don't say."""

from collections.abc import Sequence

import numpy as np

from rtdenoise.arrays import Array
from rtdenoise.buffer import SampleBuffer
from rtdenoise.stream.channels import Channel, Selection
from rtdenoise.units import without_lines

FLAT, STEPS, COUNTS = "flat so far", "signal moves in steps", "signal counts up"
FIRST_LOOK, LOOK = 24, 250  # In samples at about 250 Hz. The first must fit inside a latency budget.
SCALE_RANGE = (1 / 50, 1000)
COLOURED = 0.5  # The correlation of neighbouring samples.
MOST_NAMED = 16


def _usual_size(signal: Array, sizes: Array, lively: Array, named: Array) -> float | None:
    """Of the channels that are most surely EEG. An open input's hum or hiss has no vote while there is one like EEG."""
    coloured = np.sum(signal[:, 1:] * signal[:, :-1], axis=1) > COLOURED * np.sum(signal**2, axis=1)
    if not (lively & named).any() and lively.sum() < 3:
        return None
    return float(np.median(sizes[next(voters for voters in (lively & named, lively & coloured, lively) if voters.any())]))


def reasons_to_pass(samples: Array, rate: float, named: Array) -> list[str]:
    """For each row, why it is not EEG, or an empty string. `named` rows have electrodes' names."""
    samples = np.clip(np.nan_to_num(samples), -1e100, 1e100)
    steps = np.diff(samples, axis=1)
    usual_step = np.median(steps, axis=1, keepdims=True)
    tests = {
        FLAT: ~steps.any(axis=1),
        STEPS: (steps == 0).mean(axis=1) > 0.6,
        COUNTS: (steps >= 0).all(axis=1) | (np.isclose(steps, usual_step, 1e-6, 0).mean(axis=1) > 0.8),
    }
    signal = without_lines(samples, rate) if samples.shape[1] >= FIRST_LOOK else samples
    sizes = np.median(np.abs(np.diff(signal, axis=1)), axis=1)
    if usual := _usual_size(signal, sizes, ~np.any(list(tests.values()), axis=0), named):
        tests["signal is on another scale"] = (sizes < SCALE_RANGE[0] * usual) | (sizes > SCALE_RANGE[1] * usual)
    return [next((reason for reason, failed in tests.items() if failed[n]), "") for n in range(len(samples))]


class SignalJudge:
    """Looks at fixed stretches of the stream, so that its verdicts don't depend on chunking.

    The first look is short and stands until two longer ones agree. That verdict is final, except
    that a flat channel may yet come alive.
    """

    def __init__(self, channels: Sequence[Channel], selection: Selection, rate: float) -> None:
        count = len(selection.doubtful)
        self._rows = [*selection.doubtful, *sorted(set(selection.candidates) - set(selection.doubtful))[:MOST_NAMED]]
        self._named = np.arange(len(self._rows)) >= count
        declared = [channels[row].microvolts for row in self._rows]
        self._scales = np.array(declared if all(declared) else [1.0] * len(declared))[:, None]
        self._stride = max(1, round(rate / 250))
        self._rate = rate / self._stride
        self._samples = SampleBuffer(np.empty((len(self._rows), 0)))
        self._received = 0
        self._verdict: list[str] | None = None if count else []
        self._previous: list[str | None] = [None] * count
        self._open = set(range(count))

    def _reasons(self, samples: Array) -> list[str]:
        reasons = reasons_to_pass(samples, self._rate, self._named) if samples.shape[1] > 2 else [FLAT] * len(samples)
        return reasons[: len(self._previous)]

    @property
    def ready(self) -> bool:
        return self._verdict is not None

    def push(self, chunk: Array, last: bool = False) -> list[tuple[int, list[str]]]:
        """New verdicts, each with the position from which it holds. `last` forces a first one."""
        if not self._open:
            return []
        self._samples.append(chunk[self._rows, -self._received % self._stride :: self._stride] * self._scales)
        self._received += chunk.shape[1]
        changes = []
        if self._verdict is None and (self._samples.stop >= FIRST_LOOK or (last and self._received)):
            self._verdict = self._reasons(self._samples.span(0, FIRST_LOOK))
            changes.append((0, list(self._verdict)))
        while self._verdict is not None and self._samples.data.shape[1] >= LOOK:
            reasons, before = self._reasons(self._samples.take(LOOK)), list(self._verdict)
            for n in [n for n in self._open if reasons[n] == self._previous[n] != FLAT]:
                self._verdict[n] = reasons[n]
                self._open.remove(n)
            self._previous = list(reasons)
            if self._verdict != before:
                changes.append(((self._samples.start - 1) * self._stride + 1, list(self._verdict)))
        return changes
