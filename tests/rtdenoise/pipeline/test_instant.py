"""Budgets too small for the network."""

import threading
import time

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import ndimage, signal

from rtdenoise import Denoiser, InputError, denoise
from rtdenoise.base.arrays import rms
from rtdenoise.pipeline.instant.filters import MainsNotches
from rtdenoise.pipeline.instant.teacher import Teacher
from tests.support.signals import decoded, head, size


def instant(x, rate, **options):
    return denoise(x, rate, latency_ms=10, **options)


@settings(max_examples=3)
@given(
    st.sampled_from([100, 250, 256, 491.67, 2048]),
    st.lists(st.integers(0, 200), min_size=1, max_size=8).filter(any),
    st.booleans(),
)
def test_every_sample_leaves_at_once_whatever_the_chunking(rate, sizes, repair):
    x = sum(head(rate, 8, 9))
    x[1, :5] = x[2, int(5 * rate) :] = np.nan
    denoiser = Denoiser(rate, 8, latency_ms=5, repair=repair)
    chunks = np.split(x, np.cumsum(np.resize(sizes, x.shape[1] * len(sizes) // sum(sizes) + 1)), axis=1)
    out = [denoiser.process(chunk) for chunk in chunks]
    assert denoiser.latency_ms == 0 and [piece.shape for piece in out] == [chunk.shape for chunk in chunks]
    assert denoiser.flush().shape == (8, 0) and not np.array_equal(np.hstack(out), x, equal_nan=True)
    np.testing.assert_array_equal(np.hstack(out), instant(x, rate, repair=repair))


def test_no_sample_depends_on_a_later_one():
    x = sum(head(250, 8, 12))
    np.testing.assert_array_equal(instant(x[:, :2501], 250), instant(x, 250)[:, :2501])


def test_a_busy_teacher_holds_no_sample_up_and_changes_no_number(monkeypatch):
    x, teach, free = sum(head(256, 8, 8)), Teacher.study, threading.Event()
    expected = instant(x, 256)
    monkeypatch.setattr(Teacher, "study", lambda *arguments: free.wait(20) and not time.sleep(0.002) and teach(*arguments))
    denoiser = Denoiser(256, 8, latency_ms=10)
    first = denoiser.process(x[:, :63])  # The teacher has had the first 32 samples, and is stuck.
    free.set()
    np.testing.assert_array_equal(np.hstack([first, denoiser.process(x[:, 63:])]), expected)


@pytest.mark.parametrize(("rate", "kind", "most"), [(128, "eog", 0.45), (500, "emg", 0.7)])
def test_learned_artifacts_go_despite_offset_and_hum(rate, kind, most):
    eeg, artifact = head(rate, 16, 40, artifact=kind)
    device = 5e4 + 40 * np.sin(2 * np.pi * 50 * np.arange(eeg.shape[1]) / rate) * np.linspace(0.5, 2, 16)[:, None]
    wrong = decoded(instant(eeg + artifact + device, rate) - device - eeg, rate)
    assert size(wrong[:, 15 * rate :]) < most * size(decoded(artifact, rate)[:, 15 * rate :])


def test_clean_eeg_stays_once_artifacts_are_known():
    eeg, artifact = head(256, 16, 40)
    artifact[:, 24 * 256 :] = 0
    assert size((instant(eeg + artifact, 256) - eeg)[:, 27 * 256 :]) < 0.05 * size(eeg)


def test_what_was_learned_is_not_denied_while_the_stream_is_silent():
    pipeline = Denoiser(256, 8, latency_ms=10)._pipeline
    pipeline.process(sum(head(256, 8, 12)))
    pipeline.end_segment()
    assert pipeline.learned
    pipeline.reset()
    assert not pipeline.learned


def test_a_change_of_filters_does_not_click():
    eeg, blinks = head(256, 16, 40, artifact="eog")
    steps = np.diff(instant(eeg + blinks, 256) - eeg - blinks, prepend=0)
    by_phase = rms(steps.reshape(-1, 32).T)
    assert by_phase[[-1, 0, 1]].max() < 1.2 * np.median(by_phase)


@pytest.mark.parametrize("value", [np.nan, 187500.0, 1e300])
def test_a_fault_passes_and_does_not_spread(value):
    eeg, artifact = head(256, 12, 20)
    x = eeg + artifact
    x[0, 3900:] = value
    out = instant(x, 256)
    np.testing.assert_array_equal(out[0, 3900 + 64 * np.isnan(value) :], x[0, 3900 + 64 * np.isnan(value) :])
    assert np.abs(out - eeg)[1:, 3900:].max() < 1.2 * np.abs(artifact[1:]).max()


def test_strength_kind_references_and_bypass():
    eeg, muscle = head(256, 8, 15, artifact="emg")
    x = eeg + muscle
    removed = x - instant(x, 256)
    np.testing.assert_allclose(x - instant(x, 256, strength=0.5), removed / 2, atol=1e-9)
    assert size(x - instant(x, 256, remove="ocular")) < 0.3 * size(x - instant(x, 256, remove="muscular"))
    np.testing.assert_array_equal(instant(x, 256, references=[3])[3], x[3])
    denoiser = Denoiser(256, 8, latency_ms=10)
    denoiser.process(x[:, :3072])
    denoiser.bypass = True
    np.testing.assert_array_equal(denoiser.process(x[:, 3072:])[:, 64:], x[:, 3136:])


@pytest.mark.parametrize(
    ("channels", "options", "message"),
    [(3, {}, "4 channels"), (8, {"across_channels": False}, "--across-channels"), (8, {"model": "dtpnet"}, "can't teach")],
)
def test_without_the_means_the_smallest_budget_that_works_is_named(channels, options, message):
    with pytest.raises(InputError, match=message) as refusal:
        Denoiser(500, channels, latency_ms=10, **options)
    assert Denoiser(500, channels, latency_ms=int(str(refusal.value).split()[-2]), **options).latency_ms > 0


@pytest.mark.parametrize("rate", [100, 125, 500, 16384])
def test_the_notches_are_scipys(rate):
    x = expected = np.random.default_rng(0).normal(size=(rate, 1, 2))
    for hz in (hz for hz in (50, 60, 100, 120) if hz < rate / 2):
        expected = signal.lfilter(*signal.iirnotch(hz, hz / 3, rate), expected, axis=0)
    np.testing.assert_allclose(MainsNotches(rate)(x), expected, atol=1e-7)


def test_smooth_blinks_go_without_steps_that_stand_out_of_the_beta_band():
    eeg, blinks = head(250, 8, 30, artifact="eog")
    low, high = (signal.butter(4, hz, kind, fs=250, output="sos") for hz, kind in ((6, "low"), (15, "high")))
    x = eeg + signal.sosfiltfilt(low, blinks)
    beta, steps = (signal.sosfiltfilt(high, part)[:, 2500:] for part in (eeg, x - instant(x, 250)))
    assert 0 < np.abs(np.linalg.solve(np.linalg.cholesky(np.cov(beta)), steps)).max() < 3.3


def test_the_level_passes_one_as_a_blink_rises_and_seldom_in_calm_eeg():
    eeg, blinks = head(256, 8, 24, artifact="eog")
    denoiser, levels = Denoiser(256, 8, latency_ms=10, strength=0), []
    for chunk in np.split(eeg + blinks, eeg.shape[1] // 4, axis=1):
        denoiser.process(chunk)
        levels += [denoiser.artifact_level.max()] * 4
    high, height = np.array(levels) > 1, np.abs(blinks).max(axis=0)
    peaks = [at for at in signal.find_peaks(height, height.max() / 2, distance=128)[0] if at > 4 * 256]
    assert len(peaks) > 3 and high[np.array(peaks) - 4].all()
    assert high[ndimage.maximum_filter1d(height, 256) < np.quantile(height, 0.7)].mean() < 0.1
