"""Interpolating a bad channel: by the regression learned before its fault, or else by position."""

from dataclasses import replace

import numpy as np

from rtdenoise.base.arrays import Array
from rtdenoise.pipeline.electrodes.contacts import NO_INTERPOLATION, Interpolation
from rtdenoise.pipeline.electrodes.settings import INTERPOLATION
from rtdenoise.pipeline.electrodes.statistics import ElectrodeStatistics
from rtdenoise.pipeline.setup.groups import Groups
from rtdenoise.stats.regression import kriging_weights


class Interpolator:
    def __init__(self, groups: Groups, judged: Array, positions: Array) -> None:
        self._positions = groups.gather(positions)
        self._members = groups.members
        self._placed = groups.gather_mask(judged) & np.isfinite(self._positions[..., 0])
        self._electrodes = self._placed.copy()  # A row that never looked like EEG must not raise the limit.
        self._planned_for = np.zeros((2, *groups.filled.shape), bool)
        self._planned = NO_INTERPOLATION

    def plan(self, wanted: Array, good: Array, usual: ElectrodeStatistics) -> Interpolation:
        """The same object for as long as the same channels are wanted and good."""
        self._electrodes |= usual.predictor.known
        good = good & np.isfinite(usual.mean)
        if np.array_equal(self._planned_for, [wanted, good]):
            return self._planned
        self._planned_for = np.array([wanted, good])
        places = np.argwhere(wanted).tolist()
        places.sort(key=lambda place: self._members[*place] not in self._planned.rows)
        rows, donors, weights, offsets = [], [], [], []
        for group, channel in places:
            found = usual.predictor.weights_for(group, channel, good[group])
            if found is None:
                found = self._by_position(group, channel, good[group], usual.power.value[group, :, -1])
            if found.any():
                mean = np.nan_to_num(usual.mean[group])
                rows.append(int(self._members[group, channel]))
                donors.append(self._members[group])
                weights.append(found)
                offsets.append(mean[channel] - found @ mean)
        most = int(INTERPOLATION.most_replaced * self._electrodes.sum())
        self._planned = replace(NO_INTERPOLATION, over_limit=tuple(rows)) if rows else NO_INTERPOLATION
        if rows and most:
            self._planned = Interpolation(
                rows=np.array(rows[:most]),
                donors=np.array(donors[:most]),
                weights=np.array(weights[:most]),
                offsets=np.array(offsets[:most]),
                over_limit=tuple(rows[most:]),
            )
        return self._planned

    def _by_position(self, group: int, channel: int, good: Array, power: Array) -> Array:
        weights, places, donors = np.zeros(len(good)), self._positions[group], good & self._placed[group]
        if self._placed[group, channel] and donors.any():
            middle = np.median(power[donors])
            donors &= (power < INTERPOLATION.other_unit * middle) & (
                INTERPOLATION.other_unit * power > middle
            )
            distances = np.linalg.norm(places[donors] - places[channel], axis=1)
            if np.sum(distances < INTERPOLATION.farthest_neighbour) >= INTERPOLATION.fewest_neighbours:
                weights[donors] = kriging_weights(
                    places[channel], places[donors], INTERPOLATION.length_scale, INTERPOLATION.sensor_noise
                )
        return weights
