"""EEGdenoiseNet divided into train, val and test."""

from pathlib import Path

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import connected_components

from rtdenoise.arrays import Array
from rtdenoise.errors import InputError
from rtdenoise.simulation.eegdenoisenet import KINDS, load_epochs

PARTS = ("train", "val", "test")
SHARES = np.array([0.8, 0.1, 0.1])
TWIN_CORRELATION = {"EEG": 0.85, "EMG": 0.85, "EOG": 0.99}
Epochs = dict[str, Array]


def twin_groups(epochs: Array, threshold: float) -> Array:
    """A label for each epoch, shared by all that are linked through near twins."""
    alike = np.abs(np.corrcoef(epochs, dtype=np.float32)) > threshold
    return connected_components(csr_array(np.atleast_2d(alike)), directed=False)[1]


def assign_parts(groups: Array) -> Array:
    """Each epoch's part. The seed is fixed, so that training and evaluation agree on the test set."""
    sizes = np.bincount(groups)
    shuffled = np.random.default_rng(0).permutation(len(sizes))
    filled, parts = np.zeros(len(PARTS)), np.zeros(len(sizes), int)
    for group in shuffled[np.argsort(-sizes[shuffled], kind="stable")]:
        parts[group] = np.argmin((filled + sizes[group]) / SHARES)
        filled[parts[group]] += sizes[group]
    return parts[groups]


def load_splits(folder: Path, leaky: bool = False) -> dict[str, Epochs]:
    """Near twins stay in one part, unless `leaky` asks for the papers' random split."""
    ready = all((folder / part).is_dir() for part in PARTS)
    splits: dict[str, Epochs] = {part: {} for part in PARTS}
    for kind in KINDS:
        pieces = [load_epochs(folder / part, kind) for part in PARTS] if ready else [load_epochs(folder, kind)]
        if leaky or not ready:
            epochs = np.concatenate(pieces)
            parts = assign_parts(np.arange(len(epochs)) if leaky else twin_groups(epochs, TWIN_CORRELATION[kind]))
            pieces = [epochs[parts == n] for n in range(len(PARTS))]
        if not all(len(piece) for piece in pieces):
            raise InputError(f"{folder} has too few distinct {kind} epochs to split. Give at least ten.")
        for part, piece in zip(PARTS, pieces, strict=True):
            splits[part][kind] = piece
    return splits
