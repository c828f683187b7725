"""Units, rates, pauses and dates, into and out of EDF."""

import datetime

import edfio
import mne
import numpy as np
import pyedflib
import pytest

from rtdenoise.files import WRITERS, read_recording
from rtdenoise.files.mne_raw import from_raw
from rtdenoise.files.recording import Marker, Recording
from rtdenoise.stream.channels import Channel
from tests.support.files import marks
from tests.support.signals import noisy

X = noisy(256, 2, 24)


def write(path, *signals, notes=()):
    listed = [edfio.EdfSignal(values, rate, label=label, physical_dimension=unit) for label, unit, rate, values in signals]
    edfio.Edf(listed, annotations=[edfio.EdfAnnotation(*note) for note in notes]).write(path)
    return path


def test_mixed_rates_have_no_glitch_between_reads(tmp_path):
    path = write(
        tmp_path / "x.edf", ("Cz", "uV", 256, X[0] + np.linspace(0, 900, X.shape[1])), ("ECG", "mV", 512, np.tile(X[1], 2))
    )
    pieces = np.hstack([piece for _, piece in read_recording(path).pieces()])
    np.testing.assert_allclose(pieces, 1e6 * mne.io.read_raw(path, preload=True, verbose="error").get_data(), atol=1e-6)


def test_every_channel_keeps_its_meaning(cli, tmp_path):
    slow = np.sin(np.arange(X.shape[1]) / 900)
    signals = (
        ("Cz", "nV", 256, 1e3 * X[0]),
        ("EOG", "mV", 256, 1e-3 * X[1]),
        ("SpO2", "%", 256, 97 + slow),
        ("Skin", "degC", 256, 36 + slow),
    )
    for ending in ("edf", "fif"):
        assert cli("clean", write(tmp_path / "x.edf", *signals), tmp_path / f"out.{ending}", "--strength", 0)[0] == 0
        values = mne.io.read_raw(tmp_path / f"out.{ending}", verbose="error").get_data()
        np.testing.assert_allclose(values * [[1e6], [1e6], [1], [1]], [*X, 97 + slow, 36 + slow], atol=0.05)
    assert [signal.physical_dimension for signal in edfio.read_edf(tmp_path / "out.edf").signals] == ["uV", "uV", "%", "degC"]


@pytest.mark.parametrize(
    ("stated", "scale", "given", "said"), [("", 1, None, "taken as uV"), ("", 1e-6, None, "taken as V"), ("mV", 1, "uV", "")]
)
def test_a_missing_or_wrong_unit(tmp_path, caplog, stated, scale, given, said):
    recording = read_recording(write(tmp_path / "x.edf", ("Cz", stated, 256, scale * X[0])), unit=given)
    np.testing.assert_allclose(recording.read(0, 999)[0], X[0, :999], atol=0.05)
    assert said in caplog.text and bool(said) == bool(caplog.text)


def test_markers_find_their_samples_after_a_pause(tmp_path, caplog):
    notes = [(3, None, "one"), (11.5, None, "lost"), (17, 1, "twö")]
    content = write(tmp_path / "x.edf", ("Cz", "uV", 256, X[0]), notes=notes).read_bytes().replace(b"EDF+C", b"EDF+D")
    for second in range(23, 9, -1):
        content = content.replace(b"+%d\x14\x14" % second, b"+%d\x14\x14" % (second + 5))
    (tmp_path / "x.edf").write_bytes(content.replace("twö".encode(), "twöo".encode("latin-1")))
    recording = read_recording(tmp_path / "x.edf")
    assert marks(recording) == [(3 * 256, "one"), (12 * 256, "twöo")] and "'lost' at 11.500 s" in caplog.text
    assert recording.stamps[2560] == 15


@pytest.mark.parametrize(("rate", "length"), [(250, 30011), (256, 257), (160, 3), (2048, 10007), (250.5, 5000), (1000, 2 * 4999)])
def test_records_are_sensible_and_the_rate_exact_at_any_length(tmp_path, rate, length):
    x = np.random.default_rng(0).normal(0, 20, (1, length))
    markers = [Marker(0, f"marker {n}") for n in range(40)]
    WRITERS[".edf"](Recording([Channel("Cz", "EEG", "uV")], rate, length, lambda a, b: x[:, a:b], markers), tmp_path / "x.edf")
    back = mne.io.read_raw(tmp_path / "x.edf", verbose="error")
    assert back.info["sfreq"] == rate and len(back.annotations) >= 40 and (tmp_path / "x.edf").stat().st_size < 3 * length + 9000
    assert 0.25 <= edfio.read_edf(tmp_path / "x.edf").data_record_duration <= 2


@pytest.mark.parametrize("year", [1924, 1970, 2020, 2100])
def test_any_date_and_tiny_values_pass_a_strict_reader(tmp_path, caplog, year):
    raw = mne.io.RawArray(X * [[1e-6], [1e-15]], mne.create_info(["Cz", "MEG"], 256, ["eeg", "mag"]), verbose="error")
    with raw.info._unlock():
        raw.info["meas_date"] = datetime.datetime(year, 2, 28, 5, 6, 7, tzinfo=datetime.UTC)
    WRITERS[".edf"](from_raw(raw), tmp_path / "x.edf")
    with pyedflib.EdfReader(str(tmp_path / "x.edf")) as file:
        assert (file.getStartdatetime().year == year) == (str(year) not in caplog.text) == (year == 2020)
        np.testing.assert_allclose(1e15 * file.readSignal(1), X[1], atol=0.05)
