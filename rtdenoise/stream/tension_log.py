"""Which channels have been under steady muscle, and when, under their labels."""

import logging
from collections import Counter, deque
from collections.abc import Sequence

import numpy as np

from rtdenoise.arrays import Array
from rtdenoise.errors import listed
from rtdenoise.stream.contact_log import MOST_SPELLS, Spell

STEADY_MUSCLE = "steady muscle"
log = logging.getLogger("rtdenoise")


class TensionLog:
    def __init__(self, labels: Sequence[str], removing: bool, aloud: bool) -> None:
        self._labels, self._aloud = labels, aloud
        self._advice = "It is more than --steady can remove." if removing else "It stays, unless --steady is given."
        self._ended: deque[Spell] = deque(maxlen=MOST_SPELLS)
        self._totals: Counter[str] = Counter()
        self._since: dict[int, int] = {}  # The spells still open, by row.
        self._seen: Array | None = None

    @property
    def tense(self) -> list[str]:
        return [self._labels[row] for row in sorted(self._since)]

    def follow(self, tense: Array, position: int) -> None:
        if tense is self._seen:
            return
        self._seen, now = tense, set(np.flatnonzero(tense).tolist())
        begun, ended = sorted(now - set(self._since)), sorted(set(self._since) - now)
        for row in ended:
            self._ended.append(spell := Spell(self._labels[row], STEADY_MUSCLE, self._since.pop(row), position))
            self._totals[spell.label] += spell.stop - spell.start
        self._since |= dict.fromkeys(begun, position)
        if self._aloud and begun:
            names = listed([self._labels[row] for row in begun])
            log.warning("Steady muscle under %s: ask the person to relax jaw, brow and neck. %s", names, self._advice)
        if self._aloud and ended and not now:
            log.info("No steady muscle any more.")

    def _open(self, end: int) -> list[Spell]:
        return [Spell(self._labels[row], STEADY_MUSCLE, start, end) for row, start in self._since.items() if start < end]

    def spells(self, end: int) -> list[Spell]:
        return [*self._ended, *self._open(end)]

    def seconds(self, end: int, rate: float) -> dict[str, float]:
        totals = self._totals + Counter({spell.label: spell.stop - spell.start for spell in self._open(end)})
        return {label: samples / rate for label, samples in totals.items()}
