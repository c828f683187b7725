"""One hop of the spatial stage: filter, whiten, make the candidates and mix unless it is calm, and learn."""

import numpy as np

from rtdenoise.base.arrays import Array, all_true
from rtdenoise.pipeline.network.stage import NetworkOutput
from rtdenoise.pipeline.setup.groups import Groups
from rtdenoise.pipeline.setup.plan import Plan
from rtdenoise.pipeline.spatial import bands, candidates
from rtdenoise.pipeline.spatial.bursts import BurstFilter
from rtdenoise.pipeline.spatial.calm import CalmTest
from rtdenoise.pipeline.spatial.candidates import OCULAR
from rtdenoise.pipeline.spatial.doubts import Doubts
from rtdenoise.pipeline.spatial.features import Candidates, Evidence, Features
from rtdenoise.pipeline.spatial.gaze import GazeFollower
from rtdenoise.pipeline.spatial.lone import LONE
from rtdenoise.pipeline.spatial.mixer import Mixer, MixerInputs, ramps
from rtdenoise.pipeline.spatial.settings import BURST, CALM, EYE, SCHEDULE
from rtdenoise.pipeline.spatial.statistics import Batch, SpatialStatistics


def network_rows(groups: Groups) -> int:
    """The network runs on each channel, and on each group's eye components."""
    return groups.rows + EYE.components * groups.count


FAINT_POWER = 0.25  # Of an estimate, in levels. Less says nothing of the other channels.


class SpatialStage:
    """At each hop, `observe` comes first. Then `skip` follows, or the network and `estimate`."""

    def __init__(
        self, plan: Plan, groups: Groups, statistics: SpatialStatistics, mixer: Mixer, current: bool
    ) -> None:
        """`current` is the model card's."""
        shape, self._hop, self._lately = (groups.count, groups.size), plan.hop, plan.hop + plan.lookahead
        self.statistics, self._groups, self._mixer, self._current = statistics, groups, mixer, current
        self._bank, self._bursts = bands.FilterBank(plan.hop, plan.lookahead), BurstFilter(plan.hop)
        self._features = Features(*shape, plan.hop, plan.lookahead, self._bank.span_means)
        self._batch = Batch(*shape, plan.hop, self._bank.samples)
        self._span_means = np.pad(self._bank.span_means, ((0, BURST.older_samples), (0, 0)))
        self._nearby_means = np.ascontiguousarray(self._span_means[:, ::2])
        self._older = np.zeros((groups.count, bands.COUNT, groups.size, BURST.older_samples))
        # (standardised, whitened) x groups x bands x channels x (hop, recent and older samples)
        self._normalised = np.zeros((2, *self._older.shape[:-1], len(self._span_means)), np.float32)
        self._candidates = np.zeros((*shape, candidates.COUNT, plan.hop), np.float32)
        self._blend, self._fully_mixed = np.zeros((*shape, 2), np.float32), False
        self._gaze = GazeFollower(statistics.gaze, plan.hop, current) if statistics.gaze.possible else None
        self._ramps, self.calm = ramps(plan.hop), CalmTest(plan.hop, self._span_means)
        self._informing_rows: Array | None = None
        self._revision, self._described, self._position = -1, -1, 0
        self._paused_until = np.zeros(groups.count)

    def observe(self, window: Array, level: Array, informing: Array) -> None:
        """`window` is rows x samples, in levels."""
        if informing is not self._informing_rows:
            self._admit(informing)
        if self.statistics.revision != self._revision:
            self._read_statistics()
        self._level = self._groups.gather(level)
        self._window = self._whole_window = self._groups.gather(window[:, -bands.WINDOW :])
        if not self._all_inform:
            self._window = self._window * self.statistics.informing[..., None]
        self._signal = signal = self._bank.split(self._window, out=self._batch.bands[self._batch.filled])
        background, count = self.statistics.background, signal.shape[-1]
        self._inverse_deviation = (background.inverse_deviation * self._level[:, None]).astype(np.float32)
        standardised, whitened = self._normalised
        np.multiply(signal, self._inverse_deviation[..., None], out=standardised[..., :count])
        older = standardised[..., count:]
        np.multiply(self._older, background.inverse_deviation[..., None], older, casting="same_kind")
        np.matmul(background.precision, standardised, out=whitened)
        self._sample_distance = np.einsum("gbcn,gbcn->gbn", standardised, whitened)
        self._distance = self._sample_distance @ self._span_means
        self._advance_blend()

    def is_calm(self, frozen: bool) -> bool:
        if not self.calm.possible or (self.calm.overdue and not frozen):
            return False
        if self._gaze and self._gaze.after_saccade:
            return False
        if not self._fully_mixed:  # The background says nothing of these channels.
            unmixed = self._whole_window[self._groups.filled & (self._blend[..., 0] < 1), -self._lately :]
            if np.abs(unmixed).max(initial=0) > CALM.unmixed_levels:
                return False
        return self.calm.passed(self._signal, self._level, self._normalised[0], self._distance)

    def eye_filters(self) -> Array:
        """For the network: groups x components x channels, from levels to levels."""
        self._filters = (self._learned_and_prior_filters * self._level[:, None]).astype(np.float32)
        return self._filters[:, : EYE.components] / self._component_level

    def _admit(self, rows: Array) -> None:
        informing = self._groups.gather_mask(rows)
        informing &= informing.sum(axis=1, keepdims=True) > 1
        self._informing_rows, self._all_inform = rows, bool(informing.all())
        self.statistics.admit(informing)
        self._batch.informing &= informing
        self._older *= informing[:, None, :, None]
        if self._gaze:
            self._gaze.interrupt()

    def _read_statistics(self) -> None:
        statistics, background = self.statistics, self.statistics.background
        self._revision = statistics.revision
        self._known = statistics.informing & background.deviation.all(axis=1)
        self._fully_mixed &= all_true(self._known)
        self._learned_and_prior_filters = np.hstack([statistics.eyes.filters, statistics.prior.filters])
        self._component_level = statistics.eyes.level[..., None].astype(np.float32)
        self.calm.read(statistics, self._learned_and_prior_filters)

    @property
    def newest_slow(self) -> Array:
        """Groups x channels, in levels: the hop's last sample below 9 Hz."""
        last = self._signal[..., self._hop - 1]
        return last[:, bands.SLOWEST] + last[:, bands.SLOW]

    def skip(self, baseline: Array, learning: bool, frozen: bool) -> Array | None:
        """For a calm hop. Gives the held glance, as `estimate` does."""
        held = self._held(baseline, 0, learning, frozen)
        self._learn(None, learning, frozen)
        return held

    def estimate(
        self, network: NetworkOutput, baseline: Array, learning: bool, frozen: bool
    ) -> tuple[Array, Array | None]:
        """In levels: the artifact, as rows x kinds x hop, and a glance held beyond it, as rows x hop.

        `learning` pauses at each doubt about the signal, and `frozen` is the user's wish.
        """
        if self._described != self._revision:
            self._described = self._revision
            self._bursts.set_dimensions(self.statistics.background.dimensions)
            self._features.describe_statistics(self.statistics, self._known)
            self._doubts = Doubts(self.statistics) if self._current else None
        alone = self._groups.gather(network.artifact)
        informative = alone if self._all_inform else alone * self.statistics.informing[..., None, None]
        found = self._evidence(informative, network.component_artifact)
        self._features.describe_hop(self._window, found, self._make_candidates(informative, found))
        features = self._features.channel, self._features.group
        if self._doubts:
            features = self._doubts.hidden_from(*features)
            self._candidates[self._doubts.labels, :, candidates.COMMON] = 0
        artifact = self._mixer.mix(MixerInputs(self._candidates, *features, self._level, self._blend))
        if self._doubts:
            artifact = self._doubts.chosen(artifact, alone)
        self._spare_calm_channels(artifact, found)
        if not self._fully_mixed:
            alone = alone * self._confirmed_share(alone, artifact)
            artifact = alone + (self._blend @ self._ramps)[:, :, None] * (artifact - alone)
        held = self._held(baseline, artifact[:, :, OCULAR, -1], learning, frozen)
        self._learn(found, learning, frozen)
        return self._groups.scatter(artifact), held

    def _spare_calm_channels(self, artifact: Array, found: Evidence) -> None:
        distance, lone = found.distance[:, bands.SLOWEST, 1], self.statistics.lone
        if lone.possible and distance.max() > LONE.start:
            whitened = found.whitened[:, bands.SLOWEST, :, : self._hop]
            share = self.statistics.background.residual_share[:, bands.SLOWEST]
            gains = lone.gains(np.vecdot(whitened, whitened) / self._hop * share, distance, self._known)
            if gains is not None:
                artifact[:, :, OCULAR] *= gains[..., None]
                # Its drift would be learned as an eye pattern.
                paused = (gains.min(axis=1) < 0.5) & self._current
                self._paused_until[paused] = self._position + SCHEDULE.lone_pause_seconds * bands.RATE

    def _confirmed_share(self, alone: Array, mixed: Array) -> Array:
        """Where the mixer overrules the network in the other channels, the event is the brain's in all."""
        others = (self._blend[..., :1] == 1) * np.float32(1)
        proposed, removed = ((np.vecdot(alone, x) * others).sum(axis=1) for x in (alone, mixed))
        faint = FAINT_POWER * self._hop * np.maximum(others.sum(axis=1), 1)
        return np.asarray(((faint + removed) / (faint + proposed)).clip(0, 1)[:, None, :, None])

    def _evidence(self, alone: Array, component_artifact: Array) -> Evidence:
        signal, count, (standardised, whitened) = self._signal, self._bank.samples, self._normalised
        in_components = component_artifact.reshape(self._groups.count, EYE.components, -1, self._hop)
        in_components = in_components * self._component_level[..., None]
        common_filters = (self.statistics.common_mode.filters * self._level[:, None]).astype(np.float32)
        return Evidence(
            inverse_deviation=self._inverse_deviation,
            standardised=standardised[..., :count],
            whitened=whitened[..., :count],
            sample_distance=self._sample_distance[..., :count],
            distance=self._distance,
            common=(common_filters[:, :, None] @ signal)[:, :, 0],
            alone_energy=np.vecdot(alone, alone),
            component_artifact=in_components,
            component_artifact_power=np.vecdot(in_components, in_components) / self._hop,
        )

    def _make_candidates(self, alone: Array, found: Evidence) -> Candidates:
        signal, hop, parts = self._signal, self._hop, bands.PARTS
        background, eyes = self.statistics.background, self.statistics.eyes
        standardised, whitened = self._normalised
        inverse_level = 1 / self._level[:, None]
        deviation = (background.deviation * inverse_level).astype(np.float32)
        patterns = (eyes.patterns * inverse_level).astype(np.float32)[..., None]
        bursts, prominence = self._bursts.apply(standardised[:, :parts], whitened[:, :parts])
        components = self._filters @ (signal[:, bands.SLOWEST] + signal[:, bands.SLOW])

        out = self._candidates.swapaxes(1, 2)  # groups x candidates x channels x hop
        out[:, candidates.ALONE] = alone.swapaxes(1, 2)
        out[:, candidates.WHOLE_BANDS] = signal[:, :parts, :, :hop]
        to_residual = (deviation * background.residual_share)[:, :parts, :, None]
        np.multiply(whitened[:, :parts, :, :hop], to_residual, out[:, candidates.RESIDUALS])
        np.multiply(bursts, deviation[:, :parts, :, None], out[:, candidates.BURSTS], casting="same_kind")
        np.multiply(patterns, found.component_artifact[:, :, None, OCULAR], out[:, candidates.EYE_ESTIMATES])
        np.multiply(patterns, components[:, : EYE.components, None, :hop], out[:, candidates.WHOLE_EYES])
        common = self.statistics.common_mode
        pattern = common.deviation[:, :parts, None] * (common.members * self._known / self._level)[:, None]
        course = found.common[:, :parts, None, :hop]
        np.multiply(pattern[..., None].astype(np.float32), course, out[:, candidates.COMMON])
        nearby_power = np.square(self._normalised) @ self._nearby_means
        return Candidates(
            self._candidates[:, :, : candidates.OWN], deviation, nearby_power, prominence, components
        )

    def _held(self, baseline: Array, mixed: Array | float, learning: bool, frozen: bool) -> Array | None:
        if self._gaze is None:
            return None
        level = self._level
        whole = self._groups.gather(baseline) + self.newest_slow * level
        ends = self._gaze.follow(whole, mixed * level, self.statistics.informing, learning, frozen)
        return (
            None
            if ends is None
            else self._groups.scatter(ends * self._blend / level[..., None] @ self._ramps)
        )

    def _advance_blend(self) -> None:
        if self._fully_mixed:
            return
        start = self._blend[..., 1] * self._known
        step = self._hop / bands.RATE / SCHEDULE.fade_in_seconds
        self._blend[..., 0] = start
        self._blend[..., 1] = np.minimum(start + step, 1) * self._known
        self._fully_mixed = bool(start.min() == 1)

    def _learn(self, found: Evidence | None, learning: bool, frozen: bool) -> None:
        self._position += self._hop
        if frozen and self._current:
            self._mixer.forget(self._hop / bands.RATE / SCHEDULE.held_mixer_seconds)
        if self._position % BURST.older_spacing < self._hop:
            oldest_recent = self._signal[..., self._hop, None] * self._level[:, None, :, None]
            self._older = np.concatenate([self._older[..., 1:], oldest_recent], axis=-1)
        batch, slot = self._batch, self._batch.filled
        batch.level[slot] = self._level
        batch.artifact_energy[slot] = found.alone_energy if found else 0
        batch.component_power[slot] = found.component_artifact_power[..., OCULAR].max(axis=1) if found else 0
        batch.distance[slot] = self._distance[:, bands.EYES, 1]
        batch.skipped += found is None
        batch.filled += 1
        if batch.filled < len(batch.level):
            if batch.filled < len(batch.level) - 1:  # The batch's last hop but one examines a frame.
                self.statistics.decompose_next()
            return
        batch.informing &= (self._position >= self._paused_until)[:, None]
        if learning:
            self.statistics.update(batch)
        batch.filled, batch.skipped, batch.informing = 0, 0, self.statistics.informing.copy()
