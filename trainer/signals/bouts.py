"""EEGdenoiseNet's artifact epochs, chained so that they come and go."""

import numpy as np

from rtdenoise.base.arrays import Array
from rtdenoise.simulation import generators as gen
from trainer.data.tracks import Range, Tracks

USUAL_SHARE, UNBROKEN_SHARE, STRETCHED_SHARE = 0.85, 0.08, 0.5


def bouts(
    tracks: Tracks,
    *kinds: str,
    usual: Range = (0.5, 6),
    large: Range = (1, 50),
    active_share: Range = (0.25, 0.75),
    fade_samples: Range = (8, 64),
) -> Array:
    """A row for each kind. They come and go together, at changing sizes."""
    rng = tracks.rng
    pieces = np.stack([tracks.draw(tracks.epochs[kind]) for kind in kinds]) / np.sqrt(len(kinds))
    least, most = np.log(usual if rng.random() < USUAL_SHARE else large)
    sizes = np.exp(rng.uniform(least, most, pieces.shape[1]))
    sizes *= rng.random(len(sizes)) < (1 if rng.random() < UNBROKEN_SHARE else rng.uniform(*active_share))
    fade = int(gen.log_uniform(rng, *fade_samples))
    return tracks.excerpt(
        np.stack([gen.chain(rows * sizes[:, None], fade) for rows in pieces]), stretch=rng.random() < STRETCHED_SHARE
    )
