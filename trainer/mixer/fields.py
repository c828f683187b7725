"""How the brain's events spread over a head. A large one always falls off across the cap: only the reference is in all alike."""

from collections.abc import Callable, Mapping

import numpy as np

from rtdenoise.base.arrays import Array
from rtdenoise.montage.eye_fields import MASTOIDS
from rtdenoise.simulation.generators import log_uniform
from rtdenoise.simulation.head import brain_patterns
from trainer.data.tracks import Range
from trainer.mixer.heads import Head

FOREHEAD = 0.8  # Further forward, the clean EEG's own pattern is partly that of the eyes, so it is seldom used.
DEPTHS = (0.05, 0.8)
FLATTEST, STEEPEST, DRAWS, UNGRADED_SIZE = 0.8, 0.25, 4, 0.2  # The first two are shares of the peak.
FZ_DEGREES, OZ_DEGREES = 48, -90  # Forward from the vertex.


def brain_row(head: Head) -> int:
    weights = np.where(head.positions[:, 1] > FOREHEAD, 0.1, 1)
    return int(head.rng.choice(len(weights), p=weights / weights.sum()))


def _like_its_eeg(head: Head) -> Array:
    return head.covariance[brain_row(head)]


def _dipoles(head: Head) -> Array:
    field = brain_patterns(np.vstack([head.positions, MASTOIDS]), head.rng, int(head.rng.integers(1, 4)), DEPTHS).sum(axis=1)
    return field[:-2] - field[-2:].mean()


def _around(
    head: Head, forward_degrees: Range, aside_degrees: float, width: Range, floor: Range, off_centre_degrees: float = 0
) -> Array:
    """Smooth, from a peak down to its `floor`. No two electrodes lie quite where their names say."""
    rng = head.rng
    forward, aside = np.radians([rng.uniform(*forward_degrees), rng.normal(off_centre_degrees, aside_degrees)])
    centre = np.array([np.sin(aside), np.cos(aside) * np.sin(forward), np.cos(aside) * np.cos(forward)])
    squares = np.square((head.positions - centre) / log_uniform(rng, *width) * rng.lognormal(0, 0.2, 3)).sum(axis=1)
    lowest = rng.uniform(*floor)
    return (lowest + (1 - lowest) * np.exp(-squares / 2)) * rng.lognormal(0, rng.uniform(0, 0.13), len(squares))


def _regional(head: Head) -> Array:
    return _around(head, (OZ_DEGREES, FZ_DEGREES), 45, width=(0.4, 1.1), floor=(-0.1, 0.15))


def _frontocentral(head: Head) -> Array:
    """As K-complexes, slow waves and generalised discharges are."""
    return _around(head, (-10, FZ_DEGREES), 8, width=(0.55, 1.2), floor=(0, 0.45))


def _parietal(head: Head) -> Array:
    return _around(head, (OZ_DEGREES, -15), 15, width=(0.55, 1.3), floor=(-0.1, 0.3))


def _focal(head: Head) -> Array:
    """Most foci of epilepsy are temporal."""
    return _around(head, (-130, 110), 13, width=(0.4, 0.8), floor=(-0.12, 0.08), off_centre_degrees=head.rng.choice([-67, 67]))


def _through_the_reference(head: Head, most_slope: float = 0.3) -> Array:
    """The reference picks up some brain signal too, but never much."""
    return 1 + head.rng.uniform(0, most_slope) * head.positions @ head.rng.normal(0, 0.8, 3)


Spreads = Mapping[Callable[[Head], Array], float]  # The share of each.
SMALL: Spreads = {_like_its_eeg: 0.35, _dipoles: 0.15, _regional: 0.15, _parietal: 0.1, _through_the_reference: 0.25}
LARGE: Spreads = {_like_its_eeg: 0.35, _dipoles: 0.13, _regional: 0.17, _frontocentral: 0.35}
GENERALISED: Spreads = {_frontocentral: 0.7, _parietal: 0.1, _like_its_eeg: 0.2}
POSTERIOR: Spreads = {_parietal: 1}
FOCAL: Spreads = {_focal: 1}
OWN: Spreads = {_like_its_eeg: 1}


def _is_graded(pattern: Array) -> bool:
    """In all electrodes alike it would be the reference, and in one alone that electrode."""
    relative = pattern / pattern[np.abs(pattern).argmax()]
    return bool(relative.min() < FLATTEST and np.sort(np.abs(relative))[-2] > STEEPEST)


def draw(head: Head, spreads: Spreads) -> Array:
    """Its largest value is one level. Where these electrodes show no graded field, only a small event is left."""
    for _ in range(DRAWS):
        pattern = list(spreads)[head.rng.choice(len(spreads), p=list(spreads.values()))](head)
        pattern = pattern / np.abs(pattern / head.level).max()
        if spreads is SMALL or _is_graded(pattern[: head.channels]):
            return pattern
    return UNGRADED_SIZE * pattern
