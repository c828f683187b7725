"""The pure and contaminated pairs of Klados and Bamidis (2016), as EEG and EOG epochs."""

import re
from pathlib import Path

import numpy as np
from scipy import io, signal

from rtdenoise.base.arrays import Array, rms
from rtdenoise.base.errors import InputError
from rtdenoise.simulation.eegdenoisenet import EPOCH, RATE
from rtdenoise.simulation.generators import unit

FILES = ("Pure_Data.mat", "Contaminated_Data.mat")
KLADOS_RATE = 200


def has_klados(folder: Path) -> bool:
    return (folder / FILES[0]).is_file()


def _recordings(path: Path) -> dict[int, Array]:
    """Variables are named sim1_resampled or sim1_con, and so on."""
    try:
        variables = io.loadmat(path)
    except (OSError, ValueError, IndexError, io.matlab.MatReadError) as error:
        raise InputError(f"{path} can't be read ({error}). Klados's data needs {' and '.join(FILES)} in one folder.") from error
    return {int(found[1]): value for name, value in variables.items() if (found := re.match(r"sim(\d+)_", name))}


def _cut(channels: Array) -> Array:
    resampled = signal.resample_poly(channels.astype(float), RATE, KLADOS_RATE, axis=1, padtype="line")
    return resampled[:, : resampled.shape[1] // EPOCH * EPOCH].reshape(-1, EPOCH)


def load_klados(folder: Path) -> dict[str, tuple[Array, Array]]:
    """Epochs, and a group for each. There are two recordings a person, so neighbours share a group."""
    pure, contaminated = (_recordings(folder / name) for name in FILES)
    if not pure or {n: x.shape for n, x in pure.items()} != {n: x.shape for n, x in contaminated.items()}:
        raise InputError(f"The recordings in {folder} do not pair up. Download both of Klados's files again.")
    loaded = {}
    for kind, recordings in (("EEG", pure), ("EOG", {n: contaminated[n] - pure[n] for n in pure})):
        pieces = {n: _cut(x) for n, x in recordings.items()}
        epochs, groups = (
            np.vstack(list(pieces.values())),
            np.concatenate([np.full(len(x), (n - 1) // 2) for n, x in pieces.items()]),
        )
        loaded[kind] = unit(epochs[rms(epochs) > 0]).astype(np.float32), groups[rms(epochs) > 0]
    return loaded
