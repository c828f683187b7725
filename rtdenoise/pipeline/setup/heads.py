"""Telling the heads apart when several people share one amplifier, which shows in labels that come twice."""

import re
from collections import Counter
from collections.abc import Sequence

from rtdenoise.montage import site

# As in Fp1-0, Fp1_B, Fp1 (2), S2_Fp1 and 2:Fp1.
SUFFIX = re.compile(r"[-_. :]+(\d+|[A-D]|(?:S|P|SUB)\d+)$| ?\(\d+\)$", re.IGNORECASE)
PREFIX = re.compile(r"^((?:S|P|SUB|SUBJ|HEAD)?\d+|[A-D])[-_. :]+", re.IGNORECASE)


def label_stem(label: str) -> str:
    """Without what says whose head it is on."""
    bare = SUFFIX.sub("", label.strip())
    return site(label) or site(bare) or site(PREFIX.sub("", label.strip())) or PREFIX.sub("", bare).upper()


def split_heads(labels: Sequence[str], references: Sequence[int]) -> list[list[int]]:
    """The rows of each head, or nothing if there is only one. A reference that comes once serves them all."""
    stems = [label_stem(label) for label in labels]
    counts = Counter(stems)
    repeated = [stem for stem in stems if counts[stem] > 1 and site(stem)]
    if len(set(repeated)) < 2 or 2 * len(repeated) < len(labels) - len(references):
        return []
    heads: list[list[int]] = [[] for _ in range(max(counts[stem] for stem in repeated))]
    seen, head = Counter[str](), 0
    for row, stem in enumerate(stems):
        if counts[stem] > 1 and (site(stem) or counts[stem] == len(heads)):
            head = seen[stem]
            seen[stem] += 1
        elif row in references:
            for rows in heads:
                rows.append(row)
            continue
        heads[head].append(row)  # An electrode that comes once goes with the row before it.
    return heads
