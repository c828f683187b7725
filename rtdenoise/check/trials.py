"""The trials of two classes, and whether the eyes alone tell them apart."""

from dataclasses import dataclass

import numpy as np
from scipy import stats

from rtdenoise.arrays import Array
from rtdenoise.check.classes import onsets_of
from rtdenoise.check.comparison import Comparison
from rtdenoise.check.eyes import horizontal_weights, vertical_weights
from rtdenoise.files.recording import Marker

FEWEST_TRIALS = 6  # Of each class.
BASELINE_SECONDS, EVOKED_SECONDS, LONGEST_SECONDS = 0.25, 1.0, 4.0
EYE_WINDOWS = ((0.2, 0.5), (0.2, 1.0))  # For brief glances, and for held ones.
SHUFFLES, SIGNIFICANT, LEAST_AUC = 5000, 0.015, 0.7


@dataclass(frozen=True)
class Trials:
    onsets: Array  # In samples, in order.
    is_second: Array  # Which of the two classes each is.
    seconds: float  # How long the task lasts.

    @classmethod
    def of(cls, comparison: Comparison, markers: list[Marker], classes: tuple[str, str]) -> "Trials":
        """A task lasts as long as its markers say, or else until the next of them."""
        chosen = sorted((marker for marker in markers if marker.text in classes), key=lambda marker: marker.onset)
        gaps = np.diff([marker.onset for marker in chosen])
        stated = float(np.median([marker.duration for marker in chosen])) if chosen else 0
        lasts = stated if stated >= EVOKED_SECONDS else float(np.median(gaps)) if len(gaps) else 0
        seconds, onsets = min(max(lasts, EVOKED_SECONDS), LONGEST_SECONDS), onsets_of(comparison, chosen)
        fits = comparison.fits(onsets, -BASELINE_SECONDS, EVOKED_SECONDS) & (
            onsets + comparison.samples(seconds) <= comparison.length
        )
        return cls(onsets[fits], np.array([marker.text == classes[1] for marker in chosen], bool)[fits], seconds)

    @property
    def counts(self) -> tuple[int, int]:
        return int((~self.is_second).sum()), int(self.is_second.sum())


@dataclass(frozen=True)
class EyeTest:
    auc: float  # Of the eye measure that tells the classes apart best.
    p: float  # From shuffled classes, allowing for that choice.

    @property
    def predicts(self) -> bool:
        return self.p < SIGNIFICANT and self.auc >= LEAST_AUC


def eye_signals(comparison: Comparison, x: Array) -> Array:
    """Left minus right and the forehead, as far as the labels allow."""
    found = [
        weights
        for weights in (horizontal_weights(comparison.positions), vertical_weights(comparison.positions))
        if weights is not None
    ]
    return np.reshape(found, (len(found), len(x))) @ x


def eyes_against_class(comparison: Comparison, signals: Array, trials: Trials) -> EyeTest:
    """A permutation test on the signals' shifts from the baseline."""
    epochs = comparison.epochs(comparison.band(signals, None, 6), trials.onsets, -BASELINE_SECONDS, EVOKED_SECONDS)
    zero = comparison.samples(BASELINE_SECONDS)
    baseline = epochs[..., :zero].mean(axis=-1)
    shifts = [
        epochs[..., zero + comparison.samples(start) : zero + comparison.samples(stop)].mean(axis=-1) - baseline
        for start, stop in EYE_WINDOWS
    ]
    measures, (firsts, seconds) = np.hstack(shifts).astype(float), trials.counts  # trials x (windows · signals)
    standardised = (measures - measures.mean(axis=0)) / (measures.std(axis=0) + 1e-30)
    labellings = np.random.default_rng(0).permuted(np.tile(trials.is_second, (SHUFFLES, 1)), axis=1)
    labellings[0] = trials.is_second
    correlation = np.abs(labellings @ standardised)  # With the class, but for a constant factor.
    ranks = stats.rankdata(measures[:, correlation[0].argmax()])
    auc = (ranks[trials.is_second].sum() - seconds * (seconds + 1) / 2) / (firsts * seconds)
    return EyeTest(float(max(auc, 1 - auc)), float(np.mean(correlation.max(axis=1) >= correlation[0].max() - 1e-9)))
