"""The window's plots."""

import numpy as np
import pyqtgraph as pg
from PySide6 import QtCore, QtGui

from rtdenoise.base.arrays import Array
from rtdenoise.base.errors import printable
from rtdenoise.files.display import STATE_COLOURS, rows_to_label
from rtdenoise.pipeline.results import State
from rtdenoise.viewer.frame import Frame, Traces

RAW, CLEANED, REMOVED, BAD, MARKER = "#e39a4f", "#14508c", "#a83232", "#ffd0d0", "#2e7d32"
MOST_LABELS, MOST_MARKER_NAMES = 32, 16
MARKER_GAP_PIXELS = 10
MOST_POINTS = 24_000  # For all channels together; drawing more would cost the frame rate.


def _thinned(time: Array, rows: Array) -> tuple[Array, Array]:
    """Each stretch's least and greatest value, so that no spike is hidden."""
    step = 2 * int(np.ceil(len(time) / min(1600, max(100, MOST_POINTS / len(rows)))))
    if step <= 2:
        return time, rows
    skip = len(time) % step
    parts = rows[:, skip:].reshape(len(rows), -1, step).transpose(2, 0, 1).copy()
    return np.repeat(time[skip::step], 2), np.stack([parts.min(axis=0), parts.max(axis=0)], axis=2).reshape(len(rows), -1)


def _empty_bars() -> pg.BarGraphItem:
    return pg.BarGraphItem(x0=0, y=[0], height=0, width=0, pen=pg.mkPen(None))


def _draw_stacked(curve: pg.PlotCurveItem, time: Array, rows: Array) -> None:
    """All channels are one curve, which draws far faster than one each."""
    time, rows = _thinned(time, rows)
    connect = np.ones(rows.shape, bool)
    connect[:, -1] = False
    curve.setData(
        np.tile(time, len(rows)),
        (np.clip(rows, -4, 4) - np.arange(len(rows))[:, None]).ravel(),
        connect=connect.ravel(),
        skipFiniteCheck=True,
    )


class Panels(pg.GraphicsLayoutWidget):
    def __init__(self) -> None:
        super().__init__()
        self.setBackground("white")
        self.setFocusPolicy(QtCore.Qt.FocusPolicy.NoFocus)
        title = f"<span style='color:{RAW}'>Raw</span> and <span style='color:{CLEANED}'>cleaned</span>"
        self.traces, self._removed = self._plot(0, 0, title, "Seconds"), self._plot(0, 1, "Removed", "Seconds")
        levels = self._plot(0, 2, "Peak artifact", "Times the EEG")
        spectra = self._plot(1, 0, "Spectrum of the channels shown, unfiltered (dB)", "Hz", colspan=3)
        for column, stretch in enumerate((8, 4, 1)):
            self.ci.layout.setColumnStretchFactor(column, stretch)
        self.ci.layout.setColumnMinimumWidth(2, 130)
        self.ci.layout.setRowFixedHeight(1, 160)
        self._stacked = (self.traces, self._removed, levels)
        for plot in (self._removed, levels):
            plot.hideAxis("left")
        levels.setXRange(0, 6, padding=0.05)
        self.bad_bands, self.state_strip, self._bypassed, self._bars = (_empty_bars() for _ in range(4))
        self.curves = [pg.PlotCurveItem(pen=colour) for colour in (RAW, CLEANED, REMOVED)]
        self._marker_lines = pg.PlotCurveItem(pen=MARKER, connect="pairs")
        self.marker_names = [pg.TextItem(color=MARKER, anchor=(0, 0)) for _ in range(MOST_MARKER_NAMES)]
        for item in (self.bad_bands, self._bypassed, self.state_strip, self._marker_lines, *self.curves[:2], *self.marker_names):
            self.traces.addItem(item)
        self._removed.addItem(self.curves[2])
        levels.addItem(self._bars)
        self._spectra = [spectra.plot(pen=colour) for colour in (RAW, CLEANED)]
        self._labelled: list[str] = []

    def _plot(self, row: int, column: int, title: str, unit: str, colspan: int = 1) -> pg.PlotItem:
        plot = self.addPlot(row, column, colspan=colspan, title=title, enableMenu=False)
        plot.setLabel("bottom", unit)
        plot.setMouseEnabled(False, False)
        plot.hideButtons()
        return plot

    def wheelEvent(self, event: QtGui.QWheelEvent) -> None:
        event.ignore()  # The window scrolls.

    def draw(self, frame: Frame, rows: list[int], traces: Traces, spacing: float) -> None:
        top, bottom = 1 + len(rows) / 30, -len(rows) * 1.03
        for plot in self._stacked:
            plot.setYRange(bottom, top, padding=0)
        for plot in self._stacked[:2]:
            plot.setXRange(*frame.shown, padding=0.01)
        self._draw_labels(frame, traces.names)
        self._draw_states(frame, bottom, top, len(rows))
        self._draw_markers(frame, bottom, top)
        raw, cleaned, centre = traces.raw, traces.cleaned, traces.cleaned.mean(axis=1, keepdims=True)
        for curve, values in zip(self.curves, (raw - centre, cleaned - centre, raw - cleaned), strict=True):
            _draw_stacked(curve, traces.time, values / spacing)
        self._bars.setOpts(x0=0, y=-np.arange(len(rows)), height=0.7, width=np.minimum(traces.levels(), 6), brush=REMOVED)
        hz, decibels = frame.spectra(rows)
        for line, values in zip(self._spectra, decibels, strict=True):
            line.setData(hz[hz <= 250], values[hz <= 250])

    def _draw_labels(self, frame: Frame, names: list[str]) -> None:
        no_signal = bool(frame.last_stamp and frame.states and frame.states[-1].state == State.NO_SIGNAL)
        faulty = [place for place, name in enumerate(names) if name in frame.bad and not no_signal]
        labels = [
            "BAD " * (place in faulty) + "tense " * (name in frame.tense) + printable(name)[:20]
            for place, name in enumerate(names)
        ]
        if labels != self._labelled:
            self._labelled = labels
            self.traces.getAxis("left").setTicks([[(-n, labels[n]) for n in rows_to_label(len(labels), MOST_LABELS, faulty)]])
        start, stop = frame.shown
        self.bad_bands.setOpts(x0=start, width=stop - start, y=-np.array(faulty or [0]), height=float(bool(faulty)), brush=BAD)

    def _draw_states(self, frame: Frame, bottom: float, top: float, count: int) -> None:
        """A strip along the time axis, and a tint behind all that was not cleaned."""
        shown = [span for span in frame.states if span.start < frame.shown[1] and span.stop > frame.shown[0]]
        passed = [span for span in shown if span.state in (State.BYPASSED, State.NO_SIGNAL)]
        for bars, spans, height, alpha in (
            (self.state_strip, shown, 0.03 * count, ""),
            (self._bypassed, passed, top - bottom, "28"),
        ):
            starts, stops = np.clip([(span.start, span.stop) for span in spans] or [(0, 0)], *frame.shown).T
            brushes = [STATE_COLOURS.get(span.state, "#000000") + alpha for span in spans] or ["#00000000"]
            bars.setOpts(x0=starts, width=stops - starts, y=bottom + height / 2, height=height, brushes=brushes)

    def _draw_markers(self, frame: Frame, bottom: float, top: float) -> None:
        markers = [(time, text) for time, text in frame.markers if frame.shown[0] <= time <= frame.shown[1]]
        self._marker_lines.setData(
            np.repeat([time for time, _ in markers], 2), np.tile([bottom, top], len(markers)), connect="pairs"
        )
        named, free_from = [], -np.inf
        seconds_a_pixel = (frame.shown[1] - frame.shown[0]) / max(self.traces.getViewBox().width(), 1)
        metrics = QtGui.QFontMetrics(self.marker_names[0].textItem.font())
        for time, text in sorted(markers):  # A name is left out if it would print over the one before.
            if time >= free_from:
                named.append((time, printable(text)[:20]))
                width = (metrics.horizontalAdvance(named[-1][1]) + MARKER_GAP_PIXELS) * seconds_a_pixel
                free_from = time + max(width, (frame.shown[1] - frame.shown[0]) / MOST_MARKER_NAMES)
        for n, item in enumerate(self.marker_names):
            item.setVisible(n < len(named))
            if n < len(named):
                item.setText(named[n][1])
                item.setPos(named[n][0], top)
