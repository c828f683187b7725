"""Scores for rows of epochs at 256 Hz. Each is taken per epoch, then averaged."""

import numpy as np
from scipy import signal

from rtdenoise.base.arrays import Array, rms
from rtdenoise.simulation.eegdenoisenet import RATE

BANDS_HZ = {"delta": (1, 4), "theta": (4, 8), "alpha": (8, 13), "beta": (13, 30), "gamma": (30, 80)}


def spectrum(x: Array) -> tuple[Array, Array]:
    """The papers don't name their estimator; this is Welch's with half-overlapping 1 s Hann windows."""
    return signal.welch(x, RATE, nperseg=RATE)


def rrmse(output: Array, clean: Array) -> Array:
    return rms(output - clean) / rms(clean)


def band_ratios(x: Array) -> dict[str, float]:
    hz, power = spectrum(x)
    bands = np.array([power[:, (hz >= low) & (hz < high)].sum(axis=1) for low, high in BANDS_HZ.values()])
    return dict(zip(BANDS_HZ, (bands / np.maximum(bands.sum(axis=0), 1e-30)).mean(axis=1).tolist(), strict=True))


def score(output: Array, clean: Array, noisy: Array) -> dict[str, float]:
    """MAE, MSE and RMSE are in the data's unit. ΔSNR is in ordinary decibels."""
    error = output - clean
    a, b = (x - x.mean(axis=1, keepdims=True) for x in (output, clean))
    each = {
        "rrmse_temporal": rrmse(output, clean),
        "rrmse_spectral": rrmse(spectrum(output)[1], spectrum(clean)[1]),
        "cc": (a * b).mean(axis=1) / np.maximum(rms(a) * rms(b), 1e-30),
        "delta_snr_db": 20 * np.log10(rms(noisy - clean) / np.maximum(rms(error), 1e-30)),
        "r2": 1 - (rms(error) / rms(b)) ** 2,
        "mae": np.abs(error).mean(axis=1),
        "mse": rms(error) ** 2,
        "rmse": rms(error),
    }
    return {name: float(values.mean()) for name, values in each.items()}
