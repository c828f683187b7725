"""Predicting a channel from the others: by their covariance, or by their positions."""

import numpy as np

from rtdenoise.base.arrays import Array
from rtdenoise.stats.covariance import ShrunkCovariance
from rtdenoise.stats.matrices import diagonal


def residual_share(precision: Array) -> Array:
    """1 - R² of each standardised channel on all the others. Times (precision @ x), it is x's residual."""
    return 1 / diagonal(precision)


def regression_weights(covariance: ShrunkCovariance) -> Array:
    """Row c is the ridge regression of channel c on the others, in their own units.

    All come from one precision matrix P, as -P[c, d] / P[c, c] (Hastie et al. 2009, section 17.3).
    """
    precision = covariance.precision()
    rows = covariance.deviation * residual_share(precision)
    weights = -precision * rows[..., :, None] * covariance.inverse_deviation[..., None, :]
    diagonal(weights)[...] = 0
    return weights


def kriging_weights(place: Array, others: Array, length_scale: float, noise_share: float) -> Array:
    """Interpolates at `place` from sensors at `others` (n x 3).

    This is simple kriging with a Matérn 3/2 covariance (Rasmussen and Williams 2006, sections 2.2 and 4.2).
    """

    def matern(points: Array) -> Array:
        distance = np.sqrt(3) * np.linalg.norm(others[:, None] - points, axis=-1) / length_scale
        return (1 + distance) * np.exp(-distance)

    return np.linalg.solve(matern(others) + noise_share * np.eye(len(others)), matern(place[None])[:, 0])
