"""Smoothing a signal block by block, with no delay and no step between blocks."""

import numpy as np

from rtdenoise.base.arrays import Array


def whittaker_weights(block: int, cutoff: float, order: int) -> Array:
    """(order + block) x block: from the last smoothed samples and a new block to that block, smoothed.

    It is the Whittaker smoother (Eilers 2003) with the past held fixed: least squares, with a penalty on the
    differences of this order. `cutoff` is in cycles a sample.
    """
    differences = np.diff(np.eye(order + block), order, axis=0) / (2 * np.pi * cutoff) ** order
    penalty = differences.T @ differences
    inverse = np.linalg.inv(np.eye(block) + penalty[order:, order:])
    return np.vstack([-penalty[:order, order:] @ inverse, inverse])
