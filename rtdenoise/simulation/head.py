"""How sources spread over the scalp. Positions are channels x 3, as in `montage`, and patterns have a peak near 1."""

import numpy as np
from numpy.random import Generator

from rtdenoise.arrays import Array

LEFT_EYE, MIRROR = np.array([-0.33, 0.82, -0.42]), np.array([-1.0, 1.0, 1.0])
LID_AXIS, GAZE_UP_AXIS, GAZE_ASIDE_AXIS = np.array([0.0, 0.45, 1.0]), np.array([0.0, 0.1, 1.0]), np.array([1.0, 0.0, 0.0])
FOREHEAD, EAR_LEVEL = np.array([[-0.31, 0.95, 0.0]]), np.array([[-0.88, -0.29, -0.38], [0.88, -0.29, -0.38]])
BRAIN_DEPTHS = (0.25, 0.7)  # From the centre. The skull blurs a source as if it lay this deep.
# The middle of the left one of each pair.
MUSCLES = {"temporalis": (-0.95, 0.25, -0.1), "frontalis": (-0.3, 0.93, 0.15), "neck": (-0.4, -0.85, -0.35)}
MUSCLE_SPREAD, MUSCLE_REACH = 0.22, (0.15, 0.6)


def _dipole(positions: Array, place: Array, axis: Array, blur: float = 0.0) -> Array:
    offsets = positions - place
    return offsets @ axis / (np.sum(offsets**2, axis=1) + blur**2) ** 1.5


def _direction(rng: Generator) -> Array:
    vector = rng.standard_normal(3)
    return vector / np.linalg.norm(vector)


def eye_patterns(positions: Array, rng: Generator) -> Array:
    """Channels x (blink, glance up, glance aside) against linked mastoids, scaled so that a blink is 1 at Fp1."""
    eye, blur = LEFT_EYE + rng.normal(0, 0.04, 3), rng.uniform(0.2, 0.45)
    places = np.vstack([positions, EAR_LEVEL, FOREHEAD])
    axes = [axis + rng.normal(0, 0.1, 3) for axis in (LID_AXIS, GAZE_UP_AXIS, GAZE_ASIDE_AXIS)]
    fields = np.array([_dipole(places, eye, axis, blur) + _dipole(places, eye * MIRROR, axis, blur) for axis in axes]).T
    fields -= fields[-3:-1].mean(axis=0)
    return fields[:-3] / fields[-1, 0]


def brain_patterns(positions: Array, rng: Generator, count: int) -> Array:
    """Channels x sources: dipoles in the upper half of the head, most of them pointing outwards."""
    patterns = []
    for _ in range(count):
        outwards = _direction(rng)
        outwards[2] = abs(outwards[2])
        depth = rng.uniform(*BRAIN_DEPTHS)
        patterns.append(_dipole(positions, depth * outwards, outwards + 0.7 * _direction(rng)) * (1 - depth) ** 2)
    return np.array(patterns).T


def muscle_patterns(positions: Array, rng: Generator, muscle: str, count: int) -> Array:
    """Channels x sources: patches of this muscle on both sides, each strong only under nearby electrodes."""
    places = np.array(MUSCLES[muscle]) + rng.normal(0, MUSCLE_SPREAD, (count, 3))
    places[rng.random(count) < 0.5] *= MIRROR
    places /= np.linalg.norm(places, axis=1, keepdims=True)
    distances = np.linalg.norm(positions[:, None] - places, axis=2)
    return (1 + (distances / rng.uniform(*MUSCLE_REACH, count)) ** 2) ** -1.25
