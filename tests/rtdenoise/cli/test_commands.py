import json
import os
import re
import signal
import subprocess
import sys
from pathlib import Path

import pytest

from rtdenoise.cli import COMMANDS
from tests.support.live import Source, until

ROOT = Path(__file__).parents[3]


def test_the_demo_halves_the_error(spawn):
    demo = spawn("demo", "--duration", 4)
    assert demo.finish(None) == 0, demo.log
    before, after = map(float, re.search(r"([\d.]+) before, ([\d.]+) after", demo.log).groups())
    assert after < before / 2 and "built-in generator" in demo.log and "99th percentile" in demo.log


@pytest.mark.parametrize(
    "arguments",
    [
        ["nothing"],
        ["run", "--latency-ms", "soon"],
        ["clean"],
        ["simulate", "--channels", 0],
        ["demo", "--duration", "nan"],
        ["evaluate", "dtpnet"],
    ],
)
def test_a_wrong_call_is_one_line_with_status_2(cli, arguments):
    status, _, message = cli(*arguments)
    assert status == 2 and len(message.splitlines()) == 1


@pytest.mark.parametrize("command", [command.__name__.replace("_", "-") for command in COMMANDS])
def test_every_command_has_help_and_is_in_the_manual(cli, command):
    assert "Usage" in cli(command, "--help")[1]
    assert any(
        f"rtdenoise {command}" in page.read_text(encoding="utf-8") for page in [ROOT / "README.md", *ROOT.glob("docs/*.md")]
    )


def test_models_doctor_and_streams(cli, name):
    assert re.search("default +stateful.*\ndtpnet +windowed", cli("models")[1])
    assert json.loads(cli("models", "default")[1])["hop"] == 16
    assert re.search(r"liblsl +1\.\d+", cli("doctor")[1])
    source = Source(name + "\x1b[2J", 2, 256)
    assert name + "\\x1b[2J" in cli("streams")[1]
    source.close()


def test_bench_reports_each_case(spawn):
    bench = spawn("bench", "--model", "default", "--backend", "onnxruntime", "--channels", 2, "--duration", 0.1, "--json")
    assert bench.finish(None) == 0
    (result,) = json.loads(bench.log)["results"]
    assert (
        result["channels"] == 2 and 0 < result["median_ms"] <= result["p99_ms"] and result["core_share"] > 0 < result["memory_mb"]
    )


@pytest.mark.skipif(sys.platform == "win32", reason="Needs a pseudo-terminal.")
def test_a_terminal_gets_a_status_line(spawn, name):
    spawn("simulate", "--name", name)
    ours, theirs = os.openpty()
    node, seen = (
        subprocess.Popen(
            [sys.executable, "-m", "rtdenoise", "run", "--in", name, "--out", name + "c", "--duration", "30"], stderr=theirs
        ),
        bytearray(),
    )
    os.close(theirs)
    until(
        lambda: (
            seen.extend(os.read(ours, 4096)) or re.search(rb"\r\d+ Hz, latency \d+ ms, load \d+%, cleaning 8 of 8 channels", seen)
        )
    )
    node.send_signal(signal.SIGINT)
    assert node.wait(30) == 0
    os.close(ours)


def test_the_pylsl_example(spawn, name):
    spawn("simulate", "--name", name)
    printed = subprocess.check_output([sys.executable, ROOT / "examples" / "pylsl_loop.py", name, "2"], text=True, timeout=60)
    assert re.search(r"(\d+) samples in, \1 out", printed)


def test_the_decoder_example(spawn, name, data):
    spawn("simulate", "--name", name, "--file", data / "files" / "openbci.xdf")
    spawn("run", "--in", name, "--out", name + "c")
    printed = subprocess.check_output(
        [sys.executable, ROOT / "examples" / "riemann_decoder.py", name + "c", "2"], text=True, timeout=90
    )
    assert len(re.findall(r"Decoded: (rest|task)", printed)) == 2
