"""Sidecars are read one by one, and a derivative's are true to its data."""

import json
import subprocess
import sys
from pathlib import Path

import mne
import mne_bids
import numpy as np
import pytest

from rtdenoise.files import read_recording
from rtdenoise.montage import montage
from rtdenoise.storage.text_files import read_tsv, tsv_text
from tests.support.signals import head

RATE, (LABELS, PLACES), NUMBERS = 256, montage(8), [f"E{n}" for n in range(1, 9)]
EVENTS = [("onset", "duration", "event_type", "stim_file"), ("1", "0", "left", "a.png"), ("3", "n/a", "right", "n/a")]
VALIDATOR = Path(sys.executable).with_name("bids-validator-deno")
pytestmark = pytest.mark.filterwarnings("ignore::RuntimeWarning")


@pytest.fixture
def dataset(tmp_path):
    """Its events are inherited, E3 is marked bad, E7 is loose, E8 is an ECG, and x points to the nose."""
    (folder := tmp_path / "in" / "sub-01" / "eeg").mkdir(parents=True)
    x = head(RATE, 8, 8)[0] + np.outer(np.eye(8)[6], 300 * np.random.default_rng(0).standard_normal(8 * RATE))
    raw = mne.io.RawArray(x * 1e-6, mne.create_info(NUMBERS, RATE, "eeg")).set_annotations(mne.Annotations(2, 0.5, "BAD_cough"))
    raw.export(folder / "sub-01_task-a_eeg.edf")
    channels = [(name, "ECG" if name == "E8" else "EEG", "uV", "0.1", "bad" if name == "E3" else "good", "x") for name in NUMBERS]
    electrodes = [(name, *map(str, 0.09 * place[[1, 0, 2]] * [1, -1, 1])) for name, place in zip(NUMBERS, PLACES, strict=True)]
    files = {
        "../../dataset_description.json": json.dumps(
            {"Name": "a", "BIDSVersion": "1.9.0", "DatasetDOI": "doi:1", "GeneratedBy": None}
        ),
        "../../task-a_events.tsv": tsv_text(EVENTS),
        "../../task-a_eeg.json": json.dumps({"TaskName": "a", "PowerLineFrequency": 50, "Instructions": "Sit"}),
        "../../task-a_channels.json": json.dumps({"own": {"Description": "A column of the lab's"}}),
        "../sub-01_scans.tsv": "filename\neeg/sub-01_task-a_eeg.edf\n",
        "sub-01_task-a_channels.tsv": tsv_text([("name", "type", "units", "low_cutoff", "status", "own"), *channels]),
        "sub-01_electrodes.tsv": tsv_text([("name", *"xyz"), *electrodes]),
        "sub-01_coordsystem.json": json.dumps({"EEGCoordinateSystem": "EEGLAB", "EEGCoordinateUnits": "m"}),
    }
    for name, text in files.items():
        (folder / name).write_text(text)
    return tmp_path / "in"


@pytest.mark.parametrize("odd", [None, "*_channels.tsv", "*_events.tsv", "*_electrodes.tsv", "*_eeg.json"])
def test_an_odd_sidecar_is_named_and_costs_no_other(dataset, said, odd):
    for path in dataset.rglob(odd or "none"):
        path.write_bytes("\tµ\n{".encode("latin-1"))
    read = read_recording(next(dataset.rglob("*.edf")))
    found = {
        "*_channels.tsv": read.channels[2].bad and read.eeg_rows() == [*range(7)],
        "*_events.tsv": [marker.text for marker in read.markers] == ["left", "BAD_cough", "right"],
        "*_electrodes.tsv": np.allclose([channel.position for channel in read.channels], 0.09 * PLACES),
        "*_eeg.json": read.mains_hz == 50,
    }
    assert [name for name, used in found.items() if not used] == [odd] * bool(odd)
    assert f"{odd[1:]} is not used" in said.text if odd else not said.text


def test_a_derivative_is_true_to_its_data_and_valid(dataset, cli, tmp_path):
    out = tmp_path / "out"
    status, _, said = cli("clean", dataset, out, "--labels", ",".join(LABELS[:7]), "--bad", "C3", "--highpass", 1, "--annotate")
    assert status == 0 and "no longer marked" not in said
    raw = mne_bids.read_raw_bids(mne_bids.BIDSPath("01", task="a", description="rtdenoise", datatype="eeg", root=out))
    assert raw.ch_names == [*LABELS[:7], "E8"] and raw.info["bads"] == [LABELS[n] for n in (1, 2, 6)]
    assert {"left", "right", "BAD_cough", f"channel/noisy/{LABELS[6]}"} <= set(raw.annotations.description)
    rows = read_tsv(next(out.rglob("*_channels.tsv")))
    assert [(row["low_cutoff"], row["own"]) for row in rows] == [("1", "x")] * 7 + [("0.1", "x")]
    assert "noisy" in rows[6]["status_description"] and read_tsv(next(out.rglob("*_electrodes.tsv")))[0]["name"] == LABELS[0]
    assert json.loads(next(out.rglob("*_eeg.json")).read_text())["Instructions"] == "Sit"
    assert "DatasetDOI" not in json.loads((out / "dataset_description.json").read_text())
    if not VALIDATOR.exists():
        pytest.skip("Install bids-validator-deno to validate the derivative too.")
    validated = subprocess.run([VALIDATOR, out, "--ignoreWarnings"], capture_output=True, text=True)
    assert validated.returncode == 0, validated.stdout


def test_a_rerun_follows_an_inherited_sidecar_and_keeps_an_edited_one(dataset, cli, tmp_path):
    assert cli("clean", dataset, out := tmp_path / "out")[0] == 0
    (channels := next(out.rglob("*_channels.tsv"))).write_text(edited := channels.read_text().replace("good", "bad"))
    (dataset / "task-a_events.tsv").write_text(tsv_text(EVENTS).replace("left", "up"))
    status, _, said = cli("clean", dataset, out)
    assert status == 0 and channels.name in said and channels.read_text() == edited
    assert "up" in mne.io.read_raw(next(out.rglob("*.edf"))).annotations.description


def test_a_pupil_channel_comes_through_to_fif(dataset, cli, tmp_path):
    (channels := next(dataset.rglob("*_channels.tsv"))).write_text(channels.read_text().replace("ECG", "PUPIL"))
    assert cli("clean", source := next(dataset.rglob("*.edf")), tmp_path / "out.fif")[0] == 0
    before, after = (mne.io.read_raw(path) for path in (source, tmp_path / "out.fif"))
    assert after.get_channel_types()[7] == "misc" and np.allclose(after.get_data("E8"), before.get_data("E8"), atol=1e-12)
