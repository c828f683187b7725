"""Finding the electrode's name in a label, whatever a program has added to it."""

import os
import re
from collections.abc import Container, Sequence

from rtdenoise.base.errors import InputError
from rtdenoise.montage.table import standard

WORD = re.compile(r"[A-Z0-9]+")
REFERENCE_SITE = re.compile(r"[AM][12]|TP?(9|10)|[LR](M|E|PA)|NZ|NOSE|CMS|.*(MAST|EAR|REF).*")
EARS = ("A1", "A2", "M1", "M2")
IN_BANKS = re.compile(r"[A-H]([1-9]|[12]\d|3[0-2])")  # BioSemi's numbers. Some look like standard names.
FEWEST_RUN_TOGETHER, LONGEST_NAME, LONGEST_LABEL = 3, 8, 256


def check_labels(labels: Sequence[str]) -> None:
    if len(longest := max(labels, key=len, default="")) > LONGEST_LABEL:
        raise InputError(f"The label {longest[:20]!r}... has more than {LONGEST_LABEL} characters. Shorten it, or give --labels.")


def is_placeholder(label: str) -> bool:
    """No name, or one that stands in for none."""
    return bool(re.fullmatch(r"(Ch\d+)?", label))


def words(label: str) -> list[str]:
    return WORD.findall(label.upper())


def _without_shared_letters(labels: Sequence[str], known: Container[str]) -> list[str | None]:
    """For additions that no separator sets apart, as in chF7 and F7ref."""
    upper = [label.upper() for label in labels]
    before, after = (len(os.path.commonprefix([label[::way] for label in upper])) for way in (1, -1))
    for start in range(max(before - LONGEST_NAME, 0), before + 1):
        for end in range(max(after - LONGEST_NAME, 0), after + 1):
            bare = [label[start : len(label) - end] for label in upper]
            if len({name.rstrip("0123456789") for name in bare if name in known}) >= FEWEST_RUN_TOGETHER:
                return [name if name in known else None for name in bare]
    return [None] * len(labels)


def names_in(labels: Sequence[str], known: Container[str]) -> list[str | None]:
    """Each label's one `known` name. A second is the reference if it is an ear, or if all pairs share it."""
    found = [[word for word in words(label) if word in known] for label in labels]
    if not any(found):
        return _without_shared_letters(labels, known)
    pairs = [names for names in found if len(names) > 1]
    if len(pairs) > 1 and len({names[-1] for names in pairs}) == 1:
        found = [names[:-1] or names for names in found]
    elif len(pairs) > 1 and len({names[0] for names in pairs}) == 1:
        found = [names[1:] or names for names in found]
    return [names[0] if names and all(name in EARS for name in names[1:]) else None for names in found]


def are_banks(labels: Sequence[str]) -> bool:
    """Whether more names fit only BioSemi's banks than fit only the standard. E1 and E2 may be eye leads."""
    seen = {word for label in labels for word in words(label)}
    only_banks = [word for word in seen if IN_BANKS.fullmatch(word) and word not in standard() and word[0] != "E"]
    return len(only_banks) > sum(word in standard() and not IN_BANKS.fullmatch(word) for word in seen)


def sites(labels: Sequence[str]) -> list[str | None]:
    """The standard name of each, in capitals. A bipolar pair has none."""
    banks = are_banks(labels)
    return [None if name and banks and IN_BANKS.fullmatch(name) else name for name in names_in(labels, standard())]


def is_reference_site(label: str) -> bool:
    """An ear, a mastoid, the nose, or a channel that is called the reference."""
    return bool(REFERENCE_SITE.fullmatch(sites([label])[0] or " ".join(words(label)).removeprefix("EEG ")))
