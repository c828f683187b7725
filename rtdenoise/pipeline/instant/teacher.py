"""The ordinary pipeline, run behind the stream, and the lessons drawn from it. This is the worker thread's part."""

from collections import deque
from dataclasses import dataclass

import numpy as np

from rtdenoise.arrays import Array
from rtdenoise.pipeline.buffer import SampleBuffer
from rtdenoise.pipeline.groups import Groups
from rtdenoise.pipeline.instant import layers
from rtdenoise.pipeline.instant.filters import Notches, Smoother, load_filters
from rtdenoise.pipeline.instant.layers import Directions
from rtdenoise.pipeline.instant.learning import Learner
from rtdenoise.pipeline.run import Finding, Run
from rtdenoise.pipeline.threads import one_blas_thread

PERIOD_SECONDS = 0.125  # A lesson is drawn from this much signal, and takes effect this much later.
BASELINE_SECONDS = 1.5
BASELINE_LAG = 3  # In periods: how stale a baseline is by the time it is used.
SOUND_AFTER = 3  # Periods without a fault.
WILD = 150  # In deviations. Such a sample is a fault, and is neither read nor changed.
NEW_UNIT = 1e4  # In power.


@dataclass(frozen=True)
class Lesson:
    slow: Directions
    fast: Directions
    baseline: Array  # groups x channels
    wild: Array  # groups x channels: how far from the baseline a sample may lie
    findings: list[Finding]


class Knowledge:
    """What outlives a gap."""

    def __init__(self, groups: Groups) -> None:
        load_filters()
        self.groups = groups
        self.slow, self.fast = (Learner(layer, groups.count, groups.size) for layer in (layers.SLOW, layers.FAST))


class Teacher:
    def __init__(self, run: Run, knowledge: Knowledge, sfreq: float, origin: Array) -> None:
        """Signals are taken relative to `origin` (groups x channels), so that an offset doesn't ring in the notches."""
        self._run, self._knowledge, self._sfreq, self._origin = run, knowledge, sfreq, origin
        self._raw = SampleBuffer(np.empty((knowledge.groups.rows, 0)))
        shape = (2, *origin.shape)  # What was kept, and what was removed.
        self._notches, self._slow_part = Notches(sfreq, shape), Smoother(layers.FAST_FROM_SECONDS, sfreq, shape)
        self._baselines = deque([np.zeros(origin.shape)], maxlen=BASELINE_LAG)
        self._sound_for = np.zeros(origin.shape, int)

    def first_lesson(self) -> Lesson:
        slow, fast = (Directions.none(layer, *self._origin.shape) for layer in (layers.SLOW, layers.FAST))
        return Lesson(slow, fast, self._baselines[-1], np.zeros(self._origin.shape), [])

    def teach(self, period: Array, bypass: bool) -> Lesson:
        knowledge, gather = self._knowledge, self._knowledge.groups.gather
        self._raw.append(period)
        cleaned = self._run.process(period, bypass)
        raw, findings = self._raw.take(cleaned.shape[1]), self._run.findings
        with one_blas_thread(), np.errstate(invalid="ignore", over="ignore"):
            if cleaned.size:
                fine = np.all([finding.sound for finding in findings], axis=0) & np.isfinite(cleaned).all(axis=1)
                self._learn(gather(cleaned), gather(raw), gather(fine) & knowledge.groups.filled)
            sound = self._sound_for >= SOUND_AFTER
            wild = WILD * np.sqrt(knowledge.slow.usual.value) * sound
            return Lesson(knowledge.slow.directions(sound), knowledge.fast.directions(sound), self._baselines[-1], wild, findings)

    def _learn(self, cleaned: Array, raw: Array, fine: Array) -> None:
        seconds = cleaned.shape[-1] / self._sfreq
        self._sound_for = (self._sound_for + 1) * fine
        parts = np.nan_to_num(np.stack([cleaned - self._origin[..., None], raw - cleaned]), posinf=0, neginf=0).clip(
            -1e100, 1e100
        )
        parts = self._notches(np.moveaxis(parts, -1, 0))  # n x parts x groups x channels
        fast = np.moveaxis(parts - self._slow_part(parts), 0, -1)
        kept, removed = np.moveaxis(parts, 0, -1)
        sound, stale = self._sound_for >= SOUND_AFTER, self._baselines[0]
        pace = np.where(sound, seconds / BASELINE_SECONDS, 1)
        self._baselines.append(pace * kept.mean(axis=-1) + (1 - pace) * self._baselines[-1])
        self._notice_new_units(np.mean(fast[0] ** 2, axis=-1))
        settled = self._sound_for >= SOUND_AFTER + BASELINE_LAG
        self._knowledge.slow.learn(kept - stale[..., None], removed, settled, seconds)
        self._knowledge.fast.learn(fast[0], fast[1], settled, seconds)

    def _notice_new_units(self, power: Array) -> None:
        usual = self._knowledge.fast.usual.value
        changed = (self._sound_for == SOUND_AFTER) & (usual > 0) & ((power > NEW_UNIT * usual) | (NEW_UNIT * power < usual))
        if changed.any():
            self._knowledge.slow.forget(changed)
            self._knowledge.fast.forget(changed)
