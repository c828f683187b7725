"""How the eyes show on the scalp: one dipole in each, on the round head of `montage`.

The place, blur and lid axis are a least-squares fit to the median blink and saccade of four kinds of cap.
"""

import numpy as np

from rtdenoise.base.arrays import Array

LEFT_EYE, BLUR = np.array([-0.45, 0.88, -0.59]), 0.17
LID_AXIS, GAZE_UP_AXIS, GAZE_ASIDE_AXIS = np.array([[0.0, 0.3, 1.0], [0.0, 0.1, 1.0], [1.0, 0.0, 0.0]])
MIRROR = np.array([-1.0, 1.0, 1.0])
FP1, F8 = np.array([-0.31, 0.95, 0.0]), np.array([0.81, 0.59, 0.0])
MASTOIDS = np.array([[-0.88, -0.29, -0.38], [0.88, -0.29, -0.38]])


def dipole(positions: Array, place: Array, axis: Array, blur: float = 0.0) -> Array:
    offsets = positions - place
    return offsets @ axis / (np.sum(offsets**2, axis=-1) + blur**2) ** 1.5


def eye_field(positions: Array, axis: Array, left_eye: Array = LEFT_EYE, blur: float = BLUR) -> Array:
    """At ... x 3 positions, against linked mastoids."""

    def both_eyes(places: Array) -> Array:
        return dipole(places, left_eye, axis, blur) + dipole(places, left_eye * MIRROR, axis, blur)

    return both_eyes(positions) - both_eyes(MASTOIDS).mean()


def usual_patterns(positions: Array) -> Array:
    """From ... x channels x 3 to ... x 2 x channels: a blink of 1 at Fp1, and a sideways glance of 1 at F8."""
    fields = [eye_field(positions, axis) / eye_field(peak, axis) for axis, peak in ((LID_AXIS, FP1), (GAZE_ASIDE_AXIS, F8))]
    return np.stack(fields, axis=-2)
