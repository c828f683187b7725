"""Traces and spectra before and after cleaning."""

from pathlib import Path
from typing import Any

import numpy as np
from scipy import signal

from rtdenoise.base.arrays import rms
from rtdenoise.base.errors import InputError, printable, require
from rtdenoise.files.display import BAND_HZ, SETTLING_SECONDS, STATE_COLOURS, for_display, rows_to_label
from rtdenoise.files.findings import BLINK, MUSCLE, OTHER, Found
from rtdenoise.files.recording import Marker, Recording
from rtdenoise.storage.atomic import atomic_path
from rtdenoise.stream.channels import names_of

BEFORE, AFTER = "#d9822b", "#14508c"
BAD, REPAIRED, MARKER = "#c22f2f", "#ffe14d", "#2e7d32"
MOST_TRACES, MOST_LABELS, MOST_MARKER_NAMES = 6, 22, 30


def check_picture(path: Path) -> None:
    require("matplotlib.figure", "files")
    if path.suffix.lower() not in (".png", ".pdf", ".svg"):
        raise InputError(f"Can't draw {path.name}. End its name with .png, .pdf or .svg.")


def _survey(before: Recording, after: Recording) -> tuple[np.ndarray, int, np.ndarray, np.ndarray]:
    """The most changed channels, a piece where much changed, and mean spectra."""
    size = min(int(before.rate), before.length)
    hz = np.fft.rfftfreq(size, 1 / before.rate)
    spectra, changes, starts = np.zeros((2, len(before.channels), len(hz))), [], []
    for (start, old), (_, new) in zip(before.pieces(), after.pieces(), strict=True):
        if old.shape[1] >= size:
            pair = np.nan_to_num([old, new], posinf=0, neginf=0)
            spectra += signal.welch(pair, before.rate, nperseg=size, detrend="linear")[1] * old.shape[1] / before.length
            changes.append(rms(pair[0] - pair[1]))
            starts.append(start)
    total = np.sum(changes, axis=0)
    changed = np.flatnonzero(total) if total.any() else np.arange(len(total))
    rows = np.sort(changed[np.argsort(-total[changed])[:MOST_TRACES]])
    # Not the very worst piece, which is often just an electrode coming loose.
    piece = np.argsort(np.array(changes)[:, rows].sum(axis=1))[len(starts) * 3 // 4]
    return rows, starts[piece], hz, spectra[:, changed].mean(axis=1)


def draw_events(axes: Any, found: Found, first_rows: dict[str, list[tuple[float, float]]]) -> None:
    """A row for each kind of event, and for each state but "cleaning". Spans are onsets and durations."""
    rows = dict(first_rows)
    for kind in (BLINK, MUSCLE, OTHER, *sorted({state.kind for state in found.states})):
        rows[kind] = [(finding.onset, finding.duration) for finding in found.events + found.states if finding.kind == kind]
    for n, (name, spans) in enumerate(rows.items()):
        colour = BEFORE if name in first_rows else STATE_COLOURS.get(name, AFTER)
        axes.broken_barh(
            [(onset, max(seconds, found.seconds / 800)) for onset, seconds in spans], (n - 0.35, 0.7), color=colour, linewidth=0
        )
    axes.set_yticks(range(len(rows)), list(rows))
    axes.set(xlim=(0, found.seconds), ylim=(len(rows) - 0.5, -0.5), xticks=[])


def _draw_markers(axes: Any, markers: list[Marker], start: float, stop: float) -> None:
    shown = [marker for marker in markers if start <= marker.onset <= stop]
    for marker in shown:
        axes.axvline(marker.onset, color=MARKER, linewidth=0.7)
    for marker in shown[:: -(-len(shown) // MOST_MARKER_NAMES) or 1]:
        place = {"transform": axes.get_xaxis_transform(), "va": "top", "rotation": 90, "fontsize": 8}
        axes.text(marker.onset, 0.99, printable(marker.text)[:20], color=MARKER, parse_math=False, ha="right", **place)


def draw_levels(axes: Any, found: Found) -> None:
    count = len(found.labels)
    extent = (0, found.seconds, count - 0.5, -0.5)
    image = axes.imshow(found.levels, cmap="Blues", vmin=0, vmax=6, aspect="auto", extent=extent, interpolation="nearest")
    axes.figure.colorbar(image, label="Artifact, in times the EEG", extend="max", pad=0.01)
    spells = [spell for spell in found.spells if spell.channels]
    for spell in spells:
        style = {"color": REPAIRED, "linewidth": 2, "zorder": 3} if spell.is_repair else {"color": BAD, "linewidth": 5}
        axes.hlines(found.labels.index(spell.channels[0]), spell.onset, spell.onset + spell.duration, **style)
    longest_first = sorted(spells, key=lambda spell: -spell.duration)
    named = rows_to_label(count, MOST_LABELS, [found.labels.index(spell.channels[0]) for spell in longest_first])
    axes.set_yticks(named, [found.labels[n] for n in named], parse_math=False, fontsize=8)
    axes.set_title("Each channel: red while its contact is bad, with a yellow line while it is repaired", loc="left")
    axes.set(xlabel="Time (s)", xlim=(0, found.seconds))


def plot_comparison(before: Recording, after: Recording, found: Found, path: Path, title: str, filtered: bool) -> None:
    rows, start, hz, spectra = _survey(before, after)
    stop = min(start + int(10 * before.rate), before.length)
    time, names = np.arange(start, stop) / before.rate, names_of(before.channels)
    margin = int(SETTLING_SECONDS * before.rate)
    first, last = max(start - margin, 0), min(stop + margin, before.length)
    scales = np.array([[after.channels[n].microvolts or 1] for n in rows])
    old, new = (
        for_display(recording.read(first, last)[rows] * scales, before.rate, filtered)[:, start - first : stop - first]
        for recording in (before, after)
    )
    centre = np.median(old, axis=1, keepdims=True)
    spacing = 1.1 * np.median(np.ptp(old, axis=1)) or 1.0
    offsets = -spacing * np.arange(len(rows))
    figure = require("matplotlib.figure", "files").Figure(figsize=(12, 9), layout="constrained")
    panels = figure.subplot_mosaic(
        [["traces", "power"], ["events", "events"], ["levels", "levels"]], width_ratios=[3, 1], height_ratios=[8, 1.8, 7]
    )
    traces, power = panels["traces"], panels["power"]
    draw_events(panels["events"], found, {})
    panels["events"].axvspan(time[0], time[-1], color=BEFORE, alpha=0.2, linewidth=0)
    panels["events"].set_title("Found in the whole recording; the traces above are the shaded part", loc="left")
    _draw_markers(traces, before.markers, time[0], time[-1])
    draw_levels(panels["levels"], found)
    for data, spectrum, colour, label in ((old, spectra[0], BEFORE, "before"), (new, spectra[1], AFTER, "after")):
        traces.plot(time, (data - centre).T + offsets, color=colour, linewidth=0.7)
        power.semilogy(hz[1:], spectrum[1:] + 1e-30, color=colour, label=label)
    unit = "µV" if after.channels[rows[0]].microvolts else after.channels[rows[0]].unit
    band = f", at {BAND_HZ[0]} to {BAND_HZ[1]} Hz" * filtered
    traces.set_yticks(offsets, [names[n] for n in rows], parse_math=False)
    traces.set_title(f"{title}: the most changed channels, {spacing:.3g} {unit} apart{band}", loc="left", parse_math=False)
    traces.set(xlabel="Time (s)", xmargin=0)
    power.set(xlabel="Frequency (Hz)", ylabel="Power density", xlim=(0, min(hz[-1], 250)))
    power.set_title("Whole recording", loc="left")
    power.legend(frameon=False)
    with atomic_path(path) as scratch:
        figure.savefig(scratch, dpi=100)
