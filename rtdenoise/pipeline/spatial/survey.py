"""One hop of the spatial stage, up to the mixer: run the network, compare the channels, propose, and learn."""

import numpy as np

from rtdenoise.arrays import Array
from rtdenoise.pipeline.analysis import View
from rtdenoise.pipeline.covariance import ratio, transposed
from rtdenoise.pipeline.groups import Groups
from rtdenoise.pipeline.plan import Plan
from rtdenoise.pipeline.schedules import StatefulSchedule
from rtdenoise.pipeline.spatial import bands
from rtdenoise.pipeline.spatial.bands import Bands, BandSplitter
from rtdenoise.pipeline.spatial.bursts import Bursts
from rtdenoise.pipeline.spatial.eyes import COMPONENTS
from rtdenoise.pipeline.spatial.memory import HeadMemory
from rtdenoise.pipeline.spatial.proposals import BAND_OF, KIND_OF, OCULAR, Findings, Proposal, Proposer
from rtdenoise.pipeline.spatial.quiet import two_loudest

TRUST_SECONDS = 0.5  # A channel that joins is faded in for this long.
SUSPICION_SECONDS = 0.15
KIND_OF_BAND = np.array([KIND_OF[band == BAND_OF][0] for band in range(bands.COUNT)])


def network_rows(groups: Groups) -> int:
    """The network runs on each channel, and on each group's eye components."""
    return groups.rows + COMPONENTS * groups.count


class Survey:
    def __init__(self, plan: Plan, schedule: StatefulSchedule, memory: HeadMemory) -> None:
        self._plan, self._schedule, self._memory, self._groups = plan, schedule, memory, memory.groups
        self._splitter = BandSplitter(plan.hop, plan.lookahead)
        self._bursts = Bursts(self._groups.count, self._groups.size)
        self._proposer = Proposer(plan.hop, plan.lookahead, self._splitter.span_means)
        self._trust = np.zeros(self._groups.filled.shape)
        self._suspicion = np.zeros((self._groups.count, 2))  # Of each kind of artifact.
        self._eyes_fresh = np.ones(COMPONENTS * self._groups.count, bool)

    def push(self, view: View, sound: Array) -> tuple[Array, Proposal]:
        """Only `sound` rows inform the others. Also returns each row's estimate from itself alone: rows x kinds x hop."""
        memory, gather = self._memory, self._groups.gather
        informing = gather(sound) & self._groups.filled
        informing &= informing.sum(axis=1, keepdims=True) > 1
        level = gather(view.level)
        memory.admit(informing, level)
        window = np.where(informing[..., None], gather(view.history[:, -bands.WINDOW :] - view.baseline[:, None]), 0)
        alone, in_eyes = self._run_network(view, window)
        found = self._compare(self._splitter.split(window), np.where(informing[..., None, None], gather(alone), 0), in_eyes)
        proposal = self._proposer.propose(found, memory.quiet, memory.eyes, level, self._advance_trust(informing))
        self._learn(found, informing)
        memory.advance(self._plan.hop)
        return alone, proposal

    def _run_network(self, view: View, window: Array) -> tuple[Array, Array]:
        eyes, rows = self._memory.eyes, len(view.level)
        courses = np.zeros((eyes.level.size, view.history.shape[1]))
        courses[:, -bands.WINDOW :] = (eyes.filters @ window).reshape(-1, bands.WINDOW)
        together = View(
            np.concatenate([view.history, courses]),
            np.concatenate([view.baseline, np.zeros(eyes.level.size)]),
            np.concatenate([view.level, eyes.level.ravel()]),
            np.concatenate([view.fresh, self._eyes_fresh]),
        )
        estimates = self._schedule.estimate(together)
        self._eyes_fresh = ~np.isfinite(estimates[rows:].sum(axis=(1, 2)))
        in_eyes = np.where(self._eyes_fresh[:, None, None], 0, estimates[rows:])
        return estimates[:rows], in_eyes.reshape(*eyes.level.shape, *estimates.shape[1:])

    def _compare(self, signal: Bands, alone: Array, in_eyes: Array) -> Findings:
        quiet = self._memory.quiet
        surprise = quiet.precision @ signal.samples
        unpredicted = surprise * (quiet.variance * quiet.unexplained)[..., None]
        distance = np.einsum("gbcn,gbcn->gbn", surprise, signal.samples) @ self._splitter.span_means
        alone = np.where(np.isfinite(alone), alone, 0)
        return Findings(signal, alone, in_eyes, unpredicted, distance, *self._bursts.find(signal, quiet))

    def _advance_trust(self, informing: Array) -> Array:
        known = informing & self._memory.quiet.variance.all(axis=1)
        before = self._trust * known
        self._trust = np.minimum(before + self._plan.hop / bands.RATE / TRUST_SECONDS, 1) * known
        return np.stack([before, self._trust], axis=-1)

    def _learn(self, found: Findings, informing: Array) -> None:
        quiet, hop = self._memory.quiet, self._plan.hop
        usual = np.stack([quiet.usual.value[:, bands.EYES], quiet.usual.value[:, bands.FAST : bands.PARTS].sum(axis=1)], axis=-1)
        power = two_loudest(transposed(ratio(np.einsum("gckn,gckn->gck", found.alone, found.alone) / hop, 2 * usual)))
        in_eyes = (found.in_eyes[:, :, OCULAR] ** 2).sum(axis=-1).max(axis=1) / hop
        power[:, OCULAR] = np.maximum(power[:, OCULAR], in_eyes / 2)
        self._suspicion = np.maximum(self._suspicion * np.exp(-hop / bands.RATE / SUSPICION_SECONDS), power)
        quiet.learn(found.signal, informing, self._suspicion[:, KIND_OF_BAND])
        distance, dimensions = found.distance[:, bands.EYES, 1], quiet.dimensions[:, bands.EYES]
        self._memory.eyes.learn(found.signal, informing, power[:, OCULAR], distance, dimensions)
