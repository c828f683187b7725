"""Cleaning takes away, and never adds."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import signal

from rtdenoise import Denoiser, denoise
from rtdenoise.base.arrays import rms
from rtdenoise.montage import montage
from rtdenoise.pipeline.guard.stage import Guard
from rtdenoise.pipeline.spatial.mixer import OnnxMixer
from rtdenoise.simulation.head import eye_patterns
from tests.support.signals import cap, decoded, head, size

RATE, SECONDS = 256, 24
LABELS, POSITIONS = montage(19)
EEG, TIME = head(RATE, 19, SECONDS)[0], np.arange(RATE * SECONDS) / RATE
BLINK, _, ASIDE = eye_patterns(POSITIONS, np.random.default_rng(1)).T
MODES = {"normal": {}, "instant": {"latency_ms": 10}, "alone": {"across_channels": False}}
TROUBLES = {
    "offset": lambda rng: rng.normal(0, 3e4) + 0 * TIME,
    "drift": lambda rng: rng.normal(0, 80) * np.maximum(TIME - rng.uniform(-10, 15), 0),
    "settling": lambda rng: rng.normal(0, 2000) * np.exp(-TIME / rng.uniform(2, 15)),
    "sweat": lambda rng: rng.uniform(50, 300) * np.sin(2 * np.pi * (rng.uniform(0.05, 0.4) * TIME + rng.random())),
    "step": lambda rng: rng.normal(0, 300) * (rng.uniform(5, 20) < TIME),
}


def blinks_at(*seconds):
    return np.outer(BLINK, sum(150 * np.exp(-0.5 * ((TIME - at) / 0.07) ** 2) for at in seconds))


@settings(max_examples=16)
@given(st.sampled_from(["normal", "instant"]), st.sets(st.sampled_from(list(TROUBLES)), min_size=1), st.integers(0, 2**16))
def test_no_healthy_channel_gains_from_what_other_electrodes_do(mode, troubles, seed):
    rng, x = np.random.default_rng(seed), EEG.copy()
    troubled = [LABELS.index("F7"), LABELS.index("F8"), *rng.choice(len(x), 3)][rng.choice([0, 2]) :]
    for row in troubled:
        x[row] += sum(TROUBLES[name](rng) for name in sorted(troubles))
    gained = np.delete(rms(denoise(x, RATE, labels=LABELS, **MODES[mode]) - x) / rms(EEG), troubled)
    assert gained.max() < 0.15


@pytest.mark.parametrize("slope", [10, 30, 150])
def test_electrodes_that_drift_apart_beside_the_eyes_are_no_glance(slope):
    x = EEG + np.outer([(label == "F7") - (label == "F8") for label in LABELS], slope * TIME)
    assert np.abs(denoise(x, RATE, labels=LABELS) - x)[[label not in ("F7", "F8") for label in LABELS]].max() < 10


@pytest.mark.parametrize("mode", MODES)
@pytest.mark.parametrize("rate", [256, 500])
def test_calm_eeg_between_blinks_passes_bit_for_bit(mode, rate):
    x = signal.resample_poly(EEG + blinks_at(3, 5, 7, 9, 11, 13), rate, RATE, axis=1)
    same = (denoise(x, rate, labels=LABELS, **MODES[mode]) == x).all(axis=0)
    assert not same[13 * rate] and same[int(14.5 * rate) :].mean() > 0.8


@pytest.mark.parametrize("slope", [-60, 60])
def test_drift_does_not_hide_blinks_from_the_guard(slope):
    drifting, blinks = EEG + np.outer(np.random.default_rng(0).normal(slope, 40, 19), TIME), blinks_at(*range(4, 22, 2))
    left = denoise(drifting + blinks, RATE, labels=LABELS) - drifting
    assert size(decoded(left, RATE)) < 0.35 * size(decoded(blinks, RATE))


@pytest.mark.parametrize("latency_ms", [40, 60])
def test_at_a_short_look_ahead_the_guard_gives_back_little_of_a_blink(latency_ms, monkeypatch):
    def error():
        return size(decoded(denoise(EEG + blinks_at(*range(4, 22, 2)), RATE, labels=LABELS, latency_ms=latency_ms) - EEG, RATE))

    guarded = error()
    monkeypatch.setattr(Guard, "limit", lambda guard, artifact, *_: artifact)
    assert guarded < 1.08 * error()


def test_a_blink_leaves_no_tail():
    at = np.arange(4, 22, 3)
    x = EEG + blinks_at(*at)
    removed = (x - denoise(x, RATE, labels=LABELS))[LABELS.index("Fz")]
    assert abs(np.mean([removed[int((second + 0.8) * RATE) : (second + 2) * RATE] for second in at])) < 0.2


def test_an_estimate_that_the_signal_does_not_show_is_not_subtracted(monkeypatch):
    rng, mix = np.random.default_rng(0), OnnxMixer.mix
    monkeypatch.setattr(OnnxMixer, "mix", lambda *arguments: (made := mix(*arguments)) + rng.normal(0, 3, made.shape))
    assert size(denoise(EEG, RATE, labels=LABELS) - EEG) < 0.05 * 3 * np.sqrt(2) * size(EEG)


def test_a_held_glance_is_no_lasting_artifact():
    x = EEG + np.outer(80 * ASIDE / np.abs(ASIDE).max(), np.clip((TIME - 10) / 0.05, 0, 1))
    denoiser, chunks = Denoiser(RATE, 19, labels=LABELS), np.split(x, SECONDS, axis=1)
    levels = [denoiser.process(chunk) is None or denoiser.artifact_level.max() for chunk in chunks]
    assert max(levels[13:]) < 1 and size((denoise(x, RATE, labels=LABELS) - EEG)[:, 12 * RATE : 13 * RATE]) < 0.4 * size(
        (x - EEG)[:, -1]
    )


def test_little_is_added_beyond_a_low_pass(data):
    x, rate, labels = cap(data, "mmidb_003_01", 30)
    x = signal.sosfiltfilt(signal.butter(6, 50, fs=RATE, output="sos"), signal.resample_poly(x[::4], RATE, int(rate), axis=1))
    x += np.random.default_rng(0).normal(0, 0.03, x.shape)
    hz, (before, after) = signal.welch(np.array([x, denoise(x, RATE, labels=labels[::4])]), RATE, nperseg=RATE)
    assert np.mean(10 * np.log10(after / before)[:, hz > 70]) < 10
