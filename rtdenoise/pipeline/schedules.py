"""The two ways of running a model. Each gives channels x components x hop, `lookahead` samples ago."""

import numpy as np

from rtdenoise.arrays import Array
from rtdenoise.backends.base import Backend
from rtdenoise.model import Card
from rtdenoise.pipeline.analysis import View
from rtdenoise.pipeline.conditioning import TINY
from rtdenoise.pipeline.plan import Plan

LONGEST_FADE = 16
LARGEST_INPUT = 2000  # Within half precision's range after a model's first layer.


def _scaled(view: View, window: int, scale: Array) -> Array:
    centred = (view.history[:, -window:] - view.baseline[:, None]) / scale[:, None]
    return centred.clip(-LARGEST_INPUT, LARGEST_INPUT, out=centred).astype(np.float32)


class StatefulSchedule:
    """The back end carries the model's state, so each hop is computed once."""

    def __init__(self, card: Card, plan: Plan, backend: Backend) -> None:
        self._window, self._hop, self._backend = card.window, plan.hop, backend
        self._head = np.array([plan.head(card)], np.float32)

    def estimate(self, view: View) -> Array:
        window = _scaled(view, self._window, view.level)
        keep = (~view.fresh).astype(np.float32)[:, None]
        estimate = self._backend.run({"window": window, "keep": keep, "head": self._head})
        return estimate[..., -self._hop :] * view.level[:, None, None]


class WindowedSchedule:
    """Overlapping pseudo-epochs, each scaled by its own deviation, crossfaded where they meet."""

    def __init__(self, card: Card, plan: Plan, backend: Backend) -> None:
        self._window, self._backend = card.window, backend
        self._stop = card.window - plan.lookahead
        self._start = self._stop - plan.hop
        fade = min(plan.lookahead * 2 // 3, plan.hop, LONGEST_FADE)
        self._rise = np.sin(np.pi / 2 * (np.arange(fade) + 0.5) / fade) ** 2
        self._tail = np.zeros(fade)

    def estimate(self, view: View) -> Array:
        scale = view.history[:, -self._window :].std(axis=1) + TINY
        whole = self._backend.run({"window": _scaled(view, self._window, scale)})
        fade = len(self._rise)
        region = whole[..., self._start : self._stop + fade] * scale[:, None, None]
        region[..., :fade] = region[..., :fade] * self._rise + self._tail * ~view.fresh[:, None, None] * (1 - self._rise)
        self._tail = region[..., -fade:]
        return region[..., :-fade]
