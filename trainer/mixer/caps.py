"""Multi-channel recordings, with the moments in which they can be taken for clean."""

from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

import numpy as np
from scipy import ndimage

from rtdenoise.base.arrays import Array, rms
from rtdenoise.base.errors import InputError
from rtdenoise.montage import positions as standard_positions
from rtdenoise.montage.eye_fields import usual_patterns
from rtdenoise.pipeline.setup.placement import HORIZONTAL
from rtdenoise.simulation.eegdenoisenet import RATE
from trainer.data.recordings import WHOLE_CAP, at_model_rate, band

SLOW_HZ, FAST_HZ, DECODED_HZ = (1, 8), (20, 45), (1, 40)
LOUDNESS_SECONDS, USUAL_QUANTILE = 0.4, 0.3
LOUD, LEAST_CLEAN_SHARE = 2.7, 0.3  # In usual RMS. A restless recording's calmest share counts as clean all the same.
MARGIN_SECONDS, BLINK_SECONDS = 0.3, 0.7  # Kept clear on both sides.
ABOVE_EYES_HZ, GAZE_HZ, FITTED_HZ = (4, 20), (0.05, 3), (0.3, 3)
BESIDE_EYE, GAZE_SHRINKAGE = 0.7, 0.05  # The first is a share of a glance at F8.


@dataclass(frozen=True)
class Cap:
    """At the model's rate."""

    signal: Array  # channels x samples
    labels: tuple[str, ...]
    positions: Array  # channels x 3
    highest_hz: float
    blinks: Array  # Their samples, where the file marks them.
    slow_loudness: Array  # samples: the loudest channel's RMS over its usual RMS
    fast_loudness: Array
    clean: Array  # samples
    level: Array  # channels: the RMS of clean EEG

    def clean_covariance(self, signal: Array) -> Array:
        return np.cov(signal[:, self.clean])

    @cached_property
    def gaze(self) -> tuple[Array, Array]:
        """The pattern and course of the sideways glances. They are zero unless the cap has electrodes beside both eyes."""
        usual = usual_patterns(self.positions)[HORIZONTAL]
        if len(usual) < WHOLE_CAP or min(usual.max(), -usual.min()) < BESIDE_EYE:
            return np.zeros(len(usual)), np.zeros(len(self.clean))
        brain = self.clean_covariance(band(self.signal, *ABOVE_EYES_HZ))
        course = band(np.linalg.solve(brain + GAZE_SHRINKAGE * np.diag(np.diag(brain)), usual) @ self.signal, *GAZE_HZ)
        calm, seen = (band(x, *FITTED_HZ)[..., self.clean] for x in (self.signal, course))
        return calm @ seen / (seen @ seen), course


def _loudness(signal: Array, edges: tuple[int, int]) -> Array:
    power = ndimage.uniform_filter1d(band(signal, *edges) ** 2, int(LOUDNESS_SECONDS * RATE))
    return np.sqrt((power / np.quantile(power[:, ::16], USUAL_QUANTILE, axis=1, keepdims=True)).max(axis=0))


def _widened(values: Array, seconds: float) -> Array:
    return ndimage.maximum_filter1d(values, 2 * int(seconds * RATE) + 1)


def near(samples: Array, length: int, seconds: float = BLINK_SECONDS) -> Array:
    return _widened(np.isin(np.arange(length), samples), seconds)


def load_cap(path: Path, slow_is_brain: bool) -> Cap:
    """Only electrodes with standard names are read. With `slow_is_brain`, as in patients, loud slow waves count as clean."""
    try:
        with np.load(path, allow_pickle=False) as file:
            data, rate, labels = file["counts"] * file["step"], float(file["sfreq"]), file["labels"].tolist()
            blinks = np.rint(file.get("blinks", np.empty(0)) * RATE / rate).astype(int)
    except (KeyError, ValueError, OSError, TypeError) as error:
        raise InputError(
            f"{path} can't be read ({error}). An .npz cap recording needs counts, step, sfreq and labels."
        ) from error
    places = standard_positions(labels)
    rows = [n for n, place in enumerate(places) if np.isfinite(place[0]) and np.ptp(data[n]) > 0]
    if len(rows) < 2:
        raise InputError(f"{path} has fewer than two electrodes with 10-10 names. Rename them, or leave the file out.")
    signal, names = at_model_rate(data[rows], rate), tuple(labels[n] for n in rows)
    slow, fast = _loudness(signal, SLOW_HZ), _loudness(signal, FAST_HZ)
    loudness = _widened(fast if slow_is_brain else np.maximum(slow, fast), MARGIN_SECONDS)
    loudness[near(blinks, len(loudness))] = 100 * LOUD
    clean = loudness <= max(LOUD, np.quantile(loudness, LEAST_CLEAN_SHARE))
    level = rms(band(signal, *DECODED_HZ)[:, clean])
    return Cap(signal.astype(np.float32), names, places[rows], min(rate, RATE) / 2, blinks, slow, fast, clean, level)
