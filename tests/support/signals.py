from functools import cache
from itertools import islice

import numpy as np
from scipy import signal

from rtdenoise.base.arrays import rms
from rtdenoise.simulation import generators as gen
from rtdenoise.simulation.mixer import HeadMixer


def eeg_and_artifacts(rate, channels=3, seconds=8, seed=0):
    """In microvolts: clean EEG, blinks and muscle."""
    rng, size = np.random.default_rng(seed), int(rate * seconds)
    makers = ((15, gen.brain), (150, lambda *a: gen.blinks(*a, 1.5)), (60, lambda *a: gen.muscle(*a, 2)))
    return [scale * np.array([make(rng, size, rate) for _ in range(channels)]) for scale, make in makers]


def noisy(rate, channels=3, seconds=8, seed=0):
    return sum(eeg_and_artifacts(rate, channels, seconds, seed))


@cache
def _head(rate, channels, seconds, seed, artifact):
    blocks = islice(HeadMixer(None, artifact, -5, channels, rate, np.random.default_rng(seed)), int(seconds / 5.9) + 1)
    return 15 * np.concatenate(list(blocks), axis=-1)[..., : int(rate * seconds)]


def head(rate, channels=16, seconds=20, seed=0, artifact="both"):
    """In microvolts, on a standard montage: clean EEG, and artifacts that the channels share."""
    return _head(rate, channels, seconds, seed, artifact).copy()


def decoded(x, rate):
    return signal.sosfiltfilt(signal.butter(4, [1, 40], "band", fs=rate, output="sos"), x)


def cap(data, name, seconds):
    file = np.load(data / "caps" / "test" / f"{name}.npz")
    return file["counts"][:, : int(seconds * file["sfreq"])] * file["step"], float(file["sfreq"]), list(file["labels"])


def size(x):
    return float(rms(np.ravel(x)))


def recording(data, name):
    file = np.load(data / "recordings" / "test" / f"{name}.npz")
    return file["counts"] * file["step"], float(file["sfreq"]), list(file["labels"])


def write_epochs(folder, count=40):
    """A small unsplit stand-in for EEGdenoiseNet."""
    rng = np.random.default_rng(0)
    for kind, make in (("EEG", gen.brain), ("EOG", lambda *a: gen.blinks(*a, 0.8)), ("EMG", lambda *a: gen.muscle(*a, 0.5))):
        np.save(folder / f"{kind}_all_epochs.npy", np.array([make(rng, 512, 256) for _ in range(count)]))
    return folder
