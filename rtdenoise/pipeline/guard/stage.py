"""The guard of the delayed pipeline. Arrays are groups x kinds x channels x ..., in levels."""

import numpy as np

from rtdenoise.base.arrays import Array
from rtdenoise.pipeline.setup.groups import Groups
from rtdenoise.pipeline.setup.plan import Plan
from rtdenoise.pipeline.spatial import bands
from rtdenoise.pipeline.spatial.candidates import MUSCULAR, OCULAR
from rtdenoise.pipeline.spatial.statistics import SpatialStatistics
from rtdenoise.stats.shrinkage import Ramp, supported_part
from rtdenoise.stats.smoothing import whittaker_weights

EARLIER = 4  # Samples from all over the hop before, which are judged with this one.
QUIET_BANDS = [bands.EYES, bands.FAST]  # For each kind: the background that whitens it.
POWER = Ramp(0.25, 0.75)  # Over that of quiet EEG in the same direction.
AGREEMENTS = (Ramp(0.15, 0.55), Ramp(0.1, 0.4))  # By kind: the raw signal's regression on the estimate.
# The baseline lags a drift, so the raw signal is measured from where the cleaned one lay in this time.
OFFSET_SECONDS = 0.2
DEVIATION_IN_LEVELS = 0.45  # Stands in for a background that is unknown,
KNOWN_SECONDS = 1.0  # as it is for this long: the first moments may all be artifact.
TRUSTED_SECONDS = 6.0  # Until about this age, a background much louder than that is taken to hold artifacts.
SAMPLES_A_DEVIATION, SHORTEST_FADE = 1.5, 3  # For a step into an artifact. One out of it takes a whole hop.
SLOW_HZ = 35  # Above that, the slow estimate is noise, which a low-passed recording shows.
SMOOTHING_ORDER = 3
# With less, the bands jump between hops. The two kinds' jumps cancel, which smoothing one kind would undo.
SMOOTHED_LOOKAHEAD = 12


class Guard:
    def __init__(self, plan: Plan, groups: Groups, electrodes: Array, current: bool) -> None:
        """A reference is not one of the `electrodes`, and nothing is taken from it."""
        self._groups, self._hop = groups, plan.hop
        self._smooths = plan.lookahead >= SMOOTHED_LOOKAHEAD or not current
        self._electrodes = groups.gather_mask(electrodes)[:, None].astype(np.float32)
        self._by_kind = bands.slow_and_fast(plan.hop, plan.lookahead)
        shape = (groups.count, len(AGREEMENTS), groups.size)
        self._recent = np.zeros((2, *shape, EARLIER + plan.hop), np.float32)  # Estimate and raw signal.
        self._offset = np.zeros((groups.count, groups.size, 1), np.float32)
        self._offset_pace = plan.hop / plan.rate / OFFSET_SECONDS
        self._precision = np.tile(np.eye(groups.size, dtype=np.float32), (*shape[:2], 1, 1))
        self._inverse_deviation: Array = np.zeros(shape)
        self._unknown = self._precision, self._inverse_deviation
        self._most_deviation = DEVIATION_IN_LEVELS
        self._read: tuple[SpatialStatistics, int] | None = None
        self._time = np.arange(plan.hop, dtype=np.float32) + 0.5
        self._smoother = whittaker_weights(plan.hop, SLOW_HZ / plan.rate, SMOOTHING_ORDER).astype(np.float32)
        self._last = np.zeros((groups.count, groups.size, SMOOTHING_ORDER), np.float32)
        self._ended_at: Array | None = None  # Where the slow estimate was heading. None at zero.

    def whiten_by(self, statistics: SpatialStatistics) -> None:
        if self._read == (statistics, statistics.revision):
            return
        self._read, background = (statistics, statistics.revision), statistics.background
        age = float(background.usual_power.age.max())
        self._most_deviation = DEVIATION_IN_LEVELS * (1 + (age / TRUSTED_SECONDS) ** 2)
        if age < KNOWN_SECONDS:
            self._precision, self._inverse_deviation = self._unknown
            return
        self._precision = background.precision[:, QUIET_BANDS]
        self._inverse_deviation = background.inverse_deviation[:, QUIET_BANDS]

    @property
    def idle(self) -> bool:
        return self._ended_at is None

    def skip(self, newest_slow: Array) -> None:
        """In place of `limit` while it is `idle` and there is no estimate. Takes groups x channels."""
        self._recent[0] = 0
        self._offset += self._offset_pace * (newest_slow[..., None] - self._offset)

    def limit(self, artifact: Array, held: Array | None, window: Array, level: Array) -> Array:
        """From and to rows x kinds x hop. The `window` is the network's, and so lacks a `held` glance."""
        gather, hop, recent = self._groups.gather, self._hop, self._recent
        estimate = gather(artifact).swapaxes(1, 2)
        recent[..., :EARLIER] = recent[..., EARLIER + 1 :: hop // EARLIER]
        recent[0, ..., -hop:] = estimate
        np.matmul(gather(window[:, -bands.WINDOW :])[:, None], self._by_kind, recent[1, ..., -hop:])
        recent[1, :, OCULAR, :, -hop:] -= self._offset
        if held is not None:
            recent[:, :, OCULAR, :, -hop:] += gather(held)
        scale: Array = self._inverse_deviation * gather(level)[:, None]
        scale = np.where(scale > 0, np.maximum(scale, 1 / self._most_deviation), 1 / DEVIATION_IN_LEVELS)
        scale = scale.astype(np.float32) * self._electrodes
        standardised, raw = recent * scale[..., None]
        whitened = self._precision @ standardised
        power = np.add.reduce(np.vecdot(standardised, whitened), axis=-1) / (EARLIER + hop)
        passed, slow_passes = np.zeros(estimate.shape, np.float32), False
        for group, kind in zip(*(power > POWER.start).nonzero(), strict=True):
            at, slow_passes = (group, kind), slow_passes or kind == OCULAR
            weights = supported_part(standardised[at], whitened[at], raw[at], POWER, AGREEMENTS[kind])
            passed[at] = recent[0][at] @ weights[:, EARLIER:]
        if self._ended_at is not None or (self._smooths and slow_passes and passed[:, OCULAR].any()):
            faded = self._without_step(passed[:, OCULAR], scale[:, MUSCULAR])
            going_on = passed[:, OCULAR].any(axis=(1, 2), keepdims=True)
            passed[:, OCULAR] = np.concatenate([self._last, faded], axis=-1) @ self._smoother
            self._last = passed[:, OCULAR, :, -SMOOTHING_ORDER:] * going_on
        self._offset += self._offset_pace * (recent[1, :, OCULAR, :, -1:] - passed[:, OCULAR, :, -1:])
        return self._groups.scatter(passed.swapaxes(1, 2))

    def _without_step(self, slow: Array, scale: Array) -> Array:
        """Gains and the baseline change between hops, and each step would ring in the beta band."""
        step = 1.5 * slow[..., 0] - 0.5 * slow[..., 1] - (0 if self._ended_at is None else self._ended_at)
        self._ended_at = 1.5 * slow[..., -1] - 0.5 * slow[..., -2] if slow.any() else None
        standardised = step * scale
        size = np.sqrt(
            np.abs(np.vecdot(standardised, (self._precision[:, MUSCULAR] @ standardised[..., None])[..., 0]))
        )
        onset = np.vecdot(standardised, slow[..., 0] * scale) > 0
        length = np.where(onset, np.minimum(SHORTEST_FADE + SAMPLES_A_DEVIATION * size, self._hop), self._hop)
        return slow - step[..., None] * np.maximum(1 - self._time / length[:, None, None], 0)
