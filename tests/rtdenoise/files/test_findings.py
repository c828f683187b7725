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
