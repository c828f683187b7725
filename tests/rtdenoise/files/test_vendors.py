"""Tables as vendors' programs lay them out, and the events in them."""

import numpy as np
import pytest

from rtdenoise import InputError
from rtdenoise.files import WRITERS, read_recording
from rtdenoise.files.recording import Marker, Recording
from rtdenoise.stream.channels import Channel
from tests.support.files import eeg_labels, marks, write_table
from tests.support.signals import noisy

X = noisy(256, 2, 4).T


@pytest.fixture
def read(tmp_path):
    return lambda header, rows, above="", **options: read_recording(
        write_table(tmp_path / "x.csv", header, rows, above), **options
    )


def mind_monitor(rate, start=86398):
    """Across midnight. Rows of data leave out the last column, and an event has a row of its own."""
    for n, values in enumerate(X):
        day, second = divmod(start + n / rate, 86400)
        clock = f"2024-01-{1 + int(day):02} {int(second // 3600):02}:{int(second // 60 % 60):02}:{second % 60:06.3f}"
        yield clock, 0.5, *values + 800, 1, 80
        if n in (3, 700):
            yield clock, *[""] * 5, "/Marker/1"


MIND_MONITOR = "TimeStamp,Alpha_TP9,RAW_TP9,RAW_AF7,HSI_TP9,Battery,Elements"


def test_mind_monitor(read):
    recording = read(MIND_MONITOR, mind_monitor(256))
    assert (recording.rate, recording.length, eeg_labels(recording)) == (256, 1024, ["RAW_TP9", "RAW_AF7"])
    assert marks(recording) == [(3, "/Marker/1"), (700, "/Marker/1")] and np.isfinite(recording.read(0, 1024)).all()


@pytest.mark.parametrize("rate", [None, 256])
def test_a_row_a_second_is_not_taken_for_eeg(read, rate):
    with pytest.raises(InputError, match="1 Hz by its own clock"):
        read(MIND_MONITOR, mind_monitor(1), rate=rate)


def test_emotiv_pro(read):
    rows = [
        (1.7e9 + n / 128, n % 128, *X[n], *((1, 1, 22) if n == 300 else [""] * 3), 0, 4, "" if n % 16 else 1.5)
        for n in range(1024)
    ]
    header = "Timestamp,EEG.Counter,EEG.AF3,EEG.T7,MarkerIndex,MarkerType,MarkerValueInt,EEG.MarkerHardware,CQ.AF3,POW.AF3.Theta"
    recording = read(header, rows, "title:x, channels:10, sampling rate:eeg_128;mot_64;pow_8, samples:1024")
    assert (recording.rate, eeg_labels(recording), marks(recording)) == (128, ["EEG.AF3", "EEG.T7"], [(300, "22")])


def test_older_emotiv(read):
    above = "title:x, recorded:01.02.15 10.11.12, sampling:128, subject:s, labels:COUNTER AF3 F7 RAW_CQ GYROX MARKER SYNC, chan:7, units:emotiv"
    recording = read("", [(n % 129, *X[n] + 4200, 400, 1600, 5 * (n == 9), 0) for n in range(1024)], above)
    assert (recording.rate, eeg_labels(recording), marks(recording)) == (128, ["AF3", "F7"], [(9, "5")])


def test_openvibe(read):
    events = {512: ("769:770", "1.0000000000:1.0039062500", "0:0.5")}
    recording = read(
        "Time:512Hz,Epoch,C3,C4,Event Id,Event Date,Event Duration",
        [(n / 512, n // 32, *X[n], *events.get(n, [""] * 3)) for n in range(1024)],
    )
    assert (recording.rate, eeg_labels(recording), marks(recording)) == (512, ["C3", "C4"], [(512, "769"), (514, "770")])
    assert recording.markers[1].duration == 0.5
    assert read("Time (s),C3,C4,Sampling Rate", [(n / 300, *X[n], *[300][n:]) for n in range(99)]).rate == 300


@pytest.mark.parametrize("text", ["left", "7"])
def test_neurosity_has_no_header_and_a_sparse_marker_column(read, text):
    recording = read("", [(n % 32, *X[n], text * (n == 900), 1.7e12 + n / 0.256) for n in range(1024)])
    assert (recording.rate, len(eeg_labels(recording)), marks(recording)) == (256, 2, [(900, text)])


def test_triggers_comments_and_states_are_all_kept(read):
    rows = [(n / 256, *X[n], 3 * (300 <= n < 310), "start" * (n == 300), "task" if n >= 600 else "rest") for n in range(1024)]
    assert set(marks(read("Time,P3,C3,Trigger,Comments,Label", rows))) == {(0, "rest"), (300, "start"), (300, "3"), (600, "task")}


@pytest.mark.parametrize(
    ("name", "start", "per_second"), [("time_ms", 0, 1e3), ("time", 0, 1e3), ("Timestamp", 1.7e9, 1e6), ("t (us)", 50, 1e6)]
)
def test_times_in_any_unit(read, name, start, per_second):
    assert read(f"{name},Cz,Pz", [((start + n / 256) * per_second, *X[n]) for n in range(1024)]).rate == 256


def test_a_stated_rate_is_compared_with_the_clock(read, caplog):
    assert read("time,Cz,Pz", [(n / 256, *X[n]) for n in range(1024)], "# Sample rate = 200").rate == 200
    assert "--rate 256" in caplog.text


@pytest.mark.parametrize("names", [[["Cz"], ["Pz"]], [[], []]])
def test_a_transposed_table_is_named_as_that_and_can_be_read(read, names):
    rows = [(*name, *values) for name, values in zip(names, X.T, strict=True)]
    with pytest.raises(InputError, match="transposed.*--transpose"):
        read("", rows, rate=256)
    np.testing.assert_allclose(read("", rows, rate=256, transpose=True).read(0, 1024), X.T, atol=1e-5)


def test_hexadecimal_counts_are_never_read_as_decimal(read):
    with pytest.raises(InputError, match="hexadecimal"):
        read("", [(f"{n % 256:02X}", *(f"{0x120000 + 37 * n + k:06X}" for k in range(8))) for n in range(300)], rate=250)


@pytest.mark.parametrize(("scale", "unit"), [(1e-6, "V"), (1e-3, "mV"), (1e3, "nV")])
def test_an_impossible_size_is_said_and_can_be_corrected(read, caplog, scale, unit):
    rows = [(repr(a), repr(b), 0.5) for a, b in (scale * X).tolist()]
    read("Cz,EOG,Accel X", rows, rate=256)
    assert f"--unit {unit}." in caplog.text
    caplog.clear()
    np.testing.assert_allclose(read("Cz,EOG,Accel X", rows, rate=256, unit=unit).read(0, 1024), [*X.T, np.full(1024, 0.5)])
    assert not caplog.text


def test_two_markers_on_one_sample_come_back_from_csv(tmp_path):
    markers = [Marker(1, "a; b"), Marker(1, "BAD_motion", 0.5), Marker(2, "7"), Marker(2 + 1 / 256, "7")]
    WRITERS[".csv"](Recording([Channel("Cz")], 256, 1024, lambda a, b: X.T[:1, a:b], markers), tmp_path / "x.csv")
    assert read_recording(tmp_path / "x.csv").markers == markers


@pytest.mark.parametrize(
    ("name", "content", "message"),
    [
        ("R.EEG", b"other", r"R\.EEG needs its header.*Nihon Kohden"),
        ("R.EEG", b"EEG-1100C V01.00", r"R\.EEG can't be read"),
        ("r.cnt", b"x", "can't be read"),
        ("r.nedf", b"x", "can't be read"),
        ("r.raw", b"x", "can't be read"),
        ("r.easy", b"1", r"Export it.*\.nedf"),
    ],
)
def test_a_refusal_names_the_file_and_the_cause(tmp_path, name, content, message):
    (tmp_path / name).write_bytes(content + bytes(2000))
    with pytest.raises(InputError, match=message):
        read_recording(tmp_path / name)


def test_egis_simple_binary_is_read(tmp_path):
    date = np.array([2024, 2, 3, 4, 5, 6], ">i2").tobytes() + bytes(4)
    header = (
        np.array([4], ">i4").tobytes() + date + np.array([256, 2, 1, 0, 0], ">i2").tobytes() + np.array([1024], ">i4").tobytes()
    )
    (tmp_path / "x.raw").write_bytes(header + bytes(2) + X.astype(">f4").tobytes())
    recording = read_recording(tmp_path / "x.raw")
    np.testing.assert_allclose(recording.read(0, 1024)[:2], X.T, atol=1e-3)
