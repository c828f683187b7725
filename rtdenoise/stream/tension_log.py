"""Which channels have been under steady muscle, and when, under their labels."""

import logging
from collections.abc import Sequence

import numpy as np

from rtdenoise.base.arrays import Array
from rtdenoise.base.errors import listed
from rtdenoise.stream.spells import Spells

STEADY_MUSCLE = "steady muscle"
log = logging.getLogger("rtdenoise")


class TensionLog(Spells):
    def __init__(self, labels: Sequence[str], removing: bool, aloud: bool) -> None:
        super().__init__(labels)
        self._aloud = aloud
        self._advice = "It is more than --steady can remove." if removing else "It stays, unless --steady is given."
        self._seen: Array | None = None

    @property
    def tense(self) -> list[str]:
        return [self.labels[row] for row, _ in sorted(self.open)]

    def follow(self, tense: Array, position: int) -> None:
        if tense is self._seen:
            return
        self._seen = tense
        begun, ended = self.update({(row, STEADY_MUSCLE) for row in np.flatnonzero(tense).tolist()}, position)
        if self._aloud and begun:
            names = listed([self.labels[row] for row, _ in begun])
            log.warning("Steady muscle under %s: ask the person to relax jaw, brow and neck. %s", names, self._advice)
        if self._aloud and ended and not self.open:
            log.info("No steady muscle any more.")
