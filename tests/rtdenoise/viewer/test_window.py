import shutil
import subprocess
from threading import Event

import numpy as np
import pytest
from PySide6.QtCore import Qt
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication

from rtdenoise.files.cleaning import Cleaning
from rtdenoise.files.recording import Marker, Recording
from rtdenoise.montage import montage
from rtdenoise.pipeline.results import State
from rtdenoise.settings import CleanSettings
from rtdenoise.stream.channels import Channel
from rtdenoise.viewer.frame import Snapshot, align
from rtdenoise.viewer.live import LiveSource
from rtdenoise.viewer.stored import StoredSource
from rtdenoise.viewer.window import Window
from tests.support.files import write_table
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


@pytest.fixture
def open_window(monkeypatch):
    """Gives a window, and a function that refreshes it and says whether its status or banner holds a text."""
    with monkeypatch.context() as patch:
        patch.setenv("QT_QPA_PLATFORM", "offscreen")  # An X server that ended before this process would abort it.
        application = QApplication.instance() or QApplication([])
    stop, windows = Event(), []

    def opened(source):
        if isinstance(source, str):
            source = LiveSource(source, source + "c", stop)
            for feed in source.feeds:
                feed.start()
        windows.append(window := Window(source))
        window.show()
        window.activateWindow()

        def says(text):
            application.processEvents()
            window.refresh()
            return text in window.status.text() + window.banner.text()

        return window, says

    yield opened
    stop.set()
    for window in windows:
        window.close()


def test_the_window_draws_pauses_chooses_and_survives_a_restart(spawn, name, open_window):
    simulator = spawn("simulate", "--name", name, "--channels", 16, "--seed", 0)
    spawn("run", "--in", name, "--out", name + "c", unhurried=True)
    window, says = open_window(name)
    until(lambda: says("16 channels at 256 Hz") and says("µV apart") and says("Cleaning") and len(window.frame.time) > 512)
    until(lambda: says("") and np.abs(np.subtract(*(curve.getData()[1] for curve in window.panels.curves[:2]))).max() > 0.2)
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


def test_the_window_shows_a_bad_contact_markers_and_no_signal(spawn, name, tmp_path, open_window):
    x = sum(head(128, 8, 40))
    x[2] = 500
    x[:, np.arange(x.shape[1]) % (10 * 128) > 7 * 128] = 500
    rows = [[*values, "<go>" * (n % 128 == 0)] for n, values in enumerate(x.T)]
    spawn(
        "simulate",
        "--name",
        name,
        "--file",
        write_table(tmp_path / "x.csv", ",".join([*montage(8)[0], "event"]), rows),
        "--rate",
        128,
    )
    spawn("run", "--in", name, "--out", name + "c", unhurried=True)
    window, says = open_window(name)
    until(lambda: says("Bad contact: C4."))
    assert list(window.panels.bad_bands.opts["y"]) == [-2]
    until(lambda: says("NO SIGNAL") and "<go>" in [item.toPlainText() for item in window.panels.marker_names])


def test_a_bypass_is_named_and_drawn_where_it_was(open_window):
    source, stamps = LiveSource("in", "out", Event()), 100 + np.arange(2048) / 256
    states = np.eye(4)[:, [2] * 24 + [3] * 8]
    for feed in source.feeds[:2]:
        feed.latest = Snapshot(["Cz"], 256, head(256, 1, 8)[0], stamps, heard=np.inf)
    source.feeds[3].latest = Snapshot(list(State), 0, states, stamps[63::64], heard=np.inf)
    window, says = open_window(source)
    assert says("NOT CLEANED")
    np.testing.assert_allclose(window.panels.state_strip.opts["x0"], [-6, -2], atol=0.01)


def test_keys_browse_a_recording(open_window, tmp_path):
    hum = 3e4 + 500 * np.sin(2 * np.pi * 50 * np.arange(25 * 128) / 128)
    x, channels = sum(head(128, 32, 25)) + hum, [Channel(label, "EEG", "mV") for label in montage(32)[0]]
    recording = Recording(channels, 128, x.shape[1], lambda start, stop: x[:, start:stop] / 1000, [Marker(12, "go")])
    window, says = open_window(StoredSource(recording, *Cleaning(recording, CleanSettings()).result(False, tmp_path, int), "x"))

    def press(*keys):
        for key in keys:
            QTest.keyClick(window, getattr(Qt.Key, f"Key_{key}"))
            says("")
        return window.frame.shown

    assert says("32 channels") and 40 <= float(window.status.text().split(", ")[1].split(" µV")[0]) <= 300
    assert press("Right") == (5, 15) and window.frame.markers == [(12, "go")]
    assert press("Plus", "End") == (20, 25) and press("Minus", "Minus", "Minus") == (0, 25)
    press("R", "D", "PageDown", "F")
    assert [curve.isVisible() for curve in window.panels.curves] == [False, True, False] and window.page.text() == "2 of 2"
    assert says("3000 µV")


def test_a_spellers_markers_do_not_print_over_each_other(open_window, tmp_path):
    x, markers = sum(head(250, 4, 10)), [Marker(1 + n / 8, f"row/column flash {n}") for n in range(40)]
    raw = Recording([Channel(label) for label in montage(4)[0]], 250, 2500, lambda a, b: x[:, a:b], markers)
    window, says = open_window(StoredSource(raw, *Cleaning(raw, CleanSettings()).result(False, tmp_path, lambda _: 0), "x"))
    until(lambda: says("4 channels"))
    window.grab()
    boxes = [item.sceneBoundingRect() for item in window.panels.marker_names if item.isVisible()]
    assert len(boxes) > 1 and all(first.right() <= second.left() for first, second in zip(boxes, boxes[1:], strict=False))
