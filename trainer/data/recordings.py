"""Continuous recordings as training material: clean EEG, quiet stretches, blinks, eye and muscle tracks."""

import logging
from dataclasses import dataclass, field
from fractions import Fraction
from functools import cache
from pathlib import Path

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy import signal

from rtdenoise.base.arrays import Array, rms
from rtdenoise.base.errors import InputError
from rtdenoise.files import read_recording
from rtdenoise.files.recording import Recording
from rtdenoise.montage import positions
from rtdenoise.montage.eye_fields import usual_patterns
from rtdenoise.simulation.eegdenoisenet import EPOCH, RATE
from rtdenoise.simulation.generators import unit
from rtdenoise.stream.channels import Channel

QUIET_SHARE = 0.4
SHORTEST_SECONDS = 10
QUARTER, CLENCH_RATIO, FEWEST_CLENCH_EPOCHS = RATE // 4, 2.5, 6
NOT_EEG = ("EMG", "ECG", "EOG", "GYRO")
WHOLE_CAP, NEAR_EYES = 14, 0.33  # In electrodes; and as a share of a blink at Fp1 or a glance at F8.
log = logging.getLogger("rtdenoise")


@dataclass
class Material:
    """All at 256 Hz. EEG is grouped by file pattern, so that a large source can't crowd out a small one."""

    clean: list[list[Array]] = field(default_factory=list)
    quiet: list[list[Array]] = field(default_factory=list)
    blinks: list[Array] = field(default_factory=list)
    eog: list[Array] = field(default_factory=list)
    emg: list[Array] = field(default_factory=list)
    clenches: list[Array] = field(default_factory=list)  # Each channel's epochs.


def _shows_brain(labels: list[str]) -> Array:
    """Beside the eyes, even a quiet stretch is largely their movements. A headband has nothing else, so it keeps those."""
    eeg = np.array([not label.upper().startswith(NOT_EEG) for label in labels])
    by_the_eyes = np.abs(usual_patterns(positions(labels))).max(axis=0) > NEAR_EYES
    return eeg & ~by_the_eyes if eeg.sum() >= WHOLE_CAP else eeg


def open_recording(path: Path) -> Recording:
    """From .npz or any file that `clean` reads."""
    if path.suffix != ".npz":
        return read_recording(path)
    try:
        with np.load(path, allow_pickle=False) as file:
            data, rate = file["counts"] * file["step"], float(file["sfreq"])
            labels = file["labels"].tolist() if "labels" in file else [""] * len(data)
    except (KeyError, ValueError, OSError) as error:
        raise InputError(f"{path} can't be read ({error}). An .npz recording needs counts, step and sfreq.") from error
    return Recording([Channel(label, "EEG", "uV") for label in labels], rate, data.shape[1], lambda a, b: data[:, a:b])


def usable_rows(data: Array, rate: float) -> Array:
    return at_model_rate(data[np.isfinite(data).all(axis=1) & (np.ptp(data, axis=1) > 0)], rate)


def read_signal(path: Path, eeg_alone: bool = False) -> Array:
    """Channels x samples at 256 Hz."""
    recording = open_recording(path)
    data = recording.read(0, recording.length)
    if path.suffix != ".npz":
        data = data[recording.eeg_rows()]
    elif eeg_alone:
        data = data[_shows_brain([channel.label for channel in recording.channels])]
    if recording.length < SHORTEST_SECONDS * recording.rate or not len(data := usable_rows(data, recording.rate)):
        raise InputError(f"{path} has no usable channel of {SHORTEST_SECONDS} s or more. Leave it out of the recordings.")
    return data


def at_model_rate(data: Array, rate: float) -> Array:
    ratio = Fraction(RATE / rate).limit_denominator(500)
    return signal.resample_poly(
        data - data.mean(axis=1, keepdims=True), ratio.numerator, ratio.denominator, axis=1, padtype="line"
    )


@cache
def _bandpass(low: float, high: float) -> Array:
    """Designing it takes longer than filtering a scene."""
    return signal.butter(2, [low, high], "band", fs=RATE, output="sos")


def band(x: Array, low: float, high: float) -> Array:
    return signal.sosfiltfilt(_bandpass(low, high), x)


def without_mains(x: Array) -> Array:
    """Notch only the lines that are there, so that no notch marks a source."""
    hz, power = signal.welch(x, RATE, nperseg=RATE)
    for line in (50, 60, 100, 120):
        if power[line] > 4 * np.median(power[np.abs(hz - line) < 7]):
            x = signal.filtfilt(*signal.iirnotch(line, line / 2, RATE), x)
    return x


def quiet_epochs(channel: Array, most_peak: float | None) -> Array:
    """The quietest 2 s stretches of a raw channel, which stand in for its clean EEG."""
    channel = band(without_mains(channel), 0.3, 126)
    starts = np.arange(RATE, len(channel) - EPOCH - RATE, EPOCH // 4)
    spans = starts[:, None] + np.arange(EPOCH)
    levels = rms(band(channel, 1, 40)[spans])
    spans = spans[levels <= np.quantile(levels, QUIET_SHARE)]
    if most_peak:
        slow = band(channel, 1, 10)[spans]
        peaks = np.abs(slow).max(axis=1)
        spans = spans[peaks <= max(most_peak * np.quantile(rms(slow), 0.25), np.quantile(peaks, 0.2))]
    epochs = channel[spans]
    return (epochs / max(np.median(rms(epochs)), 1e-30)).astype(np.float32)


def without_blinks(epochs: Array, blink_peak: float | None) -> Array:
    """Some people blink in every stretch, and a network that is given those as clean learns to keep blinks."""
    if not blink_peak:
        return epochs
    slow = np.abs(band(epochs, 1, 10))
    calm = slow.max(axis=1) <= blink_peak * 1.48 * np.median(slow)
    return epochs[calm & (calm.mean() >= 0.5)]


def blink_epochs(channel: Array) -> list[Array]:
    """Lone slow deflections far above the background, tapered and with a peak of 1."""
    slow, fast = band(channel, 0.2, 14), band(channel, 25, 45)
    background = np.quantile(rms(slow[: len(slow) // RATE * RATE].reshape(-1, RATE)), 0.2)
    peaks, _ = signal.find_peaks(np.abs(slow), height=12 * background, distance=RATE, width=(0.06 * RATE, 0.4 * RATE))
    taper = signal.windows.tukey(3 * RATE // 2, 0.5)
    spans = [slice(at - RATE // 2, at + RATE) for at in peaks if RATE < at < len(slow) - RATE]
    return [slow[span] * taper / slow[span][RATE // 2] for span in spans if rms(fast[span]) < 0.1 * rms(slow[span])]


def muscle_band(channel: Array) -> Array:
    """Without hum, and without the ends, where the filters ring."""
    return band(without_mains(channel), 12, 126)[2 * RATE : -RATE]


def clench_epochs(channel: Array) -> Array:
    """The 2 s stretches, at unit RMS, in which muscle is well above the channel's quiet level throughout."""
    muscle = muscle_band(channel)
    quarters = rms(band(muscle, 30, 100)[: len(muscle) // QUARTER * QUARTER].reshape(-1, QUARTER))
    tense = sliding_window_view(quarters > CLENCH_RATIO * np.quantile(quarters, 0.15), EPOCH // QUARTER).all(axis=1)
    return unit(muscle[QUARTER * np.flatnonzero(tense)[:, None] + np.arange(EPOCH)]).astype(np.float32)


def add_recordings(
    material: Material,
    role: str,
    channels: list[Array],
    quiet_peak: float | None = None,
    blink_peak: float | None = None,
    most_raw_channels: int | None = None,
) -> None:
    """The channels of one source."""
    if not channels:
        return
    if role == "clean":
        material.clean.append([unit(band(row, 0.2, 126)).astype(np.float32) for row in channels])
    elif role == "raw":
        if most_raw_channels and len(channels) > most_raw_channels:
            log.info("Of a source's %d raw channels, data.most_raw_channels are drawn.", len(channels))
            channels = [channels[n] for n in np.random.default_rng(0).permutation(len(channels))[:most_raw_channels]]
        stretches = (without_blinks(quiet_epochs(row, quiet_peak), blink_peak) for row in channels)
        if group := [epochs for epochs in stretches if len(epochs)]:
            material.quiet.append(group)
        material.blinks += [blink for row in channels for blink in blink_epochs(row)]
    elif role == "eog":
        material.eog += [unit(band(row, 0.2, 20)) for row in channels]
    elif role == "clenches":
        material.clenches += [epochs for epochs in map(clench_epochs, channels) if len(epochs) >= FEWEST_CLENCH_EPOCHS]
    else:
        material.emg += [unit(muscle_band(row)) for row in channels]
