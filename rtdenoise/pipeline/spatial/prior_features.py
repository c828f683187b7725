"""The features that come from labels and references. A mixer of model format 3 has none of them."""

import numpy as np

from rtdenoise.base.arrays import Array
from rtdenoise.pipeline.setup.placement import VERTICAL
from rtdenoise.pipeline.spatial import bands
from rtdenoise.pipeline.spatial.prior import AXES
from rtdenoise.pipeline.spatial.settings import EYE
from rtdenoise.pipeline.spatial.statistics import SpatialStatistics
from rtdenoise.stats.matrices import centred, divide, unit_length

CHANNEL_PRIOR: dict[str, tuple[int, ...]] = {
    "is_reference": (),
    "is_placed": (),
    "position": (3,),  # Left and right alike.
    "usual_pattern": (AXES,),
    "usual_blink_size": (),  # In this channel's background.
    "relative_deviation": (),
}
GROUP_PRIOR: dict[str, tuple[int, ...]] = {
    "placed_share": (),
    "has_reference": (),
    "plausibility": (),
    "usual_eye_power": (AXES,),
    "largest_usual_pattern": (AXES,),
    # How like the head model each learned component is: whitened, as it is, and less its mean.
    "likeness": (3, EYE.components, AXES),
    "polarity": (EYE.components,),  # Positive if its events go the way that blinks should.
    "reference_share": (EYE.components,),
    "reference_excess": (EYE.components,),  # Its largest size in a reference, over that on the scalp.
}


def _log(powers: Array) -> Array:
    return np.log1p(np.minimum(powers, 1e4)) / 3


def describe_prior(named: dict[str, Array], statistics: SpatialStatistics) -> None:
    """Each is zero without labels and references."""
    prior, eyes, placement = statistics.prior, statistics.eyes, statistics.prior.placement
    inverse_deviation = statistics.background.inverse_deviation[:, bands.EYES]
    if placement.references.any():
        _describe_references(named, statistics, inverse_deviation)
    if not placement.placed.any():
        return
    placed = prior.placed
    usual = placement.eye_patterns * placed[:, None]
    relative = prior.typical_deviation * inverse_deviation * placed
    named["is_placed"][:] = placed
    named["position"][:] = placement.positions * placed[..., None]
    named["position"][..., 0] = np.abs(named["position"][..., 0])
    named["usual_pattern"][:] = 2 * np.abs(usual).mT
    named["usual_blink_size"][:] = _log((8 * usual[:, VERTICAL] * relative) ** 2)
    named["relative_deviation"][:] = -np.log(np.clip(relative, 0.05, 20)) * placed
    named["placed_share"][:] = placed.sum(axis=1) / np.maximum(statistics.informing.sum(axis=1), 1)
    named["plausibility"][:] = 2 * prior.plausibility
    named["usual_eye_power"][:] = _log(prior.eigenvalues)
    named["largest_usual_pattern"][:] = 2 * np.abs(usual).max(axis=-1)

    whitened, among = eyes.patterns @ prior.filters.mT, placed[:, None]
    plain = unit_length(eyes.patterns * among) @ unit_length(usual).mT
    without_mean = unit_length(centred(eyes.patterns, among)) @ unit_length(centred(usual, among)).mT
    named["likeness"][:] = 2 * np.stack([whitened, plain, without_mean], axis=1) ** 4
    named["polarity"][:] = 2 * eyes.skew * whitened[..., VERTICAL]


def _describe_references(
    named: dict[str, Array], statistics: SpatialStatistics, inverse_deviation: Array
) -> None:
    eyes, references = statistics.eyes, statistics.prior.placement.references & statistics.informing
    sizes, among = (eyes.patterns * inverse_deviation[:, None]) ** 2, references[:, None]
    named["is_reference"][:] = 2 * references
    named["has_reference"][:] = references.any(axis=1)
    named["reference_share"][:] = 2 * np.clip(np.vecdot(eyes.filters * among, eyes.patterns), -1, 2)
    named["reference_excess"][:] = 2 * _log(
        divide((sizes * among).max(axis=-1), (sizes * ~among).max(axis=-1))
    )
