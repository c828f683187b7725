"""Reading the user's choice of channels."""

import logging
from collections.abc import Sequence

import numpy as np

from rtdenoise.base.errors import InputError
from rtdenoise.base.schema import nearest

Choice = Sequence[int | str] | int | str
log = logging.getLogger("rtdenoise")


def _by_index(word: str, names: list[str]) -> list[int]:
    return [int(word)] if word.isdecimal() and int(word) < len(names) else []


def _by_label(word: str, names: list[str]) -> list[int]:
    exact = [n for n, name in enumerate(names) if name == word]
    return exact or [n for n, name in enumerate(names) if name.lower().strip(". ") == word.lower().strip(".")]


def _find(word: str, names: list[str]) -> list[int]:
    word = word.strip()
    if found := _by_index(word, names) or _by_label(word, names):
        return found
    kind, _, rest = word.partition(":")
    return {"index": _by_index, "label": _by_label}.get(kind.lower(), lambda *_: [])(rest.strip(), names)


def _warn_if_ambiguous(word: str, names: list[str]) -> None:
    index, labelled = _by_index(word, names), _by_label(word, names)
    if index and labelled and index != labelled:
        log.warning(
            "%s is taken as an index from 0, which is the channel labelled %r, but it is also a label. Write label:%s or index:%s.",
            *(word, names[index[0]], word, word),
        )


def parse_channels(items: Sequence[str], names: list[str], warn: bool = True) -> set[int]:
    """Labels, indices from 0, and ranges of either that include both ends. `label:5` and `index:5` say which."""
    chosen: set[int] = set()
    words = [word for item in items for word in ([item] if _find(item, names) else item.split(",")) if word.strip()]
    for word in words:
        found, parts = _find(word, names), [word]
        if not found and len(parts := word.split("-")) == 2:
            kind = "".join(parts[0].partition(":")[:2]) if ":" in parts[0] and ":" not in parts[1] else ""
            parts[1] = kind + parts[1] if _find(kind + parts[1], names) else parts[1]  # As in label:1-4.
            ends = [_find(end, names) for end in parts]
            found = list(range(ends[0][0], ends[1][0] + 1)) if all(ends) else []
        if not found:
            raise InputError(
                f"No channel or range {word.strip()!r}. Give labels (the nearest is {nearest(word, names)!r}), indices from 0 to {len(names) - 1}, or ranges such as 0-{len(names) - 1}."
            )
        for part in parts if warn else ():
            _warn_if_ambiguous(part.strip(), names)
        chosen.update(found)
    return chosen


def items_of(choice: Choice) -> Sequence[int | str]:
    return [choice] if isinstance(choice, str | int | np.integer) else choice


def find_rows(choice: Choice, names: Sequence[str], purpose: str) -> list[int]:
    """As a Python caller gives them: numbers are rows, and texts are exact labels."""
    rows, count = set(), len(names)
    for item in items_of(choice):
        if isinstance(item, str) and item and item in names:
            rows.add(names.index(item))
        elif isinstance(item, int | np.integer) and not isinstance(item, bool) and -count <= item < count:
            rows.add(int(item) % count)
        else:
            raise InputError(f"No channel {item!r} to {purpose}. Give rows from 0 to {count - 1}, or names that are in `labels`.")
    return sorted(rows)
