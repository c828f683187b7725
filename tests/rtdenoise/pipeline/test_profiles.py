import copy
import json
import pickle
import zipfile
from pathlib import Path

import mne
import numpy as np
import pytest

from rtdenoise import Denoiser, InputError, denoise, denoise_raw
from rtdenoise.montage import montage
from rtdenoise.pipeline.profile import Profile
from tests.support.signals import cap, decoded, head, size

RATE, LABELS = 256, montage(8)[0]
RELEASED = Path(__file__).parents[2] / "released"


def saved(path, x, rate=RATE, **options):
    denoiser = Denoiser(rate, len(x), **options)
    denoiser.process(x)
    denoiser.flush()
    denoiser.save_profile(path)
    return path


@pytest.fixture(scope="module")
def run():
    return sum(head(RATE, 8, 40))


@pytest.fixture(scope="module")
def profile(tmp_path_factory, run):
    return saved(tmp_path_factory.mktemp("profile") / "head", run[:, : 25 * RATE], labels=LABELS)


@pytest.mark.parametrize("latency_ms", [150, 10])
def test_a_held_profile_makes_the_start_irrelevant(data, tmp_path, latency_ms):
    (x, rate, labels), first = cap(data, "mmidb_003_01", 60), 30 * 160
    options = dict(labels=labels[21:39], latency_ms=latency_ms)
    options |= dict(profile=saved(tmp_path / "head", x[21:39, :first], rate, **options), learning=False)
    whole, later = denoise(x[21:39], rate, **options)[:, first:], denoise(x[21:39, first:], rate, **options)
    late = slice(int(10 * rate), None)
    assert size((whole - later)[:, late]) < 0.01 * size(decoded(whole, rate)[:, late])


@pytest.mark.parametrize("saved_at", [150, 10])
def test_with_a_profile_instant_mode_takes_the_first_blinks(tmp_path, saved_at):
    eeg, blinks = head(RATE, 8, 40, artifact="eog")
    path, span = saved(tmp_path / "head", (eeg + blinks)[:, : 30 * RATE], latency_ms=saved_at), slice(30 * RATE, 35 * RATE)
    without, given = (denoise((eeg + blinks)[:, span], RATE, latency_ms=10, profile=profile) for profile in (None, path))
    errors = [size(decoded(out - eeg[:, span], RATE)[:, RATE:]) for out in (without, given)]
    assert errors[1] < 0.7 * errors[0]


@pytest.mark.parametrize("options", [{}, {"latency_ms": 10}, {"steady": True}])
def test_without_learning_nothing_of_the_profile_changes_but_faults_are_noticed(tmp_path, run, options):
    first, x = saved(tmp_path / "first", run[:, : 8 * RATE], **options), run[:, 25 * RATE : 33 * RATE].copy()
    x[3, 4 * RATE :] = 0
    denoiser = Denoiser(RATE, 8, profile=first, learning=False, **options)
    denoiser.process(x)
    assert list(denoiser.bad_channels) == [3]
    denoiser.save_profile(tmp_path / "second")
    before, after = (Profile.load(tmp_path / name).statistics for name in ("first", "second"))
    changed = {name for name in before if not np.array_equal(before[name], after[name])}
    assert all(name.startswith("instant") and not before[name].any() for name in changed)
    denoiser.process(np.zeros((8, 2 * RATE)))
    assert denoiser.state == "no signal"


@pytest.mark.parametrize(
    ("change", "named"),
    [
        ({"sfreq": 250}, "256 Hz, not 250"),
        ({"n_channels": 7, "labels": LABELS[:7]}, "8 channels, not 7"),
        ({"labels": ["Oz", *LABELS[1:]]}, f"{LABELS[0]} in place of Oz"),
    ],
)
def test_a_profile_for_something_else_is_refused_with_the_difference(profile, change, named):
    with pytest.raises(InputError, match=named):
        Denoiser(**{"sfreq": RATE, "n_channels": 8, "labels": LABELS} | change, profile=profile)


def test_a_damaged_or_newer_profile_is_refused_and_no_other_file_is_replaced(profile, tmp_path):
    content, path = profile.read_bytes(), tmp_path / "other.npz"
    for damaged in (b"", content[:-50], content[:900] + bytes(50) + content[950:], pickle.dumps({})):
        path.write_bytes(damaged)
        with pytest.raises(InputError, match="damaged"):
            Denoiser(RATE, 8, profile=path)
    with pytest.raises(InputError, match="not a profile"):
        Denoiser(RATE, 8).save_profile(path)
    np.savez(path, header=json.dumps({"format_version": 99}))
    with pytest.raises(InputError, match="Upgrade"):
        Denoiser(RATE, 8, profile=path)


def test_another_signal_is_named_and_not_harmed(profile, said):
    eeg = 300 * head(RATE, 8, 12, seed=3)[0]
    out = denoise(eeg, RATE, labels=LABELS, profile=profile, learning=False)
    assert "not the one that the profile was learned from" in said.text and size(out - eeg) < 0.15 * size(eeg)


def test_a_profile_from_microvolts_serves_volts(cli, tmp_path, run):
    raw = mne.io.RawArray(run[:, : 10 * RATE] * 1e-6, mne.create_info(LABELS, RATE, "eeg"), verbose="error")
    raw.save(tmp_path / "in_raw.fif", fmt="double", verbose="error")
    cli("clean", tmp_path / "in_raw.fif", tmp_path / "out.csv", "--save-profile", tmp_path / "head")
    options = dict(profile=tmp_path / "head", learning=False)
    expected = denoise(run[:, : 10 * RATE], RATE, labels=LABELS, **options)
    np.testing.assert_allclose(1e6 * denoise_raw(raw, **options).get_data(), expected, atol=0.05)


def test_the_released_profile_opens_whole():
    released = Profile.load(RELEASED / "profile-format1.npz")
    options = dict(labels=[*LABELS, "ECG"], references=["ECG"], steady=True, latency_ms=10)
    denoiser = Denoiser(RATE, 9, RELEASED / "stateful-format4.onnx", profile=RELEASED / "profile-format1.npz", **options)
    opened = denoiser._pipeline.profile()
    assert opened.origin == released.origin and len(released.statistics) > 40
    assert all(np.array_equal(opened.statistics[name], array) for name, array in released.statistics.items())


def test_the_released_profile_brings_its_head_to_the_new_default():
    released = Profile.load(RELEASED / "profile-format1.npz")
    options = dict(labels=[*LABELS, "ECG"], references=["ECG"], steady=True, latency_ms=10)
    opened = Denoiser(RATE, 9, profile=RELEASED / "profile-format1.npz", **options)._pipeline.profile()
    assert opened.origin.model_sha256 != released.origin.model_sha256
    assert [name for name, x in released.statistics.items() if not np.array_equal(opened.statistics[name], x)] == [
        "network_state"
    ]


def test_a_profile_whose_array_claims_terabytes_is_damaged(tmp_path):
    with zipfile.ZipFile(tmp_path / "head.npz", "w") as archive, archive.open("level.npy", "w") as file:
        np.lib.format.write_array_header_1_0(file, {"descr": "<f8", "fortran_order": False, "shape": (2**40,)})
    with pytest.raises(InputError, match="damaged"):
        Denoiser(RATE, 8, profile=tmp_path / "head.npz")


@pytest.mark.parametrize("options", [{"repair": True, "bad": [2]}, {"latency_ms": 10}, {"steady": True, "notch": "auto"}])
def test_a_copy_goes_on_exactly_as_the_original(run, options):
    denoiser = Denoiser(RATE, 8, labels=LABELS, **options)
    denoiser.process(run[:, :1500])
    copies = [copy.deepcopy(denoiser), pickle.loads(pickle.dumps(denoiser))]
    expected = denoiser.process(run[:, 1500:3000])
    for other in copies:
        np.testing.assert_array_equal(other.process(run[:, 1500:3000]), expected)


@pytest.mark.parametrize("latency_ms", [150, 10])
def test_settings_change_between_chunks_and_fade(run, latency_ms):
    x, at = run[:, : 14 * RATE], 10 * RATE
    whole, denoiser = denoise(x, RATE, latency_ms=latency_ms), Denoiser(RATE, 8, latency_ms=latency_ms)
    first = denoiser.process(x[:, :at])
    denoiser.strength = 0.5
    out, done = np.hstack([first, denoiser.process(x[:, at:]), denoiser.flush()]), first.shape[1]
    np.testing.assert_array_equal(out[:, :done], whole[:, :done])
    np.testing.assert_allclose((x - out)[:, done + 40 :], (x - whole)[:, done + 40 :] / 2, atol=0.02 * np.abs(x - whole).max())
    assert np.abs(out - whole)[:, done].max() <= 0.05 * np.abs(x - whole)[:, done].max() + 1e-9
    for bad, expected in (([2], {2: "marked bad"}), ([], {})):
        denoiser.bad = bad
        denoiser.process(x[:, :RATE])
        assert list(denoiser.bad_channels) == list(expected) and denoiser.bad == tuple(bad)


def test_what_cannot_be_set_is_an_error():
    denoiser = Denoiser(RATE, 2)
    for name, error in (
        ("latency_ms", AttributeError),
        ("strenght", AttributeError),
        ("strength", InputError),
        ("bad", InputError),
    ):
        with pytest.raises(error):
            setattr(denoiser, name, 7)
