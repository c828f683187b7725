"""Eye activity, as one electrode sees it."""

from collections.abc import Callable

import numpy as np

from rtdenoise.base.arrays import Array
from rtdenoise.simulation import generators as gen
from rtdenoise.simulation.eegdenoisenet import RATE
from rtdenoise.simulation.generators import log_uniform
from trainer.data.tracks import Range, Tracks
from trainer.signals.bouts import bouts

BLINK_INTERVAL, BLINK_HEIGHT = (0.6, 6), (3, 60)
FOREHEAD_COUPLING_HZ = (0.1, 0.8)


def _coupled(tracks: Tracks, track: Array, hertz: Range) -> Array:
    return gen.shaped(track, gen.coupling_gain(tracks.hz, log_uniform(tracks.rng, *hertz)))


def _interval_and_height(tracks: Tracks) -> tuple[float, float]:
    return log_uniform(tracks.rng, *BLINK_INTERVAL), log_uniform(tracks.rng, *BLINK_HEIGHT) * tracks.rng.choice([-1, 1])


def _unevenness(tracks: Tracks, spread: float) -> Array:
    return np.exp(spread * gen.wander(tracks.rng, tracks.size, RATE, 1))


def eog_epochs(tracks: Tracks) -> Array:
    return bouts(tracks, "EOG")[0]


def recorded_eog(tracks: Tracks, size: Range = (0.4, 10), second_share: Range = (0, 0.8)) -> Array:
    first, second = (tracks.excerpt(tracks.pick(tracks.material.eog)) for _ in range(2))
    return log_uniform(tracks.rng, *size) * gen.unit(first + tracks.rng.uniform(*second_share) * second)


def mined_blinks(tracks: Tracks, least_apart: float = 0.4, spread: float = 0.3) -> Array:
    (interval, height), track = _interval_and_height(tracks), np.zeros(tracks.size)
    for at in gen.onsets(tracks.rng, tracks.size, RATE, interval, least_apart):
        gen.add_at(track, at, tracks.pick(tracks.material.blinks) * np.exp(tracks.rng.normal(0, spread)))
    return height * track


def generated_blinks(
    tracks: Tracks,
    coupled_share: float = 0.5,
    coupling_hz: Range = (0.1, 1.5),
    gaze_share: float = 0.3,
    gaze_interval: Range = (0.5, 4),
    gaze_coupling_hz: Range = (0.15, 1),
    gaze_size: Range = (0.1, 0.7),
) -> Array:
    rng, (interval, height) = tracks.rng, _interval_and_height(tracks)
    track = gen.blinks(rng, tracks.size, RATE, interval)
    if rng.random() < coupled_share:
        track = gen.shaped(track, gen.coupling_gain(tracks.hz, log_uniform(rng, *coupling_hz)) ** rng.integers(1, 3))
    if rng.random() < gaze_share:
        gaze = _coupled(tracks, gen.saccades(rng, tracks.size, RATE, log_uniform(rng, *gaze_interval)), gaze_coupling_hz)
        track = track * rng.choice([0.1, 1]) + log_uniform(rng, *gaze_size) * gaze  # Some electrodes see mainly the gaze.
    return height * track


def _brisk_blinks(tracks: Tracks, interval: Range, speed: Range = (0.9, 1.7)) -> Array:
    pace = log_uniform(tracks.rng, *speed)
    return gen.blinks(tracks.rng, tracks.size, RATE / pace, pace * log_uniform(tracks.rng, *interval))


def _paced_mined_blinks(tracks: Tracks, interval: Range, speed: Range = (0.8, 1.6), least_apart: float = 0.3) -> Array:
    track, pace = np.zeros(tracks.size), log_uniform(tracks.rng, *speed)
    for at in gen.onsets(tracks.rng, tracks.size, RATE, log_uniform(tracks.rng, *interval), least_apart):
        blink = tracks.pick(tracks.material.blinks)
        gen.add_at(track, at, np.interp(np.arange(0, len(blink) - 1, pace), np.arange(len(blink)), blink))
    return track


def blinks_over_gaze(
    tracks: Tracks,
    mined_share: float = 0.4,
    interval: Range = (1, 6),
    height: Range = (7, 18),
    saccade_share: float = 0.4,
    saccade_size: Range = (0.7, 4),
    saccade_interval: Range = (0.7, 4),
    recorded_share: float = 0.5,
    recorded_size: Range = (0.4, 2),
) -> Array:
    """A forehead channel: blinks of mixed sizes and speeds, all of one sign, while the eyes also wander."""
    rng = tracks.rng
    mined = tracks.material.blinks and rng.random() < mined_share
    track = _paced_mined_blinks(tracks, interval) if mined else _brisk_blinks(tracks, interval)
    track *= log_uniform(rng, *height) * rng.choice([-1, 1]) * _unevenness(tracks, 0.3)
    if rng.random() < saccade_share:
        track += log_uniform(rng, *saccade_size) * gen.saccades(rng, tracks.size, RATE, log_uniform(rng, *saccade_interval))
    elif tracks.material.eog and rng.random() < recorded_share:
        track += log_uniform(rng, *recorded_size) * tracks.excerpt(tracks.pick(tracks.material.eog))
    return _coupled(tracks, track, FOREHEAD_COUPLING_HZ)


def glances_and_blinks(
    tracks: Tracks,
    glance_size: Range = (2.5, 8),
    glance_interval: Range = (1.5, 8),
    blink_interval: Range = (2, 8),
    height: Range = (5, 14),
) -> Array:
    """A forehead channel in a task: now and then a glance, and blinks from partial to full."""
    rng = tracks.rng
    track = log_uniform(rng, *glance_size) * gen.glances(rng, tracks.size, RATE, log_uniform(rng, *glance_interval))
    blinks = _brisk_blinks(tracks, blink_interval)
    track += log_uniform(rng, *height) * blinks * _unevenness(tracks, 0.45)
    return rng.choice([-1, 1]) * _coupled(tracks, track, FOREHEAD_COUPLING_HZ)


EYES: dict[str, Callable[[Tracks], Array]] = {
    "epochs": eog_epochs,
    "recorded": recorded_eog,
    "mined": mined_blinks,
    "generated": generated_blinks,
    "layered": blinks_over_gaze,
    "glances": glances_and_blinks,
}
