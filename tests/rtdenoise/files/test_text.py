import numpy as np
import pytest

from rtdenoise import InputError
from rtdenoise.files import read_recording

VALUES = np.random.default_rng(0).normal(0, 900, (2, 300)).round(2)
ROWS = [["time", "Fp1", "Cz", "Marker"]] + [
    [f"{n / 250:.3f}", str(a), str(b), str(7 * (n == 100))] for n, (a, b) in enumerate(VALUES.T)
]


def table(delimiter=",", cell=str, rows=ROWS):
    return "".join(delimiter.join(map(cell, row)) + "\n" for row in rows)


def read(tmp_path, content, rate=None):
    (tmp_path / "x.csv").write_bytes(content.encode() if isinstance(content, str) else content)
    return read_recording(tmp_path / "x.csv", rate)


SAVED = {
    "plain": table(),
    "byte-order mark": table().encode("utf-8-sig"),
    "UTF-16": table("\t").encode("utf-16"),
    "UTF-16 without a mark": table().encode("utf-16-le"),
    "decimal commas": table(";", lambda cell: cell.replace(".", ",")),
    "quoted decimal commas": table(",", lambda cell: f'"{cell.replace(".", ",")}"'),
    "spaces": table(" "),
    "padded": table(" , "),
    "title": "Session 3, eyes open,,\n\n" + table(),
    "numeric title": "2026\n" + table(),
    "sep line": "sep=;\n" + table(";"),
    "empty rows": table().replace("\n", "\r\n,,,\r\n\r\n"),
    "old Mac": table().replace("\n", "\r"),
    "capitals": table(cell=str.upper),
    "trailing delimiter": table().replace("\n", ",\n"),
    "units row": table(rows=[ROWS[0], ["s", "uV", "-", ""], *ROWS[1:]]),
    "commented header": "# " + table(),
}


@pytest.mark.parametrize("way", SAVED)
def test_a_table_reads_the_same_however_saved(tmp_path, way):
    recording = read(tmp_path, SAVED[way])
    assert [channel.label.lower() for channel in recording.channels] == ["time", "fp1", "cz", "marker"]
    assert (recording.rate, [(m.onset, m.text) for m in recording.markers]) == (250, [(0.4, "7")])
    np.testing.assert_array_equal(recording.read(0, recording.length)[1:3], VALUES)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (table(rows=[row[1:] for row in ROWS]), "--rate"),
        (table(rows=[["time", "Cz"], *([n, 1.5] for n in range(99))]), "--rate"),
        (table() + "1.2,3", "line 302: 2 values"),
        (table() + "Total,1,2,3\n", "line 302: 'Total'"),
        (table(";") + "1.2;1,234;5;0\n", "line 302.*decimal mark"),
        (table(cell=lambda cell: cell.replace(".", ",")), "decimal commas"),
        (table().replace("Cz", "Cz µV").encode("cp1252"), "UTF-8"),
        (table() + "#REF!,1,2,3\n", "line 302: '#REF!'"),
        ("", "no rows of numbers"),
        ("Fp1,Cz\n", "no rows of numbers"),
    ],
    ids=range(10),
)
def test_what_cannot_be_told_is_refused(tmp_path, content, message):
    with pytest.raises(InputError, match=message):
        read(tmp_path, content)


def test_empty_cells_are_missing_values_and_text_markers_are_kept(tmp_path):
    recording = read(tmp_path, "Cz,Pz,event\n1,2,\n,4,go left\n5,6,\n", 100)
    np.testing.assert_array_equal(recording.read(0, 3), [[1, np.nan, 5], [2, 4, 6]])
    assert [(m.onset, m.text) for m in recording.markers] == [(0.01, "go left")]


@pytest.mark.parametrize("version", [4, 5])
def test_openbci_gui(tmp_path, version):
    head = "%OpenBCI Raw EEG Data\n%Number of channels = 2\n%Sample Rate = 200.0 Hz\n"
    names = "Sample Index, EXG Channel 0, EXG Channel 1, Accel Channel 0, Timestamp, Timestamp (Formatted)\n"
    endings = {4: "12:00:53.329, {ms}", 5: "{ms}, 2021-05-15 12:00:53.329"}
    body = "".join(
        f"{n % 256}, {a}, {b}, 0.04, {endings[version].format(ms=1557936053329 + 5 * n)}\n" for n, (a, b) in enumerate(VALUES.T)
    )
    recording = read(tmp_path, head + (names if version == 5 else "%First Column = SampleIndex\n") + body)
    assert recording.rate == 200 and [c.label for c in recording.channels if not c.reason_to_pass()] == [
        "EXG Channel 0",
        "EXG Channel 1",
    ]
    np.testing.assert_array_equal(recording.read(0, 300)[1:3], VALUES)


def test_brainflow(tmp_path):
    stamps = 1.7e9 + np.arange(300) / 250.3 + np.random.default_rng(0).uniform(0, 0.004, 300)
    recording = read(
        tmp_path, table("\t", "{:.6f}".format, zip(np.arange(300) % 256, *VALUES, stamps, np.arange(300) == 50, strict=True))
    )
    assert recording.rate == 250 and [bool(c.reason_to_pass()) for c in recording.channels] == [True, False, False, True, True]
    assert [(m.onset, m.text) for m in recording.markers] == [(0.2, "1")]
