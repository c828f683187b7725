"""Keeping a held glance removed once the baseline has moved to it, and the mixer sees it no more."""

import numpy as np

from rtdenoise.arrays import Array
from rtdenoise.pipeline.spatial import bands
from rtdenoise.pipeline.spatial.eyes import Eyes
from rtdenoise.pipeline.spatial.settings import GAZE


def taken_over(move: float, held: float, signal: float, removed: float) -> float:
    """How much of the baseline's `move` is the eyes', in one eye component.

    It is the share of a large signal that the mixer removes. A move back towards rest counts in full.
    """
    share = min(max(removed * signal / (signal * signal + GAZE.least_held**2), 0), 1)
    back = max(move, -held) if move < 0 < held else min(move, -held) if held < 0 < move else 0
    return back + share * (move - back)


class HeldGlances:
    """A leaky integrator of the baseline's moves. Arrays are groups x channels, in the signal's unit."""

    def __init__(self, eyes: Eyes, hop: int) -> None:
        groups, _, channels = eyes.patterns.shape
        self._eyes, self._kept_share = eyes, 1 - hop / bands.RATE / GAZE.held_step_seconds
        self._baseline: Array | None = None
        self._terms = np.zeros((groups, 4, channels))  # The arguments of `taken_over`.
        self.held = np.zeros((groups, channels))

    def interrupt(self, informing: Array) -> None:
        """When channels come or go, since the baseline's next move would not be the signal's."""
        self._baseline, self.held = None, self.held * informing

    def follow(self, baseline: Array, signal: Array, removed: Array) -> Array:
        """All are at the hop's end. Returns the artifact that lies in the baseline."""
        terms = self._terms
        terms[:, 0] = 0 if self._baseline is None else baseline - self._baseline
        terms[:, 1], terms[:, 2], terms[:, 3] = self.held, signal, removed
        self._baseline = baseline.copy()
        by_component = (self._eyes.filters @ terms.mT).tolist()
        additions = np.array([[[taken_over(*component) for component in group]] for group in by_component])
        in_channels, most = ((additions * self._eyes.ocular) @ self._eyes.patterns)[:, 0], 1.5 * terms[:, 0]
        # A channel whose own baseline stayed put takes none, or one electrode's step would spread.
        limited = np.minimum(np.maximum(in_channels, np.minimum(most, 0)), np.maximum(most, 0))
        self.held = self._kept_share * self.held + limited
        return self.held
