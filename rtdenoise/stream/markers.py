"""Telling a marker stream's real markers from its filler. Files and the view both ask here."""

import re
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

MARKER_TYPE = re.compile(r"marker|event|trig|stim", re.IGNORECASE)
HELD_PERIODS = 1.5


class MarkerFilter:
    """A stream with a rate may send an empty string, a zero or the same code for every sample."""

    def __init__(self, rate: float) -> None:
        self._rate, self._text, self._stamp = rate, "", -float("inf")

    def real(self, samples: Iterable[Sequence[Any]], stamps: Iterable[float]) -> list[tuple[int, str]]:
        """The place and text of each marker in the next chunk."""
        found = []
        for place, (sample, stamp) in enumerate(zip(samples, stamps, strict=True)):
            cells = [value if isinstance(value, str) else f"{value:.15g}" for value in sample]
            text, filler = ",".join(cells), ("", "0") if self._rate else ("",)
            held = text == self._text and self._rate > 0 and abs(stamp - self._stamp) * self._rate < HELD_PERIODS
            if not held and any(cell.strip() not in filler for cell in cells):
                found.append((place, text))
            self._text, self._stamp = text, stamp
        return found


def shared_texts(by_stream: Mapping[Any, Iterable[str]]) -> set[str]:
    """Those that more than one stream sends, and which therefore get its name before them."""
    seen, shared = set[str](), set[str]()
    for texts in map(set, by_stream.values()):
        shared |= seen & texts
        seen |= texts
    return shared
