"""How much is left of the artifacts that last. Each is a share of the raw amplitude, or None if there was none."""

from dataclasses import dataclass, field

import numpy as np
from scipy import signal

from rtdenoise.base.arrays import Array
from rtdenoise.check.comparison import Comparison
from rtdenoise.pipeline.output.filters import OutputFilter
from rtdenoise.pipeline.output.mains import NOMINAL_HZ, PROMINENT, prominence
from rtdenoise.pipeline.quality.tension import PROFILE_HZ, tension_margin
from rtdenoise.pipeline.setup.options import AUTO

MUSCLE_HZ, HEART_HZ, GAIT_HZ = (25, 45), (4, 40), (1, 20)
FEWEST_BEATS, BEAT_SECONDS = 20, 0.08
CLEAR = 4.0  # Times the power that chance would give.


@dataclass
class Lasting:
    tense: list[str] = field(default_factory=list)
    muscle_left: float | None = None
    heart_left: float | None = None
    motion_left: float | None = None
    hum_left: float | None = None


def _share(before: float, after: float) -> float:
    return float(np.sqrt(max(after, 0) / before))


def _muscle(comparison: Comparison, rows: list[int]) -> float | None:
    """Of the tense channels' power above the calm quarter's. Medians over seconds leave bursts out."""
    second = comparison.samples(1)
    onsets = np.arange(0, comparison.length, second)
    onsets = onsets[comparison.fits(onsets, 0, 1)]
    if not rows or not len(onsets):
        return None
    before, after = (
        np.median(comparison.epochs(comparison.band(x, *MUSCLE_HZ), onsets, 0, 1).var(axis=2), axis=0)
        for x in (comparison.raw, comparison.cleaned)
    )
    calm = np.quantile(before, 0.25) * (len(rows) < 0.75 * len(before))
    excess = np.sum(before[rows] - calm)
    return _share(excess, np.sum(after[rows] - calm)) if excess > 0 else None


def _heart(comparison: Comparison, ecg: Array) -> float | None:
    """Of the average around the R peaks, less the noise that an average of so many holds."""
    steep = np.abs(comparison.band(ecg[None], 10, 30)[0])
    beats = signal.find_peaks(steep, 0.6 * np.quantile(steep, 0.995), distance=comparison.samples(0.35))[0]
    beats = beats[comparison.fits(beats, -BEAT_SECONDS, BEAT_SECONDS)]
    if len(beats) < FEWEST_BEATS:
        return None
    raw, cleaned = (
        comparison.epochs(comparison.band(x, *HEART_HZ), beats, -BEAT_SECONDS, BEAT_SECONDS)
        for x in (comparison.raw, comparison.cleaned)
    )
    (before, noise), (after, noise_after) = ((np.sum(x.mean(axis=0) ** 2), x.var(axis=0).sum() / len(x)) for x in (raw, cleaned))
    return _share(before - noise, after - noise_after) if before > CLEAR / 2 * noise else None


def _coherent_power(comparison: Comparison, x: Array, sensors: Array) -> tuple[float, float]:
    """What the sensors predict at each frequency (multiple coherence), less its bias; and that bias."""
    onsets = np.arange(0, comparison.length, comparison.samples(1))
    onsets = onsets[comparison.fits(onsets, 0, 1)]
    if len(onsets) < 4 * len(sensors):
        return 0.0, 0.0
    eeg, moved = (
        np.fft.rfft(comparison.epochs(comparison.band(rows, *GAIT_HZ), onsets, 0, 1)).T[GAIT_HZ[0] : GAIT_HZ[1]].mT
        for rows in (x, sensors)
    )
    whole, predicted = np.sum(np.abs(eeg) ** 2), np.sum(np.abs(np.linalg.qr(moved)[0].conj().mT @ eeg) ** 2)
    bias = (whole - predicted) * len(sensors) / (len(onsets) - len(sensors))
    return float(predicted - bias), float(bias)


def _motion(comparison: Comparison, sensors: Array) -> float | None:
    (before, bias), (after, _) = (_coherent_power(comparison, x, sensors) for x in (comparison.raw, comparison.cleaned))
    return _share(before, after) if before > CLEAR / 2 * bias > 0 else None


def _hum(comparison: Comparison, filtered: Array) -> float | None:
    """Of the line above the spectrum beside it."""
    size = min(comparison.samples(2), comparison.length)
    (hz, before), (_, after) = (signal.welch(x, comparison.rate, nperseg=size) for x in (comparison.raw, filtered))
    before, after = before.mean(axis=0), after.mean(axis=0)
    lines = {line: float(prominence(before, hz, line)) for line in NOMINAL_HZ if line + 3 < comparison.rate / 2}
    line = max(lines, key=lambda line: lines[line], default=None)
    if line is None or lines[line] < PROMINENT:
        return None
    at = np.abs(hz - line).argmin()
    floor = before[at] / lines[line]
    return _share(before[at] - floor, after[at] - floor)


def _tense_rows(comparison: Comparison) -> list[int]:
    """By the node's own test, on the raw signal's median spectrum."""
    size = min(comparison.samples(1), comparison.length)
    hz, density = signal.welch(comparison.raw, comparison.rate, nperseg=size, average="median")
    bands = np.array([density[:, (hz >= low) & (hz <= high)].mean(axis=1) for low, high in PROFILE_HZ], float).T
    return np.flatnonzero(tension_margin(np.log(bands + 1e-300), np.ones(len(bands), bool)) > 0).tolist()


def measure_lasting(comparison: Comparison, notch: float | str | None) -> Lasting:
    """The comparison is without output filters, so the `notch` is applied here."""
    rows, filtered = _tense_rows(comparison), comparison.cleaned
    if notch == AUTO or (notch and float(notch) < comparison.rate / 2):
        filtered = OutputFilter(comparison.rate, len(filtered), None, notch).process(filtered.astype(float))
    ecg, motion = (comparison.sensors.get(kind, np.empty(0)) for kind in ("heart", "motion"))
    return Lasting(
        tense=[comparison.labels[row] for row in rows],
        muscle_left=_muscle(comparison, rows),
        heart_left=_heart(comparison, ecg[0]) if len(ecg) else None,
        motion_left=_motion(comparison, motion) if len(motion) else None,
        hum_left=_hum(comparison, filtered),
    )
