"""What a network has to beat. Each sees a whole epoch, and is fitted on training data only."""

from collections.abc import Callable

import numpy as np
import pywt
from scipy import signal

from rtdenoise.base.arrays import Array
from rtdenoise.simulation.eegdenoisenet import RATE
from trainer.data.mixtures import mix
from trainer.data.splits import Epochs

Method = Callable[[Array], Array]
PASS_BANDS_HZ = {"eog": (6, 127), "emg": (1, 30), "both": (6, 30)}


def butterworth(artifact: str) -> Method:
    sections = signal.butter(4, PASS_BANDS_HZ[artifact], "band", fs=RATE, output="sos")
    return lambda noisy: signal.sosfiltfilt(sections, noisy, padtype="even", padlen=RATE)


def wiener(train: Epochs, artifact: str) -> Method:
    """The one zero-phase filter with the least squared error on training mixtures."""
    eeg, noise = mix(train, np.random.default_rng(0), 4000, [artifact], (-7, 2))

    def mirrored(x: Array, size: int) -> Array:
        return np.fft.rfft(np.hstack([x[:, :size], x[:, :size][:, ::-1]]))

    def apply(noisy: Array) -> Array:
        size = noisy.shape[1]
        wanted, unwanted = ((np.abs(mirrored(x, size)) ** 2).mean(axis=0) for x in (eeg, noise))
        return np.fft.irfft(mirrored(noisy, size) * wanted / (wanted + unwanted + 1e-12))[:, :size]

    return apply


def wavelet_quantiles(reference: Array) -> Method:
    """Wavelet quantile normalisation (Dora and Holcman 2022): no coefficient may exceed its clean quantile.

    The method takes clean EEG next to the artifact as its reference. Epochs have no neighbours,
    so training epochs at the true EEG's level stand in.
    """

    def decompose(x: Array) -> list[Array]:
        return pywt.wavedec(x, "sym5", level=5)

    references = [np.sort(np.abs(level), axis=None) for level in decompose(reference)]

    def apply(noisy: Array) -> Array:
        levels = []
        for level, clean in zip(decompose(noisy), references, strict=True):
            quantile = (np.abs(level).argsort(axis=1).argsort(axis=1) + 0.5) / level.shape[1]
            levels.append(np.sign(level) * np.minimum(np.abs(level), clean[(quantile * len(clean)).astype(int)]))
        return pywt.waverec(levels, "sym5")[:, : noisy.shape[1]]

    return apply


def baselines(train: Epochs, artifact: str) -> dict[str, Method]:
    return {
        "untouched": lambda noisy: noisy,
        "butterworth": butterworth(artifact),
        "wiener": wiener(train, artifact),
        "wqn": wavelet_quantiles(train["EEG"]),
    }
