"""Each maker's mark of a pause, and what else readers and writers must not get wrong in silence."""

import json
import os
import subprocess
import sys

import mne
import numpy as np
import pytest

from rtdenoise.files import WRITERS, read_recording
from rtdenoise.files.recording import Marker, Recording
from rtdenoise.stream.channels import Channel
from tests.support import vendors
from tests.support.signals import noisy

X = noisy(500, 4, 4)


def plain(*markers):
    return Recording([Channel(label, "EEG", "uV") for label in vendors.LABELS], 500, 2000, lambda a, b: X[:, a:b], list(markers))


@pytest.mark.parametrize(
    ("text", "seams"),
    [
        *(
            (text, [500])
            for text in ("boundary", "-99", "New Segment/", "DC Correction/", "32766", "Recording Paused", "REC START IIB EEG")
        ),
        *((text, [500, 750]) for text in ("impedance", "BAD_ACQ_SKIP", "Comment/Impedance Check")),
        *((text, []) for text in ("start", "BAD_blink", "record", "99")),
    ],
)
def test_marks_of_pauses_are_seams(text, seams):
    assert plain(Marker(1, text, 0.5)).seams() == seams


@pytest.mark.parametrize(("flags", "seams"), [(0xE0, [40]), (0xB0, [40]), (0, [])])
def test_neuroscans_stops_and_dc_corrections_are_seams(tmp_path, flags, seams):
    vendors.write_neuroscan(tmp_path / "x.cnt", X, flags=flags)
    assert read_recording(tmp_path / "x.cnt").seams() == seams


def test_biosemis_new_epoch_bit_is_a_seam(tmp_path):
    import pyedflib

    status = np.where((np.arange(2000) % 1200) < 5, 1 << 16, 0) + 3
    limits = {"physical_min": -(2**23), "physical_max": 2**23 - 1, "digital_min": -(2**23), "digital_max": 2**23 - 1}
    headers = [pyedflib.highlevel.make_signal_header(label, "uV", sample_frequency=500, **limits) for label in ("Cz", "Status")]
    signals = np.array([X[0], status]).astype(np.int32)
    pyedflib.highlevel.write_edf(str(tmp_path / "x.bdf"), signals, headers, digital=True, file_type=pyedflib.FILETYPE_BDF)
    assert read_recording(tmp_path / "x.bdf").seams() == [1200]


def test_an_unknown_date_stays_unknown_in_edf(tmp_path):
    WRITERS[".edf"](plain(), tmp_path / "x.edf")
    assert (tmp_path / "x.edf").read_bytes()[88:100] == b"Startdate X " and read_recording(tmp_path / "x.edf").start_time is None


def test_a_librarys_prints_stay_out_of_the_json(cli, tmp_path):
    vendors.write_mff(tmp_path / "x.mff", X)
    status, output, _ = cli("check", tmp_path / "x.mff", "--json", "--channels", "0-3")
    assert status == 0 and json.loads(output)["seconds"] == 4


def test_viewing_a_file_needs_no_liblsl(tmp_path):
    (tmp_path / "pylsl.py").write_text("raise RuntimeError('No library.')")
    vendors.write_fif(tmp_path / "x_raw.fif", X)
    settings = os.environ | {"PYTHONPATH": str(tmp_path), "QT_QPA_PLATFORM": "offscreen"}
    command = [sys.executable, "-m", "rtdenoise", "view", tmp_path / "x_raw.fif", "--duration", "0.1"]
    assert subprocess.run(command, env=settings).returncode == 0


def test_labels_rename_the_channels_of_a_file(cli, tmp_path):
    vendors.write_fif(tmp_path / "x_raw.fif", X)
    assert cli("clean", tmp_path / "x_raw.fif", tmp_path / "y_raw.fif", "--labels", "F7,F8,O1,O2")[0] == 0
    assert mne.io.read_raw(tmp_path / "y_raw.fif", verbose="error").ch_names == ["F7", "F8", "O1", "O2"]
    status, _, message = cli("clean", tmp_path / "x_raw.fif", tmp_path / "z_raw.fif", "--labels", "F7,F8")
    assert status == 2 and "2 names for 4 channels" in message
