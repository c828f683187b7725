"""Keeping the estimate inside the space that the channels span.

Under an average reference the channels sum to zero, and an interpolated one is a sum of others. The gains
differ between channels, and would break such a constraint, which ICA and source estimates rely on.
"""

from typing import NamedTuple

import numpy as np

from rtdenoise.base.arrays import Array, all_true
from rtdenoise.stats.matrices import diagonal, outer, single_threaded_product

EMPTY, BROKEN = 0.01, 0.06  # In levels: the RMS in a direction that holds only rounding, and a breach.
MOST_ROWS = 320  # With more, a decomposition would hold up the stream, so only their sum is watched.
SAMPLES_A_ROW, MOST_SAMPLES = 1.25, 32  # Before anything is known; and of each hop.
ENOUGH_A_ROW = 8  # Of a block, while there is no constraint that could be broken.
HOPS_A_BLOCK = 128  # The last whole block counts, and the one in progress.


class Constraints(NamedTuple):
    """`samples @ weights` is zero. Subtracting that times `spread` makes it so with the least change."""

    weights: Array  # rows x constraints
    spread: Array  # constraints x rows

    def imposed(self, estimate: Array) -> Array:
        """Each product is of one sample, so that chunking changes no bit. The estimate is n x rows."""
        return estimate - (estimate[:, None] @ self.weights @ self.spread)[:, 0]


class Span:
    """It outlives a gap. Only changes count, so an offset is no part of a constraint."""

    def __init__(self, electrodes: Array) -> None:
        count = np.count_nonzero(electrodes)
        self._electrodes = electrodes[:, None]
        self._sums = None if len(electrodes) <= MOST_ROWS else 1.0 * electrodes[None]
        size = len(electrodes) if self._sums is None else 1
        self._products, self._samples = np.zeros((2, size, size)), np.zeros(2)  # Of the two blocks.
        self._awaited, self._hops = SAMPLES_A_ROW * min(int(count), size), 0
        self.constraints: Constraints | None = None

    @property
    def known(self) -> bool:
        return self._hops > 0

    def follow(self, samples: Array, level: Array) -> None:
        """With each hop's newest rows x samples, before any of them leaves."""
        enough = self._samples[1] > ENOUGH_A_ROW * self._products.shape[1]
        if enough and self.constraints is None and self._hops % HOPS_A_BLOCK > 1:
            self._count_hop()
            return
        changes = samples[:, 1 :: -(-samples.shape[1] // MOST_SAMPLES)] - samples[:, :1]
        changes = np.where(self._electrodes & (np.abs(changes) < 1e100), changes, 0)
        watched = changes if self._sums is None else self._sums @ changes
        self._products[1] += single_threaded_product(watched, watched.T.copy())
        self._samples[1] += changes.shape[1]
        if self.known or self._samples[1] >= self._awaited:
            self._count_hop()
        if self._hops % HOPS_A_BLOCK == 1 or not self._obeyed_by(changes):
            self._decompose(level, np.any(changes, axis=1))

    def _count_hop(self) -> None:
        self._hops += 1
        if self._hops % HOPS_A_BLOCK == 0:
            self._products[0], self._samples[0] = self._products[1], self._samples[1]
            self._products[1] = self._samples[1] = 0

    def _obeyed_by(self, changes: Array) -> bool:
        return self.constraints is None or all_true(np.abs(changes.T @ self.constraints.weights) < BROKEN)

    def _decompose(self, level: Array, varying: Array) -> None:
        covariance = self._products.sum(axis=0) / self._samples.sum()
        variance = diagonal(covariance)
        sums = np.eye(len(level)) if self._sums is None else self._sums
        # A flat channel has no estimate, so it needs no constraint. A level may lag far behind a new signal.
        live = variance > 0 if self._sums is None else varying & self._electrodes[:, 0]
        scale = np.sqrt(np.maximum(sums @ (live * level) ** 2, 1e-6 * variance))
        sums, scale, covariance = sums[scale > 0], scale[scale > 0], covariance[scale > 0][:, scale > 0]
        variances, directions = np.linalg.eigh(covariance / outer(scale))
        empty = directions[:, variances < EMPTY**2]
        if not empty.size:
            self.constraints = None
            return
        weights = sums.T @ (empty / scale[:, None])
        freedom = (scale**2 @ sums * live)[:, None] * weights
        self.constraints = Constraints(weights, np.linalg.solve(weights.T @ freedom, freedom.T))
