"""Regression that keeps only the canonical correlations which stand above their own sampling noise."""

import numpy as np

from rtdenoise.base.arrays import Array
from rtdenoise.stats.matrices import diagonal, divide, outer


def _root(covariance: Array, ridge: float) -> tuple[Array, Array]:
    """A whitener, and its inverse. A variable without variance gets no weight."""
    deviation = np.sqrt(np.maximum(diagonal(covariance), 0))
    correlation = covariance * outer(divide(1.0, deviation))
    diagonal(correlation)[...] = 1 + ridge
    root = np.linalg.cholesky(correlation)
    return np.linalg.inv(root) * divide(1.0, deviation)[..., None, :], root * deviation[..., None]


def shrunk_regression(halves: Array, count: int, ridges: tuple[float, float], margin: float) -> Array:
    """Reduced-rank regression (Izenman 1975), with singular values shrunk as by Gavish and Donoho (2017).

    `halves` is 2 x ... x n x n: the sums of products in two halves of the data, for `count` regressors and
    then the targets, each of which has its own of the `ridges`. How far the halves disagree gives the noise,
    whatever its spectrum. Returns weights, ... x count x targets, which are zero if nothing is predicted.
    """
    whole, difference = halves[0] + halves[1], halves[0] - halves[1]
    whitener, _ = _root(whole[..., :count, :count], ridges[0])
    predicted = whitener @ whole[..., :count, count:]
    plain = whitener.mT @ predicted
    to_white, from_white = _root(whole[..., count:, count:] - predicted.mT @ predicted, ridges[1])
    disagreement = whitener @ (difference[..., :count, count:] - difference[..., :count, :count] @ plain)
    noise = margin * np.linalg.svd(disagreement @ to_white.mT, compute_uv=False)[..., :1]
    left, sizes, right = np.linalg.svd(predicted @ to_white.mT, full_matrices=False)
    shrunk = np.sqrt(np.maximum(sizes**2 - noise**2, 0))
    return whitener.mT @ (left * shrunk[..., None, :]) @ right @ from_white.mT
