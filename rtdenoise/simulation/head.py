"""How sources spread over the scalp. Positions are channels x 3, as in `montage`, and patterns have a peak near 1."""

import numpy as np
from numpy.random import Generator

from rtdenoise.base.arrays import Array
from rtdenoise.montage.eye_fields import FP1, GAZE_ASIDE_AXIS, GAZE_UP_AXIS, LEFT_EYE, LID_AXIS, MIRROR, dipole, eye_field

# Caps differ as if the eye lay anywhere from the usual place to this one, nearer the forehead.
HIGH_LEFT_EYE = np.array([-0.33, 0.82, -0.42])
BRAIN_DEPTHS = (0.25, 0.7)  # From the centre. The skull blurs a source as if it lay this deep.
# The middle of the left one of each pair.
MUSCLES = {"temporalis": (-0.95, 0.25, -0.1), "frontalis": (-0.3, 0.93, 0.15), "neck": (-0.4, -0.85, -0.35)}
MUSCLE_SPREAD, MUSCLE_REACH = 0.22, (0.15, 0.6)


def _direction(rng: Generator) -> Array:
    vector = rng.standard_normal(3)
    return vector / np.linalg.norm(vector)


def eye_patterns(positions: Array, rng: Generator) -> Array:
    """Channels x (blink, glance up, glance aside) against linked mastoids, scaled so that a blink is 1 at Fp1."""
    place, blur = rng.normal(0, 0.04, 3), rng.uniform(0.15, 0.45)
    eye = place + LEFT_EYE + np.interp(blur, (0.15, 0.45), (0, 1)) * (HIGH_LEFT_EYE - LEFT_EYE)
    axes = [axis + rng.normal(0, 0.1, 3) for axis in (LID_AXIS, GAZE_UP_AXIS, GAZE_ASIDE_AXIS)]
    return np.array([eye_field(positions, axis, eye, blur) for axis in axes]).T / eye_field(FP1, axes[0], eye, blur)


def brain_patterns(positions: Array, rng: Generator, count: int, depths: tuple[float, float] = BRAIN_DEPTHS) -> Array:
    """Channels x sources: dipoles in the upper half of the head, most of them pointing outwards."""
    patterns = []
    for _ in range(count):
        outwards = _direction(rng)
        outwards[2] = abs(outwards[2])
        depth = rng.uniform(*depths)
        patterns.append(dipole(positions, depth * outwards, outwards + 0.7 * _direction(rng)) * (1 - depth) ** 2)
    return np.array(patterns).T


def muscle_patterns(positions: Array, rng: Generator, muscle: str, count: int) -> Array:
    """Channels x sources: patches of this muscle on both sides, each strong only under nearby electrodes."""
    places = np.array(MUSCLES[muscle]) + rng.normal(0, MUSCLE_SPREAD, (count, 3))
    places[rng.random(count) < 0.5] *= MIRROR
    places /= np.linalg.norm(places, axis=1, keepdims=True)
    distances = np.linalg.norm(positions[:, None] - places, axis=2)
    return (1 + (distances / rng.uniform(*MUSCLE_REACH, count)) ** 2) ** -1.25
