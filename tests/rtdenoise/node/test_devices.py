"""Imitations of real devices, through a node in another process."""

import json
import time

import numpy as np
import pylsl
import pytest

from rtdenoise import denoise
from tests.support.live import Consumer, Source
from tests.support.signals import noisy, recording


def eeg(labels, unit="microvolts"):
    return [(label, "EEG", unit) for label in labels.split()]


# The source's arguments, the EEG rows, and how microvolts become its values.
DEVICES = {
    "muse": (dict(count=5, rate=256, channels=eeg("TP9 AF7 AF8 TP10") + [("Right AUX", "EEG", "microvolts")]), range(4), 1, 0),
    "openbci": (dict(count=8, rate=250), range(8), 1, 6e4),
    "biosemi": (dict(count=5, rate=16384, channels=eeg("Trig1 A1 A2 EX1 AUX1")), [1, 2], 1, 2e4),
    "actichamp": (
        dict(count=6, rate=1000, channels=eeg("Fp1 Cz") + eeg("Markers SampleCounter DeviceTrigger ACC_X", "")),
        [0, 1],
        1,
        0,
    ),
    "unicorn": (dict(count=17, rate=250, kind="Data"), range(8), 1, 2e5),
    "emotiv": (
        dict(count=5, rate=128, channels=eeg("Timestamp Counter Interpolate AF3 T7"), number_format="double64"),
        [3, 4],
        1,
        4200,
    ),
    "neuroelectrics": (
        dict(count=3, rate=500, channels=eeg("P7 Cz EOG", "nV"), wrapper=False, number_format="int32"),
        [0, 1],
        1e3,
        0,
    ),
    "int8": (dict(count=3, rate=200, channels=eeg("C3 C4 Status", "counts"), number_format="int8"), [0, 1], 0.25, 0),
    "int16": (dict(count=3, rate=200, channels=eeg("C3 C4 Status", "counts"), number_format="int16"), [0, 1], 10, 0),
    "int64": (dict(count=3, rate=200, channels=eeg("C3 C4 Counter", "counts"), number_format="int64"), [0, 1], 1e3, 0),
}


def stamps_of(device, length, rate):
    n = np.arange(length)
    if device == "muse":  # Unix time, and two lost packets.
        return time.time() + (n + 12 * (n >= 360) + 24 * (n >= 600)) / rate
    if device == "openbci":  # Stamped when pushed, by a clock that is 1% off.
        return pylsl.local_clock() + (n // 10 * 10) / rate * 1.01 - n % 10 * 1e-6
    return pylsl.local_clock() + n / rate


@pytest.mark.parametrize("device", DEVICES)
def test_a_device_comes_through_whole(spawn, name, tmp_path, device):
    arguments, rows, scale, offset = DEVICES[device]
    source, rate, rows = Source(name, **arguments), arguments["rate"], list(rows)
    x = (noisy(rate, arguments["count"], 3) * scale + offset).astype(source.outlet.np_dtype)
    if device == "int64":
        x[2] = 2**62 + np.arange(x.shape[1])
    if device == "emotiv":
        x[0], x[3, 100] = 1.7e9 + np.arange(x.shape[1]) / rate, np.nan
    node = spawn("run", "--in", name, "--out", name + "c", "--report", tmp_path / "r.json", unhurried=True)
    consumer = Consumer(name + "c")
    stamps = source.send(x, stamps_of(device, x.shape[1], rate), chunk=12 if device == "muse" else None)
    out, out_stamps = consumer.take(x.shape[1])
    assert node.finish() == 0 and not len(consumer.rest()[1])
    assert out.dtype == x.dtype and consumer.info.nominal_srate() == rate
    np.testing.assert_allclose(out_stamps, stamps, rtol=0, atol=1e-3)
    assert np.delete(out, rows, axis=0).tobytes() == np.delete(x, rows, axis=0).tobytes()
    references = [2] if device == "neuroelectrics" else []
    labels = [arguments["channels"][row][0] for row in rows + references] if "channels" in arguments else None
    expected = denoise(x[rows + references], rate, labels=labels, references=references)[: len(rows)]
    np.testing.assert_allclose(out[rows], expected, rtol=0, atol=0.1 if x.dtype.kind == "f" else 0.51)
    report = json.loads((tmp_path / "r.json").read_text())
    assert report["samples_in"] == report["samples_out"] == x.shape[1]
    assert report["gaps"] == (2 if device == "muse" else 0)
    assert ("Unix time" in node.log) == (device == "muse")
    assert f"cleaning {len(rows)} of {len(x)} channels" in node.log
    if "channels" in arguments:
        assert consumer.info.get_channel_labels() == [channel[0] for channel in arguments["channels"]]


def test_a_real_recording_equals_denoise(spawn, name, data):
    x, rate, _ = recording(data, "motor")
    x, source = x[:, :1600].astype(np.float32), Source(name, 64, rate)
    spawn("run", "--in", name, "--out", name + "c", unhurried=True)
    consumer = Consumer(name + "c")
    stamps = source.send(x)
    out, out_stamps = consumer.take(len(stamps))
    np.testing.assert_allclose(out_stamps, stamps, rtol=0, atol=1e-3)
    np.testing.assert_allclose(out, denoise(x, rate), rtol=0, atol=0.1)


def test_mne_lsl_reads_the_header(spawn, name):
    from mne_lsl.stream import StreamLSL

    source = Source(
        name + "'<&>\x1b", 4, 256, [("Fp1", "EEG", "µV"), ("", "EEG", "uV"), ("a<b>&'", "EEG", "V"), ("VEOG", "EOG", "mV")]
    )
    node = spawn("run", "--in", name + "'<&>\x1b", "--out", name, "--strength", 0.5, unhurried=True)
    header = Consumer(name).info.desc()
    assert header.child("acquisition").child_value("manufacturer") == "A & <B>"
    assert [header.child("rtdenoise").child_value(key) for key in ("model", "strength", "eeg_channels")] == [
        "default",
        "0.5",
        "0,1,2",
    ]
    assert header.child("synchronization").empty() and "\x1b" not in node.log
    stream = StreamLSL(2, name=name).connect(timeout=20)
    assert stream.ch_names == ["Fp1", "Ch1", "a<b>&'", "VEOG"]
    assert stream.get_channel_types() == ["eeg", "eeg", "eeg", "eog"]
    assert [int(power) for _, power in stream.get_channel_units()] == [-6, -6, 0, -3]
    stream.disconnect()
    source.close()


def test_nodes_share_a_stream_and_publish_levels(spawn, name):
    source, x = Source(name, 4, 256), noisy(256, 4, 6).astype(np.float32)
    for half, chosen in (("a", "0-1"), ("b", "2-3")):
        spawn(
            "run", "--in", name, "--out", name + half, "--channels", chosen, "--drop-others", "--artifact-stream", unhurried=True
        )
    first, second, levels = (Consumer(name + ending) for ending in ("a", "b", "b_artifacts"))
    stamps = source.send(x)
    for half, rows in ((first, x[:2]), (second, x[2:])):
        np.testing.assert_allclose(half.take(len(stamps))[0], denoise(rows, 256), atol=0.1)
    values, times = levels.rest()
    assert levels.info.get_channel_labels() == ["Ch2", "Ch3", "bypassed"]
    assert values[:2].max() > 2 and not values[2].any() and times[-1] == pytest.approx(stamps[-1], abs=1e-3)
