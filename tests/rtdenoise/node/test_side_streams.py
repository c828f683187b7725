"""Commands and sensors from other streams, for a node in another process."""

import json
import subprocess
import sys
import time
from pathlib import Path

import mne
import numpy as np
import pylsl

from rtdenoise import denoise
from rtdenoise.montage import montage
from rtdenoise.pipeline.profile import Profile
from rtdenoise.simulation.lasting import Lasting
from tests.support.files import write_xdf, xdf_stream
from tests.support.live import PATIENCE, Consumer, Source
from tests.support.signals import decoded, head, size

RATE, LABELS = 256, montage(8)[0]
CHANNELS = [(label, "EEG", "microvolts") for label in LABELS]
EXAMPLES = Path(__file__).parents[3] / "examples"


def example(name, *arguments):
    done = subprocess.run(
        [sys.executable, EXAMPLES / name, *map(str, arguments)], capture_output=True, text=True, timeout=2 * PATIENCE
    )
    assert done.returncode == 0, done.stderr
    return done.stdout


def events_of(consumer, count):
    pulled = [consumer.inlet.pull_sample(PATIENCE) for _ in range(count)]
    return [sample[0] for sample, _ in pulled], np.array([stamp for _, stamp in pulled])


def test_commands_act_at_their_samples_and_replay_to_the_same_numbers(spawn, cli, name, tmp_path):
    source, x = Source(name, 8, RATE, CHANNELS, number_format="double64"), sum(head(RATE, 8, 16)).astype(np.float32).astype(float)
    flags = ("--in", name, "--out", name + "c", "--control", name + "k", "--save-profile", tmp_path / "head")
    node = spawn("run", *flags, "--repair", unhurried=True)
    output, events = Consumer(name + "c"), Consumer(name + "c_events")
    control = pylsl.StreamOutlet(pylsl.StreamInfo(name + "k", "Markers", 1, 0, "string", ""))  # It comes late.
    node.wait_for("Listening to")
    stamps = pylsl.local_clock() + np.arange(x.shape[1]) / RATE
    planned = {3: "bypass on", 5: "bypass off", 8: "strength 0.5", 10: f"bad {LABELS[2]}", 13: "learning off", 14: "reset"}
    for text in ("reset", "left", "x" * 10**6, "strength 7", "bad nothing", *["flood"] * 50):
        control.push_sample([text])
    for second, text in planned.items():
        control.push_sample(["rtdenoise " * (text == "reset") + text], stamps[second * RATE])
    source.send(x, stamps, speed=6)
    out, out_stamps = output.take(x.shape[1])
    texts, event_stamps = events_of(events, 1 + len(planned))
    assert node.finish() == 0 and node.log.count("Ignored") == 5 and (tmp_path / "head").is_file()
    assert "the task's own marker" in node.log
    assert events.info.type() != "Markers" and texts[1:] == list(planned.values())
    assert json.loads(texts[0].removeprefix("settings"))["settings"]["repair"] is True
    np.testing.assert_allclose(out_stamps, stamps, atol=1e-3)
    np.testing.assert_allclose(event_stamps, stamps[[0, *(second * RATE for second in planned)]], atol=1e-3)

    plain, faded = denoise(x, RATE, labels=LABELS), int(0.15 * RATE)
    np.testing.assert_array_equal(out[:, : 3 * RATE], plain[:, : 3 * RATE])
    np.testing.assert_array_equal(out[:, 3 * RATE + faded : 5 * RATE], x[:, 3 * RATE + faded : 5 * RATE])
    halved, repaired = slice(8 * RATE + 2 * faded, 10 * RATE), slice(int(10.6 * RATE), 11 * RATE)
    assert 0.4 < size((x - out)[:, halved]) / size((x - plain)[:, halved]) < 0.6 and (out != x)[2, repaired].all()

    streams = [
        xdf_stream(1, name, "EEG", RATE, stamps, x.T),
        xdf_stream(2, name + "c_events", events.info.type(), 0, event_stamps, texts),
    ]
    write_xdf(tmp_path / "run.xdf", *streams)
    flags = ("--replay", "--labels", ",".join(LABELS))
    assert cli("clean", tmp_path / "run.xdf", tmp_path / "out_raw.fif", *flags)[0] == 0
    np.testing.assert_allclose(1e6 * mne.io.read_raw_fif(tmp_path / "out_raw.fif", verbose="error").get_data(), out, atol=1e-6)


def test_a_terminal_and_a_task_steer_the_node_one_after_the_other(spawn, cli, name):
    spawn("simulate", "--name", name)
    node = spawn("run", "--in", name, "--out", name + "c", "--control", name + "k", unhurried=True)
    events = Consumer(name + "c_events")
    assert cli("control", name + "k", "strength", "0.5")[0] == 0 and cli("control", name + "k", "louder")[0] == 2
    assert "raw block" in example("steering_task.py", name + "k", 0.7)
    assert events_of(events, 4)[0][1:] == ["strength 0.5", "bypass on", "bypass off"] and node.finish() == 0


def test_a_command_waits_for_the_eeg_and_save_writes_the_profile(spawn, cli, name, tmp_path):
    (cap := tmp_path / "cap.sfp").write_text(
        "".join(f"{label} {x} {y} {z}\n" for label, (x, y, z) in zip(*montage(8), strict=True))
    )
    flags = ("--control", name + "k", "--save-profile", tmp_path / "head", "--reference-stream", "Absent", "--montage", cap)
    node = spawn("run", "--in", name, "--out", name + "c", *flags, unhurried=True)
    node.wait_for("Waiting for")
    assert cli("control", name + "k", "strength", "0.5")[0] == 0
    source, control = (
        Source(name, 8, RATE, CHANNELS),
        pylsl.StreamOutlet(pylsl.StreamInfo(name + "k", "Control", 1, 0, "string", "")),
    )
    output, events = Consumer(name + "c"), Consumer(name + "c_events")
    assert control.wait_for_consumers(PATIENCE)
    stamps = pylsl.local_clock() + np.arange(7 * RATE) / RATE
    control.push_sample(["save"], stamps[5 * RATE])
    source.send(head(RATE, 8, 7)[0], stamps, speed=8)
    node.wait_for("Wrote")
    assert events_of(events, 3)[0][1:] == ["strength 0.5", "save"] and Profile.load(tmp_path / "head").statistics["level"].all()
    node.wait_for("'Absent' has not been found")
    assert "cap.sfp" in events.info.as_xml() and str(tmp_path) not in events.info.as_xml() + output.info.as_xml()


def test_motion_from_a_slower_stream_is_cancelled_and_its_death_costs_no_sample(spawn, name):
    eeg = head(RATE, 8, 18)[0]
    artifact, sensed = Lasting(["walking"], 8, RATE, np.random.default_rng(0)).next(eeg.shape[1])
    source, x = Source(name, 8, RATE, CHANNELS), eeg + 15 * artifact
    sensor = Source(name + "m", 3, RATE / 4, kind="Accelerometer", source_id="")
    node = spawn("run", "--in", name, "--out", name + "c", "--reference-stream", name + "m", unhurried=True)
    output, stamps = Consumer(name + "c"), pylsl.local_clock() + np.arange(x.shape[1]) / RATE
    node.wait_for("Listening to")
    for at in range(0, x.shape[1], 32):
        if at < 15 * RATE:
            sensor.outlet.push_chunk(sensed[:, at + 32 : at + 64 : 4].T.copy(), stamps[at + 32 : at + 64 : 4].tolist())
        elif sensor.outlet:
            sensor.outlet = None
        source.outlet.push_chunk(x[:, at : at + 32].T, stamps[at : at + 32].tolist())
        time.sleep(0.025)
    out, span = output.take(x.shape[1])[0], slice(10 * RATE, 14 * RATE)
    assert size(decoded(out - eeg, RATE)[:, span]) < 0.35 * size(decoded(x - eeg, RATE)[:, span])
    assert node.finish() == 0 and "late or silent" in node.log


def test_steady_muscle_is_said_in_the_log_the_report_and_a_stream(spawn, name, tmp_path):
    x = head(RATE, 8, 10)[0]
    x[4] += 30 * np.diff(np.random.default_rng(0).standard_normal(x.shape[1] + 1))
    source = Source(name, 8, RATE, CHANNELS)
    node = spawn("run", "--in", name, "--out", name + "c", "--report", tmp_path / "report.json", unhurried=True)
    output, muscle = Consumer(name + "c"), Consumer(name + "c_muscle")
    source.send(x, speed=8)
    output.take(x.shape[1])
    assert muscle.rest()[0][:, -1].tolist() == np.eye(8)[4].tolist()
    assert node.finish() == 0 and f"Steady muscle under {LABELS[4]}" in node.log
    assert list(json.loads((tmp_path / "report.json").read_text())["steady_muscle_seconds"]) == [LABELS[4]]


def test_a_calibration_run_gives_a_profile_and_a_live_decoder_in_mne_lsl(spawn, name, tmp_path):
    spawn("simulate", "--name", name, "--lasting", "muscle,heart,walking,hum")
    assert example("calibrate_then_decode.py", name, 2, tmp_path / "head").count("Decoded") == 2


def test_brainflows_board_comes_through_whole():
    words = example("brainflow_board.py", 1).splitlines()[-1].split()
    assert words[0] == words[3] and int(words[0]) >= 250
