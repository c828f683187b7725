"""The share kept of large brain waves, which look most like artifacts."""

import numpy as np

from card.cleaned import Figures, Trial
from rtdenoise.arrays import Array
from rtdenoise.simulation.generators import add_at


def discharges_kept(trial: Trial) -> Figures:
    before, after = (trial.plain.band(x, 1, 15) for x in (trial.plain.raw, trial.plain.cleaned))
    return {"Patients' seizures and discharges kept": float(np.mean(np.vecdot(before, after) / np.vecdot(before, before)))}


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


def events_kept(trial: Trial) -> Figures:
    """Each is added to all channels of resting EEG, every ten seconds."""
    plain, kept = trial.plain, {}
    for name, shape in brain_events(plain.rate).items():
        track = np.zeros(plain.length)
        for at in range(plain.samples(5), len(track), plain.samples(10)):
            add_at(track, at, shape)
        kept[name] = float(np.mean((trial.again(plain.raw + track).cleaned - plain.cleaned) @ track) / (track @ track))
    return kept
