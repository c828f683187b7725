"""Traces and spectra before and after cleaning."""

from pathlib import Path

import numpy as np
from scipy import signal

from rtdenoise.arrays import rms
from rtdenoise.atomic import atomic_path
from rtdenoise.errors import InputError, require
from rtdenoise.files.recording import Recording
from rtdenoise.stream.channels import names_of

BEFORE, AFTER = "#d9822b", "#14508c"
MOST_TRACES = 6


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


def plot_comparison(before: Recording, after: Recording, path: Path, title: str) -> None:
    rows, start, hz, spectra = _survey(before, after)
    stop = min(start + int(10 * before.rate), before.length)
    time, names = np.arange(start, stop) / before.rate, names_of(before.channels)
    old, new = (recording.read(start, stop)[rows] for recording in (before, after))
    centre = np.nanmedian(old, axis=1, keepdims=True)
    spacing = 1.1 * np.nanmedian(np.nanmax(old, axis=1) - np.nanmin(old, axis=1)) or 1.0
    offsets = -spacing * np.arange(len(rows))
    figure = require("matplotlib.figure", "files").Figure(figsize=(12, 4.5), layout="constrained")
    traces, power = figure.subplots(1, 2, width_ratios=[3, 1])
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
