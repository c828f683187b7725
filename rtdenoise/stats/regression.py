"""Predicting a channel from the others: by their covariance, or by their positions."""

import numpy as np

from rtdenoise.base.arrays import Array
from rtdenoise.stats.covariance import ShrunkCovariance
from rtdenoise.stats.matrices import diagonal, outer

ANY_OFFSET = 100  # A variance that all sensors share.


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


def _matern(first: Array, second: Array, length_scale: float) -> Array:
    """The Matérn 3/2 covariance of two sets of places (Rasmussen and Williams 2006, section 4.2)."""
    apart = np.linalg.norm(first[..., None, :] - second[..., None, :, :], axis=-1)
    distance = np.sqrt(3) * apart / length_scale
    return (1 + distance) * np.exp(-distance)


def kriging_weights(place: Array, others: Array, length_scale: float, noise_share: float) -> Array:
    """Interpolates at `place` from sensors at `others` (n x 3), by simple kriging."""
    covariance = _matern(others, others, length_scale) + noise_share * np.eye(len(others))
    return np.linalg.solve(covariance, _matern(others, place[None], length_scale)[:, 0])


def kriging_residuals(places: Array, among: Array, length_scale: float, noise_share: float) -> Array:
    """Row c gives sensor c less its interpolation from the others `among` them, whatever their reference."""
    covariance = (_matern(places, places, length_scale) + ANY_OFFSET) * (pairs := outer(among))
    precision = np.linalg.inv(covariance + noise_share * np.eye(among.shape[-1]))
    return precision * residual_share(precision)[..., None] * pairs
