"""Cleaning never puts in what wasn't there."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import signal

from rtdenoise import Denoiser, denoise
from rtdenoise.montage import montage
from rtdenoise.settings import CleanSettings, load_settings
from rtdenoise.storage.yaml_files import shipped_configs
from tests.support.signals import decoded, head, recording, size

RATE = 250
both_modes = pytest.mark.parametrize("latency_ms", [150, 10])


@settings(max_examples=5)
@given(st.integers(0, 2**16), st.integers(4, 10), st.integers(1, 3), st.sampled_from([150, 10]))
def test_a_rank_deficient_mixture_keeps_its_rank(seed, rank, missing, latency_ms):
    rng = np.random.default_rng(seed)
    mixing = rng.permutation(np.vstack([np.eye(rank), rng.normal(0, 0.5, (missing, rank))]))
    x = mixing @ sum(head(RATE, 10, 7, seed % 3))[:rank] + rng.normal(0, 1000, (rank + missing, 1))
    removed = x - denoise(x, RATE, latency_ms=latency_ms)
    outside = np.linalg.svd(mixing)[0][:, rank:].T @ removed
    assert size(removed) > 0.1 and np.abs(outside).max() < 1e-6


@pytest.mark.parametrize(("channels", "seconds"), [(19, 8), (70, 4), (330, 3)])
def test_an_average_reference_in_single_precision_holds_across_groups(channels, seconds):
    x = sum(head(256, channels, seconds))
    x = (x - x.mean(axis=0)).astype(np.float32)
    cleaned = denoise(x, 256)
    assert size(cleaned - x) > 1 and np.abs(cleaned.mean(axis=0)).max() < 1e-3


def test_a_constraint_that_ends_is_dropped_at_once():
    eeg, blinks = head(RATE, 12, 16, artifact="eog")
    later = np.arange(eeg.shape[1]) > 8 * RATE
    eeg[0] = np.where(later, eeg[0], eeg[1])
    blinks[0] = np.where(later, blinks[0], blinks[1])
    assert size((denoise(eeg + blinks, RATE) - eeg)[:2, later]) < 0.4 * size(blinks[:2, later])


@both_modes
@pytest.mark.parametrize("rows", [slice(None), slice(2, 3)], ids=["all channels", "one"])
def test_packets_filled_with_zeros_are_holes_and_stay_zeros(latency_ms, rows):
    x, lost = sum(head(RATE, 8, 8)) + 20_000, np.zeros((8, 8 * RATE), bool)
    lost[rows, 1000:1012] = lost[rows, 1020:1024] = lost[rows, 1500:1550] = True
    options = {"latency_ms": latency_ms, "highpass": 0.1}
    expected, denoiser = np.nan_to_num(denoise(np.where(lost, np.nan, x), RATE, **options)), Denoiser(RATE, 8, **options)
    pieces = map(denoiser.process, np.split(x * ~lost, [7, 1000, 1005, 1006, 1030, 1549], axis=1))
    np.testing.assert_array_equal(np.hstack([*pieces, denoiser.flush()]), expected)


def test_zeros_that_whole_numbers_pass_through_are_cleaned():
    x = np.rint(sum(head(RATE, 8, 8)))
    assert size(denoise(x, RATE) - denoise(x + 0.25, RATE) + 0.25) < 0.01


@pytest.mark.parametrize(("rate", "edge"), [(250, 30), (256, 20), (1000, 45), (5000, 45)])
def test_nothing_appears_beyond_a_low_pass(rate, edge):
    eeg, artifact = signal.sosfiltfilt(signal.butter(10, edge, fs=rate, output="sos"), head(rate, 8, 14))
    cleaned = denoise(eeg + artifact, rate)
    hz, power = signal.welch(np.array([eeg + artifact, cleaned])[..., 3 * rate : -rate], rate, "blackmanharris", rate)
    before, after = np.sqrt(power.mean(axis=1)[:, hz > 1.6 * edge].sum(axis=1))
    assert after < max(10 * before, 0.02) and size((cleaned - eeg)[:, 3 * rate :]) < 0.4 * size(artifact[:, 3 * rate :])


@both_modes
def test_one_electrodes_drift_stays_in_it(latency_ms):
    x, labels = head(RATE, 19, 20, artifact="eog"), montage(19)[0]
    x, row = x[0] + x[1] * (np.arange(20 * RATE) < 11 * RATE), labels.index("F8")
    drift = np.outer(np.eye(19)[row], 150 * np.clip(np.arange(20 * RATE) / RATE - 14, 0, 4))
    before, after = (denoise(y, RATE, labels=labels, latency_ms=latency_ms) for y in (x, x + drift))
    assert np.abs(np.delete(after - before, row, axis=0)).max() < 10


@pytest.mark.parametrize("device", shipped_configs("node"))
def test_a_devices_settings_keep_an_evoked_response(device):
    chosen, wave = load_settings(CleanSettings, device, {}), np.exp(-0.5 * ((np.arange(6 * RATE) / RATE - 3) / 0.12) ** 2)
    out = denoise(wave, RATE, strength=0, highpass=chosen.highpass, notch=chosen.notch)
    assert out.max() > 0.9 and out.min() > -0.15


def test_an_ecg_without_beats_takes_no_eeg(said):
    eeg, labels = head(RATE, 8, 14)[0], montage(8)[0]
    cleaned = denoise(np.vstack([eeg, eeg.mean(axis=0)]), RATE, labels=[*labels, "ECG"], references=["ECG"])
    np.testing.assert_array_equal(cleaned[:8], denoise(eeg, RATE, labels=labels))
    assert "no heartbeat" in said.text


def test_an_accelerometer_that_sends_zeros_between_readings_is_followed():
    eeg, sway = head(RATE, 4, 16)[0], np.sin(2 * np.pi * 2.1 * np.arange(16 * RATE) / RATE)
    sensor = (1 + 0.1 * sway) * (np.arange(len(sway)) % 10 == 0)
    cleaned = denoise(np.vstack([eeg + 30 * sway, sensor]), RATE, labels=[*"abcd", "ACC_Z"], references=["ACC_Z"])
    assert abs(np.mean(decoded(cleaned[:4] - eeg, RATE)[:, -1500:] * sway[-1500:])) < 0.15 * 15


@pytest.mark.parametrize("seed", range(3))
def test_broadband_clenches_are_no_noisy_electrodes(seed):
    eeg, labels, rng = head(RATE, 19, 16)[0], montage(19)[0], np.random.default_rng(seed)
    reach = [{"T7": 1, "F7": 0.7, "T8": 0.5, "F8": 0.3, "C3": 0.25}.get(label, 0.1) for label in labels]
    muscle = signal.sosfilt(signal.butter(3, [4, 40], "band", fs=RATE, output="sos"), rng.standard_normal(eeg.shape))
    x, denoiser = (
        eeg + 350 * np.outer(reach, np.arange(16 * RATE) // 200 % 3 * (np.arange(16 * RATE) > 8 * RATE) > 0) * muscle,
        Denoiser(RATE, 19),
    )
    assert not any(denoiser.process(chunk) is None or denoiser.bad_channels for chunk in np.split(x, 32, axis=1))


def test_a_drift_beside_an_eye_takes_nothing_more_from_the_other_channels(data):
    x, rate, labels = recording(data, "lab_22")
    x, row = x[:, : int(19 * rate)], list(labels).index("F8")
    drifting = x - np.outer(np.arange(len(x)) == row, 150 * np.clip(np.arange(x.shape[1]) / rate - 15, 0, 3))
    before, after = (np.delete(v - denoise(v, rate, labels=labels), row, axis=0) for v in (x, drifting))
    assert np.abs(after - after.clip(np.minimum(before, 0), np.maximum(before, 0))).max() < 10


@pytest.mark.parametrize("seed", range(1, 5))
def test_instant_mode_takes_no_lone_drift_for_a_glance_that_it_has_learned(seed):
    (eeg, eyes), labels, time = head(RATE, 19, 17, seed, "eog"), montage(19)[0], np.arange(17 * RATE) / RATE
    x = eeg + eyes * (time < 11) + np.outer(np.equal(labels, "F8"), 150 * np.maximum(time - 14, 0))
    taken = (x - denoise(x, RATE, labels=labels, latency_ms=10))[np.not_equal(labels, "F8")][:, time > 14]
    assert np.sqrt(np.mean(taken**2, axis=1)).max() < size(eeg) / 4


def test_one_electrodes_drift_is_not_learned_as_the_eyes():
    (eeg, eyes), labels, time = head(RATE, 19, 20, artifact="eog"), montage(19)[0], np.arange(20 * RATE) / RATE
    row, variances = np.equal(labels, "T7"), []
    for slope in (0, 200):
        denoiser = Denoiser(RATE, 19, labels=labels)
        denoiser.process(eeg + eyes * (time < 11) + np.outer(row, slope * np.clip(time - 14, 0, 3)))
        variances.append(np.diag(denoiser._pipeline._memory.head.spatial.eyes.covariance()[0])[row][0])
    assert variances[1] < 1.5 * variances[0]
