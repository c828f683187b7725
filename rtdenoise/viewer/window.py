"""The window and its controls."""

import os
import sys
import time
from threading import Event

import numpy as np
import pyqtgraph as pg
from PySide6 import QtCore, QtWidgets

from rtdenoise.errors import InputError, RtdenoiseError, listed, printable
from rtdenoise.lsl.discovery import QUALITY_SUFFIX
from rtdenoise.stream.channels import parse_channels
from rtdenoise.viewer.feed import Feed
from rtdenoise.viewer.frame import Frame, align
from rtdenoise.viewer.panels import Panels

FRAME_MS = 40


class Window(QtWidgets.QWidget):
    def __init__(self, raw: Feed, cleaned: Feed, quality: Feed) -> None:
        super().__init__()
        self._feeds, self._quality = (raw, cleaned), quality
        self._bad: list[str] = []
        self.frame: Frame | None = None
        self._spacing = 0.0
        self.setWindowTitle("rtdenoise")
        self.resize(1300, 850)
        pg.setConfigOptions(foreground="#333333")
        self.pause = QtWidgets.QPushButton("Pause")
        self.pause.setCheckable(True)
        self.pause.setShortcut("Space")
        self.zoom = QtWidgets.QSlider(QtCore.Qt.Orientation.Horizontal)
        self.zoom.setRange(-10, 10)
        self.zoom.setFixedWidth(140)
        self.choice = QtWidgets.QLineEdit(placeholderText="all, or as in Fp1,4,8-15")
        self.choice.setFixedWidth(200)
        self.status = QtWidgets.QLabel(textFormat=QtCore.Qt.TextFormat.PlainText)
        self.status.setSizePolicy(QtWidgets.QSizePolicy.Policy.Ignored, QtWidgets.QSizePolicy.Policy.Preferred)
        self.panels = Panels()
        controls = QtWidgets.QHBoxLayout()
        for widget in (self.pause, QtWidgets.QLabel("Scale"), self.zoom, QtWidgets.QLabel("Channels"), self.choice):
            controls.addWidget(widget)
        controls.addWidget(self.status, stretch=1)
        layout = QtWidgets.QVBoxLayout(self)
        layout.addLayout(controls)
        layout.addWidget(self.panels)

    def refresh(self) -> None:
        raw, cleaned = (feed.latest for feed in self._feeds)
        if raw and cleaned and not self.pause.isChecked():
            self.frame = align(raw, cleaned) or self.frame
            self._bad = self._quality.bad_channels()
        silent = [repr(feed.wanted) for feed in self._feeds if not feed.alive]
        status = f"Waiting for {' and '.join(silent)}." if silent or not cleaned else f"Delay {1000 * cleaned.delay:.0f} ms."
        if self.frame:
            status += " " + self._draw(self.frame)
        elif not silent:
            status = "The streams don't line up yet. Is --out the node's output for this --in?"
        self.status.setText(printable(status))

    def _draw(self, frame: Frame) -> str:
        try:
            rows, complaint = sorted(parse_channels([self.choice.text()], frame.names)), ""
        except InputError as error:
            rows, complaint = [], str(error)
        rows = rows or list(range(len(frame.names)))
        # The scale holds still unless it is far off, so that sizes can be compared over time.
        fitting = 8 * float(np.median(frame.cleaned[rows, -int(frame.rate) :].std(axis=1))) or 1.0
        if not fitting / 3 < self._spacing < 3 * fitting:
            self._spacing = float(f"{fitting:.1g}")
        spacing = self._spacing / 2 ** (self.zoom.value() / 2)
        self.panels.draw(frame, rows, spacing, self._bad)
        bad = f" Bad contact: {listed(self._bad, 6)}." * bool(self._bad)
        return complaint or f"{len(rows)} channels at {frame.rate:g} Hz, {spacing:.3g} units apart.{bad}"


def show(raw: str, cleaned: str, duration: float | None, stop: Event) -> None:
    if sys.platform == "linux" and not any(os.environ.get(name) for name in ("DISPLAY", "WAYLAND_DISPLAY", "QT_QPA_PLATFORM")):
        raise RtdenoiseError("There is no display. Run the view on a desktop; it can be another machine on the same network.")
    application = QtWidgets.QApplication([])
    feeds = [Feed(name, stop) for name in (raw, cleaned, cleaned + QUALITY_SUFFIX)]
    window, timer, end = Window(*feeds), QtCore.QTimer(), time.perf_counter() + (duration or float("inf"))
    timer.timeout.connect(lambda: application.quit() if stop.is_set() or time.perf_counter() > end else window.refresh())
    timer.start(FRAME_MS)
    for feed in feeds:
        feed.start()
    window.show()
    application.exec()
    stop.set()
    for feed in feeds:
        feed.join()
