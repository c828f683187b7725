"""For how long channels have been in some state."""

from collections import Counter, deque
from collections.abc import Sequence
from typing import NamedTuple

MOST_SPELLS = 100_000
Key = tuple[int, str]  # A row and a state.


class Spell(NamedTuple):
    label: str
    state: str
    start: int
    stop: int


class Spells:
    def __init__(self, labels: Sequence[str]) -> None:
        self.labels = labels
        self.open: dict[Key, int] = {}  # With their starts.
        self._ended: deque[Spell] = deque(maxlen=MOST_SPELLS)
        self._totals: Counter[Key] = Counter()

    def update(self, now: set[Key], position: int) -> tuple[list[Key], list[Key]]:
        """Returns those that begin here, and those that end."""
        begun, ended = sorted(now - set(self.open)), sorted(set(self.open) - now)
        for row, state in ended:
            self._ended.append(spell := Spell(self.labels[row], state, self.open.pop((row, state)), position))
            self._totals[row, state] += position - spell.start
        self.open |= dict.fromkeys(begun, position)
        return begun, ended

    def spells(self, end: int) -> list[Spell]:
        still = [Spell(self.labels[row], state, start, end) for (row, state), start in self.open.items()]
        return [spell for spell in (*self._ended, *still) if spell.stop > spell.start]

    def seconds(self, end: int, rate: float) -> dict[str, dict[str, float]]:
        """By label and state."""
        found: dict[str, dict[str, float]] = {}
        for row, state in sorted({*self._totals, *self.open}):
            samples = self._totals[row, state] + max(end - self.open.get((row, state), end), 0)
            found.setdefault(self.labels[row], {})[state] = round(samples / rate, 2)
        return found
