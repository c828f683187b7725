import gc
import logging
import os
import signal
import subprocess
import sys
from pathlib import Path

import pytest
from hypothesis import settings

from rtdenoise.lsl.network import loopback_only

DATA_VARIABLE = "RTDENOISE_TEST_DATA"
settings.register_profile("quick", max_examples=10, derandomize=True, deadline=None, database=None)
settings.load_profile("quick")
os.environ.update(OMP_NUM_THREADS="1", OPENBLAS_NUM_THREADS="1")
os.environ.setdefault("GLOO_SOCKET_IFNAME", "lo" if sys.platform == "linux" else "lo0")


def pytest_collection_finish():
    gc.freeze()  # Otherwise every full collection walks all that torch and MNE have imported.


@pytest.fixture(scope="session", autouse=True)
def isolation(tmp_path_factory):
    """LSL stays on this machine, and no cache or data of the user's is touched."""
    with pytest.MonkeyPatch.context() as patch, loopback_only():
        patch.setenv("XDG_CACHE_HOME", str(tmp_path_factory.mktemp("cache")))
        patch.setenv("RTDENOISE_ENGINE_CACHE", str(tmp_path_factory.mktemp("engines")))
        patch.delenv("RTDENOISE_DATA", raising=False)
        yield


@pytest.fixture(autouse=True)
def own_signals():
    """A command's handler would outlive its test, and a forked pool that inherits it can't be terminated."""
    handlers = {number: signal.getsignal(number) for number in (signal.SIGINT, signal.SIGTERM)}
    yield
    for number, handler in handlers.items():
        signal.signal(number, handler or signal.SIG_DFL)


@pytest.fixture(scope="session")
def data():
    folder = os.environ.get(DATA_VARIABLE)
    if folder and Path(folder).is_dir():
        return Path(folder)
    (pytest.fail if os.environ.get("RTDENOISE_REQUIRE_DATA") else pytest.skip)(
        f"Set {DATA_VARIABLE} to the folder of test recordings."
    )


@pytest.fixture
def cli(capsys):
    """Runs a command in this process. Gives its status, output and messages."""
    from rtdenoise.cli import invoke

    def run(*arguments):
        capsys.readouterr()
        status = invoke([str(argument) for argument in arguments])
        return status, *capsys.readouterr()

    return run


@pytest.fixture
def said(caplog, monkeypatch):
    """What the package logs, whatever a command has done to its logger before."""
    monkeypatch.setattr(logging.getLogger("rtdenoise"), "handlers", [caplog.handler])
    monkeypatch.setattr(logging.getLogger("rtdenoise"), "propagate", False)
    caplog.set_level(logging.INFO, "rtdenoise")
    return caplog


@pytest.fixture
def spawn(tmp_path):
    """Starts a command in a process of its own, which ends with the test."""
    from tests.support.live import Command

    started = []

    def start(*arguments, prefix=(), unhurried=False):
        program = [Path(__file__).parent / "support" / "unhurried.py"] if unhurried else ["-m", "rtdenoise"]
        words = [*prefix, sys.executable, *program, *arguments]
        started.append(Command(list(map(str, words)), tmp_path / f"log{len(started)}"))
        return started[-1]

    yield start
    for command in started:
        command.process.terminate()
        try:
            command.process.wait(5)
        except subprocess.TimeoutExpired:
            command.process.kill()


@pytest.fixture
def name(request):
    """A stream name that no other test uses."""
    return f"S{abs(hash(request.node.nodeid)):x}"


@pytest.fixture(scope="session")
def epochs_folder(tmp_path_factory):
    from tests.support.signals import write_epochs

    return write_epochs(tmp_path_factory.mktemp("epochs"))
