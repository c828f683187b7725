"""`rtdenoise check`, on made-up heads whose truth is known."""

import json
import re
from dataclasses import replace

import mne
import numpy as np
import pytest
from scipy.signal import find_peaks

from rtdenoise import denoise
from rtdenoise.check import excerpt, eyes
from rtdenoise.check.bursts import bursts_left
from rtdenoise.check.classes import choose_classes, parse_classes, task_markers
from rtdenoise.check.comparison import Comparison
from rtdenoise.check.confounds import eye_signals, eyes_against_class, muscle_against_class
from rtdenoise.check.decoding import BAND_POWER, EVOKED, decode
from rtdenoise.check.effect import effect_kept
from rtdenoise.check.measures import FIGURES, Measures, measure_brain, measure_eyes
from rtdenoise.check.phase import alpha_phase_error
from rtdenoise.check.trials import Trials
from rtdenoise.check.verdict import verdict
from rtdenoise.files.recording import Marker, Recording
from rtdenoise.montage import montage, positions
from rtdenoise.simulation.head import eye_patterns
from rtdenoise.stream.channels import Channel
from tests.support.signals import decoded, head, size

RATE, LABELS = 128, ["Fp1", "Fp2", "F7", "F8", "C3", "C4", "Cz", "Pz"]
NAMES = "<b>left, $x^$", "_right"
ONSETS = np.arange(2, 58, 2) * RATE
IS_SECOND = np.random.default_rng(0).permutation(len(ONSETS)) % 2 == 1
TRIALS = Trials(ONSETS, IS_SECOND, 2.0)


def locked(course, sizes):
    track = np.zeros(60 * RATE)
    for at, size_ in zip(ONSETS, sizes, strict=True):
        track[at : at + len(course)] += size_ * course
    return track


def glancing():
    """The eyes go to one side or the other with each cue."""
    aside = eye_patterns(positions(LABELS), np.random.default_rng(0))[:, 2]
    course = np.interp(np.arange(180), [25, 32, 170, 177], [0, 1, 1, 0])
    return head(RATE, 8, 60)[0] + np.outer(70 * aside / np.abs(aside).max(), locked(course, np.where(IS_SECOND, 1, -1)))


def compared(raw, cleaned, labels=LABELS):
    return Comparison(RATE, list(range(len(raw))), labels, positions(labels), "µV", raw, cleaned, [], raw[:0], [], None)


def save(path, x, labels, markers=()):
    raw = mne.io.RawArray(1e-6 * x, mne.create_info(labels, RATE, "eeg"), verbose="error")
    for onset, text in markers:
        raw.annotations.append(onset, 0, text)
    raw.save(path, verbose="error")
    return path


def test_the_figures_are_near_the_truth(cli, tmp_path):
    eeg, blinks = head(RATE, 8, 30, artifact="eog")
    status, out, _ = cli("check", save(tmp_path / "x.fif", eeg + blinks + 2e4, montage(8)[0]), "--json")
    figures, left = json.loads(out), size(decoded(denoise(eeg + blinks, RATE) - eeg, RATE)) / size(decoded(blinks, RATE))
    assert status == 0 and figures["format_version"] == 1 and figures["blinks_left"] <= left + 0.05
    assert figures["quiet_change"] < 0.15 and 0.85 < figures["planted_kept"] < 1.05
    assert figures["auc_raw"] is figures["auc_cleaned"] is figures["eyes_predict_class"] is None
    assert figures["left_out"]["auc_raw"] == "the recording has no markers" and [path.name for path in tmp_path.iterdir()] == [
        "x.fif"
    ]


def test_at_strength_0_nothing_differs_and_the_page_keeps_names_as_text(cli, tmp_path):
    markers = [(at / RATE, NAMES[int(second)]) for at, second in zip(ONSETS, IS_SECOND, strict=True)]
    path, page = save(tmp_path / "x.fif", glancing(), LABELS, markers), tmp_path / "page.html"
    status, out, _ = cli("check", path, "--strength", 0, "--no-across-channels", "--classes", ",".join(NAMES), "--output", page)
    assert status == 0 and all(
        words in out for words in ("Nothing is removed", "Nothing is changed", "100% is kept.", "no difference is shown")
    )
    assert "predicts the class" in out and "it still does" in out
    text = page.read_text(encoding="utf-8")
    assert "&lt;b&gt;left, $x^$" in text and "<b>" not in text and set(re.findall(r'(?:src|href)="(\w+):', text)) == {"data"}


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        (("--classes", "go,stop"), "'go' (2), 'wait' (1)"),
        (("--output", "x.fif"), ".html"),
        (("--output", "mine.html"), "--overwrite"),
    ],
)
def test_wrong_calls_name_the_remedy(cli, tmp_path, monkeypatch, flags, message):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "mine.html").write_text("mine")
    status, _, said = cli(
        "check", save(tmp_path / "x.fif", head(RATE, 8, 4)[0], LABELS, [(1, "go"), (2, "go"), (3, "wait")]), *flags
    )
    assert status == 2 and message in said


@pytest.mark.parametrize(
    "x", [head(RATE, 8, 2)[0], np.zeros((8, 8 * RATE)), np.full((8, 8 * RATE), np.nan)], ids=["short", "flat", "NaN"]
)
def test_a_file_that_supports_no_figure_says_why(cli, tmp_path, x):
    status, out, _ = cli("check", save(tmp_path / "x.fif", x, LABELS), "--json", "--output", tmp_path / "x.html")
    figures = json.loads(out)
    assert (
        status == 0
        and figures["blinks_left"] is figures["quiet_change"] is None
        and "less than 5 s" in figures["left_out"]["planted_kept"]
    )


@pytest.mark.parametrize("labels", [montage(8)[0], list("abcdefgh")])
@pytest.mark.parametrize("sign", [1, -1])
def test_blinks_are_found_without_the_node_and_a_missed_one_counts(labels, sign):
    eeg, blinks = sign * head(RATE, 8, 60, artifact="eog")
    measures = Measures(compared(eeg + blinks, eeg + blinks * (np.arange(60 * RATE) > 30 * RATE), labels), 60, [])
    measure_eyes(measures)
    true = find_peaks(sign * blinks[0], 60, prominence=60)[0]
    assert np.mean(np.abs(measures.blinks[:, None] - true).min(axis=1) < 8) > 0.9 and len(measures.blinks) > 0.6 * len(true)
    assert measures.blink.left == pytest.approx(np.mean(measures.blinks > 30 * RATE), abs=0.12)
    assert not len(eyes.find_blinks(compared(eeg, eeg, labels)))


def test_a_cleaner_that_takes_a_fifth_of_everything_is_measured_so():
    x = glancing()
    recording = Recording(
        [Channel(label, "EEG", "uV") for label in LABELS], RATE, x.shape[1], lambda start, stop: x[:, start:stop]
    )

    def clean(source):
        return compared(signal := source.read(0, source.length), 0.8 * signal)

    measures = Measures(clean(recording), 60, [])
    measure_eyes(measures)
    measure_brain(measures, recording, clean)
    assert (measures.glance.left, measures.quiet_change, *measures.planted.values()) == pytest.approx(
        (0.8, 0.2, *[0.8] * 6), abs=1e-3
    )


def test_the_eyes_predict_the_class_but_not_shuffled_markers():
    comparison, rng = compared(glancing(), glancing()), np.random.default_rng(1)
    signals = eye_signals(comparison, comparison.raw)
    assert eyes_against_class(comparison, signals, TRIALS).predicts
    shuffled = [replace(TRIALS, is_second=rng.permutation(IS_SECOND)) for _ in range(40)]
    assert sum(eyes_against_class(comparison, signals, trials).predicts for trials in shuffled) <= 4  # 4% are by design.


@pytest.mark.parametrize(("kind", "course"), [(EVOKED, 40 * np.hanning(60)), (BAND_POWER, 25 * np.hanning(250))])
def test_the_decoder_suits_the_task_and_finds_nothing_in_noise(kind, course):
    eeg, track = head(RATE, 8, 60)[0], locked(course, IS_SECOND)
    carrier = np.sin(2 * np.pi * 11.3 * np.arange(len(track)) / RATE) if kind == BAND_POWER else 1
    found = decode(compared(eeg, eeg + np.outer(np.arange(8) == 4, track * carrier)), TRIALS, int)
    assert found.raw[1] < 0.5 and found.cleaned[0] > 0.9 and found.clear and found.decoders[1] == kind


def test_a_long_recording_is_sampled_with_its_markers_in_place():
    markers = [Marker(float(second), "go") for second in range(0, 7200, 7)]
    whole = Recording([Channel("Cz")], 100, 720_000, lambda start, stop: np.arange(start, stop)[None], markers)
    part = excerpt.excerpt(whole, excerpt.choose_spans(whole, []))
    samples = np.hstack([piece[0] for _, piece in part.pieces()])
    assert len(samples) == 60_000 and samples[0] < 72_000 and samples[-1] > 648_000
    assert part.seams() == (1 + np.flatnonzero(np.diff(samples) != 1)).tolist()
    assert not (samples[[part.sample_of(marker) for marker in task_markers(part)]] % 700).any()


def test_classes_can_come_from_a_trigger_channel_and_be_named_loosely():
    codes = np.array([[0, 1, 1, 0, 2, 0, 1]]) + 2**20
    markers = task_markers(Recording([Channel("Status", "stim")], 100, 7, lambda start, stop: codes[:, start:stop]))
    assert [(marker.onset, marker.text) for marker in markers] == [(0.01, "1"), (0.04, "2"), (0.06, "1")]
    assert parse_classes("s1, S 2", [Marker(0, "Stimulus/S  1"), Marker(1, "Stimulus/S  2")]) == (
        "Stimulus/S  1",
        "Stimulus/S  2",
    )


@pytest.mark.parametrize("start", [0.1, 0.8, 1.5])
def test_a_glance_a_blink_or_muscle_is_found_at_any_time_and_despite_a_pop(start):
    eeg, rng, wait = head(RATE, 8, 60)[0], np.random.default_rng(0), np.zeros(int(start * RATE))
    eeg[2, ONSETS[0] + 10 :] += 2000 * np.exp(-np.arange(60 * RATE - ONSETS[0] - 10) / RATE)
    track, patterns = locked(np.append(wait, np.hanning(50)), IS_SECOND), eye_patterns(positions(LABELS), rng)
    for pattern in patterns.T[[0, 2]]:
        comparison = compared(x := eeg + np.outer(120 * pattern / np.abs(pattern).max(), track), x)
        assert eyes_against_class(comparison, eye_signals(comparison, x), TRIALS).predicts
    assert not muscle_against_class(comparison, x, TRIALS).predicts
    x[5] += 25 * track * rng.standard_normal(len(track))
    assert muscle_against_class(comparison, x, TRIALS).predicts


def test_random_classes_seldom_get_a_verdict_on_cleaning():
    (eeg, artifact), rng = head(RATE, 8, 60), np.random.default_rng(0)
    tasks = [replace(TRIALS, is_second=rng.permutation(IS_SECOND)) for _ in range(12)]
    assert sum(decode(compared(eeg + artifact, eeg), trials, int).clear for trials in tasks) <= 1


def test_runs_are_joined_and_kept_apart_bad_spans_are_left_out_and_blocks_are_named(cli, tmp_path):
    paths = [tmp_path / f"run{n}_raw.fif" for n in range(2)]
    for n, path in enumerate(paths):
        raw = mne.io.RawArray(head(RATE, 8, 24, n)[0] * 1e-6, mne.create_info(LABELS, RATE, "eeg"), verbose="error")
        raw.apply_function(lambda x, gain=1 + n: gain * x, "C3")
        onsets, names = np.arange(2, 22, 2), [("good", "bad")[n]] * 10
        raw.set_annotations(mne.Annotations([*onsets, 5], [0] * 10 + [2], [*names, "BAD_cough"])).save(path, verbose="error")
    figures = json.loads(cli("check", *paths, "--classes", "good,bad", "--json")[1])
    assert figures["trials"] == {"good": 8, "bad": 8} and figures["classes_in_blocks"] and figures["auc_raw"] == 0.5
    assert not TRIALS.in_blocks and cli("check", paths[0], paths[0])[0] == 2


def test_rare_trials_in_a_long_recording_are_all_sampled():
    markers = [Marker(30.0 + 60 * n, "error" if n % 4 == 1 else "correct") for n in range(100)]
    whole = Recording([Channel("Cz")], 100, 600_000, lambda start, stop: np.zeros((1, stop - start)), markers)
    part = excerpt.excerpt(whole, excerpt.choose_spans(whole, markers))
    assert [marker.text for marker in part.markers].count("error") == 25 and part.length <= 60_000


def test_a_trigger_channel_is_known_by_its_label_and_serves_beside_markers():
    codes = np.array([[0, 1, 1, 0, 2, 0, 1]])
    recording = Recording([Channel("Trig1", "EEG")], 100, 7, lambda start, stop: codes[:, start:stop], [Marker(0, "start")])
    assert [marker.text for marker in choose_classes(recording, "1,2")[1]] == ["1", "2", "1"]


@pytest.mark.parametrize("kept", [1, 0.6])
def test_the_share_kept_of_an_effect_is_near_the_truth_and_comes_first_if_it_shrinks(kept):
    eeg, blinks = head(RATE, 8, 60, artifact="eog")
    blinks[:, 20 * RATE :] = 0
    wave = np.outer(np.linspace(5, 60, 8), locked(np.hanning(RATE // 2), IS_SECOND))
    comparison = compared(eeg + wave + blinks, eeg + kept * wave)
    found = effect_kept(comparison, TRIALS, eyes.find_blinks(comparison))
    assert found.low - 0.02 <= kept <= found.high + 0.02 and found.kept == pytest.approx(kept, abs=0.1)
    assert found.trials < len(ONSETS)
    measures = Measures(comparison, 60, [(0, 60)], effect=found, left_out=dict.fromkeys(FIGURES, "none"))
    assert verdict(measures)[0].text.startswith("Cleaning shrinks") == (kept < 1)


def test_classes_with_the_same_response_get_no_share_kept():
    eeg = head(RATE, 8, 60)[0] + locked(np.hanning(RATE // 2), np.full(len(ONSETS), 30))
    assert "don't clearly differ" in effect_kept(compared(eeg, eeg / 2), TRIALS, np.empty(0, int))


@pytest.mark.parametrize("left", [0, 0.3, 1])
def test_the_share_left_of_muscle_bursts_is_near_the_truth(left):
    eeg, bursts = head(RATE, 8, 30)[0], np.zeros((8, 30 * RATE))
    bursts[2:4] = 100 * np.random.default_rng(0).normal(size=(2, 30 * RATE)) * (np.arange(30 * RATE) // RATE % 5 == 2)
    assert bursts_left(compared(eeg + bursts, eeg + left * bursts)) == pytest.approx(left, abs=0.08)
    assert bursts_left(compared(eeg, eeg)) is None


@pytest.mark.parametrize(("late", "degrees"), [(0, 0), (2, 360 * 10 * 2 / RATE)])
def test_the_error_of_alphas_phase_is_that_of_a_known_delay(late, degrees):
    eeg = head(RATE, 8, 40)[0] + 60 * np.sin(2 * np.pi * 10 * np.arange(40 * RATE) / RATE)
    time = np.arange(-RATE // 2, RATE * 0.7) / RATE
    blink = eyes.Average(9, time, *[np.full((8, 1), 300) * np.exp(-((time / 0.04) ** 2))] * 2, 1)
    recording = Recording([Channel(label) for label in LABELS], RATE, eeg.shape[1], lambda start, stop: eeg[:, start:stop])

    def clean(added):
        return compared(added.read(0, added.length), np.roll(eeg, late, axis=1)[:, : added.length])

    error = alpha_phase_error(recording, compared(eeg, eeg), blink, np.ones(eeg.shape[1], bool), clean)
    assert error.cleaned == pytest.approx(degrees, abs=2) and error.raw > 3
