"""Small operations on stacks of matrices."""

import numpy as np

from rtdenoise.base.arrays import Array

# OpenBLAS shares a larger product between threads, which gain nothing here and then spin on other cores.
MOST_MULTIPLICATIONS = 500_000


def divide(numerator: Array | float, denominator: Array) -> Array:
    """Zero where the denominator is, which marks what is unknown. The denominator is never negative."""
    return numerator / np.where(denominator > 0, denominator, np.inf)


def centred(values: Array, among: Array) -> Array:
    """Less their mean along the last axis, and zero outside `among`."""
    mean = (values * among).sum(axis=-1, keepdims=True) / np.maximum(among.sum(axis=-1, keepdims=True), 1)
    return (values - mean) * among


def unit_length(vectors: Array) -> Array:
    return divide(vectors, np.sqrt(np.vecdot(vectors, vectors))[..., None])


def diagonal(matrices: Array) -> Array:
    """A writable view."""
    return np.einsum("...cc->...c", matrices)


def outer(vectors: Array) -> Array:
    return vectors[..., :, None] * vectors[..., None, :]


def gram(samples: Array) -> Array:
    """From ... x channels x n to the sums of products, ... x channels x channels."""
    return samples @ samples.mT.copy()  # The copy avoids NumPy's slower symmetric product.


def single_threaded_product(rows: Array, matrix: Array) -> Array:
    """`rows @ matrix` for two matrices, in blocks so small that BLAS stays on the calling thread."""
    step = max(1, MOST_MULTIPLICATIONS // matrix.size)
    if len(rows) <= step:
        return rows @ matrix
    return np.concatenate([rows[start : start + step] @ matrix for start in range(0, len(rows), step)])


def lower_median(values: Array, among: Array) -> Array:
    """Over the entries of axis 1 that `among` marks. The axis is kept. Infinite if none is marked."""
    among = among.reshape(*among.shape, *[1] * (values.ndim - 2))
    ordered = np.sort(np.where(among, values, np.inf), axis=1)
    middle = np.maximum(among.sum(axis=1).ravel() - 1, 0) // 2
    return ordered[np.arange(len(values)), middle][:, None]
