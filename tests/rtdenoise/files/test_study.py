"""Provenance, folders, BIDS and epochs."""

import csv
import json
import pickle
import signal
import subprocess
import sys
from pathlib import Path

import mne
import mne_bids
import numpy as np
import pytest
from sklearn.base import clone
from sklearn.utils import get_tags

import rtdenoise
from rtdenoise.montage import montage
from tests.support.live import until
from tests.support.signals import cap, decoded, head, size

RATE, LABELS = 256, montage(8)[0]
pytestmark = pytest.mark.filterwarnings("ignore::RuntimeWarning")


def raw_of(seconds=4, seed=0):
    return mne.io.RawArray(sum(head(RATE, 8, seconds, seed)) * 1e-6, mne.create_info(LABELS, RATE, "eeg"))


def summary_of(folder):
    with (folder / "summary.tsv").open() as file:
        return list(csv.DictReader(file, delimiter="\t"))


@pytest.mark.parametrize("ending", [".fif", ".edf", ".vhdr"])
def test_an_output_says_what_made_it_and_a_second_cleaning_warns(cli, tmp_path, ending):
    raw, out = raw_of(), tmp_path / f"out{ending}"
    raw.info["description"] = "Day one"
    raw.save(tmp_path / "in.fif")
    first = cli("clean", tmp_path / "in.fif", out, "--highpass", 1, "--strength", 0.5, "--report", tmp_path / "report.json")
    report, read = json.loads((tmp_path / "report.json").read_text()), mne.io.read_raw(out)
    assert report["model_sha256"][:12].encode() in out.read_bytes() and b"strength" in out.read_bytes()
    assert all(words in report["methods"] for words in ("8 EEG channels", "50%", "high-pass at 1 Hz"))
    assert ending == ".vhdr" or read.info["highpass"] == 1
    assert ending != ".fif" or read.info["description"].startswith("Day one\nCleaned by rtdenoise")
    assert "before" not in first[2] and "cleaned by rtdenoise before" in cli("clean", out, tmp_path / "again.csv")[2]


def test_a_folder_outlasts_a_broken_file_and_a_kill(spawn, cli, tmp_path):
    source, killed, whole = tmp_path / "in", tmp_path / "killed", tmp_path / "whole"
    for n in range(30):
        (source / f"day{n % 3}").mkdir(parents=True, exist_ok=True)
        raw_of(2, n % 2).save(source / f"day{n % 3}" / f"={n}<b>.fif")
    (cut := source / "day1" / "=7<b>.fif").write_bytes(cut.read_bytes()[:300])
    (source / "notes.txt").write_text("Not a recording.")
    first = spawn("clean", source, killed)
    until(lambda: len(list(killed.glob("*/=*.fif"))) >= 5)
    first.finish(signal.SIGKILL)
    early = {path: path.stat().st_mtime_ns for path in sorted(killed.glob("*/=*.fif"))[:4]}
    assert cli("clean", source, killed)[0] == 3 and {path: path.stat().st_mtime_ns for path in early} == early
    rows = summary_of(killed)
    assert list(rows[0])[:2] == ["file", "status"] and len(rows) == 30 and not list(killed.rglob(".rtdenoise-*"))
    assert [(row["file"], bool(row["reason"])) for row in rows if row["status"] == "failed"] == [("day1/=7<b>.fif", True)]
    assert "<b>" not in (killed / "summary.html").read_text()
    assert sum(row["status"] == "cleaned" for row in rtdenoise.clean_folder(source, whole, jobs=2)) == 29
    assert summary_of(whole) == rows and len(outputs := list(killed.glob("day*/*.fif"))) == 29
    for path in outputs:
        np.testing.assert_array_equal(*(mne.io.read_raw(root / path.relative_to(killed)).get_data() for root in (killed, whole)))


def test_a_folder_redoes_what_other_settings_made_and_spares_strangers(cli, tmp_path):
    (source := tmp_path / "in").mkdir()
    (target := source / "out").mkdir()
    for name in "ab":
        raw_of().save(source / f"{name}.fif")
    (target / "b.fif").write_text("Somebody's work")
    assert cli("clean", source, target)[0] == 3 and (target / "b.fif").read_text() == "Somebody's work"
    assert float(summary_of(target)[0]["changed_share"]) > 0
    assert cli("clean", source, target, "--strength", 0)[0] == 3
    assert [row["changed_share"] for row in summary_of(target)] == ["0", ""]
    assert cli("clean", source, source)[0] == cli("clean", source, target, "--model", "none")[0] == 2


def test_a_bids_dataset_becomes_a_derivative_that_reads_back_whole(cli, tmp_path):
    raw = (
        raw_of(6)
        .set_channel_types({LABELS[7]: "ecg"})
        .set_montage(
            mne.channels.make_dig_montage(
                dict(zip(LABELS, 0.09 * montage(8)[1], strict=True)),
                [0, 0.09, 0],
                [-0.09, 0, 0],
                [0.09, 0, 0],
                coord_frame="head",
            )
        )
    )
    raw.info["bads"], raw.info["line_freq"] = [LABELS[2]], 50
    raw.set_annotations(mne.Annotations([1, 3], [0, 0.5], ["left", "right"]))
    paths = [mne_bids.BIDSPath(subject, task="a", datatype="eeg", root=tmp_path) for subject in ("01", "02")]
    for path, kind in zip(paths, ("EDF", "EEGLAB"), strict=True):
        mne_bids.write_raw_bids(raw, path, format=kind, allow_preload=True)
    root = tmp_path / "derivatives" / "clean"
    assert cli("clean", tmp_path, root)[0] == 0 and len(summary_of(root)) == 2
    assert json.loads((root / "dataset_description.json").read_text())["DatasetType"] == "derivative"
    for path in paths:
        before, after = map(mne_bids.read_raw_bids, (path, path.copy().update(root=root, description="rtdenoise")))
        assert after.info["bads"] == [LABELS[2]] and after.info["line_freq"] == 50 and after.get_channel_types()[7] == "ecg"
        assert list(after.annotations.description) == ["left", "right"] and after.get_montage()
        change = 1e6 * np.abs(after.get_data() - before.get_data()).max(axis=1)
        assert change[7] < 0.1 and change[0] > 10
    assert cli("clean", root, tmp_path / "sub-01" / "..")[0] == 2


@pytest.mark.parametrize("name", ["in-epo.fif", "in.set", "in.csv", "in.vhdr"])
def test_files_of_epochs_are_cleaned_and_checked(cli, tmp_path, name):
    eeg, blinks = head(RATE, 8, 16, artifact="eog")
    trials, source = (eeg + blinks).reshape(8, 16, RATE).swapaxes(0, 1), tmp_path / name
    epochs = mne.EpochsArray(trials * 1e-6, mne.create_info(LABELS, RATE, "eeg"), tmin=-0.25)
    if name == "in.csv":
        table = np.vstack([np.tile(epochs.times, 16), eeg + blinks]).T
        np.savetxt(source, table, delimiter=",", header=",".join(["time", *LABELS]), comments="")
    elif name == "in.vhdr":
        source.with_suffix(".eeg").write_bytes((eeg + blinks).T.astype("<f4").tobytes())
        source.with_suffix(".vmrk").write_text("Brain Vision Data Exchange Marker File, Version 1.0\n[Marker Infos]\n")
        common = "DataFile=in.eeg\nMarkerFile=in.vmrk\nDataFormat=BINARY\nDataOrientation=MULTIPLEXED\nNumberOfChannels=8\n"
        common += f"SamplingInterval={1e6 / RATE}\nSegmentationType=MARKERBASED\nSegmentDataPoints={RATE}\n"
        channels = "".join(f"Ch{n}={label},,1,uV\n" for n, label in enumerate(LABELS, 1))
        source.write_text(
            f"Brain Vision Data Exchange Header File Version 2.0\n[Common Infos]\n{common}[Binary Infos]\nBinaryFormat=IEEE_FLOAT_32\n[Channel Infos]\n{channels}"
        )
    else:
        epochs.export(source) if name == "in.set" else epochs.save(source)
    assert cli("clean", source, tmp_path / "out.fif")[0] == cli("check", source)[0] == 0
    out = mne.io.read_raw(tmp_path / "out.fif")
    assert out.info["sfreq"] == RATE and list(out.annotations.description).count("boundary") == 15
    assert size(decoded(1e6 * out.get_data(LABELS) - eeg, RATE)) < 0.6 * size(decoded(blinks, RATE))
    if name == "in-epo.fif":
        cli("clean", source, tmp_path / "out-epo.fif")
        again = mne.read_epochs(tmp_path / "out-epo.fif")
        assert again.tmin == -0.25 and np.array_equal(np.hstack(again.get_data()), out.get_data())


def test_the_transformer_cleans_each_epoch_by_itself():
    epochs = mne.make_fixed_length_epochs(raw := raw_of(12), 2, preload=True)
    transformer = clone(rtdenoise.DenoiseTransformer(strength=0.9)).fit(raw)
    out = transformer.transform(epochs)
    assert out.shape == (6, 8, 2 * RATE) and size(out) < 0.8 * size(epochs.get_data())
    np.testing.assert_array_equal(pickle.loads(pickle.dumps(transformer)).transform([epochs[4], epochs[1]]), out[[4, 1]])
    for wrong, words in ((raw.get_data(), "not epochs x"), (epochs.get_data()[:, :5], "5 channels"), (raw, "no epochs")):
        with pytest.raises(rtdenoise.InputError, match=words):
            transformer.transform(wrong)


def test_epochs_keep_their_baseline_and_their_projector_unapplied(cli, tmp_path):
    epochs = mne.make_fixed_length_epochs(raw_of(6), 2, preload=True).apply_baseline((0, 0.5))
    epochs.set_eeg_reference(projection=True).save(tmp_path / "in-epo.fif", fmt="double")
    assert cli("clean", tmp_path / "in-epo.fif", tmp_path / "out-epo.fif")[0] == 0
    out = mne.read_epochs(tmp_path / "out-epo.fif", proj=False)
    assert not out.info["projs"][0]["active"] and size(out.get_data().mean(axis=1)) > 1e-6 < size(
        out.get_data() - epochs.get_data()
    )
    np.testing.assert_allclose(out.copy().apply_baseline(out.baseline).get_data(), out.get_data(), atol=1e-12)


def test_the_transformer_takes_any_unit_and_says_what_it_takes():
    epochs = mne.make_fixed_length_epochs(raw_of(6), 2, preload=True)
    transformer = rtdenoise.DenoiseTransformer().fit(epochs)
    np.testing.assert_allclose(transformer.transform(epochs.get_data(units="uV")), 1e6 * transformer.transform(epochs), atol=0.02)
    assert get_tags(transformer).input_tags.three_d_array and not get_tags(transformer).input_tags.two_d_array
    with pytest.raises(rtdenoise.InputError, match="differ in length"):
        transformer.transform([np.zeros((8, 100)), np.zeros((8, 101))])


def test_numpy_integers_are_rows():
    raw = raw_of(2)
    given, plain = (rtdenoise.denoise_raw(raw, channels=rows, bad=rows[1]) for rows in (np.arange(5), [*range(5)]))
    assert np.array_equal(given.get_data(), plain.get_data()) and given.info["bads"] == [LABELS[1]]


def test_the_mne_lsl_callback_outlasts_a_dropped_channel_and_a_missing_unit(said):
    x, info, stamps = sum(head(RATE, 8, 5)).T, mne.create_info(LABELS, RATE, "eeg"), np.arange(5 * RATE) / RATE
    callback, fewer = rtdenoise.MneLslCallback(strength=0), mne.pick_info(info, [*range(1, 8)])
    (first, early), (second, late) = callback(x[:900], stamps[:900], info), callback(x[900:, 1:], stamps[900:], fewer)
    delay = np.count_nonzero(early < 0)
    np.testing.assert_array_equal(np.vstack([first[delay:, 1:], second]), x[:-delay, 1:])
    assert np.array_equal(np.append(early[delay:], late), stamps[:-delay]) and "no signal" not in said.text


@pytest.mark.parametrize(("ending", "text"), [(".edf", "a@@O1"), (".edf", "a\tb"), (".vhdr", "a\nb")])
def test_marker_text_that_a_format_cannot_hold_is_told_of(cli, tmp_path, ending, text):
    raw_of().set_annotations(mne.Annotations(1, 0, text)).save(tmp_path / "in.fif")
    assert "can't hold the text" in cli("clean", tmp_path / "in.fif", tmp_path / f"out{ending}")[2]


def test_on_real_caps_epochs_lose_their_blinks_as_a_continuous_recording_does(data):
    excess = []
    for name in ("mmidb_003_01", "mmidb_032_03"):
        x, rate, labels = cap(data, name, 60)
        x, labels = x[21:41], labels[21:41]
        trials, continuous = (y.reshape(20, 30, -1).swapaxes(0, 1) for y in (x, rtdenoise.denoise(x, rate, labels=labels)))
        by_epoch = rtdenoise.DenoiseTransformer(rate, labels).fit_transform(trials)
        forehead = np.array([np.hstack(decoded(y, rate))[:3] for y in (trials, continuous, by_epoch)])
        blinking = forehead[0, 1] > np.quantile(forehead[0, 1], 0.998) / 2
        before, *left = map(size, forehead[..., blinking])
        excess.append((left[1] - left[0]) / before)
    assert np.mean(excess) < 0.05


def test_the_example_cross_validates_in_two_processes(tmp_path):
    epochs = mne.make_fixed_length_epochs(raw_of(12), 1, preload=True)
    events = np.column_stack([epochs.events[:, :2], np.arange(12) % 2])
    louder = epochs.get_data() + np.outer(events[:, 2], np.eye(8)[6])[..., None] * 4e-5 * np.sin(20 * np.pi * epochs.times)
    mne.EpochsArray(louder, epochs.info, events).save(tmp_path / "in-epo.fif")
    script = Path(__file__).parents[3] / "examples" / "epochs_pipeline.py"
    printed = subprocess.run([sys.executable, script, tmp_path / "in-epo.fif"], capture_output=True, text=True, check=True).stdout
    assert float(printed.split()[-1]) > 0.7
