"""The ordinary pipeline, run behind the stream, and the filters fitted to it. This is the worker's part."""

from collections import deque
from dataclasses import dataclass, replace
from typing import Protocol

import numpy as np

from rtdenoise.base.arrays import Array
from rtdenoise.base.buffer import SampleBuffer, hold_over_holes
from rtdenoise.pipeline.head import HeadMemory
from rtdenoise.pipeline.instant.filters import MainsNotches, Smoothers
from rtdenoise.pipeline.instant.settings import FAST, INSTANT, SLOW
from rtdenoise.pipeline.instant.statistics import InstantStatistics, LayerFilters, Observation, OutlierTest
from rtdenoise.pipeline.output.span import Constraints
from rtdenoise.pipeline.results import HopReport
from rtdenoise.pipeline.setup.controls import Controls
from rtdenoise.stats.matrices import divide, lower_median


class DelayedCleaner(Protocol):
    reports: list[HopReport]

    @property
    def steady(self) -> bool: ...

    @property
    def constraints(self) -> Constraints | None: ...

    def process(self, chunk: Array, controls: Controls) -> Array: ...

    def finish(self, controls: Controls) -> Array: ...

    def start_afresh(self, error: Exception) -> None: ...


@dataclass(frozen=True)
class Fit:
    """All that the caller's thread needs for a period."""

    slow: LayerFilters
    fast: LayerFilters
    outliers: OutlierTest
    muscle_share: Array  # groups x 1 x channels: from 0 to 1, how much of a fast outlier is taken for muscle
    baseline: Array  # groups x channels, from the origin
    # Groups x channels: how far from the baseline a sample may lie. Zero if it is not to be read.
    wild: Array
    reports: list[HopReport]
    constraints: Constraints | None = None


class Teacher:
    def __init__(self, cleaner: DelayedCleaner, memory: HeadMemory, sfreq: float, first: Array) -> None:
        self._cleaner, self._memory, self.sfreq, self.groups = cleaner, memory, sfreq, memory.groups
        # Signals are taken from here, so that an offset doesn't ring in the notches.
        self.origin = hold_over_holes(first[:, None], np.zeros(len(first)))[:, 0].copy()
        self._raw = SampleBuffer(np.empty((2, len(first), 0)))  # As it came, and bridged.
        self._start()

    def _start(self) -> None:
        shape = self.groups.filled.shape
        self._notches = MainsNotches(self.sfreq)
        self._lowpass = Smoothers(np.full((1, 1), INSTANT.fast_from_seconds), self.sfreq)
        self._baselines = deque([np.zeros(shape)], maxlen=INSTANT.baseline_lag)
        self._informed_for = np.zeros(shape, int)  # In periods.
        self._means, self._drift_left = deque[Array](maxlen=INSTANT.drift_periods), np.zeros(shape, int)
        self._statistics: InstantStatistics | None = None
        slow, fast = LayerFilters.none(SLOW, *shape), LayerFilters.none(FAST, *shape)
        no_test = OutlierTest(np.zeros((*shape, shape[1])), np.zeros((shape[0], 1, shape[1])))
        self.fit = Fit(slow, fast, no_test, no_test.deviation, np.zeros(shape), np.zeros(shape), [])

    def study(self, period: Array, controls: Controls) -> Fit:
        """`period` is (as it came, bridged) x rows x samples."""
        self._raw.append(period)
        cleaned = self._cleaner.process(period[0], controls)
        (raw, bridged), reports = self._raw.take(cleaned.shape[1]), self._cleaner.reports
        try:
            with np.errstate(all="ignore"):
                if cleaned.size:
                    self._learn(bridged, raw - cleaned, reports)
                self.fit = self._refit(reports)
        except Exception as error:  # Whatever it was, the stream must go on.
            self.start_afresh(error)
        return replace(self.fit, reports=reports) if self.fit.reports is not reports else self.fit

    def start_afresh(self, error: Exception) -> None:
        self._cleaner.start_afresh(error)
        self._start()

    def finish(self, rest: Array, controls: Controls) -> list[HopReport]:
        """Reports on the samples that have had none, of which `rest` has not been studied."""
        self._cleaner.process(rest, controls)
        reports = self._cleaner.reports
        self._cleaner.finish(controls)
        return reports + self._cleaner.reports

    def _learn(self, bridged: Array, removed: Array, reports: list[HopReport]) -> None:
        groups, count = self.groups, bridged.shape[1]
        finite = np.isfinite(removed)
        informing = np.all([finite.all(axis=1), *(report.informing for report in reports)], axis=0)
        removed = np.where(finite, removed, 0)
        parts = np.array([groups.gather(bridged - self.origin[:, None] - removed), groups.gather(removed)])
        slow = self._notches(parts.reshape(-1, count).T[:, None])
        fast = slow - self._lowpass(slow)
        seconds, stale_baseline = count / self.sfreq, self._baselines[0]
        mean = slow.sum(axis=0).reshape(parts.shape[:-1])[0] / count
        steady = groups.gather_mask(informing) & ~self._drifting(mean, groups.gather_mask(informing))
        self._informed_for = (self._informed_for + 1) * steady
        pace = np.where(self._informed_for >= INSTANT.informing_after, seconds / INSTANT.baseline_seconds, 1)
        self._baselines.append(pace * mean + (1 - pace) * self._baselines[-1])
        settled = self._informed_for >= INSTANT.informing_after + INSTANT.baseline_lag
        statistics = self._memory.head.instant
        if not self._cleaner.steady:
            statistics.drop_pending()
        elif settled.any():
            stride = -(-count // INSTANT.most_samples)
            slow, fast = (x[::stride, 0].T.copy().reshape(*parts.shape[:-1], -1) for x in (slow, fast))
            statistics.slow.observe(
                Observation(slow[0] - stale_baseline[..., None], slow[1], settled, seconds)
            )
            statistics.fast.observe(Observation(fast[0], fast[1], settled, seconds))

    def _drifting(self, mean: Array, informing: Array) -> Array:
        """The baseline lags a drift, and the filters would spread that offset to the other channels."""
        self._means.append(mean)
        usual = self._memory.head.instant.slow.usual_power.value
        moved = divide(np.abs(mean - self._means[0]), np.sqrt(usual)) * informing
        limit = INSTANT.drift * np.maximum(lower_median(moved, informing), 1)
        self._drift_left = np.where(moved > limit, INSTANT.drift_held_periods, self._drift_left - 1)
        return self._drift_left > 0

    def _refit(self, reports: list[HopReport]) -> Fit:
        statistics, informing = self._memory.head.instant, self._informed_for >= INSTANT.informing_after
        other_head, self._statistics = statistics is not self._statistics, statistics
        slow, fast, outliers = self.fit.slow, self.fit.fast, self.fit.outliers
        muscle_share = self.fit.muscle_share
        if other_head or statistics.slow.fit_is_due(informing):
            slow, outliers = statistics.slow.fit(informing), statistics.slow.outlier_test()
        if other_head or statistics.fast.fit_is_due(informing):
            fast, muscle_share = statistics.fast.fit(informing), statistics.fast.artifact_share()
        wild = INSTANT.wild * np.sqrt(statistics.slow.usual_power.value) * statistics.slow.known
        return Fit(
            slow, fast, outliers, muscle_share, self._baselines[-1], wild, reports, self._cleaner.constraints
        )
