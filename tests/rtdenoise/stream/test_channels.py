import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from rtdenoise import InputError, denoise
from rtdenoise.backends.model import load_model
from rtdenoise.settings import CleanSettings
from rtdenoise.stream.channels import Channel, select
from rtdenoise.stream.choosing import parse_channels
from rtdenoise.stream.cleaner import StreamCleaner
from tests.support.signals import eeg_and_artifacts, head, noisy, size

NAMES = ["Fp1", "Fp2", "Fp1-F7", "Cz..", "a,b", "O1"]


def clean(x, channels=None, sizes=(50,), rate=250, **settings):
    cleaner = StreamCleaner(channels or [Channel()] * len(x), rate, x.dtype, CleanSettings(**settings), load_model("default"))
    chunks = np.split(x, np.cumsum(np.resize(sizes, x.shape[1] // max(sizes))), axis=1)
    return np.hstack([*map(cleaner.process, chunks), cleaner.flush()])


@pytest.mark.parametrize(
    "label",
    [
        "Fp1",
        "A1",
        "A32",
        "M2",
        "T7",
        "Iz",
        "E12",
        "EEG 001",
        "EXG Channel 0",
        "FCC3h",
        "Fc5.",
        "TP10",
        "C3-A2",
        "",
        "EEG.AF3",
        "RAW_TP9",
        "Temporal L",
        "LPA",
        "FFT7h",
    ],
)
def test_electrodes_are_cleaned(label):
    assert Channel(label, "EEG", "µV").reason_to_pass() is None


@pytest.mark.parametrize(
    "label",
    [
        "Trig1",
        "EX1",
        "EXG8",
        "AUX3",
        "Right AUX",
        "Markers",
        "SampleCounter",
        "ACC_X",
        "Timestamp",
        "Interpolate",
        "VEOG",
        "ECG",
        "EMG chin",
        "Status",
        "STI 014",
        "GyroZ",
        "Delta_TP9",
        "POW.AF3.Alpha",
        "MOT.Q0",
        "EQ.OVERALL",
        "CQ.T7",
        "EEG.RawCq",
        "HSI_TP9",
        "HeadBandOn",
        "Epoch",
        "Ax",
        "Pitch",
        "FFT_T7",
        "GazeX",
        "PupilSize",
        "Diode",
        "PM.Focus.Scaled",
    ],
)
def test_other_channels_pass_even_when_typed_eeg(label):
    assert Channel(label, "EEG", "microvolts").reason_to_pass() == "label"


def test_type_and_unit_decide_too():
    assert select([Channel("a", "EOG"), Channel("b", "EEG", "g"), Channel("c", "eeg", "counts")], 256).candidates == [2]


@pytest.mark.parametrize(
    ("text", "chosen"),
    [("0,2", {0, 2}), ("1-3", {1, 2, 3}), ("fp2, cz", {1, 3}), ("Fp1-F7", {2}), ("Fp2-Cz", {1, 2, 3}), ("a,b", {4})],
)
def test_labels_indices_and_ranges(text, chosen):
    assert parse_channels([text], NAMES) == chosen


@pytest.mark.parametrize("text", ["Fp3", "6", "3-1", "0-99999999999", "-1"])
def test_an_unknown_channel_is_refused(text):
    with pytest.raises(InputError, match="indices from 0 to 5"):
        parse_channels([text], NAMES)


def test_the_users_choice_wins():
    channels = [Channel("Fp1"), Channel("EOG"), Channel("Cz")]
    assert select(channels, 256, ["0-2"], ["Cz"]).candidates == [0, 1]
    with pytest.raises(InputError, match="No channel is left"):
        select(channels, 256, [], ["0,2"])


@settings(max_examples=3)
@given(st.lists(st.integers(1, 400), min_size=1, max_size=5))
def test_without_descriptions_the_signal_decides(sizes):
    eeg, n = noisy(250, 4, 5), np.arange(1250)
    sensors = [
        n % 256,
        1.7e9 + n / 250,
        5.0 * (n % 700 > 650),
        1 + 0.003 * np.random.default_rng(0).standard_normal(1250),
        np.repeat(eeg[0, :125], 10),
    ]
    waking = np.where(n < 300, 187500, eeg[0])
    out = clean(np.vstack([eeg, *sensors, waking]), sizes=sizes, across_channels=False)
    np.testing.assert_allclose(out[:4], denoise(eeg, 250, across_channels=False), atol=0.02)
    np.testing.assert_array_equal(out[4:-1], sensors)
    np.testing.assert_allclose(out[-1, 1000:], denoise(waking, 250)[1000:], atol=0.02)


def test_integers_are_clipped_not_wrapped():
    x = np.clip(noisy(250), -128, 127).astype(np.int8)
    np.testing.assert_array_equal(clean(x), np.clip(np.rint(denoise(x, 250)), -128, 127))


@settings(max_examples=3)
@given(st.lists(st.integers(1, 400), min_size=1, max_size=5))
def test_filters_ignore_chunking_offsets_and_holes(sizes):
    hum = np.sin(2 * np.pi * 50 * np.arange(1000) / 250)
    x = np.tile(2e5 + noisy(250, 1, 4) + 50 * hum, (2, 1))
    x[1, [0, 400]] = np.nan
    channels = [Channel("Cz"), Channel("Pz")]
    out = clean(x, channels, sizes, highpass=1, notch=50)
    np.testing.assert_array_equal(out, clean(x, channels, (1000,), highpass=1, notch=50))
    np.testing.assert_array_equal(np.isnan(out), np.isnan(x))
    assert np.nanmax(np.abs(out)) < 400 and abs(out[0, 500:] @ hum[500:]) / 250 < 1
    assert size(clean(x, channels, notch=50)[0] - 2e5) < 50


@pytest.mark.parametrize("labels", [("Fz", "Cz", "M1", "M2"), ("Fz", "Left ear", "a", "b"), ("a", "b", "c", "d")])
@pytest.mark.parametrize("floating", ["hum", "hiss"])
def test_floating_inputs_do_not_outvote_eeg(labels, floating):
    rng, time = np.random.default_rng(0), np.arange(1250) / 250
    loud = np.sin(2 * np.pi * 50.02 * time + rng.uniform(0, 6, (6, 1))) if floating == "hum" else rng.standard_normal((6, 1250))
    x = np.vstack([noisy(250, 4, 5), 3000 * loud])
    out = clean(x, [Channel(label) for label in (*labels, *(f"BIP{n}" for n in range(6)))])
    assert (out != x)[:4, 600:].any(axis=1).all()


@settings(max_examples=3)
@given(st.lists(st.integers(1, 400), min_size=1, max_size=5))
def test_a_counter_neither_informs_the_eeg_nor_depends_on_chunking(sizes):
    x = np.vstack([noisy(250, 4, 4), np.arange(1000) % 256])
    np.testing.assert_array_equal(clean(x, sizes=sizes), clean(x, sizes=(1000,)))


@pytest.mark.parametrize("count", [17, 18])
def test_a_unicorn_is_known_by_its_battery_counter_and_flag(count):
    x = noisy(250, count, 0.2)
    assert len(select([Channel()] * count, 250, first_samples=lambda: x).candidates) == count
    x[14:17] = 93.3 + 0 * x[0], 7 + np.arange(50), 1 + 0 * x[0]
    assert select([Channel()] * count, 250, first_samples=lambda: x).candidates == list(range(8))


@pytest.mark.parametrize(
    ("choice", "cleaned", "references"),
    [
        ({}, [0, 1], [2, 3]),
        ({"references": ["none"]}, [0, 1], []),
        ({"references": ["Fp1,ECG"]}, [1], [0, 4]),
        ({"exclude": ["VEOG"]}, [0, 1], [3]),
        ({"include": ["0-2"]}, [0, 1, 2], [3]),
    ],
)
def test_eog_channels_are_references_unless_the_user_says_otherwise(choice, cleaned, references):
    chosen = select([Channel("Fp1"), Channel("Cz"), Channel("VEOG"), Channel("x1", "EOG"), Channel("ECG")], 256, **choice)
    assert (chosen.candidates, chosen.references) == (cleaned, references)


@pytest.mark.parametrize(
    ("text", "chosen", "warns"),
    [
        ("5", {5}, True),
        ("2-4", {2, 3, 4}, True),
        ("label:5", {4}, False),
        ("index:5", {5}, False),
        ("label:1-3", {0, 1, 2}, False),
    ],
)
def test_a_number_that_is_also_a_label_stays_an_index_but_not_in_silence(said, text, chosen, warns):
    assert parse_channels([text], list("12345678")) == chosen and ("label:" in said.text) == warns


def test_channels_that_clip_at_first_are_cleaned_once_they_hold_eeg():
    x, time = sum(eeg_and_artifacts(250, 4, 14)[:2]), np.arange(3500) / 250
    x[:, time < 5] = np.minimum(3000 + 3500 * np.sin(2 * np.pi * 50 * time), 0)[time < 5] + 187_500
    out = clean(x)
    assert (out != x)[:, time > 10].any(axis=1).all()
    np.testing.assert_array_equal(out, clean(x, sizes=(333,)))


def test_no_doubtful_channel_is_judged_in_silence(said):
    x = np.vstack([head(250, 6, 5)[0], np.arange(1250)])
    clean(x, [Channel(label) for label in ("Fp1", "Cz", "Pz", "Knob", "EXG0", "ECG", "Counter")])
    warnings = [record.getMessage() for record in said.records if record.levelname == "WARNING"]
    assert len(warnings) == 2 and "name: Knob." in warnings[0] and "like EEG: EXG0." in warnings[1]
    assert "3 of 4 electrodes placed" in said.text
