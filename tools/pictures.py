"""The manual's pictures."""

from pathlib import Path

import numpy as np
from asr import asr_denoise
from matplotlib.figure import Figure
from recordings import load
from scipy import signal

from rtdenoise import denoise
from rtdenoise.files.plot import AFTER, BEFORE

RECORDING, SHOWN_CHANNELS = "usbamp_01_02", ("Fz", "C3", "Cz", "Pz")
START, SHOWN_SECONDS = 60, 10  # The seconds that follow ASR's calibration.


def draw_head(data: Path, path: Path) -> None:
    """The same seconds of a cap, cleaned in three ways."""
    recording = load(data / "caps" / "test" / f"{RECORDING}.npz", START + 2 * SHOWN_SECONDS)
    rate, labels = recording.rate, [channel.label for channel in recording.channels]
    raw, rows = recording.read(0, recording.length), [labels.index(label) for label in SHOWN_CHANNELS]
    methods = {
        "rtdenoise": denoise(raw, rate, labels=labels),
        "Each channel alone": denoise(raw, rate, across_channels=False),
        "ASR": asr_denoise(raw, rate),
    }
    band = signal.butter(4, [0.5, 30], "band", fs=rate, output="sos")
    span = slice(int(START * rate), int((START + SHOWN_SECONDS) * rate))
    figure = Figure(figsize=(12, 5), layout="constrained")
    grid = figure.subplots(len(rows), len(methods), sharex=True, sharey="row")
    for column, (title, cleaned) in zip(grid.T, methods.items(), strict=True):
        column[0].set_title(title, loc="left")
        column[-1].set_xlabel("Seconds")
        for axes, row in zip(column, rows, strict=True):
            for values, colour, label in ((raw, BEFORE, "raw"), (cleaned, AFTER, "cleaned")):
                part = signal.sosfiltfilt(band, values[row])[span]
                axes.plot(np.arange(len(part)) / rate, part, color=colour, linewidth=0.7, label=label)
            axes.set_xmargin(0)
            axes.spines[["top", "right"]].set_visible(False)
    for axes, label in zip(grid[:, 0], SHOWN_CHANNELS, strict=True):
        axes.set_ylabel(f"{label}, µV")
    figure.legend(*grid[0, 0].get_legend_handles_labels(), loc="outside lower right", ncols=2, frameon=False)
    figure.savefig(path, dpi=90)
