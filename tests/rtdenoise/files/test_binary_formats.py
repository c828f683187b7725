"""The binary formats that the manual names, and what passes through them."""

import datetime
from functools import partial

import edfio
import mne
import numpy as np
import pytest

from rtdenoise import denoise_raw
from rtdenoise.files import WRITERS, read_recording
from tests.support import vendors
from tests.support.files import marks, write_table, write_xdf, xdf_stream
from tests.support.signals import head, size
from tests.support.vendors import LABELS, RATE, as_raw

X = head(RATE, 4, 5)[0][:, :2003]
FORMATS = {
    "x.vhdr": vendors.write_brainvision,
    "x.set": vendors.write_eeglab,
    "x.fif": vendors.write_fif,
    "x.fif.gz": vendors.write_fif,
    "x.gdf": vendors.write_gdf,
    "x.cnt": vendors.write_neuroscan,
    "wide.cnt": partial(vendors.write_neuroscan, width=4),
    "x.nedf": vendors.write_nedf,
    "x.raw": vendors.write_egi,
    "x.mff": vendors.write_mff,
}


@pytest.mark.parametrize("case", [str.lower, str.upper])
@pytest.mark.parametrize("name", FORMATS)
def test_each_format_is_read_in_pieces_whatever_its_letter_case(tmp_path, name, case):
    FORMATS[name](tmp_path / name, X)
    stem, _, ending = name.partition(".")
    recording = read_recording((tmp_path / name).rename(tmp_path / f"{stem}.{case(ending)}"))
    edges = [0, 1, 7, 503, 1999, 2001, 2003]
    pieces = [recording.read(start, stop)[:4] for start, stop in zip(edges, edges[1:], strict=False)]
    assert (recording.rate, recording.length) == (RATE, 2003)
    np.testing.assert_allclose(np.hstack(pieces), X, atol=0.06)


@pytest.mark.parametrize("ending", WRITERS)
def test_an_output_may_end_in_capitals(cli, tmp_path, ending):
    vendors.write_fif(tmp_path / "x.fif", X[:, :2000])
    assert cli("clean", tmp_path / "x.fif", out := tmp_path / f"y{ending.upper()}", "--strength", 0)[0] == 0
    np.testing.assert_allclose(read_recording(out).read(0, 2000)[-4:], X[:, :2000], atol=0.01)


@pytest.mark.parametrize(("unit", "in_fif"), [("µS", 5e-6), ("mS", 5e-3), ("°C", 5), ("ARU", 5), ("kOhm", 5)])
@pytest.mark.parametrize("name", ["x.vhdr", "x.gdf"])
def test_a_unit_that_is_no_voltage_keeps_its_values(tmp_path, name, unit, in_fif):
    FORMATS[name](tmp_path / name, np.vstack([X, np.full(2003, 5.0)])[:, :2000], ["uV"] * 4 + [unit])
    recording = read_recording(tmp_path / name)
    assert recording.channels[4].unit == unit and recording.channels[4].reason_to_pass()
    for ending, write in WRITERS.items():
        write(recording, tmp_path / f"y{ending}")
        assert read_recording(tmp_path / f"y{ending}").read(0, 9)[-1] == pytest.approx(in_fif if ending == ".fif" else 5)


@pytest.mark.parametrize("ending", [".edf", ".vhdr", ".fif"])
def test_the_first_samples_time_and_an_annotations_channel_stay_and_lost_marks_are_named(cli, tmp_path, ending):
    raw = as_raw(X[:, :2000], first_samp=600 * RATE + 125).set_meas_date(datetime.datetime(2024, 1, 2, 12, tzinfo=datetime.UTC))
    raw.set_annotations(mne.Annotations([3], [0], ["pop"], ch_names=[["C3"]])).info["bads"] = ["C4"]
    raw.save(tmp_path / "x.fif", verbose="error")
    status, _, said = cli("clean", tmp_path / "x.fif", tmp_path / f"y{ending}")
    recording = read_recording(tmp_path / f"y{ending}")
    start = edfio.read_edf(tmp_path / "y.edf").starttime if ending == ".edf" else recording.start_time.time()
    assert status == 0 and start == datetime.time(12, 10, 0, 250_000)
    assert [(marker.onset, marker.channels) for marker in recording.markers] == [(3, ("C3",))]
    assert recording.channels[3].bad == (ending == ".fif") != ("no longer marked: C4" in said)


def test_samples_that_look_like_an_annotation_are_not_one(tmp_path):
    digital = np.frombuffer(b"+1\x14\xff\xfe\x14\0\0".ljust(2 * RATE, b"\1") * 4, "<i2")
    signal = edfio.EdfSignal(digital, RATE, label="Cz", physical_dimension="uV", physical_range=(-32768, 32767))
    content = bytearray(edfio.Edf([signal], annotations=[edfio.EdfAnnotation(2, None, "go@@Cz")]).to_bytes())
    content[192:197] = b"EDF+D"
    (tmp_path / "X.EDF").write_bytes(content)
    assert [(marker.onset, marker.text, marker.channels) for marker in read_recording(tmp_path / "X.EDF").markers] == [
        (2, "go", ("Cz",))
    ]


@pytest.mark.parametrize("jump", [2e5, -3000, 0.7])
def test_stamps_that_jump_and_come_back_lose_no_marker(tmp_path, jump):
    stamps = 5000 + np.arange(2003) / RATE
    stamps[700:900] += jump
    markers = xdf_stream(2, "Stim", "Markers", 0, [5001, 5001.6, 5003], list("abc"))
    path = write_xdf(tmp_path / "x.xdf", xdf_stream(1, "Amp", "EEG", RATE, stamps, X.T), markers)
    assert marks(read_recording(path)) == [(500, "a"), (800, "b"), (1500, "c")]


@pytest.mark.parametrize("row", [0, 77, 2002])
@pytest.mark.parametrize("cell", ["", "NaN", "inf"])
def test_a_missing_time_is_filled_in(tmp_path, row, cell):
    rows = [[cell if n == row else n / RATE, *values] for n, values in enumerate(X.T)]
    recording = read_recording(write_table(tmp_path / "x.csv", ",".join(["time", *LABELS]), rows))
    assert (recording.rate, recording.length) == (RATE, 2003) and recording.stamps[row] == pytest.approx(row / RATE)


@pytest.mark.parametrize(("text", "early"), [("EDGE boundary", 0), ("boundary", 0.5), ("New Segment/", 0)])
def test_a_marked_seam_is_a_gap(text, early):
    joined = np.hstack([X, X + [[900], [-700], [1200], [300]]])
    raw = as_raw(joined).set_annotations(mne.Annotations([(2003 - early) / RATE], [0], [text]))
    assert size(1e6 * denoise_raw(raw).get_data() - joined) < 0.1 * size(X)
