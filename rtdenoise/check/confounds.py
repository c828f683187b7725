"""Whether the eyes alone, or muscle alone, tell the classes apart."""

from dataclasses import dataclass

import numpy as np
from scipy import stats

from rtdenoise.base.arrays import Array
from rtdenoise.check.comparison import Comparison
from rtdenoise.check.eyes import horizontal_weights, vertical_weights
from rtdenoise.check.trials import BASELINE_SECONDS, Trials
from rtdenoise.stats.matrices import divide

SHUFFLES, SIGNIFICANT, LEAST_AUC = 1999, 0.04, 0.6
WINSORISED = 2.0  # In robust deviations from the median.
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
    """A permutation test on the largest difference in any of trials x measures (Westfall and Young 1993).

    They are winsorised, so that no one trial decides. Ranks would do that too, but lose much with few trials.
    """
    measures = measures.reshape(len(measures), -1)
    middle, spread = np.median(measures, axis=0), stats.median_abs_deviation(measures, scale="normal")
    limited = np.clip(measures - middle, -WINSORISED * spread, WINSORISED * spread)
    standardised = divide(limited - limited.mean(axis=0), limited.std(axis=0))

    def largest_difference(is_second: Array, axis: int) -> Array:
        return np.asarray(np.abs(is_second @ standardised).max(axis=-1))

    options = {"permutation_type": "pairings", "alternative": "greater", "n_resamples": SHUFFLES, "batch": 100}
    found = stats.permutation_test((trials.is_second * 1.0,), largest_difference, **options, random_state=0)
    best = measures[:, np.abs(trials.is_second @ standardised).argmax()]
    auc = stats.mannwhitneyu(best[trials.is_second], best[~trials.is_second], method="asymptotic").statistic / np.prod(
        trials.counts
    )
    return Confound(float(max(auc, 1 - auc)), float(found.pvalue))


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
