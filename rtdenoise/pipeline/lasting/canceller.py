"""Adaptive noise cancellation (Widrow et al. 1975) of what motion sensors or an ECG predict of the EEG.

As in iCanClean (Downey and Ferris 2023), only the canonical components that the two share are subtracted.
"""

import numpy as np

from rtdenoise.base.arrays import Array
from rtdenoise.pipeline.lasting.beats import BeatWatch
from rtdenoise.pipeline.lasting.filters import Butterworth
from rtdenoise.pipeline.lasting.settings import (
    CANCELLER,
    FITTED_RATE,
    LOOSENED_SECONDS,
    PERIOD_SECONDS,
    Coupling,
)
from rtdenoise.stats.canonical import shrunk_regression
from rtdenoise.stats.learned import NESTED, UNITLESS
from rtdenoise.stats.matrices import diagonal, divide, gram
from rtdenoise.stats.scale import RunningQuantile


class Canceller:
    # In the units of the EEG and the sensors together, so a profile in another unit can't serve.
    LEARNED = {
        "products": UNITLESS,
        "seconds": UNITLESS,
        "usual_residual": NESTED,
        "peak": UNITLESS,
        "weights": UNITLESS,
    }

    def __init__(self, coupling: Coupling, sensors: Array, shape: tuple[int, int], sfreq: float) -> None:
        """`sensors` are its columns among all, and `shape` is groups x channels."""
        self._coupling, self._sensors, self._sfreq = coupling, sensors, sfreq
        seconds = np.arange(0, coupling.lag_seconds + 1e-9, coupling.lag_spacing)
        self._lags = np.unique(np.rint(seconds * sfreq).astype(int))
        self._count, (groups, channels) = len(self._lags) * len(sensors), shape
        size = self._count + channels
        self.products = np.zeros((2, groups, size, size))  # Of two halves.
        self.seconds = np.zeros(1)
        self.usual_residual = RunningQuantile(groups, channels)
        self.peak = np.zeros(len(sensors))
        self.weights = np.zeros((groups, self._count, channels))
        self._periods = 0
        self._beats = BeatWatch(len(sensors)) if coupling.beats else None

    def start(self) -> None:
        """At the start of a segment."""
        self._without_offset = Butterworth(1, self._coupling.offset_hz, self._sfreq)
        self._bands = [Butterworth(1, self._coupling.fitted_hz, self._sfreq) for _ in range(2)]
        self._past, self._fitted_past = np.zeros((2, self._lags[-1], len(self._sensors)))
        self._sensed: list[Array] = []
        self._harm, self._applied = 0.0, self.weights
        self._both = np.concatenate([0 * self.weights, self.weights], axis=-1)  # The older, and the newer.

    def loosen(self) -> None:
        share = LOOSENED_SECONDS / max(self.seconds.item(), LOOSENED_SECONDS)
        self.products, self.seconds = share * self.products, share * self.seconds
        self.usual_residual.forget(np.array(True))

    def _lagged(self, past: Array, new: Array) -> tuple[Array, Array]:
        """The regressors, as samples x (lags · sensors), and the next `past`."""
        whole = np.concatenate([past, new])
        lagged = whole[len(past) + np.arange(len(new))[:, None] - self._lags]
        return lagged.reshape(len(new), -1), whole[len(new) :]

    def estimate(self, eeg: Array, sensors: Array, rise: Array) -> Array:
        self._sensed.append(sensed := self._without_offset(sensors[:, self._sensors]))
        regressors, self._past = self._lagged(
            self._past, sensed * (np.abs(sensed) <= CANCELLER.wild * self.peak)
        )
        both = (regressors[:, None, None] @ self._both)[:, :, 0]
        older, newer = both[..., : eeg.shape[-1]], both[..., eeg.shape[-1] :]
        return older + rise * (newer - older)

    def review(self, eeg: Array, live: Array, learning: bool) -> None:
        """After each period, with its samples and the channels that had a signal."""
        sensed, self._sensed = np.concatenate(self._sensed), []
        stride = max(1, round(self._sfreq / FITTED_RATE))
        fitted = self._bands[0](sensed)
        shown = self._beats.update(fitted) if self._beats else np.ones(len(self._sensors), bool)
        shown = np.tile(shown, len(self._lags))
        regressors, self._fitted_past = self._lagged(self._fitted_past, fitted)
        regressors, targets = regressors[::stride], self._bands[1](eeg)[::stride].swapaxes(0, 1)
        predicted = regressors @ self.weights  # groups x samples x channels
        residual = (targets - predicted) * live[:, None]
        after, before = np.square(residual).mean(axis=1), np.square(targets).mean(axis=1)
        harm = np.sum(divide(after - before, before + self.usual_residual.value) * live) / max(live.sum(), 1)
        self._harm += (np.clip(harm, -0.2, 1) - self._harm) * PERIOD_SECONDS / CANCELLER.harm_seconds
        if learning and live.any():
            self._learn(regressors * shown, predicted + residual, after, live, np.abs(sensed).max(axis=0))
        newer = self.weights * (self._harm < CANCELLER.harm) * shown[:, None]
        self._both, self._applied = np.concatenate([self._applied, newer], axis=-1), newer

    def _learn(
        self, regressors: Array, targets: Array, residual_power: Array, live: Array, peak: Array
    ) -> None:
        loudness = self.usual_residual.update(residual_power[None], PERIOD_SECONDS * live)[0].max(axis=1)
        periods = max(self.seconds.item(), 1e-9) / PERIOD_SECONDS
        usual = diagonal(self.products.sum(axis=0))[0, : self._count] / periods
        sensors_loudness = divide(np.square(regressors).mean(axis=0), usual).max()
        weight = 1 / np.maximum(np.maximum(loudness, sensors_loudness) / CANCELLER.loud, 1)
        grown = np.where(self.peak > 0, np.minimum(peak, 2 * self.peak), peak)
        self.peak = np.maximum(grown, self.peak * (1 - PERIOD_SECONDS / CANCELLER.peak_seconds))
        joined = np.concatenate(
            [np.broadcast_to(regressors, (len(targets), *regressors.shape)), targets], axis=-1
        )
        forgetting, self._periods = 1 - PERIOD_SECONDS / self._coupling.memory_seconds, self._periods + 1
        self.products *= forgetting
        # The Thue-Morse sequence picks the half, since no gait or pulse keeps step with it.
        half = self._periods.bit_count() % 2
        self.products[half] += gram(joined.mT) * (weight / len(regressors))[:, None, None]
        self.seconds = forgetting * self.seconds + PERIOD_SECONDS
        if self.seconds > CANCELLER.ready_seconds and self._periods % CANCELLER.periods_a_fit == 0:
            ridges = self._coupling.ridge, CANCELLER.eeg_ridge
            self.weights = shrunk_regression(self.products, self._count, ridges, CANCELLER.noise_margin)
