"""Telling the heads apart when several people share one amplifier, which shows in labels that come twice."""

import re
from collections import Counter
from collections.abc import Sequence

from rtdenoise.montage.names import sites, words

# As in Fp1-0, Fp1_B, Fp1 (2), A1_Box2, S2_Fp1 and 2:Fp1.
WHOSE = r"(?:(?:S|SUB|SUBJ|HEAD|BOX|AMP)[ _-]?\d+|P[12])"
SUFFIX = re.compile(rf"[-_. :]+(\d+|[A-D]|{WHOSE})$| ?\(\d+\)$", re.IGNORECASE)
PREFIX = re.compile(rf"^(\d+|[A-D]|{WHOSE})[-_. :]+", re.IGNORECASE)
NUMBERED = re.compile(r"[A-H]\d{1,3}")


def _stem(label: str) -> str:
    """Without what says whose head it is on."""
    return PREFIX.sub("", SUFFIX.sub("", label.strip()))


def _stems(labels: Sequence[str]) -> list[str]:
    bare = [_stem(label) for label in labels]
    return [site or " ".join(words(short)) for site, short in zip(sites(bare), bare, strict=True)]


def _repeated_electrodes(stems: list[str]) -> list[str]:
    counts = Counter(stems)
    return [stem for stem in stems if counts[stem] > 1 and (sites([stem])[0] or NUMBERED.fullmatch(stem))]


def without_head_marks(labels: Sequence[str]) -> list[str]:
    return _stems(labels) if split_heads(labels, ()) else list(labels)


def split_heads(labels: Sequence[str], references: Sequence[int]) -> list[list[int]]:
    """The rows of each head, or nothing if there is only one. A reference that comes once serves them all."""
    stems = _stems(labels)
    counts, repeated = Counter(stems), _repeated_electrodes(stems)
    if len(set(repeated)) < 2 or 2 * len(repeated) < len(labels) - len(references):
        return []
    heads: list[list[int]] = [[] for _ in range(max(counts[stem] for stem in repeated))]
    seen, head = Counter[str](), 0
    for row, stem in enumerate(stems):
        if stem in repeated or counts[stem] == len(heads):
            head = seen[stem]
            seen[stem] += 1
        elif row in references:
            for rows in heads:
                rows.append(row)
            continue
        heads[head].append(row)  # An electrode that comes once goes with the row before it.
    return heads
