import csv
import datetime
import tracemalloc
from functools import partialmethod

import mne
import numpy as np
import pytest

from rtdenoise import denoise, denoise_raw
from rtdenoise.files import WRITERS, read_recording
from rtdenoise.files.recording import Marker, Recording
from rtdenoise.stream.channels import Channel
from tests.support.models import write_linear_model
from tests.support.signals import noisy

mne.set_log_level("error")
NOTES = ["go, left", "=1+1", "Müde"]


@pytest.fixture
def raw():
    data = 1e-6 * noisy(250, 4, 6.004)
    data[3] = 9 * (np.arange(data.shape[1]) % 500 == 100)
    made = mne.io.RawArray(
        data, mne.create_info(["Fp1", "Cz", "VEOG", "Trigger"], 250, ["eeg", "eeg", "eog", "stim"]), first_samp=500
    )
    made.set_meas_date(datetime.datetime(2024, 2, 3, 4, 5, 6, tzinfo=datetime.UTC)).set_montage(
        "colin27_1020" if "colin27_1020" in mne.channels.get_builtin_montages() else "standard_1020"
    )
    made.info["bads"] = ["Cz"]
    return made.set_annotations(mne.Annotations([1, 2.5, 4], [0, 0.4, 0], NOTES))


@pytest.fixture
def source(raw, tmp_path):
    raw.save(tmp_path / "in_raw.fif", fmt="double")
    return tmp_path / "in_raw.fif"


def test_denoise_raw_cleans_eeg_in_a_copy(raw):
    before, raw.info["bads"] = raw.get_data(), []
    cleaned = denoise_raw(raw, latency_ms=60)
    np.testing.assert_array_equal(raw.get_data(), before)
    np.testing.assert_array_equal(
        cleaned.get_data(),
        np.vstack([denoise(before[:3], 250, latency_ms=60, references=[2], labels=raw.ch_names[:3]), before[3:]]),
    )
    assert cleaned.annotations == raw.annotations


@pytest.mark.parametrize(("ending", "microvolts"), [(".fif", 1e-3), (".vhdr", 1e-3), (".edf", 0.02)])
def test_mne_reads_back_what_is_written(cli, raw, source, tmp_path, ending, microvolts):
    assert cli("clean", source, tmp_path / f"out{ending}")[0] == 0
    back, expected = mne.io.read_raw(tmp_path / f"out{ending}"), denoise_raw(raw).get_data()
    np.testing.assert_allclose(back.get_data()[:3], expected[:3], rtol=0, atol=1e-6 * microvolts)
    np.testing.assert_array_equal(back.get_data()[3], expected[3])
    assert (back.ch_names, back.info["sfreq"]) == (raw.ch_names, 250)
    assert (back.info["meas_date"] - raw.info["meas_date"]).total_seconds() + back.first_time == raw.first_time
    assert [text.removeprefix("Comment/") for text in back.annotations.description] == NOTES
    np.testing.assert_allclose(
        [back.annotations.onset - back.first_time, back.annotations.duration], [[1, 2.5, 4], [0, 0.4, 0]], atol=1e-4
    )
    if ending == ".fif":
        assert back.info["bads"] == ["Cz"] and back.get_channel_types() == raw.get_channel_types() and back.get_montage()


def test_edf_passes_a_strict_reader_and_marks_padding(tmp_path):
    import edfio

    x = noisy(256, 1, 2)[:, :509]
    WRITERS[".edf"](
        Recording([Channel("Cz", "EEG", "µV")], 256, 509, lambda a, b: x[:, a:b], [Marker(1, "go")]), tmp_path / "x.edf"
    )
    file = edfio.read_edf(tmp_path / "x.edf")
    np.testing.assert_allclose(file.signals[0].data[:509], x[0], atol=0.01)
    assert [note.text for note in file.annotations] == ["go", "BAD_ACQ_SKIP"]


def test_csv_keeps_text_as_text_and_reads_back(cli, raw, source, tmp_path):
    assert cli("clean", source, tmp_path / "out.csv", "--plot", tmp_path / "p.png")[0] == 0
    with (tmp_path / "out.csv").open(encoding="utf-8") as file:
        assert [row["annotation"] for row in csv.DictReader(file) if row["annotation"]] == ["go, left", "'=1+1", "Müde"]
    back = read_recording(tmp_path / "out.csv")
    assert back.rate == 250 and [marker.text for marker in back.markers] == ["9", NOTES[0], "9", *NOTES[1:], "9"]
    np.testing.assert_allclose(back.read(0, back.length)[1:4], 1e6 * denoise_raw(raw).get_data()[:3], atol=1e-3)
    assert (tmp_path / "p.png").read_bytes().startswith(b"\x89PNG")


def test_eeglab_is_read(raw, tmp_path):
    raw.pick("eeg").export(tmp_path / "x.set")
    np.testing.assert_allclose(read_recording(tmp_path / "x.set").read(0, 99), 1e6 * raw.get_data()[:, :99], atol=1e-3)


def test_the_input_is_never_overwritten(cli, source, tmp_path):
    (tmp_path / "link.fif").hardlink_to(source)
    assert cli("clean", source, tmp_path / "x.vhdr")[0] == 0
    for pair in ((source, source), (source, tmp_path / "link.fif"), (tmp_path / "x.eeg", tmp_path / "x.vhdr")):
        status, _, message = cli("clean", *pair, "--overwrite")
        assert status == 2 and "is the input" in message
    assert "--overwrite" in cli("clean", source, tmp_path / "x.vhdr")[2]


@pytest.mark.parametrize(("other", "flags", "message"), [(False, ["--overwrite"], "is the input"), (True, [], "--overwrite")])
def test_a_further_part_of_a_split_fif_replaces_nothing(cli, tmp_path, monkeypatch, other, flags, message):
    info = mne.create_info(64, 250, ["eeg"] + ["misc"] * 63)
    for name in ("sub-1.fif", "other.fif"):
        mne.io.RawArray(1e-6 * noisy(250, 1, 12).repeat(64, axis=0), info).save(tmp_path / name)
    before = {path: path.read_bytes() for path in tmp_path.iterdir()}
    monkeypatch.setattr(mne.io.BaseRaw, "save", partialmethod(mne.io.BaseRaw.save, split_size="2MB"))
    status, _, said = cli("clean", tmp_path / ("other.fif" if other else "sub-1.fif"), tmp_path / "sub.fif", *flags)
    assert status == 2 and "sub-1.fif" in said and message in said
    assert {path: path.read_bytes() for path in tmp_path.iterdir()} == before


def test_a_picture_is_replaced_only_when_asked(cli, source, tmp_path):
    (tmp_path / "p.png").write_text("mine")
    assert cli("clean", source, tmp_path / "out.csv", "--plot", tmp_path / "p.png")[0] == 2
    assert (tmp_path / "p.png").read_text() == "mine"


def test_a_failed_write_leaves_nothing(cli, source, tmp_path, monkeypatch):
    def run_out_of_space(recording, path):
        path.write_text("half")
        raise OSError(28, "No space left on device")

    monkeypatch.setitem(WRITERS, ".csv", run_out_of_space)
    assert cli("clean", source, tmp_path / "out.csv")[0] == 1
    assert list(tmp_path.iterdir()) == [source]


@pytest.mark.parametrize("ending", [".edf", ".bdf", ".gdf", ".vhdr", ".set", ".fif", ".xdf", ".csv", ".docx"])
def test_a_damaged_file_is_refused(cli, tmp_path, ending):
    (tmp_path / f"in{ending}").write_bytes(np.random.default_rng(0).bytes(3000))
    status, _, message = cli("clean", tmp_path / f"in{ending}", tmp_path / "out.csv")
    assert status == 2 and len(message.splitlines()) == 1


@pytest.mark.parametrize("ending", [".fif", ".edf", ".vhdr"])
def test_writing_does_not_hold_the_recording_in_memory(tmp_path, ending):
    channels, length = [Channel(f"E{n}", "EEG", "uV") for n in range(16)], 1_000_000
    tracemalloc.start()
    WRITERS[ending](Recording(channels, 1000, length, lambda a, b: np.ones((16, b - a))), tmp_path / f"x{ending}")
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 16 * length * 8 / 4


@pytest.mark.parametrize(
    ("file", "cleaned", "rate", "length", "markers"),
    [
        ("biosemi.bdf", 66, 2048, 2048, 0),
        ("clock_resets.xdf", 8, 100, 27815, 176),
        ("motor.edf", 64, 160, 20000, 30),
        ("muse.xdf", 4, 256, 4356, 0),
        ("muselsl.csv", 4, 256, None, None),
        ("openbci.xdf", 8, 250, 10430, 24),
        ("openbci_v6.txt", 8, 250, None, 0),
        ("test.vhdr", 26, 1000, 7900, 13),
    ],
)
def test_files_as_their_programs_saved_them(cli, data, tmp_path, file, cleaned, rate, length, markers):
    quicker = []
    if file in ("clock_resets.xdf", "motor.edf", "openbci_v6.txt"):  # Minutes long, and here for their formats.
        quicker = ["--no-across-channels", "--latency-ms", 500, "--model", write_linear_model(tmp_path / "m.onnx", "windowed")]
    status, _, message = cli("clean", data / "files" / file, tmp_path / "out.fif", *quicker)
    assert status == 0 and f"cleaning {cleaned} of" in message.split("Channels:")[-1], message
    back = mne.io.read_raw(tmp_path / "out.fif")
    assert back.info["sfreq"] == rate and back.n_times == (length or read_recording(data / "files" / file).length)
    assert markers is None or len(back.annotations) == markers


def test_an_xdf_without_eeg_is_refused(cli, data, tmp_path):
    status, _, message = cli("clean", data / "files" / "empty_streams.xdf", tmp_path / "out.fif")
    assert status == 2 and "no EEG to clean" in message
