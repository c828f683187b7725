"""Muscle activity, as one electrode sees it."""

from collections.abc import Callable

import numpy as np

from rtdenoise.base.arrays import Array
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


def steady_firing(tracks: Tracks, recorded_share: float = 0.65) -> Array:
    """At unit RMS: one channel's real clenches end to end, or generated motor units."""
    if tracks.material.clenches and tracks.rng.random() < recorded_share:
        return tracks.excerpt(gen.chain(tracks.draw(tracks.pick(tracks.material.clenches)), 32))
    return gen.firing(tracks.rng, tracks.size, RATE)


def held_contractions(tracks: Tracks, seconds: Range = (1, 9), rest_seconds: Range = (2, 14), waver: Range = (0.1, 0.5)) -> Array:
    """An envelope that is near 1 for seconds on end, and wavers."""
    rng, envelope = tracks.rng, np.zeros(tracks.size)
    at = int(log_uniform(rng, *rest_seconds) * RATE)
    while at < tracks.size:
        time = np.arange(int(log_uniform(rng, *seconds) * RATE)) / RATE
        edges = np.minimum(time / log_uniform(rng, 0.03, 0.6), time[::-1] / log_uniform(rng, 0.05, 1))
        gen.add_at(envelope, at, np.minimum(edges, 1) * rng.lognormal(0, 0.3))
        at += len(time) + int(log_uniform(rng, *rest_seconds) * RATE)
    return envelope * np.exp(rng.uniform(*waver) * gen.wander(rng, tracks.size, RATE, log_uniform(rng, 0.3, 2)))


def clenches(tracks: Tracks, size: Range = (0.5, 8)) -> Array:
    return log_uniform(tracks.rng, *size) * steady_firing(tracks) * held_contractions(tracks)


MUSCLES: dict[str, Callable[[Tracks], Array]] = {
    "epochs": emg_epochs,
    "recorded": recorded_emg,
    "generated": generated_bursts,
    "clenches": clenches,
}
