"""meegkit's artifact subspace reconstruction, as the yardstick."""

import numpy as np
from meegkit.asr import ASR
from scipy import signal

from rtdenoise.arrays import Array

CUTOFF, BLOCK_SECONDS, CALIBRATION_SECONDS = 20, 0.5, 60


def calibrated(data: Array, rate: float) -> ASR:
    """ASR picks the clean windows of the first minute itself."""
    asr = ASR(sfreq=rate, cutoff=CUTOFF)
    asr.fit(data[:, : int(CALIBRATION_SECONDS * rate)])
    return asr


def asr_denoise(data: Array, rate: float) -> Array:
    """ASR needs drift and hum gone. It gets zero-phase filters for free, and only its own change is applied."""
    prepared = signal.sosfiltfilt(signal.butter(4, 1, "high", fs=rate, output="sos"), data)
    for mains in (hz for hz in (50, 60) if hz < rate / 2):
        prepared = signal.filtfilt(*signal.iirnotch(mains, 30, rate), prepared)
    asr, size = calibrated(prepared, rate), int(BLOCK_SECONDS * rate)
    blocks = np.split(prepared, np.arange(size, data.shape[1] - size + 1, size), axis=1)
    return data - prepared + np.hstack([np.real(asr.transform(block.copy())) for block in blocks])
