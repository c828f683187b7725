"""Real artifacts, cut out of a recording so that they can be grafted onto clean moments."""

from dataclasses import dataclass

import numpy as np
from scipy import linalg, signal

from rtdenoise.base.arrays import Array, rms
from rtdenoise.simulation.eegdenoisenet import RATE
from trainer.data.recordings import band
from trainer.mixer.caps import Cap, near

MOST_OF_A_KIND = 12
SHRINKAGE = 0.04
BLINK_SPAN = (-RATE // 2, RATE)
LENGTHS = (RATE, 3 * RATE // 2, 5 * RATE // 2)
MOST_ALPHA = 0.45  # A loud event with more of its RMS at 8 to 13 Hz is the brain's.


@dataclass(frozen=True)
class Donor:
    """Patterns (channels x sources, in median levels) times courses (sources x samples)."""

    patterns: Array
    courses: Array


@dataclass(frozen=True)
class EventKind:
    edges_hz: tuple[float, float]
    loudness: tuple[float, float]  # In usual RMS.
    least_ratio: float  # A direction is the artifact's if it has this many times its clean variance.


MUSCLE = EventKind((9, 124), (3.8, 200), 8)
MOVEMENT = EventKind((0.4, 45), (5.5, 80), 25)


def _clean_covariance(cap: Cap, filtered: Array) -> Array:
    covariance = cap.clean_covariance(filtered)
    return covariance + SHRINKAGE * np.diag(np.diag(covariance))


def _donor(cap: Cap, patterns: Array, courses: Array) -> Donor:
    tapered = courses * signal.windows.tukey(courses.shape[1], 0.3)
    return Donor((patterns / np.median(cap.level)).astype(np.float32), tapered.astype(np.float32))


def blinks(cap: Cap) -> list[Donor]:
    """The mean blink's two main sources. In each donor the first follows one real blink, half way."""
    peaks = cap.blinks[(cap.blinks > -BLINK_SPAN[0]) & (cap.blinks < cap.signal.shape[1] - BLINK_SPAN[1])]
    if len(peaks) < 8:
        return []
    filtered = band(cap.signal, 0.3, 20)
    trials = np.array([filtered[:, at + BLINK_SPAN[0] : at + BLINK_SPAN[1]] for at in peaks])
    maps, sizes, courses = np.linalg.svd(trials.mean(axis=0), full_matrices=False)
    patterns, courses = maps[:, :2] * sizes[:2], courses[:2]
    unmixing = np.linalg.solve(_clean_covariance(cap, filtered), patterns[:, 0])
    singles = unmixing @ trials[:: max(1, len(trials) // MOST_OF_A_KIND)] / (unmixing @ patterns[:, 0])
    plausible = [single for single in singles if np.corrcoef(single, courses[0])[0, 1] > 0.7]
    return [_donor(cap, patterns, np.array([(single + courses[0]) / 2, courses[1]])) for single in [courses[0], *plausible]]


def _events(cap: Cap, kind: EventKind, loudness: Array) -> list[Donor]:
    peaks, _ = signal.find_peaks(loudness, kind.loudness, distance=2 * RATE)
    peaks = peaks[(peaks > max(LENGTHS)) & (peaks < len(loudness) - max(LENGTHS))]
    if not len(peaks):
        return []
    filtered = band(cap.signal, *kind.edges_hz)
    covariance, found = _clean_covariance(cap, filtered), []
    for n, at in enumerate(peaks[np.argsort(-loudness[peaks])[:MOST_OF_A_KIND]]):
        half = LENGTHS[n % len(LENGTHS)] // 2
        piece = filtered[:, at - half : at + half]
        ratios, filters = linalg.eigh(piece @ piece.T / piece.shape[1], covariance)
        filters = filters[:, ratios > kind.least_ratio]
        courses = filters.T @ piece
        if len(courses) and rms(band(courses[-1], 8, 13)) < MOST_ALPHA * rms(courses[-1]):
            found.append(_donor(cap, covariance @ filters, courses))
    return found


def find_donors(cap: Cap) -> dict[str, list[Donor]]:
    """By kind. Movement is any slow event that isn't a marked blink: glances, jolts and electrode pops."""
    return {
        "blink": blinks(cap),
        "muscle": _events(cap, MUSCLE, cap.fast_loudness * (cap.fast_loudness > cap.slow_loudness / 4)),
        "movement": _events(cap, MOVEMENT, cap.slow_loudness * ~near(cap.blinks, len(cap.clean))),
    }
