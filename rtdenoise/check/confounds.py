"""Whether the eyes alone, or muscle alone, tell the classes apart."""

from dataclasses import dataclass

import numpy as np
from scipy import stats

from rtdenoise.arrays import Array
from rtdenoise.check.comparison import Comparison
from rtdenoise.check.eyes import horizontal_weights, vertical_weights
from rtdenoise.check.trials import BASELINE_SECONDS, Trials

SHUFFLES, SIGNIFICANT, LEAST_AUC = 1999, 0.04, 0.6
BEYOND_SECONDS = 0.5  # The decoder's filters let it see this far past a trial.
EYE_WIDTHS, MUSCLE_WIDTHS = (0.25, 0.5, 1, 2), (0.5, 1.5)  # Of the windows, in seconds. The whole trial is one too.
BLINK_HZ, MUSCLE_HZ = (1, 10), (32, 90)


@dataclass(frozen=True)
class Confound:
    auc: float  # Of the measure that tells the classes apart best, so it is above 0.5 by chance too.
    p: float  # From shuffled classes, allowing for that choice.

    @property
    def predicts(self) -> bool:
        return self.p < SIGNIFICANT and self.auc >= LEAST_AUC


def _windows(trials: Trials, widths: tuple[float, ...]) -> list[tuple[float, float]]:
    end = trials.seconds + BEYOND_SECONDS
    halfway_apart = [(start, start + width) for width in widths for start in np.arange(0, end - width + 1e-9, width / 2).tolist()]
    return [(0, trials.seconds), *halfway_apart]


def _against_class(measures: Array, trials: Trials) -> Confound:
    """A Mann-Whitney test of each of trials x measures, corrected by the largest (Westfall and Young 1993)."""
    ranks = stats.rankdata(measures.reshape(len(measures), -1), axis=0) - (len(measures) + 1) / 2

    def largest_auc(is_second: Array, axis: int) -> Array:
        return 0.5 + np.abs(is_second @ ranks).max(axis=-1) / np.prod(trials.counts)

    options = {"permutation_type": "pairings", "alternative": "greater", "n_resamples": SHUFFLES, "batch": 100}
    found = stats.permutation_test((trials.is_second * 1.0,), largest_auc, **options, random_state=0)
    return Confound(float(found.statistic), float(found.pvalue))


def eye_signals(comparison: Comparison, x: Array) -> Array:
    """Left minus right and the forehead, as far as the labels allow."""
    found = [
        weights
        for weights in (horizontal_weights(comparison.positions), vertical_weights(comparison.positions))
        if weights is not None
    ]
    return np.reshape(found, (len(found), len(x))) @ x


def eyes_against_class(comparison: Comparison, signals: Array, trials: Trials) -> Confound:
    """Gaze shifts a window from the baseline, and from what lies beside it. Blinks and saccades add power."""
    windows = _windows(trials, EYE_WIDTHS)
    slow, brisk = comparison.band(signals, None, 10), comparison.band(signals, *BLINK_HZ)
    means = comparison.means(slow, trials.onsets, [(-BASELINE_SECONDS, 0), *windows])
    around = comparison.means(
        slow, trials.onsets, [(start - BASELINE_SECONDS, stop + BASELINE_SECONDS) for start, stop in windows]
    )
    power = comparison.means(brisk**2, trials.onsets, windows)
    return _against_class(np.concatenate([means[..., 1:] - means[..., :1], means[..., 1:] - around, power], axis=-1), trials)


def muscle_against_class(comparison: Comparison, x: Array, trials: Trials) -> Confound:
    """Each channel's power above the beta band, as it is and over that of the median channel."""
    power = comparison.means(comparison.band(x, *MUSCLE_HZ) ** 2, trials.onsets, _windows(trials, MUSCLE_WIDTHS))
    relative = power / (np.median(power, axis=1, keepdims=True) + 1e-30)
    return _against_class(np.concatenate([power, relative], axis=-1), trials)
