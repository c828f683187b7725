"""The model card's table. Results are kept in the folder, so run it again to carry on, and give another model another folder."""

import argparse
import json
import logging
from collections import defaultdict
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path

import numpy as np
from asr import asr_denoise
from card import brain, grafts, lasting, mishaps, natural
from card.cleaned import Figures, Method, Trial, trial
from ica import ica_denoise
from pictures import draw_head

from rtdenoise import denoise
from rtdenoise.backends.model import load_model
from trainer.data.manifest import Manifest, person_of

Measure = Callable[[Trial], Figures]
COLUMNS = ("default", "instant", "alone", "ASR", "ICA")
PATIENTS, RESAMPLINGS = "icu", 2000
# A pattern under the data folder, the measure, and the columns that have it.
MEASURES: tuple[tuple[str, Measure, tuple[str, ...]], ...] = (
    ("caps/*/*", natural.checked, COLUMNS),
    ("caps/*/*", grafts.grafted, COLUMNS),
    ("caps/*/*", brain.jolts_left, COLUMNS),
    ("lasting/*/everyday_*_jaw", lasting.clenches, ("default",)),
    ("caps/*/*", mishaps.recovery, COLUMNS[:2]),
    ("caps/*/*", lasting.steady_muscle, ("default",)),
    ("caps/*/*", lasting.gait, ("default",)),
    ("lasting/*/arith_*", lasting.heartbeat, ("default",)),
    ("lasting/*/everyday_*_jaw", lasting.hum, ("default",)),
    (f"caps/*/{PATIENTS}_*_[gls]*", brain.discharges_kept, COLUMNS),
    ("recordings/*/lab_2[02]", brain.events_kept, COLUMNS),
)


def methods(model: str) -> dict[str, Method]:
    default = partial(denoise, model=load_model(model))
    others = partial(default, latency_ms=10), partial(default, across_channels=False)
    return dict(
        zip(COLUMNS, (default, *others, lambda signal, rate, labels: asr_denoise(signal, rate), ica_denoise), strict=True)
    )


def first_runs(data: Path, pattern: str, validation: bool) -> Iterator[Path]:
    """Of the people in `test`, or of those that training sets aside. Patients come only where they are asked for."""
    set_aside, seen = {entry.person for entry in Manifest.load("default").entries.values() if entry.part == "val"}, set()
    for path in sorted(data.glob(f"{pattern}.npz")):
        person = person_of(path)
        wanted = person in set_aside if validation else path.parent.name == "test"
        if wanted and person not in seen and (PATIENTS in pattern or not person.startswith(PATIENTS)):
            seen.add(person)
            yield path


def column(name: str, method: Method, arguments: argparse.Namespace) -> dict[str, list[tuple[str, float]]]:
    """By figure, each person's source and value."""
    values = defaultdict(list)
    for pattern, measure, columns in MEASURES:
        for path in first_runs(arguments.data, pattern, arguments.validation) if name in columns else ():
            if not (stored := arguments.folder / f"{name}-{measure.__name__}-{path.stem}.json").exists():
                stored.write_text(json.dumps(measure(trial(method, path))))
            for figure, value in json.loads(stored.read_text()).items():
                values[figure].append((path.stem.split("_")[0], value))
    return values


def cell(people: list[tuple[str, float]]) -> str:
    """The mean, in which every source weighs the same, and its 95% bootstrap interval over people."""
    if len(people) < 2:
        return f"{people[0][1]:.2f}" if people else ""
    sources, values = map(np.array, zip(*people, strict=True))

    def mean(drawn: np.ndarray) -> float:
        return float(np.mean([values[drawn][sources[drawn] == source].mean() for source in set(sources[drawn])]))

    resampled = np.random.default_rng(0).integers(len(values), size=(RESAMPLINGS, len(values)))
    centre, (low, high) = mean(np.arange(len(values))), np.quantile([mean(drawn) for drawn in resampled], [0.025, 0.975])
    digits = 3 if high < 0.1 else 2 if low < 3 else 0
    return f"{centre:.{digits}f} ({low:.{digits}f}–{high:.{digits}f})"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--data", type=Path, required=True, help="the folder with caps, recordings and lasting")
    parser.add_argument("--folder", type=Path, required=True, help="for results")
    parser.add_argument("--model", default="default")
    parser.add_argument("--validation", action="store_true", help="score the validation people, to choose between models")
    parser.add_argument("--pictures", type=Path, help="a folder to draw in")
    parser.add_argument("--only", nargs="+", choices=COLUMNS, default=COLUMNS, help="these columns")
    arguments = parser.parse_args()
    logging.getLogger("rtdenoise").setLevel(logging.ERROR)
    arguments.folder.mkdir(parents=True, exist_ok=True)
    columns = {
        name: column(name, method, arguments) for name, method in methods(arguments.model).items() if name in arguments.only
    }
    if "default" in columns:
        trained_on = {entry.source for entry in Manifest.load("default").entries.values() if entry.part == "train"}
        unseen = {figure: [one for one in people if one[0] not in trained_on] for figure, people in columns["default"].items()}
        columns = {"default": columns["default"], "other amplifiers": unseen} | columns
    print("| Share | People |", " | ".join(columns), "|\n|---|---|" + "---|" * len(columns))
    for figure, people in next(iter(columns.values())).items():
        print(f"| {figure} | {len(people)} |", " | ".join(cell(values[figure]) for values in columns.values()), "|")
    if arguments.pictures:
        draw_head(arguments.data, arguments.pictures / "whole-head.png")


if __name__ == "__main__":
    main()
