import mne
import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from rtdenoise import InputError, denoise, denoise_raw
from rtdenoise.montage import locate, montage, positions
from rtdenoise.montage.table import caps
from tests.support.live import Consumer, Source
from tests.support.signals import cap, head

NAMES, PLACES = montage(19)
FORMS = ["{}-CPz", "{}-A1A2", "{} (uV)", "RAW_{}", "EEG:{}", "EEG {}-REF", "{}..", "ch{}x", "Oz-{}"]


def from_mne(name):
    return mne.channels.make_standard_montage(name).get_positions()["ch_pos"]


def degrees(first, second):
    return np.degrees(np.arccos(np.vecdot(first, second).clip(-1, 1)))


def everything(labels):
    return np.ones(len(labels), bool)


def test_every_standard_name_has_a_place_that_agrees_with_mnes():
    full = "colin27_1005" if "colin27_1005" in mne.channels.get_builtin_montages() else "standard_1005"
    assert np.isfinite(positions(list(from_mne(full)))).all()
    known = from_mne("biosemi64")
    assert degrees(positions(list(known)), [place / np.linalg.norm(place) for place in known.values()]).max() < 5
    np.testing.assert_array_equal(positions(["T1", "T2", "T3"]), positions(["FT9", "FT10", "T7"]))


@pytest.mark.parametrize("form", FORMS)
def test_an_addition_that_all_labels_share_is_stripped(form):
    np.testing.assert_array_equal(positions([form.format(name) for name in NAMES]), PLACES)


@pytest.mark.parametrize(
    ("labels", "placed"),
    [
        ("Fp1-F7 F7-T7 T7-P7 P7-O1", 0),
        ("Fpz-Cz Pz-Oz", 0),
        ("C3-A2 C4-A1 F7-F8", 2),
        ("F3 F4 F7 F8 C3 C4 F11 F12", 8),
        ("F3 F4 C3 C4 E1 E2", 4),
        ("A1 A2 A3 A4 B1 C3 C4 F7", 0),
    ],
)
def test_pairs_and_banks_are_told_from_names(labels, placed):
    assert np.isfinite(positions(labels.split())[:, 0]).sum() == placed


@pytest.mark.parametrize("form", ["E{}", "EEG {:03}", ""])
def test_a_numbered_cap_is_matched_by_name_or_in_order(form):
    labels = [form.format(n + 1) for n in range(128)]
    places = locate(labels, everything(labels), "egi128")
    assert degrees(places[[21, 32, 69]], positions(["Fp1", "F7", "O1"])).max() < 1


@pytest.mark.parametrize(("name", "message"), [("biosemi65", "biosemi64"), ("GSN64", "no known cap"), ("biosemi64", "--labels")])
def test_a_wrong_montage_is_refused(name, message):
    with pytest.raises(InputError, match=message):
        denoise(np.zeros((8, 10)), 250, montage=name)


@pytest.mark.parametrize("separator", ["\t", ",", "; ", " "])
def test_a_file_of_positions_may_have_any_unit_and_axes_if_it_has_landmarks(tmp_path, separator):
    names, places = [*(f"X{n}" for n in range(19)), "Nz", "LPA", "RPA"], np.vstack([PLACES, positions(["Nz", "T9", "T10"])])
    points = Rotation.from_euler("z", 90, degrees=True).apply(85 * places) + [3, -5, 30]
    lines = [
        ["name", *"xyz"],
        *([name, *map(str, point)] for name, point in zip(names, points, strict=True)),
        ["ECG", *["n/a"] * 3],
    ]
    (tmp_path / "cap.tsv").write_text("\r\n".join(map(separator.join, lines)), encoding="utf-8-sig")
    assert degrees(locate(names[18::-1], everything(PLACES), str(tmp_path / "cap.tsv")), PLACES[::-1]).max() < 3


@pytest.mark.parametrize(
    ("name", "above", "line"),
    [
        ("cap.ced", "Number\tlabels\ttheta\tX\tY\tZ\n", "1\t{name}\t0\t{y}\t{left}\t{z}\n"),
        ("cap.dat", "", "{name}\t69\t{x}\t{y}\t{z}\n"),
        ("cap.hpts", "", "eeg {name} {x} {y} {z}\n"),
        ("cap.sfp", "# Measured\n", "{name} {x} {y} {z}\n"),
    ],
)
def test_each_format_is_read_with_its_own_axes(tmp_path, said, name, above, line):
    labels = [f"E{n + 1}" for n in range(19)]
    lines = [line.format(name=label, x=x, y=y, z=z, left=-x) for label, (x, y, z) in zip(labels, 85 * PLACES, strict=True)]
    (tmp_path / name).write_text(above + "".join(lines))
    assert degrees(locate(labels, everything(labels), str(tmp_path / name)), PLACES).max() < 1 and not said.text


@pytest.mark.parametrize("line", ["E9 1 2", "E9 1 2 x3", "E1 1 2 3", "E9 69 1 2 3", "A title"])
def test_no_line_of_a_table_is_passed_over(tmp_path, line):
    (tmp_path / "cap.txt").write_text(f"E1 0 0 1\nE2 0 1 0\n{line}\nE3 1 0 0\n")
    with pytest.raises(InputError, match="Line 3"):
        locate(["E1", "E2", "E3"], np.ones(3, bool), str(tmp_path / "cap.txt"))


def test_assumed_axes_and_another_nets_size_are_told_of(tmp_path, said):
    (tmp_path / "cap.txt").write_text("E1 0 0 1\nE2 0 1 0\nE3 1 0 0\n")
    for chosen in (str(tmp_path / "cap.txt"), "egi128"):
        locate(["E1", "E2", "E3"], np.ones(3, bool), chosen)
    assert "gives its axes" in said.text and "another net" in said.text


def test_channels_that_count_from_zero_are_taken_in_order():
    places = locate([*map(str, range(61))], np.ones(61, bool), "easycap-M10")
    np.testing.assert_array_equal(places, list(caps()["easycap-M10"].values()))


@pytest.mark.parametrize("options", [{"sfreq": "250"}, {"labels": ["a" * 257]}, {"latency_ms": "soon"}])
def test_text_for_a_number_and_an_endless_label_are_input_errors(options):
    with pytest.raises(InputError):
        denoise(np.zeros(10), **{"sfreq": 250} | options)


def test_the_positions_that_a_file_carries_are_used(said):
    known = mne.channels.make_standard_montage("GSN-HydroCel-64_1.0")
    raw = mne.io.RawArray(1e-6 * sum(head(250, 64, 1)), mne.create_info(known.ch_names, 250, "eeg"), verbose="error").set_montage(
        known
    )
    denoise_raw(raw)
    assert "64 of 64 electrodes placed" in said.text
    measured = np.array([entry["loc"][:3] for entry in raw.info["chs"]])
    places = locate(raw.ch_names, everything(measured), measured=measured)
    assert np.median(degrees(places, list(caps()["GSN-HydroCel-64"].values()))) < 8


def test_few_places_are_a_warning_with_their_cost(said):
    denoise(np.zeros((4, 10)), 250, labels=list("abcd"))
    assert said.records[0].levelname == "WARNING" and "0 of 4 electrodes placed, so most glances" in said.text


def test_a_real_cap_is_cleaned_alike_under_any_names(data):
    x, rate, labels = cap(data, "mmidb_032_03", 20)
    numbered = dict(zip(map(str.upper, from_mne("biosemi32")), caps()["biosemi32"], strict=True))
    names = [label for label in labels if label.upper() in numbered]
    x = x[[labels.index(name) for name in names]]
    plain = denoise(x, rate, labels=names)
    assert not np.array_equal(plain, denoise(x, rate))
    np.testing.assert_array_equal(denoise(x, rate, labels=[f"RAW_{name}-CPz (uV)" for name in names]), plain)
    np.testing.assert_array_equal(denoise(x, rate, labels=[numbered[name.upper()] for name in names], montage="biosemi32"), plain)


def test_a_settings_file_names_a_stream_that_has_no_labels(spawn, name, tmp_path):
    (tmp_path / "node.yaml").write_text("labels: [Fp1, Fp2, C3, C4]")
    source = Source(name, 4, 250)
    node = spawn("run", "--in", name, "--out", name + "c", "--config", tmp_path / "node.yaml", unhurried=True)
    assert Consumer(name + "c").info.get_channel_labels() == ["Fp1", "Fp2", "C3", "C4"] and "4 of 4 electrodes placed" in node.log
    source.close()
