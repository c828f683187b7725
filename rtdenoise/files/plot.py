"""Traces and spectra before and after cleaning."""

from pathlib import Path
from typing import Any

import numpy as np
from scipy import signal

from rtdenoise.arrays import rms
from rtdenoise.atomic import atomic_path
from rtdenoise.errors import InputError, require
from rtdenoise.files.findings import BLINK, MUSCLE, OTHER, Found, is_repair
from rtdenoise.files.recording import Recording
from rtdenoise.stream.channels import names_of

BEFORE, AFTER = "#d9822b", "#14508c"
BAD, REPAIRED = "#c22f2f", "#ffe14d"
MOST_TRACES, MOST_LABELS = 6, 24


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


def _draw_events(axes: Any, found: Found, shown: tuple[float, float]) -> None:
    kinds = (BLINK, MUSCLE, OTHER)
    for n, kind in enumerate(kinds):
        spans = [(event.onset, max(event.duration, found.seconds / 1000)) for event in found.events if event.text == kind]
        axes.broken_barh(spans, (n - 0.35, 0.7), color=AFTER)
    axes.axvspan(*shown, color=BEFORE, alpha=0.2, linewidth=0)
    axes.set_yticks(range(len(kinds)), [kind.split("/")[1] for kind in kinds])
    axes.set(xlim=(0, found.seconds), ylim=(len(kinds) - 0.5, -0.5), xticks=[])
    axes.set_title("Found in the whole recording; the traces above are the shaded part", loc="left")


def _draw_levels(axes: Any, found: Found) -> None:
    count = len(found.labels)
    extent = (0, found.seconds, count - 0.5, -0.5)
    image = axes.imshow(found.levels, cmap="Blues", vmin=0, vmax=6, aspect="auto", extent=extent, interpolation="nearest")
    axes.figure.colorbar(image, label="Artifact, in times the EEG", extend="max", pad=0.01)
    spells = [spell for spell in found.spells if spell.channels]
    for spell in spells:
        style = {"color": REPAIRED, "linewidth": 2, "zorder": 3} if is_repair(spell) else {"color": BAD, "linewidth": 5}
        axes.hlines(found.labels.index(spell.channels[0]), spell.onset, spell.onset + spell.duration, **style)
    bad = {found.labels.index(spell.channels[0]) for spell in spells}
    step = -(-count // MOST_LABELS)
    named = sorted(bad | {n for n in range(0, count, step) if all(abs(n - row) >= step for row in bad)})
    axes.set_yticks(named, [found.labels[n] for n in named], parse_math=False, fontsize=8)
    axes.set_title("Each channel: red while its contact is bad, with a yellow line while it is repaired", loc="left")
    axes.set(xlabel="Time (s)", xlim=(0, found.seconds))


def plot_comparison(before: Recording, after: Recording, found: Found, path: Path, title: str) -> None:
    rows, start, hz, spectra = _survey(before, after)
    stop = min(start + int(10 * before.rate), before.length)
    time, names = np.arange(start, stop) / before.rate, names_of(before.channels)
    old, new = (recording.read(start, stop)[rows] for recording in (before, after))
    centre = np.nanmedian(old, axis=1, keepdims=True)
    spacing = 1.1 * np.nanmedian(np.nanmax(old, axis=1) - np.nanmin(old, axis=1)) or 1.0
    offsets = -spacing * np.arange(len(rows))
    figure = require("matplotlib.figure", "files").Figure(figsize=(12, 9), layout="constrained")
    panels = figure.subplot_mosaic(
        [["traces", "power"], ["events", "events"], ["levels", "levels"]], width_ratios=[3, 1], height_ratios=[8, 1.3, 7]
    )
    traces, power = panels["traces"], panels["power"]
    _draw_events(panels["events"], found, (time[0], time[-1]))
    _draw_levels(panels["levels"], found)
    for data, spectrum, colour, label in ((old, spectra[0], BEFORE, "before"), (new, spectra[1], AFTER, "after")):
        traces.plot(time, (data - centre).T + offsets, color=colour, linewidth=0.7)
        power.semilogy(hz[1:], spectrum[1:] + 1e-30, color=colour, label=label)
    unit = after.channels[rows[0]].unit
    traces.set_yticks(offsets, [names[n] for n in rows], parse_math=False)
    traces.set_title(f"{title}: the most changed channels, {spacing:.0f} {unit} apart", loc="left", parse_math=False)
    traces.set(xlabel="Time (s)", xmargin=0)
    power.set(xlabel="Frequency (Hz)", ylabel="Power density", xlim=(0, min(hz[-1], 250)))
    power.set_title("Whole recording", loc="left")
    power.legend(frameon=False)
    with atomic_path(path) as scratch:
        figure.savefig(scratch, dpi=100)
