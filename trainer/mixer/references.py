"""EOG leads, made from a head's electrodes nearest the eyes. Signals are (background, artifact, events) x ... x samples."""

from typing import NamedTuple

import numpy as np

from rtdenoise.base.arrays import Array, rms
from rtdenoise.simulation import generators as gen
from rtdenoise.simulation.eegdenoisenet import RATE
from trainer.data.tracks import Tracks

SITES = "Fp1 Fp2 F7 F8"
VERTICAL, HORIZONTAL = np.array([[1, 0, 0, 0], [0, 1, 0, 0]]), np.array([[0, 0, 1, -1], [0, 0, 1, 0], [0, 0, 0, 1]])
PLAIN_SHARE, LABELLED_SHARE, LOOSE_SHARE = 0.4, 0.3, 0.15
EYE_GAIN, SENSOR_NOISE, SCALE = (0.6, 4), (0.03, 0.5), (0.01, 100)


class Lead(NamedTuple):
    parts: Array
    position: Array


def _loosened(tracks: Tracks, parts: Array) -> Array:
    """From the start or from some moment on, noise and pops come, and the eyes may go."""
    rng, size = tracks.rng, tracks.size
    noise = gen.noise(rng, size, (tracks.hz + 0.3) ** -rng.uniform(0.3, 1.5))
    for at in gen.onsets(rng, size, RATE, gen.log_uniform(rng, 1, 8), 0.1):
        gen.add_at(noise, at, rng.normal(0, 6) * np.exp(-np.arange(4 * RATE) / RATE / gen.log_uniform(rng, 0.05, 1)))
    loose = np.arange(size) >= rng.uniform(-0.7, 0.7) * size
    parts = parts * np.where(loose, rng.choice([0, 1]), 1)
    parts[0] += gen.log_uniform(rng, 1, 10) * noise * loose
    return parts


def _lead(tracks: Tracks, near_eyes: Array, positions: Array, weights: Array) -> Lead:
    rng, parts, position = tracks.rng, weights @ near_eyes, np.full(3, np.nan)
    plain = rng.random() < PLAIN_SHARE  # A scalp electrode, as it is.
    if not plain:  # Beside the eye, or below it where a blink has the other sign.
        parts[1] *= gen.log_uniform(rng, *EYE_GAIN) * rng.choice([1, -1], p=[0.8, 0.2])
        noise = gen.noise(rng, tracks.size, (tracks.hz + 1) ** -rng.uniform(0, 1))
        parts[0] += gen.log_uniform(rng, *SENSOR_NOISE) * min(float(rms(np.diff(parts[0]))) * 3, 1) * noise
    if rng.random() < LOOSE_SHARE:
        parts = _loosened(tracks, parts)
    if plain and weights.sum() == 1 and rng.random() < LABELLED_SHARE:
        return Lead(parts, weights @ positions)
    return Lead(parts * rng.choice([-1, 1]) * gen.log_uniform(rng, *SCALE), position)


def leads(tracks: Tracks, near_eyes: Array, positions: Array, count: int) -> list[Lead]:
    """From the electrodes nearest to SITES. The first lead is mostly vertical, and the next is of the other kind."""
    rng = tracks.rng
    kinds = [VERTICAL, HORIZONTAL] if rng.random() < 0.85 else [HORIZONTAL, VERTICAL]
    return [_lead(tracks, near_eyes, positions, rng.choice(kinds[n % 2])) for n in range(count)]
