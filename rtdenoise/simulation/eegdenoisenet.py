"""Finding and reading EEGdenoiseNet, and its definition of SNR."""

import os
from pathlib import Path

import numpy as np
from platformdirs import user_cache_path

from rtdenoise.base.arrays import Array, rms
from rtdenoise.base.errors import InputError

RATE, EPOCH = 256, 512
DATA_VARIABLE = "RTDENOISE_DATA"
KINDS = ("EEG", "EOG", "EMG")
ARTIFACT_KINDS = {"eog": ("EOG",), "emg": ("EMG",), "both": ("EOG", "EMG")}


def cache_folder() -> Path:
    return user_cache_path("rtdenoise") / "eegdenoisenet"


def find_folder(given: Path | None) -> Path | None:
    """The folder given, else the environment's, else the cache if it has been filled."""
    named = given or os.environ.get(DATA_VARIABLE)
    if not named:
        return cache_folder() if all(epoch_file(cache_folder(), kind) for kind in KINDS) else None
    folder = Path(named)
    if not folder.is_dir():
        raise InputError(
            f"The data folder {folder} does not exist. Check --data and {DATA_VARIABLE}, or run: rtdenoise data download"
        )
    return folder / "eegdenoisenet" if (folder / "eegdenoisenet").is_dir() else folder


def epoch_file(folder: Path, kind: str) -> Path | None:
    paths = (folder / f"{kind}_all_epochs{rate}{suffix}" for rate in ("", "_512hz") for suffix in (".npy", ".mat"))
    return next((path for path in paths if path.is_file()), None)


def load_epochs(folder: Path, kind: str) -> Array:
    """Rows of 2 s at 256 Hz with unit RMS, from the 256 or 512 Hz files."""
    from scipy import io, signal

    path = epoch_file(folder, kind)
    if path is None:
        raise InputError(
            f"{folder} has no {kind}_all_epochs.npy or .mat. Give EEGdenoiseNet's folder, or run: rtdenoise data download"
        )
    try:
        if path.suffix == ".npy":
            epochs = np.load(path, allow_pickle=False).astype(float)
        else:
            epochs = max((v for v in io.loadmat(path).values() if isinstance(v, np.ndarray)), key=np.size).astype(float)
    except (ValueError, OSError, EOFError, IndexError, io.matlab.MatReadError) as error:
        raise InputError(f"{path} can't be read ({error}). Download it again.") from error
    if epochs.ndim != 2 or epochs.shape[1] not in (EPOCH, 2 * EPOCH) or not len(epochs):
        raise InputError(f"{path} has shape {epochs.shape}. It needs rows of 512 or 1,024 samples.")
    if not np.isfinite(epochs).all() or not rms(epochs).all():
        raise InputError(f"{path} has rows that are all zero or not finite. Remove them, or download it again.")
    if epochs.shape[1] != EPOCH:
        epochs = signal.resample_poly(epochs, 1, 2, axis=1, padtype="line")
    return (epochs / rms(epochs, keepdims=True)).astype(np.float32)


def scale_to_snr(artifact: Array, eeg: Array, snr_db: Array | float) -> Array:
    """The papers' SNR is 10·log10 of an RMS ratio: half the usual number of decibels."""
    gain = rms(eeg) / np.maximum(rms(artifact), 1e-12) * 10 ** (-np.asarray(snr_db) / 10)
    return artifact * gain[..., None]
