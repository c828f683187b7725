"""The share kept of large brain waves, which look most like artifacts, and the share left of the jolts that look like them."""

import numpy as np

from card.cleaned import Figures, Trial
from rtdenoise.base.arrays import Array, rms
from rtdenoise.check.comparison import DECODED_HZ, Comparison
from rtdenoise.montage import positions
from rtdenoise.simulation.generators import add_at

Field = dict[float, str]  # Shares of the peak, and the electrodes that have each. Others take the nearest one's.
FRONTAL: Field = {
    1: "Fz",
    0.85: "F3 F4 Cz",
    0.65: "Fp1 Fp2 C3 C4",
    0.5: "F7 F8 Pz",
    0.4: "P3 P4",
    0.3: "T7 T8",
    0.2: "P7 P8 O1 O2",
}
PARIETAL: Field = {
    1: "Pz",
    0.85: "Cz P3 P4",
    0.65: "C3 C4",
    0.5: "Fz O1 O2",
    0.4: "F3 F4 P7 P8",
    0.3: "T7 T8",
    0.15: "Fp1 Fp2 F7 F8",
}
TEMPORAL: Field = {1: "T7", 0.75: "F7", 0.55: "P7", 0.35: "C3", 0.2: "F3 P3 Fp1 O1", 0.05: "Fz Cz Pz", -0.05: "Fp2 F8 T8 P8 O2"}
JOLT, JOLT_SECONDS, MEDIAN_OF_NORMAL = 15, 0.08, 0.674


def discharges_kept(trial: Trial) -> Figures:
    before, after = (trial.plain.band(x, 1, 15) for x in (trial.plain.raw, trial.plain.cleaned))
    return {"Patients' seizures and discharges kept": float(np.mean(np.vecdot(before, after) / np.vecdot(before, before)))}


def brain_events(rate: float) -> dict[str, tuple[Field, Array]]:
    """Generated shapes in microvolts, of the sizes that textbooks give."""

    def bump(seconds: float) -> Array:
        return np.hanning(int(seconds * rate))

    time = np.arange(int(rate)) / rate
    spike = np.concatenate([-100 * np.bartlett(int(0.06 * rate)), 50 * bump(0.27)])
    return {
        "Spike and wave, 100 µV": (FRONTAL, spike),
        "3 Hz spike-wave run, 100 µV": (FRONTAL, np.tile(spike, 9)),
        "Polyspike, 100 µV": (FRONTAL, np.tile(-100 * np.bartlett(int(0.05 * rate)), 4)),
        "Temporal sharp wave of 150 ms, 100 µV": (TEMPORAL, -100 * np.bartlett(int(0.15 * rate))),
        "K-complex, 100 µV": (FRONTAL, np.concatenate([-100 * bump(0.4), 60 * bump(0.6)])),
        "Slow wave, 1 Hz, 75 µV peak to peak": (FRONTAL, np.tile(37.5 * np.sin(2 * np.pi * time), 3)),
        "Spindle, 13 Hz, 30 µV": (PARIETAL, 30 * bump(1) * np.sin(2 * np.pi * 13 * time)),
        "P300, 20 µV": (PARIETAL, 20 * bump(0.4)),
    }


def _onsets(plain: Comparison) -> range:
    return range(plain.samples(5), plain.length, plain.samples(10))


def _every_ten_seconds(plain: Comparison, shape: Array) -> Array:
    track = np.zeros(plain.length)
    for at in _onsets(plain):
        add_at(track, at, shape)
    return track


def events_kept(trial: Trial) -> Figures:
    """On a whole cap at rest."""
    plain, kept = trial.plain, {}
    for name, (field, shape) in brain_events(plain.rate).items():
        at_sites = positions([site for sites in field.values() for site in sites.split()])
        shares = np.repeat(list(field), [len(sites.split()) for sites in field.values()])
        added = np.outer(shares[(plain.positions @ at_sites.T).argmax(axis=1)], _every_ten_seconds(plain, shape))
        kept[name] = float(np.sum((trial.again(plain.raw + added).cleaned - plain.cleaned) * added) / np.sum(added**2))
    return kept


def jolts_left(trial: Trial) -> Figures:
    """Steps that die away, of 15 times the EEG, and the same in every channel.

    The two cleanings also differ in the recording's own artifacts, so the median jolt's second is taken.
    """
    plain = trial.plain
    height = JOLT * np.median(np.abs(plain.band(plain.raw, *DECODED_HZ))) / MEDIAN_OF_NORMAL
    track = _every_ten_seconds(plain, height * np.exp(-np.arange(plain.samples(1)) / plain.rate / JOLT_SECONDS))
    track = plain.band(track[None], 0.5, 40)
    left, added = (plain.band(x, *DECODED_HZ) for x in (trial.again(plain.raw + track).cleaned - plain.cleaned, track))
    seconds = (slice(at - plain.samples(0.25), at + plain.samples(0.75)) for at in _onsets(plain))
    return {"Reference jolts left": float(np.median([rms(left[:, s].ravel()) / rms(added[0, s]) for s in seconds]))}
