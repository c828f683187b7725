"""Two-second mixtures as the papers make them."""

from collections.abc import Sequence

import numpy as np
from numpy.random import Generator

from rtdenoise.base.arrays import Array
from rtdenoise.simulation.eegdenoisenet import ARTIFACT_KINDS, scale_to_snr
from rtdenoise.simulation.generators import unit
from trainer.data.splits import Epochs


def _draw(epochs: Array, rng: Generator, count: int) -> Array:
    return epochs[rng.integers(len(epochs), size=count)]


def _varied(epochs: Array, rng: Generator, count: int, stationary: bool) -> Array:
    """New epochs from old: two blended, of either sign. EEG is also shifted and reversed."""
    blend = rng.uniform(-1, 1, (count, 1)) * (rng.random((count, 1)) < (0.8 if stationary else 0.3))
    first, second = _draw(epochs, rng, count), _draw(epochs, rng, count)
    if stationary:
        second = np.roll(second[:, ::-1], rng.integers(epochs.shape[1]), axis=1)
        first = np.where(rng.random((count, 1)) < 0.5, first, first[:, ::-1])
    else:
        time = np.arange(epochs.shape[1])
        warped = (time - time.mean()) * rng.uniform(0.8, 1.0, (count, 1)) + time.mean() + rng.uniform(-40, 40, (count, 1))
        moved = np.stack([np.interp(at, time, row) for at, row in zip(warped, first, strict=True)])
        # Interpolation would dull muscle, so only smooth epochs are moved.
        smooth = np.diff(first).std(axis=1, keepdims=True) < 0.3
        first = np.where(smooth & (rng.random((count, 1)) < 0.7), moved, first)
    return unit(first + blend * second) * rng.choice([-1, 1], (count, 1))


def mix(
    epochs: Epochs, rng: Generator, count: int, artifacts: Sequence[str], snr_db: tuple[float, float], augment: bool = False
) -> tuple[Array, Array]:
    """Clean EEG and the artifact to add to it, each count x 512."""

    def draw(kind: str) -> Array:
        return _varied(epochs[kind], rng, count, kind == "EEG") if augment else _draw(epochs[kind], rng, count)

    eeg = draw("EEG")
    drawn = {kind: draw(kind) for kind in ("EOG", "EMG") if any(kind in ARTIFACT_KINDS[name] for name in artifacts)}
    choices = np.stack([np.sum([drawn[kind] for kind in ARTIFACT_KINDS[name]], axis=0) for name in artifacts])
    artifact = choices[rng.integers(len(artifacts), size=count), np.arange(count)]
    return eeg, scale_to_snr(artifact, eeg, rng.uniform(*snr_db, count))
