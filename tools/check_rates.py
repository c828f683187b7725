"""How often `check`'s verdicts are wrong, on made-up tasks in real recordings."""

import argparse
from collections import defaultdict
from dataclasses import replace
from pathlib import Path

import numpy as np
from joblib import Parallel, delayed
from numpy.random import Generator
from recordings import load
from scipy import stats

from rtdenoise.base.arrays import Array
from rtdenoise.base.messages import diverted
from rtdenoise.check.comparison import Comparison, compare
from rtdenoise.check.confounds import eye_signals, eyes_against_class, muscle_against_class
from rtdenoise.check.decoding import auc_of, decode
from rtdenoise.check.runs import join_runs
from rtdenoise.check.trials import Trials
from rtdenoise.files.recording import Marker
from rtdenoise.settings import CleanSettings
from rtdenoise.simulation import generators as gen
from rtdenoise.simulation import head

ELECTRODES = ("FP1", "FP2", "F7", "F8", "FZ", "T7", "T8", "C3", "CZ", "C4", "PZ", "O1", "O2", "T3", "T4")
TRIALS, SHORTEST_SECONDS, MOST_RUNS = (30, 1000), 110, 3
LIFTED_AUC, GROWTH, MOST_SIZES = 0.85, 1.6, 9
Outcomes = list[tuple[str, bool]]


def task(comparison: Comparison, rng: Generator) -> Trials:
    """Trials overlap where there are more of them than seconds."""
    count, seconds = round(gen.log_uniform(rng, *TRIALS)), comparison.length / comparison.rate - 6
    onsets = 1 + (np.arange(count) + rng.uniform(0, 0.3, count)) * seconds / count
    markers = [Marker(at, "AB"[kind]) for at, kind in zip(onsets, rng.permutation(count) % 2, strict=True)]
    return Trials.of(comparison, markers, ("A", "B"))


def confound(kind: str, comparison: Comparison, trials: Trials, rng: Generator) -> Array:
    """Channels x samples, with peaks near 1. It comes at some time in each trial of the second class."""
    length = min({"glance": rng.uniform(0.3, 1), "blink": 0.3, "muscle": rng.uniform(0.3, 1.5)}[kind], 0.9 * trials.seconds)
    start, track = rng.uniform(0, trials.seconds - length), np.zeros(comparison.length)
    shape = np.hanning(comparison.samples(length)) ** (1 if kind == "blink" else 0.25)
    for onset in trials.onsets[trials.is_second]:
        gen.add_at(track, onset + comparison.samples(start + rng.uniform(0, 0.08)), rng.uniform(0.7, 1.3) * shape)
    if kind == "muscle":
        pattern = head.muscle_patterns(comparison.positions, rng, rng.choice(list(head.MUSCLES)), 1)[:, 0]
        track *= gen.firing(rng, len(track), comparison.rate)
    else:
        pattern = head.eye_patterns(comparison.positions, rng)[:, 0 if kind == "blink" else 2]
    return np.outer(pattern / np.abs(pattern).max(), track)


def found_once_lifted(kind: str, comparison: Comparison, trials: Trials, rng: Generator) -> Outcomes:
    """The confound grows until the decoder reaches LIFTED_AUC. Nothing, if it never does."""
    planted = confound(kind, comparison, trials, rng) * np.median(comparison.band(comparison.raw, 1, 40).std(axis=1))
    for size in 0.3 * GROWTH ** np.arange(MOST_SIZES):
        raw = comparison.raw + size * planted
        if auc_of(comparison, raw, trials) >= LIFTED_AUC:
            if kind == "muscle":
                return [("Muscle confounds found", muscle_against_class(comparison, raw, trials).predicts)]
            return [("Eye confounds found", eyes_against_class(comparison, eye_signals(comparison, raw), trials).predicts)]
    return []


def outcomes_of(paths: list[Path], tasks: int, seed: int) -> Outcomes:
    rng, recording = np.random.default_rng(seed), join_runs([load(path) for path in paths], [path.name for path in paths])
    chosen = [channel.label for channel in recording.channels if channel.label.upper() in ELECTRODES]
    with diverted():
        comparison = replace(compare(recording, CleanSettings(channels=chosen, references=[]), int), found=None)
    outcomes, eyes = Outcomes(), eye_signals(comparison, comparison.raw)
    for n in range(tasks):
        trials = task(comparison, rng)
        outcomes += [
            ("False verdicts on cleaning", decode(comparison, trials, int).clear),
            ("False verdicts on the eyes", eyes_against_class(comparison, eyes, trials).predicts),
            ("False verdicts on muscle", muscle_against_class(comparison, comparison.raw, trials).predicts),
            *found_once_lifted(("glance", "muscle", "blink", "muscle")[n % 4], comparison, trials, rng),
        ]
    return outcomes


def people(folder: Path) -> list[list[Path]]:
    """The runs of each who has enough signal, and the electrodes that the eye test needs."""
    runs = defaultdict(list)
    for path in sorted(folder.glob("*.npz")):
        recording = load(path)
        if {"FP1", "F7", "F8"} <= {channel.label.upper() for channel in recording.channels} and not path.stem.startswith("icu"):
            runs[path.stem.rpartition("_")[0]].append((recording.length / recording.rate, path))
    longest = [sorted(found, reverse=True)[:MOST_RUNS] for found in runs.values()]
    return [[path for _, path in found] for found in longest if sum(seconds for seconds, _ in found) >= SHORTEST_SECONDS]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path, help="of caps, such as caps/test")
    parser.add_argument("--tasks", type=int, default=200)
    parser.add_argument("--people", type=int, default=10)
    parser.add_argument("--jobs", type=int, default=1)
    arguments = parser.parse_args()
    everybody = people(arguments.folder)
    chosen = everybody[:: max(len(everybody) // arguments.people, 1)][: arguments.people]
    each, rates = -(-arguments.tasks // len(chosen)), defaultdict(list)
    for outcomes in Parallel(arguments.jobs)(delayed(outcomes_of)(paths, each, seed) for seed, paths in enumerate(chosen)):
        for name, outcome in outcomes:
            rates[name].append(outcome)
    print(f"{each * len(chosen)} tasks in {len(chosen)} people")
    for name, seen in rates.items():
        interval = stats.binomtest(sum(seen), len(seen)).proportion_ci()
        print(f"{name}: {sum(seen)} of {len(seen)}, {np.mean(seen):.1%} ({interval.low:.1%} to {interval.high:.1%})")


if __name__ == "__main__":
    main()
