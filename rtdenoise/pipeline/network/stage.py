"""The two ways of running a model. Each estimates the hop that ended `lookahead` samples ago."""

from typing import NamedTuple

import numpy as np

from rtdenoise.backends.base import Backend
from rtdenoise.backends.model import Card
from rtdenoise.base.arrays import Array, all_true
from rtdenoise.pipeline.conditioning.conditioner import Conditioner
from rtdenoise.pipeline.conditioning.settings import TINY
from rtdenoise.pipeline.setup.groups import Groups
from rtdenoise.pipeline.setup.plan import Plan

LONGEST_FADE = 16
LARGEST_INPUT = 2000  # Within half precision's range after a model's first layer.


class NetworkOutput(NamedTuple):
    """Each row is in its own level. The arrays hold until the next hop."""

    artifact: Array  # rows x kinds x hop
    component_artifact: Array  # (groups · eye components) x kinds x hop
    failed: Array | None  # The rows whose estimate was not finite, if any. It is zero there.


def _normalise(signal: Conditioner, scale: Array, out: Array) -> None:
    centred = signal.history[:, -out.shape[1] :] - signal.baseline[:, None]
    np.multiply(centred, 1 / scale[:, None], out=out, casting="same_kind")
    _limit(out)


def _limit(window: Array) -> None:
    if not all_true(np.abs(window) <= LARGEST_INPUT):
        window.clip(-LARGEST_INPUT, LARGEST_INPUT, out=window)


def _without_failures(estimate: Array) -> tuple[Array, Array | None]:
    if all_true(np.isfinite(estimate)):
        return estimate, None
    failed = np.asarray(~np.isfinite(estimate).all(axis=(1, 2)))
    return np.where(failed[:, None, None], 0, estimate), failed


class StatefulNetwork:
    """The back end carries the model's state, so each hop is computed once."""

    def __init__(
        self, card: Card, plan: Plan, backend: Backend, groups: Groups, window: int, components: int
    ) -> None:
        """It also runs on so many eye `components` of each group, as further rows."""
        self._hop, self._width, self._backend, self._groups = plan.hop, card.window, backend, groups
        self._window = np.zeros((groups.rows + groups.count * components, window), np.float32)
        self._timing = np.array([plan.timing(card)], np.float32)
        self._keep = np.zeros((len(self._window), 1), np.float32)  # 0 clears a row's state.
        self._inputs = {"keep": self._keep, "head": self._timing}
        self._unskipped = {"level_ratio": np.zeros_like(self._keep)} if card.skips else {}
        self._level, self._last_level, self._skipped = np.ones(groups.rows), np.ones(groups.rows), -1

    def observe(self, signal: Conditioner) -> Array:
        """At every hop, whether or not `estimate` follows. Gives the window."""
        self._level, self._skipped = signal.level, self._skipped + 1
        _normalise(signal, signal.level, channels := self._window[: self._groups.rows])
        return channels

    def estimate(self, restarted: Array | None, filters: Array | None) -> NetworkOutput:
        """`filters` are groups x components x channels, from levels to levels."""
        channels = self._window[: (rows := self._groups.rows)]
        if filters is not None:
            components = self._window[rows:].reshape(*filters.shape[:2], -1)
            _limit(np.matmul(filters, self._groups.gather(channels), out=components))
        if restarted is not None:
            self._keep[:rows][restarted] = 0
            if restarted.all():
                self._keep[rows:] = 0
        window = np.ascontiguousarray(self._window[:, -self._width :])
        inputs = self._inputs | self._unskipped | {"window": window}
        if self._skipped:
            inputs["level_ratio"] = np.ones_like(self._keep)
            inputs["level_ratio"][:rows, 0] = (self._level / self._last_level).clip(1e-3, 1e3)
        self._last_level[:], self._skipped = self._level, -1
        whole = self._backend.run(inputs)
        estimate, failed = _without_failures(whole[..., -self._hop :])
        self._keep[:, 0] = 1 if failed is None else ~failed
        failed = failed[:rows] if failed is not None and failed[:rows].any() else None
        return NetworkOutput(estimate[:rows], estimate[rows:], failed)


class WindowedNetwork:
    """Overlapping epochs, each scaled by its own deviation, crossfaded where they meet."""

    def __init__(self, card: Card, plan: Plan, backend: Backend, rows: int) -> None:
        self._window, self._backend = np.zeros((rows, card.window), np.float32), backend
        self._stop = card.window - plan.lookahead
        self._start = self._stop - plan.hop
        fade = min(plan.lookahead * 2 // 3, plan.hop, LONGEST_FADE)
        self._rise = np.sin(np.pi / 2 * (np.arange(fade) + 0.5) / fade) ** 2
        self._tail = np.zeros((rows, len(card.components), fade))

    def observe(self, signal: Conditioner) -> Array:
        self._level, self._deviation = (
            signal.level,
            signal.history[:, -self._window.shape[1] :].std(axis=1) + TINY,
        )
        _normalise(signal, self._deviation, self._window)
        return self._window

    def estimate(self, restarted: Array | None, filters: Array | None) -> NetworkOutput:
        whole, failed = _without_failures(self._backend.run({"window": self._window}))
        if restarted is not None:
            self._tail[restarted] = 0
        fade = len(self._rise)
        region = whole[..., self._start : self._stop + fade] * self._deviation[:, None, None]
        region[..., :fade] = region[..., :fade] * self._rise + self._tail * (1 - self._rise)
        self._tail = region[..., -fade:]
        artifact = region[..., :-fade] / self._level[:, None, None]
        return NetworkOutput(artifact, artifact[:0], failed)
