import numpy as np

from rtdenoise.arrays import rms
from rtdenoise.simulation import generators as gen


def eeg_and_artifacts(rate, channels=3, seconds=8, seed=0):
    """In microvolts: clean EEG, blinks and muscle."""
    rng, size = np.random.default_rng(seed), int(rate * seconds)
    makers = ((15, gen.brain), (150, lambda *a: gen.blinks(*a, 1.5)), (60, lambda *a: gen.muscle(*a, 2)))
    return [scale * np.array([make(rng, size, rate) for _ in range(channels)]) for scale, make in makers]


def noisy(rate, channels=3, seconds=8, seed=0):
    return sum(eeg_and_artifacts(rate, channels, seconds, seed))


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
