import numpy as np
import pytest

from rtdenoise import InputError
from rtdenoise.files import read_recording
from tests.support.files import marks, write_xdf, xdf_stream
from tests.support.signals import noisy

X, TIME = noisy(256, 2, 12).T, np.arange(12 * 256) / 256


@pytest.fixture
def read(tmp_path):
    return lambda *streams, **options: read_recording(write_xdf(tmp_path / "x.xdf", *streams), **options)


def eeg(stamps, number=1, rate=256, **options):
    return xdf_stream(number, "Amp", "EEG", rate, stamps, X, **options)


def markers(stamps, **options):
    return xdf_stream(9, "Stim", "Markers", 0, stamps, list("abc")[: len(stamps)], **options)


@pytest.mark.parametrize("unit", [1, 1e3, 1e6])
def test_unix_stamps_are_not_synchronised(read, unit, caplog):
    caplog.set_level("INFO")
    clocks = [
        {"offset": lambda time, slope=slope: slope * (time - 5000), "lsl_times": (5000, 5005, 5010)} for slope in (1e-7, -1e-7)
    ]
    recording = read(eeg((1.7e9 + TIME) * unit, **clocks[0]), markers((1.7e9 + np.array([2, 5])) * unit, **clocks[1]))
    assert (
        marks(recording) == [(512, "a"), (1280, "b")]
        and "synchronize_clocks=False" in caplog.text
        and "WARNING" not in caplog.text
    )


def test_lsl_stamps_from_another_host_are(read):
    assert marks(read(eeg(5000 + TIME), markers([102, 105], offset=lambda time: 4900.0))) == [(512, "a"), (1280, "b")]


@pytest.mark.parametrize(
    ("start", "times", "kept", "said"),
    [(1.7e9, [5002, 5005], [], "another clock"), (5000, [4990, 5005, 5100], [(1280, "b")], "'a' at -10.000 s, 'c'")],
)
def test_a_marker_without_a_sample_is_reported_and_never_moved(read, caplog, start, times, kept, said):
    assert marks(read(eeg(start + TIME), markers(times))) == kept and said in caplog.text


@pytest.mark.parametrize(("kind", "count"), [("MoCap", 0), ("ArtifactLevel", 0), ("Markers", 2)])
def test_irregular_numbers_are_markers_only_if_they_say_so(read, kind, count):
    recording = read(eeg(5000 + TIME), xdf_stream(2, "Other", kind, 0, [5001, 5002], np.array([[7.0], [8.0]])))
    assert [marker.text for marker in recording.markers] == ["7", "8"][:count]


def test_a_wrong_declared_rate_is_said_and_can_be_corrected(read, caplog):
    streams = eeg(5000 + TIME, rate=128), markers([5002])
    assert marks(read(*streams)) == [(512, "a")] and "--rate 256" in caplog.text
    assert (corrected := read(*streams, rate=256)).rate == 256 and corrected.markers[0].onset == pytest.approx(2)


def test_twins_are_chosen_by_number(read):
    twins = eeg(5000 + TIME), eeg(6000 + TIME, number=2)
    with pytest.raises(InputError, match="by its number.*number 2, 'Amp'"):
        read(*twins, stream="Amp")
    assert read(*twins, stream="2").stamps[0] == 6000


def test_damage_is_said_without_a_traceback(read, caplog):
    chunks = eeg(5000 + TIME)
    assert read([*chunks[:5], bytes(40), *chunks[5:]]).length == 512
    assert "damaged" in caplog.text and "2.0 s" in caplog.text and "Traceback" not in caplog.text


@pytest.mark.parametrize("filler", ["", "0", 0.0])
def test_a_stream_with_a_value_for_each_sample_gives_just_its_markers(read, filler):
    values = [filler] * len(TIME)
    for at, code in ((250, 1), (900, 1), (2000, 2)):
        values[at : at + 10] = [type(filler)(code)] * 10
    sampled = xdf_stream(2, "Amp-markers", "sampledMarkers", 256, 100 + TIME, values if filler != 0 else np.c_[values])
    assert marks(read(eeg(100 + TIME), sampled)) == [(250, "1"), (900, "1"), (2000, "2")]


def test_like_codes_of_two_streams_are_told_apart(read):
    other = xdf_stream(3, "Keys", "Markers", 100, np.array([104.0, 105.0, 106.0]), ["a", "a", "z"])
    found = marks(read(eeg(100 + TIME), markers(np.array([101.0, 102.0])), other))
    assert [text for _, text in found] == ["Stim/a", "b", "Keys/a", "Keys/a", "z"]
