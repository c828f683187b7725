"""What the shipped weights do."""

from functools import cache

import numpy as np
import pytest
from scipy import signal

from rtdenoise import Denoiser, denoise
from rtdenoise.montage import positions
from rtdenoise.simulation import generators as gen
from tests.support.signals import eeg_and_artifacts, recording, size


@cache
def lab_recording(data):
    """Half a minute of real EEG, its rate, and the same cleaned."""
    x, rate, _ = recording(data, "lab_22")
    return x[:, :15000], rate, denoise(x[:, :15000], rate)


def highpassed(x, rate, hz=1):
    return signal.sosfiltfilt(signal.butter(4, hz, "high", fs=rate, output="sos"), x)


def device_signal(rate, samples):
    """Offset, drift and hum."""
    time = np.arange(samples) / rate
    return 5e4 + 30 * time + 40 * np.sin(2 * np.pi * 50 * time)


@pytest.mark.parametrize(
    ("model", "budget", "rate"),
    [("default", 60, 256), ("default", 150, 128), ("default", 150, 500), ("default", 500, 256), ("dtpnet", 500, 500)],
)
def test_artifacts_go_and_clean_eeg_stays(model, budget, rate):
    eeg, blinks, muscle = eeg_and_artifacts(rate, 4, 12)
    truth = eeg + device_signal(rate, eeg.shape[1])
    assert size(denoise(truth + blinks + muscle, rate, model=model, latency_ms=budget) - truth) < 0.45 * size(blinks + muscle)
    assert size(highpassed(denoise(truth, rate, model=model, latency_ms=budget) - truth, rate)) < 0.15 * size(eeg)


@pytest.mark.parametrize("rate", [128, 500])
def test_little_of_an_artifact_leaks_into_a_channel_with_the_same_eeg(rate):
    """The worst case for cleaning across channels: each row predicts its twin perfectly, except for the artifacts."""
    eeg, blinks, muscle = eeg_and_artifacts(rate, 4, 12)
    truth = eeg + device_signal(rate, eeg.shape[1])
    twins = np.vstack([truth + blinks + muscle, truth])
    together, alone = (highpassed(denoise(twins, rate, across_channels=across)[4:] - truth, rate) for across in (True, False))
    assert size(together) < 0.07 * size(blinks + muscle)
    assert size(alone) < 0.15 * size(eeg)


def test_the_gain_from_waiting_comes_by_150_ms():
    eeg, blinks, muscle = eeg_and_artifacts(256, 24, 20)
    errors = [size(highpassed(denoise(eeg + blinks + muscle, 256, latency_ms=budget) - eeg, 256)) for budget in (60, 150, 500)]
    assert errors[1] < 0.97 * errors[0] and errors[2] < 1.02 * errors[1]


@pytest.mark.parametrize(("rate", "hz"), [(200, 85), (250, 105), (2048, 150)])
def test_muscle_that_the_resampler_cannot_carry_is_attenuated(rate, hz):
    eeg, _, muscle = eeg_and_artifacts(rate, 4)
    assert size(highpassed(denoise(eeg + muscle, rate) - eeg, rate, hz)) < 0.2 * size(highpassed(muscle, rate, hz))


@pytest.mark.parametrize(("model", "budget", "hop"), [("default", 60, 8), ("default", 150, 16), ("dtpnet", 500, 56)])
def test_joins_do_not_click(model, budget, hop):
    eeg, blinks, _ = eeg_and_artifacts(256, 16, 14)
    steps = np.diff(denoise(eeg + blinks, 256, model=model, latency_ms=budget), prepend=0)[:, hop:]
    by_phase = np.sqrt((steps.reshape(-1, hop) ** 2).mean(axis=0))
    assert by_phase.max() < 1.25 * np.median(by_phase)


def test_strength_and_kind():
    eeg, blinks, muscle = eeg_and_artifacts(256, 4, 12)
    x = eeg + blinks + muscle
    both, ocular, muscular = (x - denoise(x, 256, remove=kind) for kind in ("both", "ocular", "muscular"))
    np.testing.assert_allclose(ocular + muscular, both, atol=1e-3)
    np.testing.assert_allclose(x - denoise(x, 256, strength=0.25), both / 4, atol=1e-6)
    np.testing.assert_array_equal(denoise(x, 500, strength=0), x)
    assert size(ocular - blinks) < 0.5 * size(blinks)
    assert size(muscular - muscle) < 0.5 * size(muscle)


def test_artifact_level_follows_the_artifact_even_at_no_strength():
    eeg, _, muscle = eeg_and_artifacts(256, 1, 12)
    denoiser = Denoiser(256, 3, strength=0)
    denoiser.process(np.vstack([eeg, eeg, 0 * eeg])[:, :1024])
    denoiser.process(np.vstack([eeg, eeg + muscle, 0 * eeg])[:, 1024:])
    quiet, dirty, flat = denoiser.artifact_level
    assert quiet < 1 < 2 < dirty and np.isnan(flat)


@pytest.mark.parametrize("rate", [256, 1000])
def test_bypass_passes_samples_and_recovers(rate):
    eeg, blinks, muscle = eeg_and_artifacts(rate, 4, 12)
    x, denoiser, pieces = eeg + blinks + muscle + 3e4, Denoiser(rate, 4), []
    for second, chunk in enumerate(np.split(x, 12, axis=1)):
        denoiser.bypass = 3 <= second < 6
        pieces.append(denoiser.process(chunk))
        assert denoiser.bypassing == denoiser.bypass
    out = np.hstack([*pieces, denoiser.flush()])
    np.testing.assert_array_equal(out[:, int(3.2 * rate) : 6 * rate], x[:, int(3.2 * rate) : 6 * rate])
    assert size((out - eeg - 3e4)[:, 7 * rate :]) < 0.5 * size((blinks + muscle)[:, 7 * rate :])


def test_glances_go():
    eeg, _, _ = eeg_and_artifacts(256, 8, 20)
    rng = np.random.default_rng(1)
    gaze = 150 * np.array([gen.glances(rng, eeg.shape[1], 256) for _ in eeg])
    assert size(highpassed(denoise(eeg + gaze, 256) - eeg, 256)) < 0.3 * size(highpassed(gaze, 256))


@pytest.mark.parametrize("repeats", [1, 9], ids=["alone", "run"])
def test_most_of_a_spike_and_wave_survives_on_real_eeg(data, repeats):
    x, rate, cleaned = lab_recording(data)
    shape = np.tile(np.concatenate([-100 * np.bartlett(30), 50 * np.hanning(135)]), repeats)
    spikes = np.tile(np.pad(shape, (5000 - len(shape) - 500, 500)), 3)
    # One that was the same in every channel would be the reference electrode's.
    field = 0.2 + 0.8 * np.exp(-np.square(positions(recording(data, "lab_22")[2]) - positions(["Fz"])).sum(axis=1))
    spikes = np.outer(field, spikes)
    kept = np.sum((denoise(x + spikes, rate) - cleaned) * spikes) / np.sum(spikes**2)
    assert 0.7 < kept < 1.05


def test_an_evoked_response_survives_on_real_eeg(data):
    x, rate, cleaned = lab_recording(data)
    response = np.tile(np.pad(8 * np.hanning(150), (600, 0)), 20)
    kept = (denoise(x + response, rate) - cleaned).mean(axis=0) @ response / (response @ response)
    assert 0.9 < kept < 1.05
