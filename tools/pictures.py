"""The manual's pictures."""

from pathlib import Path

import numpy as np
from asr import asr_denoise
from matplotlib.figure import Figure
from scipy import signal

from rtdenoise import denoise
from rtdenoise.arrays import Array
from rtdenoise.files.plot import AFTER, BEFORE

RECORDING, SHOWN_CHANNELS = "usbamp_01_02", ("Fz", "C3", "Cz", "Pz")
START, SHOWN_SECONDS = 60, 10  # The seconds that follow ASR's calibration.
INSTANT_BELOW_MS = 48  # On most amplifiers.
BY_BUDGET = {
    "blink_head": "Blinks, whole head",
    "blink_far": "Blinks, far from the eyes",
    "graft_blink": "Grafted blinks",
    "graft_muscle": "Grafted muscle",
    "graft_other": "Grafted movement and pops",
    "cap_harm": "Change to quiet EEG",
}


def load(path: Path) -> tuple[Array, float, list[str]]:
    file = np.load(path)
    return file["counts"] * file["step"], float(file["sfreq"]), file["labels"].tolist()


def draw_head(data: Path, path: Path) -> None:
    """The same seconds of a cap, cleaned in three ways."""
    raw, rate, labels = load(data / "caps" / "test" / f"{RECORDING}.npz")
    raw, rows = raw[:, : int((START + 2 * SHOWN_SECONDS) * rate)], [labels.index(label) for label in SHOWN_CHANNELS]
    methods = {
        "rtdenoise": denoise(raw, rate),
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


def draw_budgets(figures: dict[int, dict[str, float]], path: Path) -> None:
    figure = Figure(figsize=(8, 4), layout="constrained")
    axes = figure.subplots()
    instant, *delayed = figures
    for name, label in BY_BUDGET.items():
        (line,) = axes.semilogx(delayed, [figures[budget][name] for budget in delayed], "o-", label=label)
        # Every budget in instant mode gives the same samples.
        axes.plot([instant, INSTANT_BELOW_MS], 2 * [figures[instant][name]], "o-", markevery=[0], color=line.get_color())
    axes.axvspan(8, INSTANT_BELOW_MS, color="0.93", zorder=0)
    axes.text(8.6, 0.015, "Instant mode", transform=axes.get_xaxis_transform())
    axes.set_xticks(list(figures), map(str, figures))
    axes.minorticks_off()
    axes.set(xlabel="Latency budget, ms", ylabel="Share left (lower is better)", xlim=(8, 600), ylim=(0, None))
    axes.spines[["top", "right"]].set_visible(False)
    figure.legend(loc="outside right upper", frameon=False)
    figure.savefig(path, dpi=90)
