"""What `clean` says that it found."""

import re

import mne
import numpy as np
import pytest
from scipy.signal import find_peaks

from rtdenoise import denoise_raw
from rtdenoise.files import read_recording
from rtdenoise.montage import montage
from tests.support.signals import head


@pytest.fixture(scope="module")
def scene():
    eeg, blinks = head(256, 12, 30, artifact="eog")
    x, time = eeg + blinks, np.arange(eeg.shape[1]) / 256
    x += head(256, 12, 30, artifact="emg")[1]
    x[5, time > 20] = 0
    raw = mne.io.RawArray(1e-6 * x, mne.create_info(montage(12)[0], 256, "eeg"), first_samp=700, verbose="error")
    return raw.set_annotations(mne.Annotations([4.2], [3], ["BAD_motion"])), find_peaks(blinks[0], 100, distance=128)[0] / 256


def epochs_kept(raw):
    return len(mne.make_fixed_length_epochs(raw, 1, preload=True, verbose="error"))


def test_annotations_are_off_by_default_and_lie_where_things_happened(scene):
    raw, blinks = scene
    assert len(denoise_raw(raw).annotations) == 1
    notes = denoise_raw(raw, annotate=True, repair=True).annotations
    spans = {
        text: np.array([notes.onset - raw.first_time, notes.duration]).T[notes.description == text]
        for text in set(notes.description)
    }
    found = [any(start - 0.1 < peak < start + length + 0.1 for start, length in spans["artifact/blink"]) for peak in blinks]
    assert np.mean(found) > 0.7 and len(spans["artifact/muscle"]) >= 2
    for text in ("channel/flat/Cz", "channel/repaired/Cz"):
        ((start, length),) = spans[text]
        assert 20 < start < 22 and start + length == pytest.approx(30, abs=0.01)


@pytest.mark.parametrize("ending", [".fif", ".edf", ".vhdr", ".csv"])
def test_only_the_users_bad_annotations_reject_epochs(cli, scene, tmp_path, ending):
    scene[0].save(tmp_path / "in_raw.fif", verbose="error")
    flags = ["--plot", tmp_path / "p.png"] if ending == ".fif" else ["--no-across-channels"]
    status, _, said = cli("clean", tmp_path / "in_raw.fif", out := tmp_path / f"out{ending}", "--annotate", *flags)
    assert status == 0 and re.search(r"Found in 30 s: \d+ blinks, \d+ muscle bursts.*\nBad channels: Cz \(flat \d+ s\)\.", said)
    assert any("artifact/blink" in marker.text for marker in read_recording(out).markers)
    if ending == ".csv":
        assert cli("clean", out, out := tmp_path / "again.fif", "--strength", 0, "--no-across-channels")[0] == 0
    assert epochs_kept(mne.io.read_raw(out, verbose="error")) == epochs_kept(scene[0]) == 26


def cleaned_by_command(cli, folder, x, *flags, labels=None, bads=()):
    raw = mne.io.RawArray(1e-6 * x, mne.create_info(labels or montage(len(x))[0], 256, "eeg"), verbose="error")
    raw.info["bads"] = list(bads)
    raw.save(folder / "x.fif", verbose="error")
    status, _, said = cli("clean", folder / "x.fif", folder / "y.fif", *flags)
    assert status == 0
    return read_recording(folder / "y.fif"), said


@pytest.mark.parametrize("budget", [150, 10])
def test_seconds_without_signal_are_counted_and_blamed_on_no_electrode(cli, tmp_path, budget):
    x, rng = head(256, 8, 20)[0], np.random.default_rng(0)
    x[:, : 3 * 256] = rng.standard_normal((8, 3 * 256))  # Shorted inputs, which only the unit gives away.
    x[:, 12 * 256 : 13 * 256] = x[:, -128:] = 0
    recording, said = cleaned_by_command(cli, tmp_path, x, "--annotate", "--latency-ms", budget)
    spans = [(marker.onset, marker.onset + marker.duration) for marker in recording.markers if marker.text == "state/no signal"]
    np.testing.assert_allclose(spans, [(0, 3), (12, 13), (19.5, 20)], atol=0.4)
    assert "Bad channels: none" in said and re.search("About [45] s were not really cleaned", said)
    assert "state/learning" in {marker.text for marker in recording.markers}


@pytest.mark.parametrize(("flags", "bads"), [((), ["C3"]), (("--bad", "C3"), [])])
def test_a_channel_marked_bad_is_replaced(cli, tmp_path, flags, bads):
    eeg = head(256, 19, 6)[0]
    x = np.vstack([eeg[:1], head(256, 2, 6, seed=5)[0, :1], eeg[2:]])
    recording, said = cleaned_by_command(cli, tmp_path, x, "--repair", *flags, bads=bads)
    assert np.corrcoef(recording.read(512, 1536)[1], eeg[1, 512:])[0, 1] > 0.7
    assert "C3 (marked bad" in said and recording.channels[1].bad


def test_eye_channels_under_their_usual_labels_pass(cli, tmp_path):
    x = sum(head(256, 8, 4))
    recording, _ = cleaned_by_command(cli, tmp_path, x, labels=["VEO", "HEO", "VEOU", "HEOL", "LHE", "Cz", "Pz", "O1"])
    np.testing.assert_allclose(recording.read(0, 1024)[:5], x[:5], atol=1e-3)


@pytest.mark.parametrize(("labels", "warned"), [("C3 Cz C4", True), ("C3 Cz C4 EOG", False), ("C3 Fp1 C4", False)])
def test_electrodes_that_cannot_show_the_eyes_draw_one_warning(cli, tmp_path, labels, warned):
    _, said = cleaned_by_command(cli, tmp_path, head(256, len(labels.split()), 2)[0], labels=labels.split())
    assert said.count("No electrode lies near the eyes") == warned
