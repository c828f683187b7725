"""The manual's pictures."""

from pathlib import Path

import numpy as np
from asr import asr_denoise
from matplotlib.figure import Figure
from scipy import signal

from rtdenoise import denoise
from rtdenoise.arrays import Array
from rtdenoise.files.plot import AFTER, BEFORE

SHOWN_SECONDS = 10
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


def draw_head(
    data: Path, path: Path, name: str = "motor", shown: tuple[str, ...] = ("Fpz", "Fz", "C3", "Cz", "Pz"), start: int = 62
) -> None:
    """The same seconds of a cap, cleaned in three ways."""
    raw, rate, labels = load(data / "recordings" / "test" / f"{name}.npz")
    raw, rows = raw[:, : int((start + 2 * SHOWN_SECONDS) * rate)], [labels.index(label) for label in shown]
    methods = {
        "rtdenoise": denoise(raw, rate),
        "Each channel alone": denoise(raw, rate, across_channels=False),
        "ASR": asr_denoise(raw, rate),
    }
    band, span = (
        signal.butter(4, [0.5, 30], "band", fs=rate, output="sos"),
        slice(int(start * rate), int((start + SHOWN_SECONDS) * rate)),
    )
    figure = Figure(figsize=(12, 5.5), layout="constrained")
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
    for axes, label in zip(grid[:, 0], shown, strict=True):
        axes.set_ylabel(f"{label}, µV")
    figure.legend(*grid[0, 0].get_legend_handles_labels(), loc="outside lower right", ncols=2, frameon=False)
    figure.savefig(path, dpi=90)


def draw_budgets(figures: dict[int, dict[str, float]], path: Path) -> None:
    figure = Figure(figsize=(8, 4), layout="constrained")
    axes = figure.subplots()
    for name, label in BY_BUDGET.items():
        axes.semilogx(list(figures), [column[name] for column in figures.values()], "o-", label=label)
    axes.axvspan(8, 40, color="0.93", zorder=0)
    axes.text(8.6, 0.97, "Instant mode", va="top", transform=axes.get_xaxis_transform())
    axes.set_xticks(list(figures), map(str, figures))
    axes.minorticks_off()
    axes.set(xlabel="Latency budget, ms", ylabel="Share left (lower is better)", xlim=(8, 600), ylim=(0, None))
    axes.spines[["top", "right"]].set_visible(False)
    figure.legend(loc="outside right upper", frameon=False)
    figure.savefig(path, dpi=90)
