"""How much of the difference between two classes' evoked responses is kept, in the trials that have no artifact."""

from itertools import pairwise
from typing import NamedTuple

import numpy as np

from rtdenoise.base.arrays import Array
from rtdenoise.check.comparison import Comparison
from rtdenoise.check.trials import BASELINE_SECONDS, EVOKED_SECONDS, FEWEST_TRIALS, Trials

EVOKED_HZ, BINS = (0.1, 30), 20
LARGE, BLINK_SECONDS = 2.0, 0.4  # A trial's range over the channel's median one; and the margin around a trial.
MOST_TRIALS, RESAMPLINGS = 4000, 1000
SHRUNK = 0.95


class Effect(NamedTuple):
    kept: float
    low: float  # Of its 95% interval.
    high: float
    trials: int

    @property
    def shrinks(self) -> bool:
        return self.kept < SHRUNK and self.high < 1


def _without_artifact(comparison: Comparison, raw: Array, onsets: Array, blinks: Array) -> Array:
    """By the raw signal alone, as trials are rejected for an average."""
    ranges = np.array(
        [np.ptp(comparison.epochs(row[None], onsets, -BASELINE_SECONDS, EVOKED_SECONDS), axis=2)[:, 0] for row in raw]
    )
    edges = comparison.samples(-BASELINE_SECONDS - BLINK_SECONDS), comparison.samples(EVOKED_SECONDS + BLINK_SECONDS)
    first, last = (np.searchsorted(blinks, onsets + edge) for edge in edges)
    return (first == last) & (ranges <= LARGE * np.median(ranges, axis=1, keepdims=True)).all(axis=0)


def _product_of_differences(products: Array, first: Array, second: Array) -> Array:
    """For each resampling of the two classes. A trial's product with itself is left out, so that the EEG cancels."""

    def mean(a: Array, b: Array) -> Array:
        return np.asarray(np.vecdot(a @ products, b) / np.maximum(a.sum(axis=1) * b.sum(axis=1) - np.vecdot(a, b), 1))

    np.fill_diagonal(products, 0)
    return mean(first, first) + mean(second, second) - mean(first, second) - mean(second, first)


def effect_kept(comparison: Comparison, trials: Trials, blinks: Array) -> Effect | str:
    """The projection of the cleaned difference on the raw one, or the reason why there is none."""
    raw, cleaned = (comparison.band(x, *EVOKED_HZ) for x in (comparison.raw, comparison.cleaned))
    chosen = np.flatnonzero(_without_artifact(comparison, raw, trials.onsets, blinks))[:MOST_TRIALS]
    classes = ~trials.is_second[chosen], trials.is_second[chosen]
    if min(members.sum() for members in classes) < FEWEST_TRIALS:
        return f"a class has fewer than {FEWEST_TRIALS} trials without an artifact"
    windows = [(-BASELINE_SECONDS, 0.0), *pairwise(np.linspace(0, EVOKED_SECONDS, BINS + 1))]
    means = (comparison.means(x, trials.onsets[chosen], windows) for x in (raw, cleaned))
    before, after = ((x[..., 1:] - x[..., :1]).reshape(len(chosen), -1) for x in means)
    rng = np.random.default_rng(0)
    counts = [np.vstack([own, rng.multinomial(own.sum(), own / own.sum(), RESAMPLINGS)]).astype(float) for own in classes]
    power, shared = (_product_of_differences(x @ before.T, *counts) for x in (before, after))
    if np.quantile(power[1:], 0.025) <= 0:
        return f"the classes' evoked responses don't clearly differ in the {len(chosen)} trials without an artifact"
    low, high = np.quantile((shared / power)[1:], [0.025, 0.975]).tolist()
    return Effect(float(shared[0] / power[0]), low, high, len(chosen))
