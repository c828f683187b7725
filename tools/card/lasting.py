"""The amplitude left of artifacts that last, with the option that removes each, by the measures of `rtdenoise check`."""

from dataclasses import replace

import numpy as np
from scipy import signal

from card.cleaned import Figures, Trial
from rtdenoise.base.arrays import Array, rms
from rtdenoise.check.comparison import DECODED_HZ, Comparison
from rtdenoise.check.lasting import measure_lasting
from rtdenoise.simulation.lasting import Lasting

LEARNING_SECONDS = 20  # These are not scored.
MUSCLE_HZ, CLENCHED, QUIET_QUANTILE = (30, 100), 9, 0.15  # A clench has this many times the quiet power.


def _known(name: str, value: float | None) -> Figures:
    return {} if value is None else {name: value}


def _settled(comparison: Comparison) -> Comparison:
    return replace(comparison, marked_bad=[(0, comparison.samples(LEARNING_SECONDS))])


def _with_sensors(trial: Trial, raw: Array, kind: str, sensed: Array, names: list[str]) -> Comparison:
    plain = trial.plain
    cleaned = trial.method(np.vstack([raw, sensed]), plain.rate, labels=plain.labels + names, references=names)
    return _settled(replace(plain, raw=raw, cleaned=cleaned[: len(raw)], sensors={kind: sensed}))


def steady_muscle(trial: Trial) -> Figures:
    """Where the recording has any."""
    if measure_lasting(trial.plain, None).muscle_left is None:
        return {}
    steadied = _settled(trial.again(trial.plain.raw, steady=True))
    return _known("Steady muscle left", measure_lasting(steadied, None).muscle_left)


def gait(trial: Trial) -> Figures:
    """Generated, as `simulate` makes it."""
    plain = trial.plain
    walking = Lasting(["walking"], len(plain.raw), plain.rate, np.random.default_rng(0))
    artifact, sensed = walking.next(plain.length)
    raw = plain.raw + np.median(rms(plain.band(plain.raw, *DECODED_HZ))) * artifact
    comparison = _with_sensors(trial, raw, "motion", sensed, [sensor.label for sensor in walking.sensors])
    return _known("Generated gait left", measure_lasting(comparison, None).motion_left)


def heartbeat(trial: Trial) -> Figures:
    recording = trial.recording
    rows = [row for row, channel in enumerate(recording.channels) if channel.label.upper().startswith("ECG")]
    comparison = _with_sensors(trial, trial.plain.raw, "heart", recording.read(0, recording.length)[rows[:1]], ["ECG"])
    return _known("Heartbeat left", measure_lasting(comparison, None).heart_left)


def hum(trial: Trial) -> Figures:
    return _known("Hum left", measure_lasting(trial.plain, "auto").hum_left)


def clenches(trial: Trial) -> Figures:
    """In one wide-band channel, above its quiet level, and away from the harmonics of 50 Hz. It needs no option."""
    plain = trial.plain
    hz, _, power = signal.spectrogram(np.array([plain.raw[0], plain.cleaned[0]]), plain.rate, "hann", plain.samples(0.5))
    counted = (hz >= MUSCLE_HZ[0]) & (hz <= MUSCLE_HZ[1]) & (np.abs(hz - 50 * np.rint(hz / 50)) > 5)
    before, after = power[:, counted].mean(axis=1)
    quiet = np.quantile(before, QUIET_QUANTILE)
    if not (clenched := before > CLENCHED * quiet).any():
        return {}
    return {"Clenches left": float(np.sqrt(max(after[clenched].mean() - quiet, 0) / (before[clenched].mean() - quiet)))}
