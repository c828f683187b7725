"""Whether an ECG lead shows a heart. One that misses it shows the EEG, which cancelling would take."""

import logging
from collections import deque

import numpy as np

from rtdenoise.base.arrays import Array
from rtdenoise.pipeline.lasting.settings import CANCELLER, PERIOD_SECONDS

PERIODS = round(CANCELLER.beat_seconds / PERIOD_SECONDS)
log = logging.getLogger("rtdenoise")


class BeatWatch:
    def __init__(self, leads: int) -> None:
        self._sizes: deque[Array] = deque(maxlen=CANCELLER.beat_periods)
        self._share, self._periods, self._told = np.zeros(leads), 0, False

    def update(self, samples: Array) -> Array:
        """From a period's samples x leads, in the band of the QRS complex, to the leads that beat."""
        self._sizes.append(np.abs(samples))
        if len(self._sizes) == CANCELLER.beat_periods:
            sizes, self._periods = np.concatenate(self._sizes), min(self._periods + 1, PERIODS)
            beat = sizes.max(axis=0) > CANCELLER.beat * np.median(sizes, axis=0)
            self._share += (beat - self._share) / self._periods
        beating = self._share > CANCELLER.beating
        if self._periods == PERIODS and not (beating.any() or self._told):
            log.warning("The ECG shows no heartbeat, so it is not used until it does. Check its electrodes.")
            self._told = True
        return beating
