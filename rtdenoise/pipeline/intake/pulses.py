"""Bridging holes, and pulses that are too short for any artifact, at the stream's own rate.

A resampler or a notch would smear a pulse, and the smear would be taken for an artifact and subtracted from
good samples. Only the copy that is analysed is bridged, so the pulse itself passes.
"""

import math

import numpy as np

from rtdenoise.base.arrays import Array, all_true
from rtdenoise.base.buffer import LARGEST_VALUE, hold_over_holes

LONGEST_PULSE_SECONDS = 0.01
# In times the peak, which is the largest recent difference between neighbouring samples.
ORDINARY = 3.0  # A larger difference becomes the peak at once, so that the onset of muscle is followed.
JUMP = 16.0
PEAK_DECAY = 0.7  # From one call of `adapt` to the next.


class PulseBridge:
    """Holds a channel's value through a jump. One that outlasts a pulse is a step, and is then accepted."""

    def __init__(self, sfreq: float, first: Array) -> None:
        """`first` has a value for each row, which stands in for the time before the first sample."""
        self._longest = max(2, math.ceil(LONGEST_PULSE_SECONDS * sfreq))
        self._last_finite = self._accepted = first[:, None]
        self._held_for = np.zeros(self._accepted.shape, int)
        self._holding = False
        self.stepped = np.zeros(len(first), bool)  # The rows that had a step in the last call of `bridge`.
        self._set_peak(np.zeros(self._accepted.shape))

    def _set_peak(self, peak: Array) -> None:
        """Zero if it is unknown, and then nothing is a jump."""
        self._peak, self._ordinary = peak, np.where(peak > 0, ORDINARY * peak, LARGEST_VALUE / 2)

    def adapt(self, bridged: Array) -> None:
        """Follows the latest rows x samples. Call it at fixed positions in the stream."""
        peak = np.abs(bridged[:, 1:] - bridged[:, :-1]).max(axis=1, keepdims=True, initial=0)
        self._set_peak(np.where(peak > 0, np.maximum(peak, PEAK_DECAY * self._peak), 0))

    def is_smooth(self, samples: Array) -> bool:
        """If so, the rows x samples are taken as they are. If not, they must go through `bridge`."""
        if self._holding or not all_true(self._differences(samples) <= self._ordinary):
            return False
        self._last_finite = self._accepted = samples[:, -1:].copy()
        return True

    def _differences(self, samples: Array) -> Array:
        if samples.shape[1] == 1:
            return np.abs(samples - self._accepted)
        return np.abs(samples - np.concatenate([self._accepted, samples[:, :-1]], axis=1))

    def bridge(self, samples: Array) -> Array:
        bridged = hold_over_holes(samples, self._last_finite[:, 0]).copy()
        self._last_finite = bridged[:, -1:].copy()
        at, self.stepped = 0, np.zeros(len(samples), bool)
        while at < bridged.shape[1]:
            if not self._holding:
                large = np.flatnonzero((self._differences(bridged[:, at:]) > self._ordinary).any(axis=0))
                if not len(large):
                    break
                at += int(large[0])
                if at:
                    self._accepted = bridged[:, at - 1 : at].copy()
            bridged[:, at : at + 1] = self._accept(bridged[:, at : at + 1])
            at += 1
        self._accepted = bridged[:, -1:].copy()
        return bridged

    def _accept(self, sample: Array) -> Array:
        # The signal wanders on under a pulse, so it need not come back to the very same value.
        difference = np.abs(sample - self._accepted) / np.sqrt(1 + self._held_for)
        away = difference > JUMP / ORDINARY * self._ordinary
        held = away & (self._held_for < self._longest)
        self.stepped |= (away & ~held)[:, 0]
        self._set_peak(np.where((difference > self._ordinary) & ~held, difference, self._peak))
        self._held_for, self._holding = (self._held_for + 1) * held, bool(held.any())
        self._accepted = np.where(held, self._accepted, sample)
        return self._accepted
