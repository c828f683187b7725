"""What the good channels predict of each channel."""

import numpy as np

from rtdenoise.base.arrays import Array
from rtdenoise.pipeline.electrodes.settings import LEARNING
from rtdenoise.stats.covariance import ExponentialCovariance, ShrunkCovariance
from rtdenoise.stats.learned import NESTED
from rtdenoise.stats.regression import regression_weights


class Predictor:
    """Regresses each channel on the good ones. For a bad channel it uses what was known before the fault."""

    LEARNED = {"_covariance": NESTED}

    def __init__(self, groups: int, channels: int) -> None:
        self._covariance = ExponentialCovariance(groups, channels)
        # By group and channel: the group's covariance, and the channels that were known in it.
        self._before_fault: dict[tuple[int, int], tuple[Array, Array]] = {}
        self._good = np.zeros((groups, channels), bool)
        self._seconds_to_refit = 0.0
        self.weights = np.zeros((groups, channels, channels))

    @property
    def known(self) -> Array:
        return self._covariance.weight >= LEARNING.enough_seconds

    def weights_for(self, group: int, channel: int, good: Array) -> Array | None:
        """On the group's `good` channels, or None if too little was learned of this one."""
        if (group, channel) in self._before_fault:
            covariance, known = self._before_fault[group, channel]
        elif self.known[group, channel]:
            covariance, known = self._covariance.estimate((group,)), self.known[group]
        else:
            return None
        included = (good & known) | (np.arange(len(good)) == channel)
        shrunk = ShrunkCovariance.of(covariance, included, self._shrinkage()[group])
        return regression_weights(shrunk)[channel]

    def _shrinkage(self) -> Array:
        samples = LEARNING.independent_samples_a_second * self._covariance.weight.max(axis=1)
        return LEARNING.shrinkage.intensity(self._good.shape[1], samples)

    def forget(self, channels: Array) -> None:
        self._covariance.forget(channels)
        self._before_fault = {
            place: kept for place, kept in self._before_fault.items() if not channels[place]
        }
        self._good = self._good & ~channels

    def update(self, spectrum: Array, weight: Array, seconds: float) -> None:
        forgetting = np.exp(-seconds / LEARNING.memory_seconds * weight.max(axis=1))
        self._covariance.update(spectrum, seconds * weight[..., None], forgetting)
        self._seconds_to_refit -= seconds

    def refit(self, good: Array) -> None:
        """At once if the good channels have changed, and otherwise when it is due."""
        changed = (good != self._good).any()
        if not changed and self._seconds_to_refit > 0:
            return
        covariance, known = self._covariance.estimate(), self.known
        self._seconds_to_refit = LEARNING.refit_seconds[bool(known[good].all())]
        for group, channel in np.argwhere(self._good & ~good & known).tolist():
            self._before_fault[group, channel] = covariance[group].copy(), (known & self._good)[group]
        relearned = good & known
        self._before_fault = {
            place: kept for place, kept in self._before_fault.items() if not relearned[place]
        }
        weights = regression_weights(ShrunkCovariance.of(covariance, good, self._shrinkage()))
        self.weights = np.where(good[..., None], weights, self.weights)
        if changed:
            self.weights[~good] = 0
            for group, channel in self._before_fault:
                self.weights[group, channel] = self.weights_for(group, channel, good[group])
        self._good = good
