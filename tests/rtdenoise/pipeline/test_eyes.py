"""Glances, and what labels and EOG references add."""

from functools import cache

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import signal

from rtdenoise import Denoiser, denoise
from rtdenoise.montage import montage, positions
from rtdenoise.montage.eye_fields import usual_patterns
from rtdenoise.pipeline.spatial.gaze import GazeTracker, agreed
from rtdenoise.simulation import generators as gen
from rtdenoise.simulation.head import eye_patterns
from tests.support.signals import cap, decoded, head, size

RATE, SECONDS = 256, 28
LABELS, POSITIONS = montage(19)
BLINK, UP, ASIDE = eye_patterns(POSITIONS, np.random.default_rng(1)).T
ONSETS = np.arange(4 * RATE, (SECONDS - 3) * RATE, 4 * RATE)
EEG = head(RATE, 19, SECONDS)[0]
SPELLER, MOTOR = "Fz Cz P3 Pz P4 P7 P8 O1", "F3 F4 T7 C3 Cz C4 T8 P3 P4"


def rows(labels):
    return [LABELS.index(label) for label in labels.split()]


def looks(seconds, highpass_hz):
    """Away and back, to alternate sides."""
    gaze = np.zeros(SECONDS * RATE)
    for n, at in enumerate(ONSETS):
        gaze[at : at + int(seconds * RATE)] = (-1) ** n
    gaze = np.convolve(gaze, np.hanning(16) / np.hanning(16).sum(), "same")
    return signal.lfilter(*signal.butter(1, highpass_hz, "high", fs=RATE), gaze)


def sideways(seconds=2, highpass_hz=0.01):
    return np.outer(60 * ASIDE / ASIDE[LABELS.index("F8")], looks(seconds, highpass_hz))


def blinks(height=150):
    return np.outer(height * BLINK, gen.blinks(np.random.default_rng(2), SECONDS * RATE, RATE, 2))


@cache
def plain(**options):
    return denoise(EEG, RATE, labels=LABELS, **options)


def share_through(added, skip=0, **options):
    """Of what is added, over the two seconds after each onset and from the moment before it."""
    came_out = denoise(EEG + added, RATE, labels=LABELS, **options) - plain(**options)
    before, after = (
        np.array([x[:, at : at + 2 * RATE] - x[:, at - 64 : at - 32].mean(1, keepdims=True) for at in ONSETS[skip:]])
        for x in (added, came_out)
    )
    return np.sum(before * after) / np.sum(before**2)


@pytest.mark.parametrize(("seconds", "highpass_hz"), [(2, 0.01), (2, 0.5), (0.4, 0.1)], ids=["held", "high-passed", "brief"])
def test_sideways_glances_go(seconds, highpass_hz):
    assert abs(share_through(sideways(seconds, highpass_hz))) < 0.35


def test_brief_vertical_glances_go():
    assert abs(share_through(np.outer(130 * UP, looks(0.8, 0.01)))) < 0.3


def test_instant_mode_learns_glances():
    assert share_through(sideways(), skip=2, latency_ms=10) < 0.5


def test_glances_go_under_any_reference_and_unit():
    glances, c3 = sideways(), LABELS.index("C3")
    x, eeg, added = (np.delete(v - v[c3], c3, axis=0) * 1e-6 for v in (EEG + glances, EEG, glances))
    assert size(denoise(x, RATE, labels=np.delete(LABELS, c3).tolist()) - eeg) < 0.5 * size(added)


def test_a_slow_potential_of_opposite_signs_over_the_motor_areas_stays():
    covariance, (c3, c4) = np.cov(EEG), rows("C3 C4")
    pattern, course = covariance[c3] - covariance[c4], np.zeros(SECONDS * RATE)
    for at in ONSETS:
        gen.add_at(course, at, np.interp(np.arange(384), [0, 270, 384], [0, 1, 0]))
    assert share_through(np.outer(15 * pattern / (pattern[c3] - pattern[c4]), course)) > 0.9


def test_a_step_in_one_electrode_beside_the_eye_stays_there():
    step, f7 = np.zeros_like(EEG), LABELS.index("F7")
    step[f7] = 120 * looks(2, 0.1)
    spread = np.delete(denoise(EEG + step, RATE, labels=LABELS) - plain(), f7, axis=0)
    assert size(spread) < 0.05 * size(step[f7])


def test_labels_keep_a_large_wave_at_the_vertex(data):
    x, rate, labels = cap(data, "mmidb_003_01", 24)
    course = np.zeros(x.shape[1])
    for second in range(4, 22, 4):
        gen.add_at(course, int(second * rate), np.concatenate([-np.hanning(int(0.35 * rate)), 0.5 * np.hanning(int(0.6 * rate))]))
    x, labels = x[::3], labels[::3]
    added = np.outer(100 * np.exp(-np.sum((positions(labels) - [0, 0, 1]) ** 2, axis=1)), course)
    came_out = denoise(x + added, rate, labels=labels) - denoise(x, rate, labels=labels)
    assert np.sum(came_out * added) > 0.7 * np.sum(added**2)


@pytest.mark.parametrize("labels", [SPELLER, MOTOR])
def test_labels_find_the_first_blinks_without_the_forehead(labels):
    eeg, added = EEG[rows(labels), : 12 * RATE], blinks(250)[rows(labels), : 12 * RATE]
    named, unnamed = (size(decoded(denoise(eeg + added, RATE, labels=names) - eeg, RATE)) for names in (labels.split(), None))
    assert named < unnamed and named < 0.5 * size(decoded(added, RATE))


def test_still_eyes_leave_the_eeg_alone():
    assert size(decoded(plain() - EEG, RATE)) < 0.04 * size(EEG)


@pytest.mark.parametrize("prefix", ["Ch", "A", "C", "F"])
def test_unknown_labels_and_numbered_banks_are_as_good_as_none(prefix):
    x = (EEG + blinks())[:, : 6 * RATE]
    np.testing.assert_array_equal(denoise(x, RATE, labels=[f"{prefix}{n + 1}" for n in range(19)]), denoise(x, RATE))


@pytest.mark.parametrize("seed", range(3))
def test_shuffled_labels_damage_no_eeg_and_blinks_still_go(seed):
    labels = np.random.default_rng(seed).permutation(LABELS).tolist()
    assert size(decoded(denoise(EEG, RATE, labels=labels) - EEG, RATE)) < 0.04 * size(EEG)
    assert size(decoded(denoise(EEG + blinks(), RATE, labels=labels) - EEG, RATE)) < 0.3 * size(decoded(blinks(), RATE))


@cache
def error_on_the_motor_strip(lead=None):
    x, rng, strip = EEG + blinks() + sideways(0.6, 0.1), np.random.default_rng(3), rows(MOTOR)
    fp1, f7, f8 = x[rows("Fp1 F7 F8")]
    loose = 300 * gen.noise(rng, x.shape[1], 1 / (gen.frequencies(x.shape[1], RATE) + 0.5))
    leads = {None: [], "single-ended": [fp1], "inverted, in volts": [-1e-6 * fp1], "two": [fp1, f7 - f8], "loose": [loose]}[lead]
    names = [f"EOG{n}" for n in range(len(leads))]
    cleaned = denoise(np.vstack([x[strip], *leads]), RATE, labels=[*MOTOR.split(), *names], references=names)
    return size(decoded(cleaned[: len(strip)] - EEG[strip], RATE))


@pytest.mark.parametrize(("lead", "most"), [("single-ended", 1), ("inverted, in volts", 1), ("two", 0.9), ("loose", 1.1)])
def test_references_help_and_a_loose_one_costs_little(lead, most):
    assert error_on_the_motor_strip(lead) < most * error_on_the_motor_strip()


@pytest.mark.parametrize("latency_ms", [150, 10])
def test_chunking_changes_no_bit_with_labels(latency_ms):
    x = (EEG + sideways() + blinks())[:, : 10 * RATE]
    denoiser = Denoiser(RATE, 19, labels=LABELS, latency_ms=latency_ms)
    cuts = np.sort(np.random.default_rng(0).integers(x.shape[1], size=200))
    streamed = np.hstack([*map(denoiser.process, np.split(x, cuts, axis=1)), denoiser.flush()])
    np.testing.assert_array_equal(streamed, denoise(x, RATE, labels=LABELS, latency_ms=latency_ms))


def test_the_head_model_is_symmetric_and_falls_with_distance():
    blink, glance = usual_patterns(POSITIONS)
    np.testing.assert_allclose([blink[rows("Fp1 Fp2")], glance[rows("F8 F7")]], [[1, 1], [1, -1]], atol=0.01)
    assert np.all(np.diff(blink[rows("Fp1 Fz Cz Pz O1")]) < 0) and np.abs(glance[rows("Fz Cz Pz")]).max() < 1e-9


@given(st.floats(-1e6, 1e6), st.floats(-1e6, 1e6))
def test_one_half_of_the_head_can_only_double_what_the_other_shows(left, right):
    assert abs(agreed(left, right)) <= 2 * min(abs(left), abs(right)) and agreed(left, right) == agreed(right, left)


def test_without_a_saccade_no_drift_is_a_glance():
    tracker, rng = GazeTracker(1 / 16, True), np.random.default_rng(0)
    assert not any(tracker.step(left, right, 0.0, 1.0) for left, right in rng.normal(0.3, 1, (16 * 600, 2)).tolist())


def test_a_drift_in_one_half_of_the_head_does_not_change_a_later_glance():
    def held_after(drift):
        tracker = GazeTracker(1 / 16, True)
        for left in 160 * [0.0] + 48 * [drift] + 48 * [0.0]:
            tracker.step(left, 0.0, 0.0, 1.0)
        tracker.saccade(0, 20, 1, farthest=50)
        return [tracker.step(jump, jump, 0.0, 1.0) for jump in [20.0] + 48 * [0.0]][-1]

    assert held_after(10.0) == pytest.approx(held_after(0.0), rel=0.2) == held_after(-10.0)


def test_saccades_with_slow_returns_add_up_to_no_glance():
    """As behind an amplifier's high-pass. The signal is back at rest before each saccade."""
    tracker, at_rest = GazeTracker(1 / 16, True), []
    for _ in range(60):
        tracker.saccade(0, 40, 1, farthest=50)
        at_rest.append([tracker.step(jump, jump, 0.0, 1.0) for jump in [12.0] + 24 * [-0.5] + 7 * [0.0]][-1])
    assert max(map(abs, at_rest)) < 3


def test_what_the_mixer_lets_go_of_a_glance_is_taken_over_at_once():
    tracker = GazeTracker(1 / 16, True)
    assert not any(tracker.step(0.0, 0.0, 0.0, 1.0) for _ in range(160))
    tracker.saccade(0, 20, 1, farthest=50)
    taken = [mixed + tracker.step(*2 * [1.0 * (mixed < 20)], mixed, 1.0) for mixed in range(20, -1, -1)]
    assert min(taken[3:]) > 18.5


def test_a_glance_is_held_but_no_further_than_eyes_can_turn():
    tracker = GazeTracker(1 / 16, True)
    assert not any(tracker.step(0.0, 0.0, 0.0, 1.0) for _ in range(160))
    tracker.saccade(0, 20, 1, farthest=50)
    assert [tracker.step(jump, jump, 0.0, 1.0) for jump in [20.0] + 16 * [0.0]][-1] == pytest.approx(20, rel=0.1)
    for _ in range(20):
        tracker.saccade(1000, 100, 1, farthest=50)
        assert tracker.step(100.0, 100.0, 0.0, 1.0) < 60


@pytest.mark.parametrize(("form", "misnamed"), [("{}", {}), ("{}-CPz", {"T9": "F11"})])
def test_real_blinks_and_glances_go(data, form, misnamed):
    """The person looks towards each cue. The `misnamed` electrode shows much less of that than its name implies."""
    x, rate, labels = cap(data, "mmidb_032_03", 125)
    file, names = np.load(data / "caps/test/mmidb_032_03.npz"), [label.upper() for label in labels]
    kept = [names.index(label.upper()) for label in (*LABELS, *misnamed)]
    both = np.array([x[kept], denoise(x[kept], rate, labels=[form.format(name) for name in (*LABELS, *misnamed.values())])])
    blinks = [decoded(both, rate)[..., at - 40 : at + 40] for at in file["blinks"] if 40 < at < x.shape[1] - 40]
    before, after = np.mean(blinks, axis=0)
    assert size(after) < 0.2 * size(before)
    across = both[:, LABELS.index("F7")] - both[:, LABELS.index("F8")]
    cues = [(at, (-1) ** code) for at, code in file["events"] if code and at < x.shape[1] - 200]
    before, after = np.mean(
        [side * (across[:, at + 40 : at + 200].mean(1) - across[:, at - 40 : at].mean(1)) for at, side in cues], 0
    )
    assert abs(before) > 40 and abs(after) < 0.45 * abs(before)
