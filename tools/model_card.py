"""The model card's tables, by the measures of `rtdenoise check`. Results are kept, so run it again to carry on."""

import argparse
import json
from collections import defaultdict
from collections.abc import Callable
from functools import partial
from pathlib import Path

import numpy as np
from asr import asr_denoise
from pictures import draw_head
from recordings import load

from rtdenoise import denoise
from rtdenoise.arrays import Array
from rtdenoise.check.comparison import Comparison
from rtdenoise.check.measures import Measures, measure_brain, measure_eyes
from rtdenoise.files.recording import Recording
from rtdenoise.montage import positions
from rtdenoise.simulation.generators import add_at

Method = Callable[..., Array]  # From a signal, its rate and `labels`.
Figures = dict[str, float]
SECONDS = 100  # Of each person's first run.
METHODS: dict[str, Method] = {
    "default": denoise,
    "instant": partial(denoise, latency_ms=10),
    "alone": partial(denoise, across_channels=False),
    "ASR": lambda signal, rate, labels: asr_denoise(signal, rate),
}
FIGURES = ("blinks_left", "glances_left", "quiet_change", "planted_kept")
NOT_EEG = ("EOG", "ECG", "GYRO")
PATIENTS, RESTING = "icu", "lab_22"


def compared(method: Method, recording: Recording) -> Comparison:
    """Of the EEG channels. EOG channels are left out, since ASR has no use for them."""
    rows = [row for row, channel in enumerate(recording.channels) if not channel.label.upper().startswith(NOT_EEG)]
    raw, labels = recording.read(0, recording.length)[rows], [recording.channels[row].label for row in rows]
    cleaned, offsets = method(raw, recording.rate, labels=labels), raw[:, :1]
    return Comparison(
        recording.rate, rows, labels, positions(labels), "µV", raw - offsets, cleaned - offsets, [], raw[:0], [], None
    )


def checked(method: Method, path: Path) -> Figures:
    recording = load(path, SECONDS)
    measures = Measures(compared(method, recording), recording.length / recording.rate, [])
    measure_eyes(measures)
    measure_brain(measures, recording, partial(compared, method))
    return {name: value for name, value in measures.as_json().items() if name in FIGURES and value is not None}


def discharges_kept(method: Method, path: Path) -> Figures:
    comparison = compared(method, load(path))
    before, after = (comparison.band(x, 1, 15) for x in (comparison.raw, comparison.cleaned))
    return {"Patients' seizures and discharges": float(np.mean(np.vecdot(before, after) / np.vecdot(before, before)))}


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


def events_kept(method: Method, path: Path) -> Figures:
    """Each is added to all channels of resting EEG, every ten seconds."""
    recording = load(path)
    eeg, rate = recording.read(0, recording.length), recording.rate
    method = partial(method, labels=[channel.label for channel in recording.channels])
    plain, kept = method(eeg, rate), {}
    for name, shape in brain_events(rate).items():
        track = np.zeros(eeg.shape[1])
        for at in range(int(5 * rate), len(track), int(10 * rate)):
            add_at(track, at, shape)
        kept[name] = float(np.mean((method(eeg + track, rate) - plain) @ track) / (track @ track))
    return kept


def jobs(data: Path) -> dict[Path, Callable[[Method, Path], Figures]]:
    found: dict[Path, Callable[[Method, Path], Figures]] = {data / "recordings" / "test" / f"{RESTING}.npz": events_kept}
    people = set()
    for path in sorted((data / "caps" / "test").glob("*.npz")):
        source, person, run = path.stem.split("_")
        if source == PATIENTS and run != "other":
            found[path] = discharges_kept
        elif source != PATIENTS and (source, person) not in people:
            people.add((source, person))
            found[path] = checked
    return found


def column(name: str, data: Path, folder: Path) -> dict[str, dict[str, list[float]]]:
    """By figure and source, each person's value."""
    values: dict[str, dict[str, list[float]]] = defaultdict(lambda: defaultdict(list))
    for path, job in jobs(data).items():
        if not (stored := folder / f"{name}-{path.stem}.json").exists():
            stored.write_text(json.dumps(job(METHODS[name], path)))
        for figure, value in json.loads(stored.read_text()).items():
            values[figure][path.stem.split("_")[0]].append(value)
    return values


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--data", type=Path, required=True, help="the folder with caps/test and recordings/test")
    parser.add_argument("--folder", type=Path, required=True, help="for results")
    parser.add_argument("--pictures", type=Path, help="a folder to draw in")
    parser.add_argument("--only", nargs="+", choices=METHODS, default=list(METHODS), help="these columns")
    arguments = parser.parse_args()
    arguments.folder.mkdir(parents=True, exist_ok=True)
    columns = {name: column(name, arguments.data, arguments.folder) for name in arguments.only}
    print("| Figure | Recordings |", " | ".join(columns), "|\n|---|---|" + "---|" * len(columns))
    for figure, by_source in next(iter(columns.values())).items():
        cells = []
        for values in columns.values():  # Every source weighs the same.
            people = np.concatenate(list(values[figure].values()))
            spread = f" ({people.min():.2f} to {people.max():.2f})" * (len(people) > 1)
            cells.append(f"{np.mean([np.mean(source) for source in values[figure].values()]):.3f}{spread}")
        print(f"| {figure} | {sum(map(len, by_source.values()))} |", " | ".join(cells), "|")
    if arguments.pictures:
        draw_head(arguments.data, arguments.pictures / "whole-head.png")


if __name__ == "__main__":
    main()
