"""The generalised eigendecomposition of two covariances."""

from functools import cache
from typing import NamedTuple

import numpy as np

from rtdenoise.base.arrays import Array
from rtdenoise.stats.covariance import ShrunkCovariance

LARGEST_DIRECT = 24  # OpenBLAS shares a larger eigenproblem between threads, which then spin on other cores.
SPARE_VECTORS, ITERATIONS = 9, 3


class Components(NamedTuple):
    """In falling order of eigenvalue. The reference is white in them."""

    eigenvalues: Array  # ... x k: the target's variance, where the reference has 1
    filters: Array  # ... x k x channels: from channels to components
    patterns: Array  # ... x k x channels: from components back to channels (Haufe et al. 2014)


@cache
def _starting_vectors(size: int, count: int) -> Array:
    return np.random.default_rng(0).standard_normal((size, count))


def _leading_eigenvectors(matrix: Array, count: int, complete: bool) -> tuple[Array, Array]:
    """Eigenvalues, falling, and their vectors as columns: `count` of them, or more."""
    size = matrix.shape[-1]
    if size <= LARGEST_DIRECT:
        values, vectors = np.linalg.eigh(matrix)
        return values[..., ::-1], vectors[..., ::-1]
    # Subspace iteration, and then the Rayleigh-Ritz method (Golub and Van Loan 2013, section 8.2.4).
    block = min(count + SPARE_VECTORS, LARGEST_DIRECT)
    basis = matrix @ _starting_vectors(size, block)
    for iteration in range(ITERATIONS):
        image = matrix @ (matrix @ basis[..., :block])
        basis = np.linalg.qr(image, "complete" if complete and iteration == ITERATIONS - 1 else "reduced")[0]
    leading = basis[..., :block].copy()
    values, rotation = np.linalg.eigh(leading.mT @ matrix @ leading)
    basis[..., :block] = leading @ rotation[..., ::-1]
    return values[..., ::-1], basis


def generalized_eigh(
    target: Array, reference: ShrunkCovariance, count: int, complete: bool = False
) -> Components:
    """The `count` filters w that maximise wᵀ target w / wᵀ reference w, by Cholesky whitening.

    It is `scipy.linalg.eigh(target, reference)` for a stack, and gives no weight to channels that the
    reference leaves out. With `complete`, further filters and patterns span the rest, in no order.
    """
    root = np.linalg.cholesky(reference.shrunk_correlation)
    whitener = np.linalg.inv(root) * reference.inverse_deviation[..., None, :]
    eigenvalues, eigenvectors = _leading_eigenvectors(whitener @ target @ whitener.mT, count, complete)
    axes = np.ascontiguousarray(eigenvectors.mT[..., : None if complete else count, :])
    patterns = (axes @ root.mT) * reference.deviation[..., None, :]
    return Components(np.maximum(eigenvalues[..., :count], 0), axes @ whitener, patterns)
