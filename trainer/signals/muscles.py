"""Muscle activity, as one electrode sees it."""

from collections.abc import Callable

import numpy as np

from rtdenoise.arrays import Array
from rtdenoise.simulation import generators as gen
from rtdenoise.simulation.eegdenoisenet import RATE
from rtdenoise.simulation.generators import log_uniform
from trainer.data.tracks import Range, Tracks
from trainer.signals.bouts import bouts


def emg_epochs(tracks: Tracks) -> Array:
    return bouts(tracks, "EMG")[0]


def recorded_emg(tracks: Tracks, bout_seconds: Range = (1, 4), size: Range = (0.6, 20)) -> Array:
    active = np.clip(6 * gen.wander(tracks.rng, tracks.size, RATE, tracks.rng.uniform(*bout_seconds)), 0, 1)
    return log_uniform(tracks.rng, *size) * active * tracks.excerpt(tracks.pick(tracks.material.emg))


def generated_bursts(tracks: Tracks, size: Range = (0.5, 30), interval: Range = (1, 6)) -> Array:
    return log_uniform(tracks.rng, *size) * gen.muscle(tracks.rng, tracks.size, RATE, log_uniform(tracks.rng, *interval))


MUSCLES: dict[str, Callable[[Tracks], Array]] = {"epochs": emg_epochs, "recorded": recorded_emg, "generated": generated_bursts}
