"""A standard decoder's cross-validated AUC, on raw and on cleaned data. This alone needs the `check` extra."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
from pyriemann.tangentspace import TangentSpace
from sklearn.linear_model import RidgeClassifierCV
from sklearn.metrics import roc_auc_score
from sklearn.model_selection import StratifiedKFold
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import RobustScaler

from rtdenoise.arrays import Array
from rtdenoise.check.comparison import Comparison
from rtdenoise.check.trials import BASELINE_SECONDS, EVOKED_SECONDS, Trials

EVOKED, BAND_POWER = "evoked", "band power"
FOLDS, INNER_FOLDS, RESAMPLES = 5, 3, 2000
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
    def clear(self) -> bool:
        return self.gain[1] > 0 or self.gain[2] < 0


def _features(comparison: Comparison, x: Array, trials: Trials) -> dict[str, Array]:
    """Each trial's are from that trial alone."""
    epochs = comparison.epochs(comparison.band(x, 0.3, 12), trials.onsets, -BASELINE_SECONDS, EVOKED_SECONDS)
    baseline, response = np.split(epochs, [comparison.samples(BASELINE_SECONDS)], axis=-1)
    bins = [part.mean(axis=-1) - baseline.mean(axis=-1) for part in np.array_split(response, TIME_BINS, axis=-1)]
    features = {EVOKED: np.hstack(bins).astype(float)}
    if len(trials.onsets) <= MOST_COVARIANCES:
        rhythms, covariances = comparison.band(x[:: -(-len(x) // MOST_CHANNELS)], 8, 30), []
        for onset in trials.onsets:
            epoch = comparison.epochs(rhythms, onset[None], trials.seconds / 8, trials.seconds)[0].astype(float)
            covariance = epoch @ epoch.T / epoch.shape[1]
            covariances.append(covariance + np.diag(SHRINKAGE * np.diag(covariance) + 1e-9 * np.trace(covariance) + 1e-30))
        features[BAND_POWER] = np.array(covariances)
    return features


def _decoder(kind: str) -> Any:
    first = RobustScaler() if kind == EVOKED else TangentSpace(metric={"mean": "logeuclid", "map": "riemann"})
    return make_pipeline(first, RidgeClassifierCV(PENALTIES, class_weight="balanced"))


def _folds(trials: Trials, among: Array, count: int, reach: int) -> Iterator[tuple[Array, Array]]:
    """Blocks of time. A trial that overlaps one of the test's is not trained on."""
    for train, test in StratifiedKFold(count).split(among, trials.is_second[among]):
        train, test = among[train], among[test]
        apart = np.abs(trials.onsets[train, None] - trials.onsets[test]).min(axis=1) >= reach
        yield train[apart], test


def _scores(features: Array, kind: str, classes: Array, train: Array, test: Array) -> Array:
    """Centred and scaled on the training trials, so that folds can be pooled. Zero if a class is missing there."""
    if np.bincount(classes[train], minlength=2).min() < 2:
        return np.zeros(len(test))
    decoder = _decoder(kind).fit(features[train], classes[train])
    fitted = decoder.decision_function(features[train])
    middle = (fitted[classes[train]].mean() + fitted[~classes[train]].mean()) / 2
    return np.asarray((decoder.decision_function(features[test]) - middle) / (fitted.std() + 1e-12))


def _choose(features: dict[str, Array], trials: Trials, train: Array, reach: int) -> str:
    """By a cross-validation within the training trials."""
    classes = trials.is_second
    if len(features) == 1 or np.bincount(classes[train], minlength=2).min() < INNER_FOLDS:
        return EVOKED
    folds = list(_folds(trials, train, INNER_FOLDS, reach))
    truth = np.concatenate([classes[test] for _, test in folds])

    def auc(kind: str) -> float:
        return float(roc_auc_score(truth, np.concatenate([_scores(features[kind], kind, classes, *fold) for fold in folds])))

    return max(features, key=auc)


def cross_validate(features: dict[str, Array], trials: Trials, reach: int, advance: Callable[[], object]) -> tuple[Array, str]:
    scores, chosen = np.zeros(len(trials.onsets)), []
    for train, test in _folds(trials, np.arange(len(scores)), FOLDS, reach):
        chosen.append(kind := _choose(features, trials, train, reach))
        scores[test] = _scores(features[kind], kind, trials.is_second, train, test)
        advance()
    return scores, max(features, key=chosen.count)


def _resampled_aucs(scores: Array, is_second: Array) -> Array:
    """The AUC, and then those of trials drawn with replacement within each class, the same for any scores."""
    rng, differences = np.random.default_rng(0), scores[is_second, None] - scores[~is_second]
    wins = (np.sign(differences) + 1) / 2
    seconds, firsts = (
        np.vstack([np.ones(count), rng.multinomial(count, np.full(count, 1 / count), RESAMPLES)]) for count in wins.shape
    )
    return np.vecdot(seconds @ wins, firsts) / wins.size


def _with_interval(values: Array) -> tuple[float, float, float]:
    low, high = np.quantile(values[1:], [0.025, 0.975]).tolist()
    return float(values[0]), low, high


def decode(comparison: Comparison, trials: Trials, advance: Callable[[], object]) -> Decoding:
    """`advance` is called after each of 2·FOLDS folds."""
    reach = int(0.95 * comparison.samples(trials.seconds))  # Markers that follow on each other jitter.
    results = [
        cross_validate(_features(comparison, x, trials), trials, reach, advance) for x in (comparison.raw, comparison.cleaned)
    ]
    raw, cleaned = (_resampled_aucs(scores, trials.is_second) for scores, _ in results)
    return Decoding(_with_interval(raw), _with_interval(cleaned), _with_interval(cleaned - raw), (results[0][1], results[1][1]))
