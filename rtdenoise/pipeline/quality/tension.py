"""Noticing steady muscle, which raises a channel's spectrum above 25 Hz and makes it flat."""

import numpy as np

from rtdenoise.base.arrays import Array
from rtdenoise.pipeline.quality.frames import PROFILE, Frame
from rtdenoise.pipeline.quality.settings import QUALITY, TENSION
from rtdenoise.pipeline.quality.spectra import SMALLEST

PROFILE_HZ = ((2, 6), (8, 12), (14, 26), (28, 40))  # The bands of a frame's profile.


def tension_margin(log_power: Array, peers: Array) -> Array:
    """Positive under steady muscle. The densities are rows x `PROFILE_HZ`."""
    slow, _, beta, gamma = log_power.T
    flat, rising = gamma - beta - np.log(TENSION.flat), gamma - slow - np.log(TENSION.rising)
    flat = np.minimum(flat, np.log(TENSION.peaked) - (gamma - beta))
    if (count := np.count_nonzero(peers)) < TENSION.fewest_peers:
        return np.minimum(flat, rising)
    # A channel in another unit is louder too, but has the shape of the others.
    both = np.array([gamma, gamma - slow])
    louder, flatter = both - np.partition(both[:, peers], count // 4, axis=1)[:, count // 4, None]
    stands_out = np.minimum(louder - np.log(TENSION.louder), flatter - np.log(TENSION.flatter))
    return np.minimum(flat, np.maximum(stands_out, rising))


class TensionWatch:
    def __init__(self, rows: int) -> None:
        self._log_power, self._evidence = np.zeros((rows, 4)), np.zeros(rows)
        self._frames = np.zeros(rows)
        self.tense = np.zeros(rows, bool)  # Replaced only when it changes.

    def update(self, frame: Frame, live: Array, together: bool) -> None:
        self._frames = np.minimum(self._frames + 1, TENSION.smoothed_frames) * live
        pace = live / np.maximum(self._frames, 1)
        self._log_power += pace[:, None] * (np.log(frame.power[:, PROFILE] + SMALLEST) - self._log_power)
        shown = live & (tension_margin(self._log_power, live & together) > -TENSION.hysteresis * self.tense)
        step = QUALITY.step_seconds / TENSION.seconds
        self._evidence = (
            np.minimum(np.maximum(self._evidence + np.where(shown, step, -2 * step), 0), 1) * live
        )
        if ((tense := self._evidence > np.where(self.tense, 0, 0.999)) != self.tense).any():
            self.tense = tense
