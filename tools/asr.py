"""mne-denoise's artifact subspace reconstruction, as the yardstick."""

from mne_denoise.asr import ASR
from scipy import signal

from rtdenoise.base.arrays import Array

CUTOFF, CALIBRATION_SECONDS = 20, 60


def calibrated(data: Array, rate: float) -> ASR:
    """ASR picks the clean windows of the first minute itself. Where it finds too few, it gets the whole minute."""
    minute = data[:, : int(CALIBRATION_SECONDS * rate)]
    try:
        return ASR(sfreq=rate, cutoff=CUTOFF, verbose=False).fit(minute)
    except ValueError:
        return ASR(sfreq=rate, cutoff=CUTOFF, calibration="manual", verbose=False).fit(minute)


def prepared(data: Array, rate: float) -> Array:
    """ASR needs drift and hum gone. It gets zero-phase filters for free."""
    data = signal.sosfiltfilt(signal.butter(4, 1, "high", fs=rate, output="sos"), data)
    for mains in (hz for hz in (50, 60) if hz < rate / 2):
        data = signal.filtfilt(*signal.iirnotch(mains, 30, rate), data)
    return data


def asr_denoise(data: Array, rate: float) -> Array:
    """Only ASR's own change is applied."""
    filtered = prepared(data, rate)
    return data - filtered + calibrated(filtered, rate).transform(filtered)
