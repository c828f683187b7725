import json
import signal
import subprocess
import sys
import time

import numpy as np
import pylsl
import pytest

from rtdenoise import Denoiser, denoise
from rtdenoise.node.life_cycle import stall_after
from tests.support.live import Consumer, Source, until
from tests.support.signals import noisy

posix = pytest.mark.skipif(sys.platform == "win32", reason="Needs POSIX signals.")
X = noisy(256, 3, 2).astype(np.float32)


@pytest.mark.parametrize("source_id", ["amplifier", ""])
def test_a_source_that_is_late_stalls_dies_and_returns(spawn, name, tmp_path, source_id):
    node = spawn("run", "--in", name, "--out", name + "c", "--report", tmp_path / "r.json", unhurried=True)
    node.wait_for("Waiting for")
    alike = Denoiser(256, 3)
    source = Source(name, 3, 256, source_id=source_id)
    consumer = Consumer(name + "c")
    for fault in ("stall", "death", None):
        stamps = source.send(X)
        if fault == "death":
            time.sleep(0 if source_id else 0.5)  # Without a source id, liblsl drops what it still holds.
            source.close()
            source = Source(name, 3, 256, source_id=source_id)
        out, out_stamps = consumer.take(len(stamps))
        np.testing.assert_allclose(out, np.hstack([alike.process(X), alike.flush(forget=False)]), atol=0.1)
        np.testing.assert_allclose(out_stamps, stamps, rtol=0, atol=1e-3)
        until(source.outlet.have_consumers)
    assert node.finish(signal.SIGTERM) == 0
    report = json.loads((tmp_path / "r.json").read_text())
    assert (report["samples_out"], report["reconnections"], report["republished"], report["format_version"]) == (1536, 1, 0, 1)


@pytest.mark.parametrize(("count", "rate"), [(3, 500), (2, 256)])
def test_a_changed_source_is_republished(spawn, name, count, rate):
    source = Source(name, 3, 256)
    node = spawn("run", "--in", name, "--out", name + "c", unhurried=True)
    old = Consumer(name + "c")
    source.send(X)
    source.close()
    source = Source(name, count, rate)
    old.take(512)
    until(lambda: node.log.count("Publishing") == 2)
    new = Consumer(name + "c")
    source.send(X[:count])
    np.testing.assert_allclose(new.take(512)[0], denoise(X[:count], rate), atol=0.1)
    assert "another shape" in node.log and new.info.source_id() != old.info.source_id() and new.info.nominal_srate() == rate


def test_a_refused_run_is_not_passed_off_as_the_next_one(spawn, name):
    source = Source(name, 3, 256)
    node = spawn("run", "--in", name, "--out", name + "c", "--no-across-channels", unhurried=True)
    consumer = Consumer(name + "c")
    source.send(X, speed=20)
    consumer.take(512)
    source.close()
    source = Source(name, 3, 50)
    until(source.outlet.have_consumers, "liblsl to recover, which ignores the rate")
    source.send(-X, speed=50)
    node.wait_for("Still waiting")
    source.close()
    source = Source(name, 3, 256)
    node.wait_for("Reconnected")
    stamps = source.send(X, speed=20)
    out, out_stamps = consumer.take(512)
    np.testing.assert_allclose(out_stamps, stamps, rtol=0, atol=1e-3)
    np.testing.assert_allclose(out, denoise(X, 256, across_channels=False), atol=0.1)


@posix
def test_samples_survive_the_source_dying_while_the_node_is_paused(spawn, name):
    source = Source(name, 3, 256)
    node = spawn("run", "--in", name, "--out", name + "c", unhurried=True)
    consumer = Consumer(name + "c")
    node.process.send_signal(signal.SIGSTOP)
    stamps = source.send(X)
    source.close()
    node.process.send_signal(signal.SIGCONT)
    np.testing.assert_allclose(consumer.take(512)[1], stamps, rtol=0, atol=1e-3)


def test_large_chunks_earn_patience_but_a_backlog_does_not():
    assert stall_after([0.004, 0.996] * 16) > 2
    assert stall_after([0.004] * 28 + [1] * 4) == stall_after([]) == 0.5


@posix
def test_ctrl_c_flushes_and_an_idle_consumer_does_no_harm(spawn, name):
    source = Source(name, 3, 256)
    node = spawn("run", "--in", name, "--out", name + "c")
    consumer, idle = Consumer(name + "c"), Consumer(name + "c")
    source.send(X)
    time.sleep(0.15)
    assert node.finish() == 0 and "512 samples in, 512 out" in node.log
    assert len(consumer.rest()[1]) == len(idle.rest()[1]) == 512


def test_overload_passes_samples_through_and_recovers(spawn, name, tmp_path):
    source, x = Source(name, 32, 256), np.tile(noisy(256, 32, 4), 30).astype(np.float32)
    node = spawn(
        "run",
        "--in",
        name,
        "--out",
        name + "c",
        "--report",
        tmp_path / "r.json",
        "--artifact-stream",
        "--model",
        "dtpnet",
        "--latency-ms",
        500,  # Even a busy machine can meet it, and the node refuses to start otherwise.
    )
    consumer, levels = Consumer(name + "c"), Consumer(name + "c_artifacts")
    stamps = source.send(x, chunk=2560, speed=1e4)
    out, out_stamps = consumer.take(len(stamps))
    np.testing.assert_allclose(out_stamps, stamps, rtol=0, atol=1e-3)
    np.testing.assert_array_equal(out[:, -5000:-2000], x[:, -5000:-2000])
    until(lambda: source.send(x[:, :256], speed=1) is not None and "Caught up" in node.log)
    source.send(x[:, :512], speed=1)
    assert node.finish() == 0 and "UNCLEANED" in node.log
    bypassed = levels.rest()[0][-1]
    assert bypassed.any() and not bypassed[-1]
    assert json.loads((tmp_path / "r.json").read_text())["bypassed_seconds"] > 20


def test_stamps_line_up_when_the_sources_clock_differs(spawn, name):
    elsewhere = ["unshare", "--time", "--monotonic", "5000", "--fork", "--kill-child"]
    if sys.platform != "linux" or subprocess.run([*elsewhere, "true"], capture_output=True).returncode:
        pytest.skip("Needs a time namespace.")
    simulator = spawn("simulate", "--name", name, "--duration", 60, prefix=elsewhere)
    spawn("run", "--in", name, "--out", name + "c")
    cleaned, beside = Consumer(name + "c"), Consumer(name + "_truth")
    offset = beside.inlet.time_correction(10)
    theirs = beside.take(128)[1][-1] + offset
    ours = cleaned.take(1024)[1]
    simulator.process.kill()
    assert offset == pytest.approx(-5000, abs=0.01) and abs(ours[-1] - pylsl.local_clock()) < 30
    assert np.abs(ours - theirs).min() < 1e-3
