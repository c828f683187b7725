"""Choosing what stands in for a bad channel: the regression learned before its fault, else its neighbours by position."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from rtdenoise.arrays import Array
from rtdenoise.montage import position
from rtdenoise.pipeline.electrodes.contacts import NO_STAND_INS, StandIns
from rtdenoise.pipeline.electrodes.prediction import Predictor
from rtdenoise.pipeline.groups import Groups

MOST_INVENTED = 1 / 4
REACH, SENSOR_NOISE = 1.0, 0.03  # In head radii, and as a share of the variance: EEG's covariance over the scalp.
FARTHEST_NEIGHBOUR, FEWEST_NEIGHBOURS = 0.9, 2
OTHER_UNIT = 1000  # In power, from the median channel.


def by_position(place: Array, others: Array) -> Array:
    """The least-squares weights of electrodes at `others` (n x 3), if EEG's covariance falls with distance."""

    def covariance(first: Array, second: Array) -> Array:
        distance = np.sqrt(3) * np.linalg.norm(first[:, None] - second, axis=-1) / REACH
        return (1 + distance) * np.exp(-distance)

    return np.linalg.solve(covariance(others, others) + SENSOR_NOISE * np.eye(len(others)), covariance(others, place[None]))[:, 0]


class StandInMaker:
    def __init__(self, groups: Groups, judged: Array, labels: Sequence[str]) -> None:
        places = [position(label) for label in labels or [""] * len(judged)]
        self._positions = groups.gather(np.array([np.full(3, np.nan) if place is None else place for place in places]))
        self._members, self._judged = groups.members, groups.gather(judged) & groups.filled
        self._placed = self._judged & np.isfinite(self._positions[..., 0])
        self._made_for = np.zeros((2, *groups.filled.shape), bool)
        self._electrodes = self._placed.copy()  # Those known to be: a row that never looked like EEG must not raise the limit.
        self._made = NO_STAND_INS

    def make(self, wanting: Array, good: Array, predictor: Predictor, centre: Array, power: Array) -> StandIns:
        """The same object for as long as the same channels are wanting and good."""
        self._electrodes |= predictor.known
        if np.array_equal(self._made_for, [wanting, good]):
            return self._made
        self._made_for = np.array([wanting, good])
        places = sorted(np.argwhere(wanting).tolist(), key=lambda place: self._members[*place] not in self._made.rows)
        rows, donors, weights, offsets = [], [], [], []
        for group, channel in places:
            found = self._weights(group, channel, good[group] & np.isfinite(centre[group]), predictor, power[group])
            if found.any():
                rows.append(int(self._members[group, channel]))
                donors.append(self._members[group])
                weights.append(found)
                offsets.append(np.nan_to_num(centre[group, channel]) - found @ np.nan_to_num(centre[group]))
        most = int(MOST_INVENTED * self._electrodes.sum())
        self._made = replace(NO_STAND_INS, over_limit=tuple(rows)) if rows else NO_STAND_INS
        if rows and most:
            self._made = StandIns(
                np.array(rows[:most]),
                np.array(donors[:most]),
                np.array(weights[:most]),
                np.array(offsets[:most]),
                tuple(rows[most:]),
            )
        return self._made

    def _weights(self, group: int, channel: int, good: Array, predictor: Predictor, power: Array) -> Array:
        if (learned := predictor.regression_for(group, channel, good)) is not None:
            return learned
        weights, places = np.zeros(len(good)), self._positions[group]
        donors = good & self._placed[group]
        if self._placed[group, channel] and donors.any():
            middle = np.median(power[donors])
            donors &= (power < OTHER_UNIT * middle) & (OTHER_UNIT * power > middle)
            if np.sum(np.linalg.norm(places[donors] - places[channel], axis=1) < FARTHEST_NEIGHBOUR) >= FEWEST_NEIGHBOURS:
                weights[donors] = by_position(places[channel], places[donors])
        return weights
