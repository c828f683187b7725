"""Which electrodes have been bad, and when, under their labels."""

import logging
from collections import deque
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from rtdenoise.arrays import Array
from rtdenoise.errors import listed
from rtdenoise.pipeline.electrodes.contacts import BRIDGED, CAUSES, GOOD, NOISY, Contacts

MOST_SPELLS = 100_000
REPAIRED, THE_REFERENCE = "repaired", "the reference"
log = logging.getLogger("rtdenoise")


@dataclass(frozen=True)
class Spell:
    label: str
    state: str  # A cause, or REPAIRED.
    start: int
    stop: int


class ContactLog:
    def __init__(self, labels: Sequence[str], repairing: bool, aloud: bool) -> None:
        """`labels` are those of the pipeline's rows."""
        self._labels, self._repairing, self._aloud = [*labels, THE_REFERENCE], repairing, aloud
        self._references_named = False
        self._ended: deque[Spell] = deque(maxlen=MOST_SPELLS)
        self._totals: dict[tuple[int, str], int] = {}
        self._since: dict[tuple[int, str], int] = {}  # The spells still open, by row and state.
        self._seen: Contacts | None = None

    @property
    def bad(self) -> dict[str, str]:
        """The cause for each label that is bad now."""
        return {self._labels[row]: state for row, state in sorted(self._since) if state != REPAIRED}

    def follow(self, contacts: Contacts, position: int, judged: Array) -> None:
        if contacts is self._seen:
            return
        self._seen, rows = contacts, np.flatnonzero((contacts.causes != GOOD) & judged).tolist()
        now = {(row, CAUSES[contacts.causes[row]]) for row in rows} | {
            (row, REPAIRED) for row in contacts.interpolation.rows.tolist()
        }
        if contacts.reference_is_noisy and not contacts.references.any():
            now.add((len(self._labels) - 1, CAUSES[NOISY]))
        if contacts.references.any() and not self._references_named:
            self._references_named = True
            names = listed([self._labels[row] for row in np.flatnonzero(contacts.references)])
            log.info(
                "Taken for the reference, and so neither judged nor repaired: %s. If it is dead instead, name it with --bad.",
                names,
            )
        begun, ended = sorted(now - set(self._since)), sorted(set(self._since) - now)
        for row, state in ended:
            start = self._since.pop((row, state))
            self._ended.append(Spell(self._labels[row], state, start, position))
            self._totals[row, state] = self._totals.get((row, state), 0) + position - start
        self._since |= dict.fromkeys(begun, position)
        if self._aloud:
            self._say(
                log.warning,
                "Bad contact: %s.",
                [row for row, state in begun if state != REPAIRED],
                lambda row: self._describe(contacts, row),
            )
            self._say(
                log.info,
                "Good again: %s.",
                [row for row, state in ended if state != REPAIRED and row not in rows],
                lambda row: "",
            )

    def _describe(self, contacts: Contacts, row: int) -> str:
        if self._labels[row] is THE_REFERENCE or contacts.references[row] and contacts.causes[row] == NOISY:
            return " (noisy, which shows in every channel)"
        cause = CAUSES[contacts.causes[row]]
        if contacts.causes[row] == BRIDGED:
            return f" ({cause} to {self._labels[contacts.partners[row]]}{', and left as it is' * self._repairing})"
        if not self._repairing:
            return f" ({cause})"
        if row in contacts.interpolation.rows:
            return f" ({cause}; repairing)"
        return f" ({cause}; not repaired, since {'a quarter of the channels is the most' if row in contacts.interpolation.over_limit else 'nothing was learned of it and no position serves'})"

    def _say(self, write: Callable[..., None], message: str, rows: list[int], describe: Callable[[int], str]) -> None:
        """One line, however many changed at once."""
        by_text: dict[str, list[str]] = {}
        for row in rows:
            by_text.setdefault(describe(row), []).append(self._labels[row])
        if by_text:
            write(message, listed([listed(labels) + text for text, labels in by_text.items()]))

    def spells(self, end: int) -> list[Spell]:
        still = [Spell(self._labels[row], state, start, end) for (row, state), start in self._since.items()]
        return [spell for spell in (*self._ended, *still) if spell.stop > spell.start]

    def seconds(self, end: int, rate: float) -> dict[str, dict[str, float]]:
        """For each label that was ever bad, how long it was in each state."""
        found: dict[str, dict[str, float]] = {}
        for row, state in sorted({*self._totals, *self._since}):
            samples = self._totals.get((row, state), 0) + max(end - self._since.get((row, state), end), 0)
            found.setdefault(self._labels[row], {})[state] = round(samples / rate, 2)
        return found
