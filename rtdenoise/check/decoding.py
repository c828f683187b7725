"""A standard decoder's cross-validated AUC, on raw and on cleaned data. This alone needs the `check` extra."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from pyriemann.tangentspace import TangentSpace
from scipy import stats
from sklearn.linear_model import RidgeClassifierCV
from sklearn.model_selection import GroupKFold, StratifiedKFold
from sklearn.preprocessing import robust_scale

from rtdenoise.base.arrays import Array
from rtdenoise.check.comparison import Comparison
from rtdenoise.check.trials import BASELINE_SECONDS, EVOKED_SECONDS, Trials

EVOKED, BAND_POWER = "evoked", "band power"
FOLDS, INNER_FOLDS, LEAST_GAIN = 5, 3, 0.02
RHYTHM_HZ = (8, 30)
TIME_BINS, SHRINKAGE = 12, 0.02
MOST_COVARIANCES, MOST_CHANNELS = 400, 64  # With more trials, the task is taken to be an evoked one.
PENALTIES = np.geomspace(1, 1e5, 11)


@dataclass(frozen=True)
class Decoding:
    """Each has the AUC and its 95% interval."""

    raw: tuple[float, float, float]
    cleaned: tuple[float, float, float]
    gain: tuple[float, float, float]
    decoders: tuple[str, str]  # The one that most folds chose, for raw and for cleaned data.

    @property
    def above_chance(self) -> bool:
        return max(self.raw[1], self.cleaned[1]) > 0.5

    @property
    def clear(self) -> bool:
        """A difference between two decoders that only guess means nothing, nor does a tiny one."""
        return (self.gain[1] > 0 or self.gain[2] < 0) and abs(self.gain[0]) >= LEAST_GAIN and self.above_chance


def _features(comparison: Comparison, x: Array, trials: Trials) -> dict[str, Array]:
    """Their scale and their tangent space come from all trials, but know nothing of the classes."""
    bins = [(-BASELINE_SECONDS, 0), *pairwise(np.linspace(0, EVOKED_SECONDS, TIME_BINS + 1).tolist())]
    means = comparison.means(comparison.band(x, 0.3, 12), trials.onsets, bins)
    features = {EVOKED: robust_scale((means[..., 1:] - means[..., :1]).reshape(len(means), -1))}
    if len(trials.onsets) <= MOST_COVARIANCES:
        rhythms, covariances = comparison.band(x[:: -(-len(x) // MOST_CHANNELS)], *RHYTHM_HZ), []
        for onset in trials.onsets:
            epoch = comparison.epochs(rhythms, onset[None], trials.seconds / 8, trials.seconds)[0].astype(float)
            covariance = epoch @ epoch.T / epoch.shape[1]
            covariances.append(covariance + np.diag(SHRINKAGE * np.diag(covariance) + 1e-9 * np.trace(covariance) + 1e-30))
        features[BAND_POWER] = TangentSpace(metric={"mean": "logeuclid", "map": "riemann"}).fit_transform(np.array(covariances))
    return features


def _folds(trials: Trials, among: Array, count: int, reach: int) -> Iterator[tuple[Array, Array]]:
    """Whole runs, or else blocks of time. A trial that overlaps one of the test's is not trained on."""
    runs = np.zeros(len(among)) if trials.runs is None else trials.runs[among]
    if (present := len(np.unique(runs))) > 1:
        splits = GroupKFold(min(count, present)).split(among, groups=runs)
    else:
        splits = StratifiedKFold(count).split(among, trials.is_second[among])
    for train, test in splits:
        train, test = among[train], among[test]
        onsets, tested = trials.onsets[train], trials.onsets[test]
        yield train[np.searchsorted(tested, onsets - reach, "right") == np.searchsorted(tested, onsets + reach)], test


def _scores(features: Array, classes: Array, train: Array, test: Array) -> Array:
    """Centred and scaled on the training trials, so that folds can be pooled. Zero if a class is missing there."""
    if np.bincount(classes[train], minlength=2).min() < 2:
        return np.zeros(len(test))
    decoder = RidgeClassifierCV(PENALTIES, class_weight="balanced").fit(features[train], classes[train])
    fitted = decoder.decision_function(features[train])
    middle = (fitted[classes[train]].mean() + fitted[~classes[train]].mean()) / 2
    return np.asarray((decoder.decision_function(features[test]) - middle) / (fitted.std() + 1e-12))


def _auc(scores: Array, is_second: Array) -> float:
    return float(_placements(scores, is_second)[is_second].mean())


def _choose(features: dict[str, Array], trials: Trials, train: Array, reach: int) -> str:
    """By a cross-validation within the training trials."""
    classes = trials.is_second
    if len(features) == 1 or np.bincount(classes[train], minlength=2).min() < INNER_FOLDS:
        return EVOKED
    folds = list(_folds(trials, train, INNER_FOLDS, reach))
    truth = np.concatenate([classes[test] for _, test in folds])

    def auc(kind: str) -> float:
        return _auc(np.concatenate([_scores(features[kind], classes, *fold) for fold in folds]), truth)

    return max(features, key=auc)


def _cross_validate(comparison: Comparison, x: Array, trials: Trials, advance: Callable[[], object]) -> tuple[Array, str]:
    """Each trial's score, and the decoder that most folds chose."""
    reach = int(0.95 * comparison.samples(trials.seconds))  # Markers that follow on each other jitter.
    features, scores, chosen = _features(comparison, x, trials), np.zeros(len(trials.onsets)), []
    for train, test in _folds(trials, np.arange(len(scores)), FOLDS, reach):
        chosen.append(kind := _choose(features, trials, train, reach))
        scores[test] = _scores(features[kind], trials.is_second, train, test)
        advance()
    return scores, max(features, key=chosen.count)


def _placements(scores: Array, is_second: Array) -> Array:
    """For each trial, the share of the other class that it is rightly ordered with. Each class's mean is the AUC."""
    shares, ranks = np.zeros(len(scores)), stats.rankdata(scores)
    for own in (is_second, ~is_second):
        shares[own] = (ranks[own] - stats.rankdata(scores[own])) / (~own).sum()
    return np.where(is_second, shares, 1 - shares)


def _with_interval(placements: Array, is_second: Array, lowest: float) -> tuple[float, float, float]:
    """The variance of DeLong et al. (1988), widened for the luck of training as by Nadeau and Bengio (2003).

    Each class counts as having one further trial half a scale away, so that a perfect score is not certain.
    """
    classes = placements[is_second], placements[~is_second]
    variance = sum((own.var(ddof=1) + 0.25 / len(own)) / len(own) for own in classes) * (1 + FOLDS / (FOLDS - 1))
    mean, half = float(classes[0].mean()), float(stats.t.ppf(0.975, len(placements) - 2) * np.sqrt(variance))
    return mean, max(mean - half, lowest), min(mean + half, 1)


def auc_of(comparison: Comparison, x: Array, trials: Trials) -> float:
    return _auc(_cross_validate(comparison, x, trials, int)[0], trials.is_second)


def decode(comparison: Comparison, trials: Trials, advance: Callable[[], object]) -> Decoding:
    """`advance` is called after each of up to 2·FOLDS folds."""
    results = [_cross_validate(comparison, x, trials, advance) for x in (comparison.raw, comparison.cleaned)]
    raw, cleaned = (_placements(scores, trials.is_second) for scores, _ in results)
    return Decoding(
        raw=_with_interval(raw, trials.is_second, 0),
        cleaned=_with_interval(cleaned, trials.is_second, 0),
        gain=_with_interval(cleaned - raw, trials.is_second, -1),
        decoders=(results[0][1], results[1][1]),
    )
