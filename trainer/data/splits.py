"""Epochs divided into train, val and test."""

from pathlib import Path

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import connected_components

from rtdenoise.base.arrays import Array, rms
from rtdenoise.base.errors import InputError
from rtdenoise.simulation.eegdenoisenet import EPOCH, KINDS, RATE, load_epochs
from rtdenoise.simulation.generators import unit
from rtdenoise.simulation.mixer import generated_track
from trainer.data.klados import has_klados, load_klados

PARTS = ("train", "val", "test")
SHARES = np.array([0.8, 0.1, 0.1])
TWIN_CORRELATION = {"EEG": 0.85, "EMG": 0.85, "EOG": 0.99}
GENERATED = 1000  # Tracks of each kind.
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


def _divide(epochs: Array, groups: Array | None) -> list[Array]:
    parts = assign_parts(np.arange(len(epochs)) if groups is None else groups)
    return [epochs[parts == n] for n in range(len(PARTS))]


def _parts_of(folder: Path, kind: str, leaky: bool) -> list[Array]:
    if all((folder / part).is_dir() for part in PARTS):
        pieces = [load_epochs(folder / part, kind) for part in PARTS]
        return _divide(np.concatenate(pieces), None) if leaky else pieces
    epochs = load_epochs(folder, kind)
    return _divide(epochs, None if leaky else twin_groups(epochs, TWIN_CORRELATION[kind]))


def load_splits(folder: Path, leaky: bool = False, muscle: bool = True) -> dict[str, Epochs]:
    """Near twins stay in one part, unless `leaky` asks for the papers' random split."""
    if not has_klados(folder):
        kinds = {kind: _parts_of(folder, kind, leaky) for kind in KINDS}
    elif muscle:
        raise InputError(
            "Klados's pairs have no muscle artifacts. Use an ocular recipe or --artifact eog, or give EEGdenoiseNet."
        )
    else:
        kinds = {kind: _divide(epochs, None if leaky else groups) for kind, (epochs, groups) in load_klados(folder).items()}
    if not all(len(piece) for pieces in kinds.values() for piece in pieces):
        raise InputError(f"{folder} has too few distinct epochs or people to split. Give at least ten.")
    return {part: {kind: pieces[n] for kind, pieces in kinds.items()} for n, part in enumerate(PARTS)}


def generated_splits() -> dict[str, Epochs]:
    """As the simulator makes them."""
    rng = np.random.default_rng(0)

    def epochs(kind: str, tracks: int) -> Array:
        rows = np.concatenate([generated_track(kind, rng, 4 * EPOCH, RATE).reshape(-1, EPOCH) for _ in range(tracks)])
        return unit(rows[rms(rows) >= np.median(rms(rows))]).astype(np.float32)

    return {
        part: {kind: epochs(kind, int(GENERATED * share)) for kind in KINDS} for part, share in zip(PARTS, SHARES, strict=True)
    }
