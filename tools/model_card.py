"""The model card's figures and the manual's pictures. It needs the outside scorers and their recordings. Run it again to carry on."""

import argparse
import hashlib
import importlib
import json
import sys
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path

import numpy as np
from asr import asr_denoise
from pictures import draw_budgets, draw_head, load

from rtdenoise import denoise
from rtdenoise.arrays import Array
from rtdenoise.simulation.generators import add_at

Method = Callable[..., Array]
CAPS = ("score_caps", ("heads", "sparse", "brain", "faults", "decoding"))
OTHERS = ("score", ("lookahead", "mixtures", "devices", "harm", "real", "decoding"))
HEADS, EVENTS = ("score_caps", ("heads",)), ("events", ())
COLUMNS: dict[str, tuple[Method, list[tuple[str, tuple[str, ...]]]]] = {
    "150": (denoise, [CAPS, OTHERS, EVENTS]),
    "60": (partial(denoise, latency_ms=60), [HEADS]),
    "10": (partial(denoise, latency_ms=10), [("score_caps", ("heads", "brain")), ("score", ("lookahead", "harm")), EVENTS]),
    "repair": (partial(denoise, repair=True), [("score_caps", ("heads", "faults"))]),
    "ASR": (asr_denoise, [CAPS, ("score", OTHERS[1][1:]), EVENTS]),
    "alone": (partial(denoise, across_channels=False), [("score_caps", CAPS[1][:4]), OTHERS, EVENTS]),
    "500": (partial(denoise, latency_ms=500), [HEADS]),
}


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
    eeg, rate, _ = load(data / "recordings" / "test" / "lab_22.npz")
    plain, kept = method(eeg, rate), {}
    for name, shape in brain_events(rate).items():
        track = np.zeros(eeg.shape[1])
        for at in range(int(5 * rate), len(track), int(10 * rate)):
            add_at(track, at, shape)
        kept[name] = float(np.mean((method(eeg + track, rate) - plain) @ track) / (track @ track))
    return kept


def remembering(method: Method) -> Method:
    """Several of a scorer's tests clean the same recording."""
    results: dict[bytes, Array] = {}

    def cleaned(data: Array, rate: float) -> Array:
        key = hashlib.sha256(data.tobytes()).digest()
        if key not in results:
            results[key] = method(data, rate)
        return results[key]

    return cleaned


def score(column: str, scorer: str, groups: tuple[str, ...], scorers: Path, data: Path, folder: Path) -> dict[str, float]:
    stored, method = folder / f"{column}-{scorer}.json", COLUMNS[column][0]
    if not stored.exists():
        if scorer == EVENTS[0]:
            figures = events_kept(method, data)
        else:
            sys.path.insert(0, str(scorers))
            referee = importlib.import_module(scorer).Referee(remembering(method), data)
            figures = {name: float(value) for group in groups for name, value in getattr(referee, group)().items()}
        stored.write_text(json.dumps(figures))
    return json.loads(stored.read_text())


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--data", type=Path, required=True, help="the folder of test recordings")
    parser.add_argument("--scorers", type=Path, required=True, help="the folder of score.py and score_caps.py")
    parser.add_argument("--folder", type=Path, required=True, help="for results")
    parser.add_argument("--pictures", type=Path, help="a folder to draw in")
    parser.add_argument("--only", nargs="+", choices=COLUMNS, default=list(COLUMNS), help="these columns")
    arguments = parser.parse_args()
    arguments.folder.mkdir(parents=True, exist_ok=True)
    places = arguments.scorers, arguments.data, arguments.folder
    with ProcessPoolExecutor() as pool:
        jobs = {name: [pool.submit(score, name, *part, *places) for part in COLUMNS[name][1]] for name in arguments.only}
        columns = {name: {key: value for job in parts for key, value in job.result().items()} for name, parts in jobs.items()}
    print("| Figure |", " | ".join(columns), "|\n|---|" + "---|" * len(columns))
    for name in dict.fromkeys(name for figures in columns.values() for name in figures):
        print(f"| {name} |", " | ".join(f"{figures[name]:.3f}" if name in figures else "" for figures in columns.values()), "|")
    if arguments.pictures:
        draw_head(arguments.data, arguments.pictures / "whole-head.png")
        budgets = sorted(int(name) for name in columns if name.isdigit())
        draw_budgets({budget: columns[str(budget)] for budget in budgets}, arguments.pictures / "budgets.png")


if __name__ == "__main__":
    main()
