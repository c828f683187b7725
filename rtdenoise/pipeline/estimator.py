"""From hops of signal to hops of artifact, all at the model's rate."""

from dataclasses import dataclass

import numpy as np
import onnxruntime

from rtdenoise.arrays import Array
from rtdenoise.backends.base import Backend
from rtdenoise.model import BLOCK, Card
from rtdenoise.pipeline.analysis import Analysis, View
from rtdenoise.pipeline.conditioning import TINY
from rtdenoise.pipeline.electrodes.contacts import Contacts
from rtdenoise.pipeline.electrodes.frames import Framer
from rtdenoise.pipeline.electrodes.judge import ElectrodeJudge
from rtdenoise.pipeline.plan import Plan
from rtdenoise.pipeline.schedules import StatefulSchedule, WindowedSchedule
from rtdenoise.pipeline.spatial.memory import HeadMemory
from rtdenoise.pipeline.spatial.mixing import Mixing
from rtdenoise.pipeline.spatial.survey import Survey

CURVATURE = np.diff(np.eye(BLOCK), 2)


@dataclass(frozen=True)
class Setup:
    """What is fixed for a stream."""

    card: Card
    plan: Plan
    backend: Backend
    mixer: onnxruntime.InferenceSession | None  # None if each channel is cleaned alone.
    shares: Array  # components: how much of each to subtract
    cleaned: Array  # channels: false for references


@dataclass(frozen=True)
class Memory:
    """What has been learned of the stream. It outlives an estimator."""

    head: HeadMemory
    judge: ElectrodeJudge


@dataclass(frozen=True)
class Estimate:
    """For the hop that ended `lookahead` samples ago."""

    artifact: Array  # channels x hop: what to subtract
    high_band_share: Array  # channels x hop: how much to take of what the resampler leaves out, from 0 to 1
    parts: Array  # channels x components x hop: all that was found, over the usual RMS; NaN if unknown
    sound: Array  # channels: fit to inform the others
    contacts: Contacts

    @classmethod
    def nothing(cls, setup: Setup, contacts: Contacts) -> "Estimate":
        channels, hop = len(setup.cleaned), setup.plan.hop
        unknown = np.full((channels, len(setup.shares), hop), np.nan)
        return cls(np.zeros((channels, hop)), np.zeros((channels, hop)), unknown, np.zeros(channels, bool), contacts)


class Estimator:
    def __init__(self, setup: Setup, memory: Memory) -> None:
        card, plan, channels = setup.card, setup.plan, len(setup.cleaned)
        self._setup, self._plan, self._judge = setup, plan, memory.judge
        self._analysis, self._framer = Analysis(card, plan, channels), Framer(channels, card.rate)
        self._schedule = (StatefulSchedule if card.schedule == "stateful" else WindowedSchedule)(card, plan, setup.backend)
        self._spatial = None
        if setup.mixer and isinstance(self._schedule, StatefulSchedule):
            self._spatial = Survey(plan, self._schedule, memory.head), Mixing(setup.mixer, memory.head.groups, plan.hop)
        self._position = -plan.lookahead  # Of the next estimate's first sample.

    def push(self, hop: Array, missing: Array) -> Estimate:
        """`missing` marks the channels in which NaN has been bridged."""
        view = self._analysis.push(hop)
        for frame in self._framer.push(hop, self._analysis.unusable, missing):
            self._judge.examine(frame, self._framer)
        sound = self._analysis.sound & ~self._judge.contacts.spoiled
        parts = self._find_parts(view, sound)
        self._leave_alone(parts)
        artifact = self._setup.shares @ parts
        relative = parts / np.where(self._analysis.faulty, np.nan, view.level)[:, None, None]
        return Estimate(artifact, self._high_band_share(view, artifact), relative, sound, self._judge.contacts)

    def _find_parts(self, view: View, sound: Array) -> Array:
        """Channels x components x hop."""
        if self._spatial:
            survey, mixing = self._spatial
            alone, proposal = survey.push(view, sound)
            parts = mixing.mix(proposal, alone)
        else:
            parts = self._schedule.estimate(view)
        if not np.isfinite(parts).all():
            self._analysis.give_up_on(~np.isfinite(parts.sum(axis=(1, 2))))
        return parts

    def _leave_alone(self, parts: Array) -> None:
        """References, faults, and the time before the first sample."""
        parts[~self._setup.cleaned] = 0
        if self._position < 0:
            parts[..., : -self._position] = 0
        self._position += self._plan.hop
        if (near := self._analysis.near_faults()) is not None:
            np.copyto(parts, 0, where=near[:, None])

    def _high_band_share(self, view: View, artifact: Array) -> Array:
        """Muscle is broadband, so above the model's band it gets the share that is removed from the top of that band."""
        if not self._plan.resamples:
            return np.zeros_like(artifact)
        channels, size = artifact.shape
        stop = view.history.shape[1] - self._plan.lookahead
        signal, removed = (x.reshape(-1, BLOCK) @ CURVATURE for x in (view.history[:, stop - size : stop], artifact))
        share = np.einsum("bn,bn->b", signal, removed) / (np.einsum("bn,bn->b", signal, signal) + TINY**2)
        return np.repeat(np.minimum(np.maximum(share, 0), 1).reshape(channels, -1), BLOCK, axis=1)
