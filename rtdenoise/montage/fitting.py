"""Putting measured positions, in any unit, onto the round head."""

import logging

import numpy as np

from rtdenoise.base.arrays import Array
from rtdenoise.montage.table import angles, on_head

FEWEST_ANCHORS, MOST_MISFIT = 3, np.radians(25)
CENTRE_HEIGHT = 0.38  # Above the line between the ears, where head coordinates begin, over the usual distance from there.
log = logging.getLogger("rtdenoise")


def _directions(points: Array) -> Array:
    """From the centre of the best sphere. Where a few electrodes leave it open, it stays where heads have it."""
    distances = np.linalg.norm(points, axis=1)
    points = points / np.median(distances)
    if np.ptp(distances) > 0.02 * distances.max():
        # |p|² = 2 p·centre + constant is linear in the centre.
        system = np.vstack([np.column_stack([2 * points, np.ones(len(points))]), 0.2 * np.eye(3, 4)])
        wanted = np.append(np.vecdot(points, points), 0.2 * np.array([0, 0, CENTRE_HEIGHT]))
        points = points - np.linalg.lstsq(system, wanted)[0][:3]
    return points / np.linalg.norm(points, axis=1, keepdims=True)


def _turned_onto(directions: Array, anchors: Array) -> Array | None:
    """By the rotation, and the stretch from the vertex, that fit best. None if the anchors are too few or fit badly."""
    known = np.isfinite(anchors[:, 0])
    if known.sum() < FEWEST_ANCHORS or np.linalg.svd(anchors[known].T @ anchors[known])[1][1] < 0.1:
        return None
    from scipy.spatial.transform import Rotation  # It is slow to import, and seldom needed.

    polar, azimuth = angles(Rotation.align_vectors(anchors[known], directions[known])[0].apply(directions))
    stretch = polar[known] @ angles(anchors[known])[0] / (polar[known] @ polar[known])
    turned = on_head(polar * np.clip(stretch, 0.8, 1.3), azimuth)
    if np.median(np.vecdot(turned[known], anchors[known])) > np.cos(MOST_MISFIT):
        return turned
    log.warning("The electrodes' positions don't fit their names under any rotation. Check the axes, and that none is mirrored.")
    return None


def on_round_head(points: Array, by_name: Array) -> Array:
    """Both are n x 3, and NaN where unknown. Names that agree with the points give their axes, and their own places.

    Otherwise x is taken to point right, y to the nose and z up, as in MNE and XDF.
    """
    measured = np.isfinite(points).all(axis=1) & np.nan_to_num(points).any(axis=1)
    if len(np.unique(points[measured], axis=0)) < FEWEST_ANCHORS:
        return by_name
    places, directions = by_name.copy(), _directions(points[measured])
    if (turned := _turned_onto(directions, by_name[measured])) is not None:
        places[measured] = np.where(np.isnan(by_name[measured]), turned, by_name[measured])
    elif np.isnan(by_name[measured]).any():
        places[measured] = directions
    return places
