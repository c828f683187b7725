"""Finding blinks and glances in the raw signal alone, so that one that the node missed counts against it."""

import re
from dataclasses import dataclass

import numpy as np
from scipy import ndimage, signal

from rtdenoise.base.arrays import Array
from rtdenoise.check.comparison import Comparison

FEWEST_EVENTS = 5
CLEAR_BLINK, CLEAR_GLANCE = 4.5, 4.5  # In robust deviations.
BLINK_SECONDS, BLINK_SPACING = (0.06, 0.45), 0.4  # Its width at half height, and the least time between two.
ALIKE, ONE_ELECTRODE = 0.85, 0.9  # The cosine between a blink's pattern and the usual; and a pop's share of the power.
STEP_SECONDS, HELD_SECONDS = 0.1, 0.3
LEAST_EVIDENCE = 4.0  # The sum of the peaks' log heights over 3 deviations.
FOREHEAD = 0.75  # How far towards the nose, in head radii.
HORIZONTAL_EOG = re.compile(r"h[ _-]?eo|eog[ _-]?h|horiz|he$|[lr]oc", re.IGNORECASE)


@dataclass(frozen=True)
class Average:
    """Of one kind of event. The signals are channels x samples."""

    count: int
    time: Array
    raw: Array
    cleaned: Array
    left: float  # The share of it that cleaning leaves, over all channels.


def _deviation(x: Array) -> Array:
    return 1.4826 * np.median(np.abs(x - np.median(x, axis=-1, keepdims=True)), axis=-1) + 1e-20


def _peaks(comparison: Comparison, course: Array) -> Array:
    height, widths = CLEAR_BLINK * _deviation(course[comparison.usable]), np.multiply(BLINK_SECONDS, comparison.rate)
    peaks = signal.find_peaks(course, height, distance=BLINK_SPACING * comparison.rate, width=widths, wlen=comparison.samples(1))[
        0
    ]
    return peaks[comparison.fits(peaks, -0.5, 0.7)]


def _alike(slow: Array, peaks: Array) -> Array:
    """Those of the peaks whose spatial pattern is like the median one."""
    if len(peaks) < FEWEST_EVENTS:
        return peaks[:0]
    patterns = slow[:, peaks] / np.linalg.norm(slow[:, peaks], axis=0)
    usual = np.median(patterns, axis=1)
    usual /= np.linalg.norm(usual)
    if len(slow) > 4 and np.max(usual**2) > ONE_ELECTRODE:
        return peaks[:0]
    return peaks[usual @ patterns > ALIKE]


def find_blinks(comparison: Comparison) -> Array:
    """Their samples: brief, one-sided slow peaks that share a pattern, in the channel that shows most of them best."""
    slow = comparison.band(np.vstack([comparison.raw, comparison.eog]), 0.7, 10)
    slow /= _deviation(slow[:, comparison.usable])[:, None]
    forwards = np.append(comparison.positions[:, 1], np.ones(len(comparison.eog)))
    best, best_score = np.empty(0, int), 0.0
    for row in np.flatnonzero(~(forwards < min(FOREHEAD, np.nanmax(forwards, initial=-1) - 0.3))):
        up, down = (_alike(slow, _peaks(comparison, sign * slow[row])) for sign in (1, -1))
        for peaks, opposite in ((up, down), (down, up)):
            score = float(np.log(np.abs(slow[row, peaks]) / 3).sum())
            # A few small peaks may be brain waves, and so may those with many more the other way.
            clear = len(peaks) >= FEWEST_EVENTS and score >= LEAST_EVIDENCE and 2 * len(peaks) > len(opposite)
            if clear and score > best_score:
                best, best_score = peaks, score
    return best


def horizontal_weights(places: Array) -> Array | None:
    """Left minus right, for the mirrored pair of electrodes that lies nearest to the outer corners of the eyes."""
    weights = np.zeros(len(places))
    mirrored = np.linalg.norm(places[:, None] * [-1, 1, 1] - places, axis=-1) < 0.15
    merit = np.where(mirrored.any(axis=1) & (places[:, 1] > 0.2), -places[:, 0] * (places[:, 1] + 0.5), 0)
    if merit.max() < 0.3:
        return None
    weights[merit.argmax()], weights[mirrored[merit.argmax()].argmax()] = 1, -1
    return weights


def vertical_weights(places: Array) -> Array | None:
    forehead = places[:, 1] > FOREHEAD
    return forehead / forehead.sum() if forehead.any() else None


def find_glances(comparison: Comparison, blinks: Array) -> tuple[Array, Array] | None:
    """The samples and signs of sudden steps between left and right that last. None if no channel could show them."""
    beside = [row for row, label in enumerate(comparison.eog_labels) if HORIZONTAL_EOG.search(label)]
    if (weights := horizontal_weights(comparison.positions)) is None and not beside:
        return None
    sideways = comparison.eog[beside[0]] if weights is None else weights @ comparison.raw
    sideways = comparison.band(sideways[None], 0.1, 15)[0]

    def steps(seconds: float) -> Array:
        """The mean after each sample, less that before it."""
        half = comparison.samples(seconds / 2) + 1
        mean = ndimage.uniform_filter1d(sideways, 2 * half - 1)
        return np.roll(mean, -half) - np.roll(mean, half)

    sudden, held = steps(STEP_SECONDS), steps(HELD_SECONDS)
    peaks = signal.find_peaks(np.abs(sudden), CLEAR_GLANCE * _deviation(sudden), distance=comparison.samples(0.6))[0]
    clear = np.abs(peaks[:, None] - blinks).min(axis=1, initial=comparison.length) > comparison.samples(0.6)
    peaks = peaks[clear & (held[peaks] / sudden[peaks] > 0.6) & comparison.fits(peaks, -0.5, 0.7)]
    return peaks, np.sign(sudden[peaks])


def _locked_power(epochs: Array) -> float:
    """That of their average, from products of different epochs alone, so that the background EEG cancels."""
    epochs = epochs.astype(float)
    return float(np.sum(epochs.sum(axis=0) ** 2) - np.sum(epochs**2))


def _average(comparison: Comparison, epochs: list[Array], judged: list[Array]) -> Average | None:
    before, after = map(_locked_power, judged)
    time = np.arange(comparison.samples(-0.5), comparison.samples(0.7)) / comparison.rate
    if before <= 0:
        return None
    return Average(len(epochs[0]), time, epochs[0].mean(axis=0), epochs[1].mean(axis=0), float(np.sqrt(max(after, 0) / before)))


def _from_baseline(comparison: Comparison, x: Array, onsets: Array) -> Array:
    epochs = comparison.epochs(comparison.band(x, None, 15), onsets, -0.5, 0.7)
    return epochs - epochs[..., : comparison.samples(0.3)].mean(axis=-1, keepdims=True)


def average_blink(comparison: Comparison, blinks: Array) -> Average | None:
    """Judged at 1 to 15 Hz, within a quarter of a second of the peak."""
    if len(blinks) < FEWEST_EVENTS:
        return None
    signals = comparison.raw, comparison.cleaned
    judged = [comparison.epochs(comparison.band(x, 1, 15), blinks, -0.25, 0.25) for x in signals]
    return _average(comparison, [_from_baseline(comparison, x, blinks) for x in signals], judged)


def average_glance(comparison: Comparison, onsets: Array, signs: Array) -> Average | None:
    """Those to the right are turned over. Judged below 15 Hz, for half a second after the step."""
    if len(onsets) < FEWEST_EVENTS:
        return None
    epochs = [_from_baseline(comparison, x, onsets) * signs[:, None, None] for x in (comparison.raw, comparison.cleaned)]
    return _average(comparison, epochs, [x[..., comparison.samples(0.5) : comparison.samples(1.0)] for x in epochs])
