"""The model card's figures and pictures: the scorer's tests for the untouched signal, ASR and each model, in one run."""

import argparse
import runpy
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from asr import asr_denoise
from matplotlib.figure import Figure
from scipy import ndimage, signal

from rtdenoise import denoise
from rtdenoise.arrays import Array
from rtdenoise.files.plot import AFTER, BEFORE
from rtdenoise.simulation.generators import add_at

Method = Callable[[Array, float], Array]
METHODS: dict[str, Method] = {
    "Untouched": lambda data, rate: data,
    "ASR": asr_denoise,
    "default 60": partial(denoise, latency_ms=60),
    "default 150": denoise,
    "default 500": partial(denoise, latency_ms=500),
    "dtpnet 500": partial(denoise, model="dtpnet", latency_ms=500),
}
EXAMPLES = (
    ("muse_14", 0, 40, "Muse headband, TP9"),
    ("motor", 22, 18, "64-channel cap, Fpz"),
    ("openbci", 0, 13, "OpenBCI: blinks"),
    ("openbci", 6, 58, "OpenBCI, channel EXG6"),
    ("eeglab", 0, 20, "EEGLAB sample, FPz"),
    ("eeglab", 20, 22, "EEGLAB sample, parietal alpha"),
)


def load(data: Path, name: str) -> tuple[Array, float]:
    file = np.load(data / "recordings" / "test" / f"{name}.npz")
    return file["counts"] * file["step"], float(file["sfreq"])


def brain_events(rate: float) -> dict[str, Array]:
    """Generated shapes in microvolts, of the sizes that textbooks give."""

    def bump(seconds: float) -> Array:
        return np.hanning(int(seconds * rate))

    time = np.arange(int(rate)) / rate
    spike = np.concatenate([-100 * np.bartlett(int(0.06 * rate)), 50 * bump(0.27)])
    return {
        "Spike and wave, 100 µV": spike,
        "3 Hz spike-wave run, 100 µV": np.tile(spike, 9),
        "Polyspike, 100 µV": np.tile(-100 * np.bartlett(int(0.05 * rate)), 4),
        "Sharp wave of 150 ms, 100 µV": -100 * np.bartlett(int(0.15 * rate)),
        "K-complex, 100 µV": np.concatenate([-100 * bump(0.4), 60 * bump(0.6)]),
        "Slow wave, 1 Hz, 75 µV peak to peak": np.tile(37.5 * np.sin(2 * np.pi * time), 3),
        "Spindle, 13 Hz, 30 µV": 30 * bump(1) * np.sin(2 * np.pi * 13 * time),
        "Evoked response, 20 µV": 20 * bump(0.4),
    }


def events_kept(method: Method, data: Path) -> dict[str, float]:
    eeg, rate = load(data, "lab_22")
    plain, kept = method(eeg, rate), {}
    for name, shape in brain_events(rate).items():
        track = np.zeros(eeg.shape[1])
        for at in range(int(5 * rate), len(track), int(10 * rate)):
            add_at(track, at, shape)
        kept[name] = float(np.mean((method(eeg + track, rate) - plain) @ track) / (track @ track))
    return kept


def headband_by_blinks(scorer: dict[str, Any], referee: Any) -> dict[str, float]:
    """Splits harm_headband by where a window lies from what the scorer's own blink test calls a blink.

    The scorer's zero-phase 1 Hz filter spreads a removed blink over about a second each side.
    """
    rows = []
    for x, rate, *_ in referee.recordings("muse_*"):
        change, level = referee.change(x, rate)
        quiet = level < np.quantile(level, 0.3, axis=1, keepdims=True)
        blinks = scorer["band"](x[0], rate, 1, 10) < -60
        within, near = (
            scorer["windows"](ndimage.maximum_filter1d(blinks, 2 * reach + 1), int(2 * rate)).any(axis=-1)
            for reach in (0, int(rate))
        )
        places = (within, near & ~within, ~near)
        rows.append([[(value * place)[quiet].mean() for place in places] for value in (np.ones_like(change), change)])
    shares, parts = np.mean(rows, axis=0)
    figures: dict[str, float] = {}
    for name, share, part in zip(("with a blink", "within 1 s of one", "further off"), shares, parts, strict=True):
        figures |= {f"Quiet headband windows {name}": share, f"harm_headband from those {name}": part}
    return figures | {"Change to those further off": parts[-1] / shares[-1]}


def column(name: str, scorer_path: str, data: Path) -> dict[str, float]:
    scorer = runpy.run_path(scorer_path)
    referee = scorer["Referee"](METHODS[name], data)
    scores = {figure: value for group in scorer["GROUPS"] for figure, value in getattr(referee, group)().items()}
    return scores | headband_by_blinks(scorer, referee) | events_kept(METHODS[name], data)


def draw(data: Path, path: Path, examples: tuple[tuple[str, int, int, str], ...]) -> None:
    figure = Figure(figsize=(11, 1.5 * len(examples) + 0.5), layout="constrained")
    for axes, (name, row, start, title) in zip(figure.subplots(len(examples), sharex=True), examples, strict=True):
        channels, rate = load(data, name)
        shown = signal.butter(4, [0.3, 45], "band", fs=rate, output="sos")
        for values, colour, label in ((channels[row], BEFORE, "raw"), (denoise(channels[row], rate), AFTER, "cleaned")):
            part = signal.sosfiltfilt(shown, values)[int(start * rate) : int((start + 12) * rate)]
            axes.plot(np.arange(len(part)) / rate, part, color=colour, linewidth=0.8, label=label)
        axes.set_title(title, loc="left", fontsize=10)
        axes.set(ylabel="µV", xmargin=0)
        axes.spines[["top", "right"]].set_visible(False)
    axes.set_xlabel("Seconds (both traces shown from 0.3 to 45 Hz)")
    figure.axes[0].legend(loc="upper right", ncols=2, frameon=False)
    figure.savefig(path, dpi=90)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--data", type=Path, required=True, help="the folder of test recordings")
    parser.add_argument("--scorer", help="score.py, which comes with that data")
    parser.add_argument("--pictures", type=Path, help="a folder to draw in")
    parser.add_argument("--only", nargs="+", choices=METHODS, default=list(METHODS), help="these columns")
    arguments = parser.parse_args()
    if arguments.pictures:
        draw(arguments.data, arguments.pictures / "before-after.png", EXAMPLES[:2])
        draw(arguments.data, arguments.pictures / "recordings.png", EXAMPLES[2:])
    if not arguments.scorer:
        return
    with ProcessPoolExecutor() as pool:
        columns = list(pool.map(partial(column, scorer_path=arguments.scorer, data=arguments.data), arguments.only))
    print("| Figure |", " | ".join(arguments.only), "|\n|---|" + "---|" * len(columns))
    for name in columns[0]:
        print(f"| {name} |", " | ".join(f"{figures[name]:.3f}" for figures in columns), "|")


if __name__ == "__main__":
    main()
