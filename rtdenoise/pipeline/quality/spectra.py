"""Each channel's usual spectrum, by which a signal is recognised."""

from typing import NamedTuple

import numpy as np

from rtdenoise.base.arrays import Array
from rtdenoise.pipeline.quality.frames import BAND_VARIANCE, PROFILE, Frame
from rtdenoise.pipeline.quality.settings import QUALITY
from rtdenoise.stats.learned import NESTED, POWER, UNITLESS
from rtdenoise.stats.scale import RunningQuantile

BANDS = PROFILE.stop - PROFILE.start
SMALLEST = 1e-300


class Difference(NamedTuple):
    """Log ratios for each row, between a frame and a usual spectrum. Zero where either is unknown."""

    rise: Array  # As far as eyes, muscles and brain can't explain it.
    fall: Array
    level: Array  # The mean over the bands.
    loudness: Array  # Of the band that has risen most.


def compare(frame: Frame, usual: Array, comparable: Array) -> Difference:
    """`usual` is rows x bands. What a head does is uneven over the bands, or spiky, and counts for less."""
    ratio = np.log(frame.power[:, PROFILE] + SMALLEST) - np.log(usual + SMALLEST)
    ratio = np.ascontiguousarray(ratio.T) * comparable  # bands x rows
    level, loudness, least = ratio.sum(axis=0) / BANDS, ratio.max(axis=0), ratio.min(axis=0)
    # Against an amplifier's white noise, even EEG adds little to the highest band.
    coloured = usual[:, 0] > QUALITY.coloured * usual[:, -1]
    rise = np.where(coloured, least, ratio[:-1].min(axis=0))
    if rise.max() > np.log(QUALITY.head_rise):
        tilted = np.where(coloured, loudness - least, ratio[-1] - ratio[0]) > np.log(QUALITY.tilt)
        rise = rise - np.log(QUALITY.tilt_discount) * tilted - np.log(frame.spikiness) * coloured
    if loudness.max() > np.log(QUALITY.loud):
        loud = comparable & (frame.power[:, PROFILE].sum(axis=1) > QUALITY.loud * usual.sum(axis=1))
        rise = np.where(loud & (frame.spectral_flux < QUALITY.loud_tone), loudness, rise)
    # A fall in one band alone must be huge, as at the end of a tone: alpha falls when the eyes open.
    return Difference(rise, np.maximum(-level, -least / 3), level, loudness)


class UsualSpectra:
    """A channel whose signal has changed is `foreign`: the head's statistics are of its earlier signal."""

    LEARNED = {"_quantile": NESTED, "foreign": UNITLESS, "_earlier": POWER, "_earlier_age": UNITLESS}

    def __init__(self, rows: int) -> None:
        self._quantile = RunningQuantile(rows, BANDS)
        self.foreign = np.zeros(rows, bool)
        self._earlier, self._earlier_age = np.zeros((rows, BANDS)), np.zeros((rows, BANDS))

    @property
    def seconds(self) -> Array:
        """For each row, how long its present signal has been seen."""
        return self._quantile.age.max(axis=1)

    @property
    def variance(self) -> Array:
        return self._quantile.value @ BAND_VARIANCE[PROFILE]

    @property
    def known(self) -> Array:
        return self._quantile.value[:, 0] > 0

    def compare(self, frame: Frame, rows: Array) -> Difference:
        return compare(frame, self._quantile.value, rows & self.known)

    def update(self, frame: Frame, rows: Array) -> None:
        power, quantile = frame.power[:, PROFILE], self._quantile
        ordinary = (power < QUALITY.ignored_excess * quantile.value) | (quantile.age < 2)
        quantile.update(power[None], QUALITY.step_seconds * (ordinary & rows[:, None]))

    def mark_foreign(self, rows: Array) -> None:
        first = rows & ~self.foreign
        self._earlier[first] = self._quantile.value[first]
        self._earlier_age[first] = self._quantile.age[first]
        self.foreign = self.foreign | rows
        self._quantile.forget(rows[:, None])

    def returned(self, frame: Frame, rows: Array) -> Array:
        """Those foreign `rows` that have their earlier signal again. They are foreign no longer."""
        difference = compare(frame, self._earlier, rows & self.foreign)
        same_level = np.abs(difference.level) < np.log(QUALITY.same_head)
        back = rows & self.foreign & same_level & (difference.loudness < np.log(QUALITY.loud))
        self._quantile.value[back], self._quantile.age[back] = self._earlier[back], self._earlier_age[back]
        self.foreign = self.foreign & ~back
        return back

    def improved(self) -> Array:
        """The foreign rows that have become more like the others, as when gel is added."""
        now, earlier = (
            np.log(usual + SMALLEST).mean(axis=1) for usual in (self._quantile.value, self._earlier)
        )
        peers = now[self.known & ~self.foreign]
        if not len(peers):
            return self.foreign
        middle = np.median(peers)
        return self.foreign & self.known & (np.abs(now - middle) < np.abs(earlier - middle))

    def adopt(self, rows: Array) -> None:
        self.foreign = self.foreign & ~rows
