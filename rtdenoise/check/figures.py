"""The pictures on the page."""

from typing import Any

import numpy as np
from matplotlib.figure import Figure
from matplotlib.patches import Circle
from scipy import interpolate, signal, stats

from rtdenoise.base.arrays import Array
from rtdenoise.check.comparison import Comparison
from rtdenoise.check.decoding import RHYTHM_HZ
from rtdenoise.check.eyes import Average
from rtdenoise.check.measures import Measures
from rtdenoise.files.plot import AFTER, BEFORE, draw_events, draw_levels

WIDTH, FEWEST_MAPPED = 10, 6


def _figure(height: float) -> Figure:
    return Figure(figsize=(WIDTH, height), layout="constrained")


def _scalp_map(axes: Any, places: Array, values: Array, limit: float) -> Any:
    """Seen from above, nose up. The circle is the line through Fpz, T7, Oz and T8."""
    radius = np.arccos(places[:, 2].clip(-1, 1)) / (np.pi / 2)
    flat = places[:, :2] * (radius / np.maximum(np.linalg.norm(places[:, :2], axis=1), 1e-9))[:, None]
    grid = np.stack(np.meshgrid(*[np.linspace(-1.3, 1.3, 120)] * 2), axis=-1)
    field = interpolate.RBFInterpolator(flat, values, kernel="linear", smoothing=1e-3)(grid.reshape(-1, 2)).reshape(120, 120)
    field[np.linalg.norm(grid[:, :, None] - flat, axis=-1).min(axis=-1) > 0.45] = np.nan  # No electrode speaks for it.
    field[np.linalg.norm(grid, axis=-1) > max(1.05, radius.max() + 0.05)] = np.nan
    image = axes.imshow(field, cmap="RdBu_r", vmin=-limit, vmax=limit, origin="lower", extent=(-1.3, 1.3, -1.3, 1.3))
    axes.add_patch(Circle((0, 0), 1, fill=False, linewidth=0.8))
    axes.plot([-0.12, 0, 0.12], [0.99, 1.15, 0.99], "k", linewidth=0.8)
    axes.plot(*flat.T, "k.", markersize=2)
    axes.axis("off")
    return image


def event_figure(comparison: Comparison, average: Average, mapped_seconds: tuple[float, float]) -> Figure:
    places = comparison.positions
    placed = np.isfinite(places[:, 0])
    mapped = len(np.unique(places[placed], axis=0)) >= FEWEST_MAPPED
    figure = _figure(2.8)
    panels = figure.subplots(1, 2 + 2 * mapped, width_ratios=[3, 3, 2, 2][: 2 + 2 * mapped])
    during = (average.time >= mapped_seconds[0]) & (average.time <= mapped_seconds[1])
    limit = float(np.abs(average.raw[placed][:, during].mean(axis=1)).max(initial=1e-12))
    panels[1].sharey(panels[0])
    for n, (title, values, colour) in enumerate((("Raw", average.raw, BEFORE), ("Cleaned", average.cleaned, AFTER))):
        panels[n].plot(average.time, values.T, color=colour, linewidth=0.7)
        panels[n].set(title=f"{title}, each channel", xlabel="Time (s)", ylabel=comparison.unit * (not n), xmargin=0)
        if mapped:
            image = _scalp_map(panels[2 + n], places[placed], values[placed][:, during].mean(axis=1), limit)
            panels[2 + n].set_title(title)
    if mapped:
        figure.colorbar(image, ax=panels[3], label=comparison.unit, shrink=0.7)
    return figure


def spectra_figure(comparison: Comparison) -> Figure:
    figure, size = _figure(3), min(comparison.samples(2), int(comparison.usable.sum()))
    axes = figure.subplots()
    for x, colour, label in ((comparison.raw, BEFORE, "raw"), (comparison.cleaned, AFTER, "cleaned")):
        by_row = [signal.welch(row[comparison.usable], comparison.rate, nperseg=size, detrend="linear") for row in x]
        hz, decibels = by_row[0][0], 10 * np.log10([power + 1e-30 for _, power in by_row]).mean(axis=0)
        shown = (hz >= 1) & (hz <= 0.45 * comparison.rate)
        axes.plot(hz[shown], decibels[shown], color=colour, label=label)
    axes.set(xlabel="Frequency (Hz)", ylabel=f"dB over 1 {comparison.unit}²/Hz", xmargin=0)
    axes.legend(frameon=False)
    return figure


def time_line_figure(measures: Measures) -> Figure:
    comparison, figure = measures.comparison, _figure(6)
    assert comparison.found
    events, levels = figure.subplots(2, height_ratios=[2, 5])
    draw_events(events, comparison.found, {"blinks in the raw": [(at / comparison.rate, 0.0) for at in measures.blinks]})
    draw_levels(levels, comparison.found)
    return figure


def planted_figure(measures: Measures) -> Figure:
    figure = _figure(2.3)
    axes = figure.subplots()
    axes.bar_label(
        axes.barh(list(measures.planted), [100 * share for share in measures.planted.values()], color=AFTER), fmt=" %.0f%%"
    )
    axes.set(xlim=(0, 115), xticks=range(0, 101, 20), xlabel="Share kept (%)")
    axes.invert_yaxis()
    return figure


def classes_figure(measures: Measures) -> Figure:
    """At the electrode nearest Cz, and where the raw classes differ most."""
    comparison, averages = measures.comparison, measures.averages
    raw = np.array([average.raw for average in averages])
    differing = int((raw.var(axis=0) if len(raw) > 1 else raw[0] ** 2).mean(axis=1).argmax())
    heights = np.nan_to_num(comparison.positions[:, 2], nan=-2)
    rows = list(dict.fromkeys([int(heights.argmax())] * bool(heights.max() > -2) + [differing]))
    figure = _figure(0.6 + 2.3 * len(rows))
    for row, panels in zip(rows, figure.subplots(len(rows), 2, sharey="row", squeeze=False), strict=True):
        for axes, title in zip(panels, ("raw", "cleaned"), strict=True):
            lines = [axes.plot(average.time, getattr(average, title)[row], linewidth=1)[0] for average in averages]
            axes.axvline(0, color="grey", linewidth=0.6)
            axes.set(title=f"{comparison.labels[row][:30]}, {title}", xlabel="Time (s)", ylabel=comparison.unit, xmargin=0)
    names = [f"{' '.join(average.name.split())[:40]} ({average.count})" for average in averages]
    figure.legend(lines, [" " + name for name in names], loc="outside upper center", ncols=3, frameon=False)
    return figure


def band_power_figure(measures: Measures) -> Figure:
    """Each class's median spectrum, at the electrode where their raw rhythms differ most."""
    comparison, trials, figure = measures.comparison, measures.trials, _figure(2.9)
    assert trials and measures.classes
    classes = ~trials.is_second, trials.is_second
    power = comparison.means(comparison.band(comparison.raw, *RHYTHM_HZ) ** 2, trials.onsets, [(0, trials.seconds)])[..., 0]
    row = int(np.abs(stats.ranksums(power[classes[0]], power[classes[1]]).statistic).argmax())
    for axes, title in zip(figure.subplots(1, 2, sharey=True), ("raw", "cleaned"), strict=True):
        epochs = comparison.epochs(getattr(comparison, title)[[row]], trials.onsets, 0, trials.seconds)[:, 0]
        hz, density = signal.welch(epochs, comparison.rate, nperseg=comparison.samples(1))
        shown = (hz >= 4) & (hz <= 45)
        lines = [axes.plot(hz[shown], 10 * np.log10(np.median(density[own], axis=0)[shown] + 1e-30))[0] for own in classes]
        axes.set(
            title=f"{comparison.labels[row][:30]}, {title}", xlabel="Frequency (Hz)", ylabel=f"dB over 1 {comparison.unit}²/Hz"
        )
    names = [" " + " ".join(name.split())[:40] for name in measures.classes]
    figure.legend(lines, names, loc="outside upper center", ncols=2, frameon=False)
    return figure
