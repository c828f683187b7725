"""What the good channels predict of each channel."""

import numpy as np

from rtdenoise.arrays import Array
from rtdenoise.pipeline.covariance import Correlation, RunningCovariance, diagonal, ratio
from rtdenoise.pipeline.electrodes.frames import STEP_SECONDS

MEMORY_SECONDS, ENOUGH_SECONDS = 40.0, 3.0
LEAST_SHRINKAGE, SHRINKAGE_BY_CHANNEL = 0.005, 0.01
REFRESH_FRAMES = (4, 16)  # Until every good channel is known, and from then on.


class Predictor:
    """A regression of each channel on the good ones. A bad channel's is made from what was known when it went bad."""

    def __init__(self, groups: int, channels: int) -> None:
        self._covariance = RunningCovariance(groups, channels)
        self._before_fault: dict[tuple[int, int], tuple[Array, Array]] = {}  # The group's covariance, and who was known in it.
        self._good = np.zeros((groups, channels), bool)
        self._frames = 0
        self.weights = np.zeros((groups, channels, channels))

    @property
    def known(self) -> Array:
        return self._covariance.weight >= ENOUGH_SECONDS

    def regression_for(self, group: int, channel: int, good: Array) -> Array | None:
        """Weights on the group's `good` channels, or None if too little was learned of this one."""
        if (group, channel) in self._before_fault:
            covariance, known = self._before_fault[group, channel]
        elif self.known[group, channel]:
            covariance, known = self._covariance.mean((group,)), self.known[group]
        else:
            return None
        return _regressions(covariance, (good & known) | (np.arange(len(good)) == channel), self._shrinkage()[group])[channel]

    def _shrinkage(self) -> Array:
        seconds = self._covariance.weight.max(axis=1)
        return np.minimum(LEAST_SHRINKAGE + SHRINKAGE_BY_CHANNEL * self._good.shape[1] / (10 * seconds + 0.1), 0.5)

    def forget(self, channels: Array) -> None:
        self._covariance.forget(channels)
        self._before_fault = {place: kept for place, kept in self._before_fault.items() if not channels[place]}

    def learn(self, spectrum: Array, weight: Array) -> None:
        self._covariance.add(spectrum, STEP_SECONDS * weight, 1 - weight.max(axis=1) * STEP_SECONDS / MEMORY_SECONDS)

    def refresh(self, good: Array) -> None:
        self._frames += 1
        changed = not np.array_equal(good, self._good)
        if not changed and self._frames % REFRESH_FRAMES[bool(self.known[good].all())]:
            return
        covariance, known = self._covariance.mean(), self.known
        for group, channel in np.argwhere(self._good & ~good & known).tolist():
            self._before_fault[group, channel] = covariance[group].copy(), (known & self._good)[group]
        self._before_fault = {place: kept for place, kept in self._before_fault.items() if not (good & known)[place]}
        self.weights = np.where(good[..., None], _regressions(covariance, good, self._shrinkage()), self.weights)
        if changed:
            self.weights[~good] = 0
            for group, channel in self._before_fault:
                self.weights[group, channel] = self.regression_for(group, channel, good[group])
        self._good = good


def _regressions(covariance: Array, among: Array, shrinkage: Array) -> Array:
    """Row c predicts channel c from the others `among` these."""
    correlation = Correlation.of(covariance, among, shrinkage)
    inverse = np.linalg.inv(correlation.shrunk)
    weights = -inverse * (correlation.deviation / diagonal(inverse))[..., None] * ratio(1.0, correlation.deviation)[..., None, :]
    diagonal(weights)[...] = 0
    return weights
