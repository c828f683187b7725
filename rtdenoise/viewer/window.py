"""The window and its controls."""

import os
import sys
import time
from collections.abc import Callable
from threading import Event
from typing import Protocol

import numpy as np
import pyqtgraph as pg
from PySide6 import QtCore, QtGui, QtWidgets

from rtdenoise.base.errors import InputError, RtdenoiseError, listed, printable
from rtdenoise.files.display import BAND_HZ, STATE_COLOURS
from rtdenoise.pipeline.results import State
from rtdenoise.stream.choosing import parse_channels
from rtdenoise.viewer.frame import Frame
from rtdenoise.viewer.panels import Panels

FRAME_MS, PAGE_CHANNELS = 40, 16
SPAN_SECONDS = (1, 10, 60)  # Of a recording: the least, the first and the most.
SCROLL_STEPS = 10  # In a second.
BANNERS = {
    State.CLEANING: "Cleaning",
    State.LEARNING: "Learning a new signal: little is removed yet",
    State.NO_SIGNAL: "NO SIGNAL",
    State.BYPASSED: "NOT CLEANED: the node is passing samples through",
    "": "State unknown: the node is silent, or was run with --no-quality-stream",
}
KEYS = "Keys: R raw, C cleaned, D removed, F filter, Up and Down scale, Page Up and Page Down channels, "
LIVE_KEYS, STORED_KEYS = KEYS + "Space pause", KEYS + "Left, Right, Home and End scroll, + and - zoom"


class Source(Protocol):
    title: str

    @property
    def seconds(self) -> float | None:
        """None for a live stream."""

    def frame(self, start: float, seconds: float) -> Frame | None: ...

    @property
    def waiting(self) -> list[str]:
        """The streams from which nothing is coming."""

    def status(self) -> str: ...

    def state(self, frame: Frame) -> str: ...


def _plain_label(text: str = "") -> QtWidgets.QLabel:
    label = QtWidgets.QLabel(text, textFormat=QtCore.Qt.TextFormat.PlainText)
    label.setSizePolicy(QtWidgets.QSizePolicy.Policy.Ignored, QtWidgets.QSizePolicy.Policy.Fixed)
    return label


class Window(QtWidgets.QWidget):
    def __init__(self, source: Source, filtered: bool = True) -> None:
        super().__init__()
        self._source, self.frame = source, source.frame(0, 1) if source.seconds else None
        self._spacing, self._span = 0.0, min(SPAN_SECONDS[1], source.seconds or np.inf)
        self._drawn: object = None  # The controls' settings when a recording was last drawn.
        self.setWindowTitle(f"rtdenoise: {printable(source.title)}")
        self.resize(1300, 850)
        pg.setConfigOptions(foreground="#333333")
        self.banner, self.status, self.panels = _plain_label(), _plain_label(), Panels()
        self.pause = QtWidgets.QPushButton("Pause")
        self.pause.setCheckable(True)
        self.switches = [QtWidgets.QCheckBox(name) for name in ("Raw", "Cleaned", "Removed")]
        self.filter = QtWidgets.QCheckBox(f"{BAND_HZ[0]} to {BAND_HZ[1]} Hz")
        for box in (*self.switches, self.filter):
            box.setChecked(filtered or box is not self.filter)
        self.zoom = QtWidgets.QSlider(QtCore.Qt.Orientation.Horizontal)
        self.zoom.setRange(-10, 10)
        self.choice = QtWidgets.QLineEdit(placeholderText="all, or as in Fp1,4,8-15")
        self.choice.returnPressed.connect(self.setFocus)
        self.page = QtWidgets.QSpinBox(minimum=1, maximum=1)
        self.position = QtWidgets.QScrollBar(QtCore.Qt.Orientation.Horizontal)
        self._lay_out()
        self._bind_keys()

    def _lay_out(self) -> None:
        controls, layout, live = QtWidgets.QHBoxLayout(), QtWidgets.QVBoxLayout(self), self._source.seconds is None
        named = {"Scale": self.zoom, "Channels": self.choice, "Page": self.page}
        for widget in (*[self.pause] * live, *self.switches, self.filter):
            controls.addWidget(widget)
            widget.setFocusPolicy(QtCore.Qt.FocusPolicy.NoFocus)
        for name, control in named.items():
            controls.addWidget(QtWidgets.QLabel(name))
            controls.addWidget(control)
            control.setFocusPolicy(QtCore.Qt.FocusPolicy.ClickFocus)
        self.zoom.setFixedWidth(140)
        self.setFocusPolicy(QtCore.Qt.FocusPolicy.StrongFocus)
        layout.addWidget(self.banner)
        layout.addLayout(controls)
        layout.addWidget(self.panels, stretch=1)
        for below in (*[self.position] * (not live), self.status, _plain_label(LIVE_KEYS if live else STORED_KEYS)):
            layout.addWidget(below)

    def _bind_keys(self) -> None:
        position, actions = self.position, QtWidgets.QAbstractSlider.SliderAction
        keys: dict[str, Callable[[], object]] = {
            **{key: box.toggle for key, box in zip("RCDF", (*self.switches, self.filter), strict=True)},
            "Space": self.pause.toggle,
            "Up": lambda: self.zoom.setValue(self.zoom.value() + 1),
            "Down": lambda: self.zoom.setValue(self.zoom.value() - 1),
            "PgDown": self.page.stepUp,
            "PgUp": self.page.stepDown,
            "Right": lambda: position.triggerAction(actions.SliderSingleStepAdd),
            "Left": lambda: position.triggerAction(actions.SliderSingleStepSub),
            "Home": lambda: position.setValue(0),
            "End": lambda: position.setValue(position.maximum()),
            **dict.fromkeys("+=", lambda: self._stretch(0.5)),
            "-": lambda: self._stretch(2),
        }
        for key, action in keys.items():
            QtGui.QShortcut(QtGui.QKeySequence(key), self).activated.connect(action)

    def _stretch(self, factor: float) -> None:
        self._span = min(max(self._span * factor, SPAN_SECONDS[0]), SPAN_SECONDS[2], self._source.seconds or np.inf)

    def wheelEvent(self, event: QtGui.QWheelEvent) -> None:
        self.position.setValue(self.position.value() - round(event.angleDelta().y() / 120 * self._span))

    def refresh(self) -> None:
        if (seconds := self._source.seconds) is not None:
            self.position.setMaximum(int((seconds - self._span) * SCROLL_STEPS))
            self.position.setPageStep(int(self._span * SCROLL_STEPS))
            self.position.setSingleStep(int(self._span * SCROLL_STEPS / 2))
            numbers = [control.value() for control in (self.position, self.zoom, self.page)]
            controls = numbers, [box.isChecked() for box in (*self.switches, self.filter)], self.choice.text(), self._span
            if controls == self._drawn:
                return
            self._drawn = controls
        if seconds is not None or not self.pause.isChecked():
            self.frame = self._source.frame(self.position.value() / SCROLL_STEPS, self._span) or self.frame
        status, state = self._source.status(), self._source.state(self.frame) if self.frame else ""
        if self.frame:
            status = f"{status} {self._draw(self.frame)}".strip()
        elif not self._source.waiting:
            status = "The streams don't line up yet. Is --out the node's output for this --in?"
        self.status.setText(printable(status))
        if self.banner.text() != (text := BANNERS.get(state, BANNERS[""])):
            self.banner.setText(text)
            self.banner.setStyleSheet(
                f"background: {STATE_COLOURS.get(state, '#757575')}; color: white; font: bold 15pt; padding: 4px"
            )

    def _draw(self, frame: Frame) -> str:
        try:
            chosen, complaint = sorted(parse_channels([self.choice.text()], frame.names, warn=False)), ""
        except InputError as error:
            chosen, complaint = [], str(error)
        chosen = chosen or frame.usual_rows()
        pages = np.array_split(chosen, max(1, round(len(chosen) / PAGE_CHANNELS)))
        self.page.setMaximum(len(pages))
        self.page.setSuffix(f" of {len(pages)}")
        rows = pages[self.page.value() - 1].tolist()
        traces = frame.traces(rows, self.filter.isChecked())
        # The scale holds still unless it is far off, so that sizes can be compared over time.
        fitting = 8 * float(np.median(traces.cleaned.std(axis=1))) or self._spacing or 1.0
        if not fitting / 3 < self._spacing < 3 * fitting:
            self._spacing = float(f"{fitting:.1g}")
        spacing = self._spacing / 2 ** (self.zoom.value() / 2)
        for curve, box in zip(self.panels.curves, self.switches, strict=True):
            curve.setVisible(box.isChecked())
        self.panels.draw(frame, rows, traces, spacing)
        bad = f" Bad contact: {listed(frame.bad, 6)}." * bool(frame.bad and self._source.state(frame) != State.NO_SIGNAL)
        bad += f" Steady muscle: {listed(frame.tense, 6)}." * bool(frame.tense)
        return (
            complaint
            or f"{len(chosen)} channels at {frame.rate:g} Hz, {float(f'{spacing:.3g}'):g} {frame.unit(rows)} apart.{bad}"
        )


def check_display() -> None:
    if sys.platform == "linux" and not any(os.environ.get(name) for name in ("DISPLAY", "WAYLAND_DISPLAY", "QT_QPA_PLATFORM")):
        raise RtdenoiseError("There is no display. Run the view on a desktop; it can be another machine on the same network.")


def show(source: Source, filtered: bool, duration: float | None, stop: Event) -> None:
    application = QtWidgets.QApplication([])
    window, timer, end = Window(source, filtered), QtCore.QTimer(), time.perf_counter() + (duration or float("inf"))
    timer.timeout.connect(lambda: application.quit() if stop.is_set() or time.perf_counter() > end else window.refresh())
    timer.start(FRAME_MS)
    window.show()
    window.activateWindow()
    window.setFocus()
    application.exec()
    stop.set()
