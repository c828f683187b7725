import os
import shutil
import subprocess
from threading import Event

import numpy as np
import pytest

from rtdenoise.montage import montage
from rtdenoise.viewer.feed import Feed, Snapshot
from rtdenoise.viewer.frame import align
from tests.support.live import until
from tests.support.signals import head


@pytest.mark.parametrize("bunch", [1, 10])
@pytest.mark.parametrize(("raw_stop", "cleaned_stop"), [(1000, 965), (900, 960)])
def test_streams_are_lined_up_by_timestamp(bunch, raw_stop, cleaned_stop):
    n = np.arange(1000)
    x, stamps = np.vstack([n, -n]), 50 + (n // bunch * bunch) / 250
    frame = align(
        Snapshot(["a", "b"], 250, x[:, :raw_stop], stamps[:raw_stop]),
        Snapshot(["b"], 250, x[1:, 99:cleaned_stop], stamps[99:cleaned_stop] + 1e-4),
    )
    np.testing.assert_array_equal(frame.raw, frame.cleaned)
    assert frame.raw[0, -1] == 1 - min(raw_stop, cleaned_stop)


@pytest.fixture
def display(monkeypatch):
    if not shutil.which("Xvfb"):
        pytest.skip("Needs Xvfb.")
    server = subprocess.Popen(
        ["Xvfb", "-displayfd", "1", "-screen", "0", "1400x900x24", "-nolisten", "tcp"],
        stdout=subprocess.PIPE,
        stderr=subprocess.DEVNULL,
        text=True,
    )
    monkeypatch.setenv("DISPLAY", ":" + server.stdout.readline().strip())
    yield
    server.terminate()
    server.wait()


def test_demo_opens_the_view(spawn, display):
    demo = spawn("demo", "--view", "--duration", 3)
    assert demo.finish(None) == 0 and "after" in demo.log, demo.log


def test_the_window_draws_pauses_chooses_and_survives_a_restart(spawn, name):
    os.environ["QT_QPA_PLATFORM"] = "offscreen"  # An X server that ended before this process would abort it.
    from PySide6.QtWidgets import QApplication

    from rtdenoise.viewer.window import Window

    application, stop = QApplication.instance() or QApplication([]), Event()
    del os.environ["QT_QPA_PLATFORM"]
    simulator = spawn("simulate", "--name", name, "--channels", 16)
    spawn("run", "--in", name, "--out", name + "c")
    feeds = [Feed(name, stop), Feed(name + "c", stop), Feed(name + "c_quality", stop)]
    window = Window(*feeds)
    window.show()

    def says(text):
        window.refresh()
        application.processEvents()
        return text in window.status.text()

    try:
        for feed in feeds:
            feed.start()
        until(lambda: says("16 channels at 256 Hz") and len(window.frame.time) > 512)
        raw, cleaned, removed = (curve.getData()[1] for curve in window.panels.curves)
        assert len(raw) == len(cleaned) == len(removed) and np.abs(raw - cleaned).max() > 0.2
        window.pause.click()
        paused, before = window.frame, window.status.text()
        window.choice.setText("C3,4-5")
        window.zoom.setValue(4)
        assert says("3 channels") and window.frame is paused and window.status.text().split(", ")[-1] != before.split(", ")[-1]
        window.choice.setText("<b>")
        assert says("No channel or range '<b>'")
        window.choice.clear()
        window.pause.click()
        simulator.process.kill()
        until(lambda: says("Waiting"))
        spawn("simulate", "--name", name, "--channels", 4)
        until(lambda: says("4 channels") and says("Delay"))
    finally:
        stop.set()
        window.close()


def test_the_window_names_a_bad_contact(spawn, name, tmp_path):
    os.environ["QT_QPA_PLATFORM"] = "offscreen"
    from PySide6.QtWidgets import QApplication

    from rtdenoise.viewer.window import Window

    application, stop = QApplication.instance() or QApplication([]), Event()
    del os.environ["QT_QPA_PLATFORM"]
    x = sum(head(128, 8, 40))
    x[2] = 0
    np.savetxt(tmp_path / "x.csv", x.T, delimiter=",", header=",".join(montage(8)[0]), comments="")
    spawn("simulate", "--name", name, "--file", tmp_path / "x.csv", "--rate", 128)
    spawn("run", "--in", name, "--out", name + "c")
    feeds = [Feed(name + ending, stop) for ending in ("", "c", "c_quality")]
    window = Window(*feeds)
    try:
        for feed in feeds:
            feed.start()
        until(lambda: window.refresh() or application.processEvents() or "Bad contact: C4." in window.status.text())
        assert list(window.panels.bad_bands.opts["y"]) == [-2]
    finally:
        stop.set()
        window.close()
