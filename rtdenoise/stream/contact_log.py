"""Which electrodes have been bad, and when, under their labels."""

import logging
from collections.abc import Callable, Sequence

import numpy as np

from rtdenoise.base.arrays import Array
from rtdenoise.base.errors import listed
from rtdenoise.pipeline.electrodes.contacts import BRIDGED, CAUSES, GOOD, NOISY, Contacts
from rtdenoise.stream.spells import Spells

REPAIRED, THE_REFERENCE = "repaired", "the reference"
log = logging.getLogger("rtdenoise")


class ContactLog(Spells):
    """A spell's state is a cause, or REPAIRED."""

    def __init__(self, labels: Sequence[str], repairing: bool, aloud: bool) -> None:
        """`labels` are those of the pipeline's rows."""
        super().__init__([*labels, THE_REFERENCE])
        self._repairing, self._aloud = repairing, aloud
        self._references_named = False
        self._seen: Contacts | None = None

    @property
    def bad(self) -> dict[str, str]:
        """The cause for each label that is bad now."""
        return {self.labels[row]: state for row, state in sorted(self.open) if state != REPAIRED}

    def follow(self, contacts: Contacts, position: int, judged: Array) -> None:
        if contacts is self._seen:
            return
        self._seen, rows = contacts, np.flatnonzero((contacts.causes != GOOD) & judged).tolist()
        now = {(row, CAUSES[contacts.causes[row]]) for row in rows} | {
            (row, REPAIRED) for row in contacts.interpolation.rows.tolist()
        }
        if contacts.reference_is_noisy and not contacts.references.any():
            now.add((len(self.labels) - 1, CAUSES[NOISY]))
        if contacts.references.any() and not self._references_named:
            self._references_named = True
            names = listed([self.labels[row] for row in np.flatnonzero(contacts.references).tolist()])
            log.info(
                "Taken for the reference, and so neither judged nor repaired: %s. If it is dead instead, name it with --bad.",
                names,
            )
        begun, ended = self.update(now, position)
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
        if self.labels[row] is THE_REFERENCE or contacts.references[row] and contacts.causes[row] == NOISY:
            return " (noisy, which shows in every channel)"
        cause = CAUSES[contacts.causes[row]]
        if contacts.causes[row] == BRIDGED:
            return f" ({cause} to {self.labels[contacts.partners[row]]}{', and left as it is' * self._repairing})"
        if not self._repairing:
            return f" ({cause})"
        if row in contacts.interpolation.rows:
            return f" ({cause}; repairing)"
        return f" ({cause}; not repaired, since {'a quarter of the channels is the most' if row in contacts.interpolation.over_limit else 'nothing was learned of it and no position serves'})"

    def _say(self, write: Callable[..., None], message: str, rows: list[int], describe: Callable[[int], str]) -> None:
        """One line, however many changed at once."""
        by_text: dict[str, list[str]] = {}
        for row in rows:
            by_text.setdefault(describe(row), []).append(self.labels[row])
        if by_text:
            write(message, listed([listed(labels) + text for text, labels in by_text.items()]))
