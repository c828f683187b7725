"""What the node says when a source is not what it claims, and when it isn't cleaning."""

import json
import os
import signal
import subprocess
import sys
import time
from types import SimpleNamespace

import numpy as np
import pylsl
import pytest

from rtdenoise import denoise
from rtdenoise.backends.model import load_model
from rtdenoise.cli.status import NodeStatus
from rtdenoise.lsl import transport
from rtdenoise.lsl.transport import UnixClock
from rtdenoise.montage import montage
from rtdenoise.node.report import Report
from rtdenoise.node.watch import ChunkWatch, RateWatch
from rtdenoise.settings import CleanSettings
from rtdenoise.stream.channels import Channel
from rtdenoise.stream.cleaner import StreamCleaner
from tests.support.live import Consumer, Source, until
from tests.support.signals import head

X = sum(head(256, 8, 12)).astype(np.float32)
LABELS = montage(8)[0]
CHANNELS = [(label, "EEG", "microvolts") for label in LABELS]


@pytest.fixture
def relayed(spawn, name, tmp_path):
    """Sends samples through a node. Gives what came out, its stamps and header, the log and the report."""

    def run(x, *flags, rate=256, stamps=None, listen=()):
        source = Source(name, len(x), rate, CHANNELS)
        node = spawn("run", "--in", name, "--out", name + "c", "--report", tmp_path / "r.json", *flags, unhurried=True)
        consumer, *others = (Consumer(name + "c" + ending) for ending in ("", *listen))
        source.send(x, stamps, speed=8)
        out, out_stamps = consumer.take(x.shape[1])
        assert node.finish() == 0
        report = json.loads((tmp_path / "r.json").read_text())
        return SimpleNamespace(out=out, stamps=out_stamps, info=consumer.info, log=node.log, report=report, others=others)

    return run


def test_millisecond_stamps_are_cleaned_through_and_kept(relayed):
    stamps = 1000 * (time.time() + np.arange(X.shape[1]) / 256)
    run = relayed(X, "--out-type", "CleanEEG", stamps=stamps)
    np.testing.assert_allclose(run.out, denoise(X, 256, labels=LABELS), atol=0.1)
    np.testing.assert_array_equal(run.stamps, stamps)
    assert "stamped in milliseconds" in run.log and run.report["gaps"] == 0 and run.info.type() == "CleanEEG"


def test_a_wrong_rate_and_unit_are_said_and_can_be_corrected(relayed):
    stamps = pylsl.local_clock() + np.arange(X.shape[1]) / 256
    wrong = relayed(1e-6 * X, rate=128, stamps=stamps)
    assert "--rate 256" in wrong.log and "--unit V" in wrong.log and wrong.report["stream"]["rate_is_wrong"]
    right = relayed(1e-6 * X, "--rate", 256, "--unit", "V", rate=128, stamps=stamps)
    np.testing.assert_allclose(1e6 * right.out, denoise(X, 256, labels=LABELS), atol=0.1)
    assert (right.info.nominal_srate(), right.info.get_channel_units()[0]) == (256, "volts") and "--rate" not in right.log


def test_instant_mode_says_its_limits_and_a_bad_contact_is_told_everywhere(relayed):
    x = X.copy()
    x[5, 8 * 256 :] = np.nan
    run = relayed(x, "--latency-ms", 10, "--repair", listen=["_quality"])
    np.testing.assert_allclose(run.out, denoise(x, 256, latency_ms=10, repair=True, labels=montage(8)[0]), atol=0.1)
    assert (
        "first blink or two pass" in run.log
        and "has learned" in run.log
        and run.log.count("Bad contact: Cz (not a number; repairing)") == 1
    )
    assert 2 < run.report["bad_channels"]["Cz"]["repaired"] == run.report["bad_channels"]["Cz"]["not a number"] < 4
    quality = run.others[0].rest()[0]
    assert (
        run.others[0].info.get_channel_labels() == montage(8)[0]
        and quality[5, 0] == 1
        and (quality[:, -1] == 0).tolist() == [n == 5 for n in range(8)]
    )


def test_stamps_that_keep_breaking_are_not_passed_off_as_cleaning(relayed):
    run = relayed(X[:, :1024], stamps=pylsl.local_clock() + np.arange(1024) / 256 + np.arange(1024) // 20)
    assert "NOT CLEANING" in run.log and run.report["not_cleaning_seconds"]["timestamps keep breaking the stream"] > 3


@pytest.mark.parametrize(
    ("x", "settings", "said"),
    [
        (X * (np.arange(8) != 2)[:, None] + 100, {}, "cleaning 8 of 8 channels; bad: C4 flat"),
        (0 * X, {}, "NOT CLEANING: no channel has a usable signal (no signal)"),
        (X * (np.arange(8) < 2)[:, None], {}, "no signal in most channels"),
        (X[:, :512], {}, "learning, and cleaning 8 of 8"),
        (X, {"strength": 0}, "NOT CLEANING: strength is 0"),
        (X[:, :256], {"latency_ms": 10}, "NOT CLEANING: no artifact has been learned yet"),
    ],
)
def test_the_status_line(x, settings, said):
    cleaner = StreamCleaner(
        [Channel(*fields) for fields in CHANNELS], 256, float, CleanSettings(**settings), load_model("default")
    )
    for chunk in np.split(x[:, :768].astype(float), 8, axis=1):
        cleaner.process(chunk)
    relay = SimpleNamespace(cleaner=cleaner, recent_latency=0.1, rate_watch=RateWatch("Amp", 256))
    assert said in NodeStatus(SimpleNamespace(report=Report(samples_in=256), relay=relay))(1.0)


@pytest.mark.parametrize(
    ("pace", "wrong"),
    [(lambda n: n / 256, False), (lambda n: n / 512, True), (lambda n: max(n / 256, 9), False)],
    ids=["true", "made up", "backlog"],
)
def test_stamps_made_up_from_a_wrong_rate_are_noticed(pace, wrong):
    watch = RateWatch("Amp", 256)
    for n in range(0, 256 * 24, 8):
        watch.see(np.arange(n, n + 8) / 256, pace(n))
    assert watch.wrong == wrong


@pytest.mark.parametrize(
    ("waited", "seconds", "notices"), [(0.25, 0.25, 1), (0.03, 0.03, 0), (0, 1, 0)], ids=["long", "short", "backlog"]
)
def test_chunks_longer_than_the_budget_draw_one_notice(caplog, waited, seconds, notices):
    caplog.set_level("INFO", "rtdenoise")
    watch = ChunkWatch("Amp", 150)
    for _ in range(int(12 / seconds)):
        watch.see(waited, seconds)
    assert caplog.text.count("longer than the budget") == notices


@pytest.mark.skipif(sys.platform == "win32", reason="Needs a pseudo-terminal.")
def test_closing_the_terminal_flushes_and_writes_the_report(name, tmp_path):
    source, (ours, theirs) = Source(name, 8, 256), os.openpty()
    arguments = ["run", "--in", name, "--out", name + "c", "--duration", "40", "--report", tmp_path / "r.json"]
    node = subprocess.Popen(
        [sys.executable, "-m", "rtdenoise", *arguments],
        stderr=theirs,
        preexec_fn=lambda: signal.signal(signal.SIGHUP, signal.SIG_DFL),
    )
    consumer = Consumer(name + "c")
    source.send(X[:, :512])
    for end in (ours, theirs):
        os.close(end)
    time.sleep(0.15)
    node.send_signal(signal.SIGHUP)
    assert node.wait(20) == 0 and len(consumer.rest()[1]) == json.loads((tmp_path / "r.json").read_text())["samples_out"] == 512


def test_an_apostrophe_does_not_flood_the_log_while_its_source_is_away(spawn, name, tmp_path, monkeypatch):
    config = tmp_path / "lsl.cfg"
    config.write_text(open(os.environ["LSLAPICFG"]).read().replace("level = -3", "level = -2"))  # noqa: SIM115
    monkeypatch.setenv("LSLAPICFG", str(config))
    source = Source(name + "'s", 8, 256)
    node = spawn("run", "--in", name + "'s", "--out", name + "c")
    consumer = Consumer(name + "c")
    source.send(X[:, :256])
    source.close()
    time.sleep(1.5)
    source = Source(name + "'s", 8, 256)
    until(lambda: "Reconnected" in node.log)
    source.send(X[:, :256])
    assert len(consumer.take(512)[1]) == 512 and node.finish() == 0 and "recovery attempt" not in node.log


def test_the_streams_the_log_and_the_report_say_when_there_is_no_signal(spawn, name, tmp_path):
    source, x = Source(name, 8, 256, CHANNELS), X[:, : 8 * 256] * (np.arange(8 * 256) >= 512)
    node = spawn("run", "--in", name, "--out", name + "c", "--report", tmp_path / "r.json", unhurried=True)
    cleaned, quality, state = (Consumer(name + "c" + ending) for ending in ("", "_quality", "_state"))
    source.send(x)
    cleaned.take(x.shape[1])
    qualities, states = quality.rest()[0], np.array(state.info.get_channel_labels())[state.rest()[0].argmax(axis=0)]
    assert node.finish() == 0 and "There is no signal" in node.log and "Bad contact" not in node.log
    assert list(dict.fromkeys(states[1:])) == ["no signal", "learning", "cleaning"]
    assert not qualities[:, states == "no signal"].any() and qualities[:, -1].all()
    seconds = json.loads((tmp_path / "r.json").read_text())["state_seconds"]
    assert seconds["no signal"] == pytest.approx(2, abs=0.2) and sum(seconds.values()) == pytest.approx(8, abs=0.02)


def test_unix_time_is_fine_even_where_the_systems_clock_is_coarse(monkeypatch):
    now, clock, errors = [0.0], UnixClock(), []
    monkeypatch.setattr(
        transport, "time", SimpleNamespace(perf_counter=lambda: now[0], time=lambda: 1.7e9 + now[0] // (1 / 64) / 64)
    )
    for now[0] in np.arange(0.003, 1, 0.0007):
        errors.append(clock() - 1.7e9 - now[0])
    assert np.abs(errors[100:]).max() < 0.001
