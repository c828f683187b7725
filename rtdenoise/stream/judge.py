"""Telling EEG from counters, triggers and sensors by the signal, where descriptions don't say."""

import logging

import numpy as np

from rtdenoise.base.arrays import Array
from rtdenoise.base.buffer import SampleBuffer
from rtdenoise.base.errors import listed
from rtdenoise.base.units import without_lines
from rtdenoise.stream.channels import Selection, Why

Verdict = list[Why | None]  # For each doubtful channel. None means EEG.
FIRST_LOOK, LOOK = 24, 250  # In samples at about 250 Hz. The first must fit inside a latency budget.
SCALE_RANGE = (1 / 50, 1000)
COLOURED = 0.5  # The correlation of neighbouring samples.
MOST_NAMED, MOST_GUESSED = 16, 64
ALIKE_SCALE, LOOKS_TO_REVISE, UNLIKE_LOOK = 5, 3, 0.25
log = logging.getLogger("rtdenoise")


def _usual_size(sizes: Array, lively: Array, coloured: Array, named: Array) -> float | None:
    """Of the channels that are most surely EEG. An open input's hum or hiss has no vote while there is one like EEG."""
    if not (lively & named).any() and lively.sum() < 3:
        return None
    return float(np.median(sizes[next(voters for voters in (lively & named, lively & coloured, lively) if voters.any())]))


def examine(samples: Array, rate: float, named: Array, voting: int) -> tuple[Verdict, Array]:
    """For each row: why it is not EEG, if it is not; and whether it is much like the EEG beside it.

    `named` rows have electrodes' names, and only the first `voting` rows say how large EEG is.
    """
    samples = np.clip(np.nan_to_num(samples), -1e100, 1e100)
    steps = np.diff(samples, axis=1)
    usual_step = np.median(steps, axis=1, keepdims=True)
    tests = {
        Why.FLAT: ~steps.any(axis=1),
        Why.STEPS: (steps == 0).mean(axis=1) > 0.6,
        Why.COUNTS: (steps >= 0).all(axis=1) | (np.isclose(steps, usual_step, 1e-6, 0).mean(axis=1) > 0.8),
    }
    signal = without_lines(samples, rate) if samples.shape[1] >= FIRST_LOOK else samples
    sizes, lively = np.median(np.abs(np.diff(signal, axis=1)), axis=1), ~np.any(list(tests.values()), axis=0)
    coloured = np.sum(signal[:, 1:] * signal[:, :-1], axis=1) > COLOURED * np.sum(signal**2, axis=1)
    alike = lively & coloured
    if usual := _usual_size(sizes, lively & (np.arange(len(sizes)) < voting), coloured, named):
        tests[Why.SCALE] = (sizes < SCALE_RANGE[0] * usual) | (sizes > SCALE_RANGE[1] * usual)
        alike &= (ALIKE_SCALE * sizes > usual) & (sizes < ALIKE_SCALE * usual)
    return [next((reason for reason, failed in tests.items() if failed[n]), None) for n in range(len(samples))], alike


class SignalJudge:
    """Looks at fixed stretches of the stream, so that its verdicts don't depend on chunking.

    The first look is short and stands until two longer ones agree. A channel that then is EEG stays so, and its faults are
    the electrode's. Any other is watched for good: it is cleaned once it is much like the EEG, and until it fails again.
    """

    def __init__(self, selection: Selection, rate: float) -> None:
        count, named = len(selection.doubtful), sorted(set(selection.candidates) - set(selection.doubtful))[:MOST_NAMED]
        self._rows, self._voting = [*selection.doubtful, *named, *selection.guessed[:MOST_GUESSED]], count + len(named)
        self._named, self._names = np.isin(self._rows, named), selection.names
        declared = [selection.channels[row].microvolts for row in self._rows]
        known = all(declared[: self._voting])
        self._scales = np.array([scale if known and scale else 1.0 for scale in declared])[:, None]
        self._stride = max(1, round(rate / 250))
        self._rate = rate / self._stride
        self._samples = SampleBuffer(np.empty((len(self._rows), 0)))
        self._received = 0
        self._verdict: Verdict | None = None if count else []
        self._previous: Verdict = [Why.FLAT] * count  # A flat look settles nothing.
        self._open, self._ruled_out = set(range(count)), set[int]()
        self._unwarned = set(range(self._voting, len(self._rows)))
        self._alike_for = np.zeros(len(self._rows))  # In looks.

    @property
    def ready(self) -> bool:
        return self._verdict is not None

    def push(self, chunk: Array, last: bool = False) -> list[tuple[int, Verdict]]:
        """New verdicts, each with the position from which it holds. `last` forces a first one."""
        if not self._open and not self._unwarned:
            return []
        self._samples.append(chunk[self._rows, -self._received % self._stride :: self._stride] * self._scales)
        self._received += chunk.shape[1]
        changes = []
        if self._verdict is None and (self._samples.stop >= FIRST_LOOK or (last and self._received)):
            first, count = self._samples.span(0, FIRST_LOOK), len(self._previous)
            self._verdict = (
                examine(first, self._rate, self._named, self._voting)[0][:count] if first.shape[1] > 2 else [Why.FLAT] * count
            )
            changes.append((0, list(self._verdict)))
        while self._verdict is not None and self._samples.data.shape[1] >= LOOK:
            before = list(self._verdict)
            self._look(self._verdict)
            if self._verdict != before:
                changes.append(((self._samples.start - 1) * self._stride + 1, list(self._verdict)))
        return changes

    def _look(self, verdict: Verdict) -> None:
        reasons, alike = examine(self._samples.take(LOOK), self._rate, self._named, self._voting)
        # A look that is just not like the others may hold an artifact, and takes back only a little.
        counted = np.clip(self._alike_for + np.where(alike, 1, -UNLIKE_LOOK), 0, LOOKS_TO_REVISE)
        self._alike_for = counted * [not reason for reason in reasons]
        for n in [n for n in self._open if reasons[n] == self._previous[n] != Why.FLAT]:
            if reasons[n]:
                verdict[n] = reasons[n]
                self._ruled_out.add(n)
            elif n not in self._ruled_out:
                verdict[n] = None
                self._open.remove(n)
            elif self._alike_for[n] >= LOOKS_TO_REVISE:
                verdict[n] = None
        self._previous = list(reasons[: len(verdict)])
        if suspects := [n for n in sorted(self._unwarned) if self._alike_for[n] >= LOOKS_TO_REVISE]:
            self._unwarned -= set(suspects)
            names = listed([self._names[self._rows[n]] for n in suspects])
            log.warning(
                "Left uncleaned for their labels, types or units, though they look like EEG: %s. Name the EEG with --channels, or these with --exclude.",
                names,
            )
