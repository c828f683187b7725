"""The window's plots."""

import numpy as np
import pyqtgraph as pg

from rtdenoise.arrays import Array
from rtdenoise.errors import printable
from rtdenoise.viewer.frame import SHOWN_SECONDS, Frame

RAW, CLEANED, REMOVED, BAD = "#e39a4f", "#14508c", "#a83232", "#ffd0d0"
MOST_LABELS = 32
MOST_POINTS = 24_000  # For all channels together; drawing more would cost the frame rate.


def _thinned(time: Array, rows: Array) -> tuple[Array, Array]:
    """Each stretch's least and greatest value, so that no spike is hidden."""
    step = 2 * int(np.ceil(len(time) / min(1600, max(100, MOST_POINTS / len(rows)))))
    if step <= 2:
        return time, rows
    skip = len(time) % step
    parts = rows[:, skip:].reshape(len(rows), -1, step).transpose(2, 0, 1).copy()
    return np.repeat(time[skip::step], 2), np.stack([parts.min(axis=0), parts.max(axis=0)], axis=2).reshape(len(rows), -1)


def _draw_stacked(curve: pg.PlotCurveItem, time: Array, rows: Array) -> None:
    """All channels are one curve, which draws far faster than one each."""
    time, rows = _thinned(time, rows)
    connect = np.ones(rows.shape, bool)
    connect[:, -1] = False
    curve.setData(
        np.tile(time, len(rows)),
        (np.clip(rows, -3, 3) - np.arange(len(rows))[:, None]).ravel(),
        connect=connect.ravel(),
        skipFiniteCheck=True,
    )


class Panels(pg.GraphicsLayoutWidget):
    def __init__(self) -> None:
        super().__init__()
        self.setBackground("white")
        self.traces = self._plot(
            0, 0, f"<span style='color:{RAW}'>Raw</span> and <span style='color:{CLEANED}'>cleaned</span>", "Seconds"
        )
        removed = self._plot(0, 1, "Removed", "Seconds")
        levels = self._plot(0, 2, "Artifact level", "Times the EEG")
        spectra = self._plot(1, 0, "Spectrum of the channels shown (dB)", "Hz", colspan=3)
        for column, stretch in enumerate((7, 4, 1)):
            self.ci.layout.setColumnStretchFactor(column, stretch)
        self.ci.layout.setColumnMinimumWidth(2, 130)
        self.ci.layout.setRowFixedHeight(1, 170)
        self._stacked = (self.traces, removed, levels)
        for plot in (self.traces, removed):
            plot.setXRange(-SHOWN_SECONDS, 0, padding=0.01)
        for plot in (removed, levels):
            plot.hideAxis("left")
        levels.setXRange(0, 6, padding=0.05)
        self.bad_bands = pg.BarGraphItem(x0=-SHOWN_SECONDS, y=[0], height=0, width=SHOWN_SECONDS, brush=BAD, pen=pg.mkPen(None))
        self.traces.addItem(self.bad_bands)
        self.curves = [pg.PlotCurveItem(pen=colour) for colour in (RAW, CLEANED, REMOVED)]
        for plot, curve in zip((self.traces, self.traces, removed), self.curves, strict=True):
            plot.addItem(curve)
        self._bars = pg.BarGraphItem(x0=0, y=[0], height=0.7, width=[0], brush=REMOVED, pen=None)
        levels.addItem(self._bars)
        self._spectra = [spectra.plot(pen=colour) for colour in (RAW, CLEANED)]
        self._names: list[str] = []

    def _plot(self, row: int, column: int, title: str, unit: str, colspan: int = 1) -> pg.PlotItem:
        plot = self.addPlot(row, column, colspan=colspan, title=title, enableMenu=False)
        plot.setLabel("bottom", unit)
        plot.setMouseEnabled(False, False)
        plot.hideButtons()
        return plot

    def draw(self, frame: Frame, rows: list[int], spacing: float, bad: list[str]) -> None:
        faulty = [place for place, n in enumerate(rows) if frame.names[n] in bad]
        names = ["BAD " * (frame.names[n] in bad) + printable(frame.names[n])[:20] for n in rows]
        if names != self._names:
            self._names = names
            step = -(-len(names) // MOST_LABELS)
            named = [n for n in range(len(names)) if n in faulty or (n % step == 0 and all(abs(n - at) >= step for at in faulty))]
            self.traces.getAxis("left").setTicks([[(-n, names[n]) for n in named]])
            self.bad_bands.setOpts(y=-np.array(faulty or [0]), height=float(bool(faulty)))
            for plot in self._stacked:
                plot.setYRange(-len(rows), 1, padding=0)
        raw, cleaned = frame.raw[rows], frame.cleaned[rows]
        centre = cleaned.mean(axis=1, keepdims=True)
        for curve, values in zip(self.curves, (raw - centre, cleaned - centre, raw - cleaned), strict=True):
            _draw_stacked(curve, frame.time, values / spacing)
        self._bars.setOpts(y=-np.arange(len(rows)), width=np.minimum(frame.levels()[rows], 6))
        hz, decibels = frame.spectra(rows)
        for line, values in zip(self._spectra, decibels, strict=True):
            line.setData(hz[hz <= 250], values[hz <= 250])
