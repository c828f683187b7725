"""Which channels are EEG, going by their descriptions and the user's choice."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace

from rtdenoise import units
from rtdenoise.errors import InputError, listed
from rtdenoise.stream import labels
from rtdenoise.yaml_files import nearest

EEG_TYPES = ("", "eeg", "data", "exg", "signal", "unknown")
UNSCALED_UNIT = re.compile(r"|count|raw|adc|lsb|bit|a\.?u\.?|none|n/?a|unknown|normali[sz]ed|-?\d+")
# Not all send the last.
UNICORN_EXTRAS = ("accelerometer",) * 3 + ("gyroscope",) * 3 + ("battery", "counter", "validity", "trigger")
NO_REFERENCES, REFERENCE = "none", "reference"


@dataclass(frozen=True)
class Channel:
    label: str = ""
    type: str = ""
    unit: str = ""
    bad: bool = False  # Marked so in its file.

    @property
    def microvolts(self) -> float | None:
        """How many microvolts one unit is, if it is a voltage."""
        return units.MICROVOLTS_IN.get(units.symbol(self.unit) or "")

    @property
    def is_eog(self) -> bool:
        return "EOG" in (self.type.strip().upper().lstrip("VH"), labels.biopotential_type(self.label))

    @property
    def is_biopotential(self) -> bool:
        """Whether it shares the EEG's amplifier, and so its unit."""
        return not self.reason_to_pass() or bool(
            labels.biopotential_type(self.label) or self.type.lower() in ("eog", "emg", "ecg")
        )

    def reason_to_pass(self) -> str | None:
        if self.type.strip().lower() not in EEG_TYPES:
            return f"type {self.type}"
        if labels.is_other(self.label):
            return "label"
        if self.microvolts is None and not UNSCALED_UNIT.fullmatch(units.plain(self.unit)):
            return f"unit {self.unit}"
        return None


@dataclass(frozen=True)
class Selection:
    names: list[str]
    passed: dict[int, str]  # Why each channel is not cleaned.
    doubtful: list[int]  # Cleaned only if their signal looks like EEG.
    references: list[int]  # Passed too, but they inform the cleaning.

    @property
    def candidates(self) -> list[int]:
        return [n for n in range(len(self.names)) if n not in self.passed]


def names_of(channels: Sequence[Channel]) -> list[str]:
    return [channel.label or f"Ch{n}" for n, channel in enumerate(channels)]


def with_unit(channels: Sequence[Channel], unit: str | None) -> list[Channel]:
    """The user's word on the unit holds for the EEG and its like."""
    return [replace(c, unit=units.SPELLED_OUT[unit]) if unit and c.is_biopotential else c for c in channels]


def _find(word: str, names: list[str]) -> list[int]:
    word = word.strip()
    if word.isdecimal() and int(word) < len(names):
        return [int(word)]
    exact = [n for n, name in enumerate(names) if name == word]
    return exact or [n for n, name in enumerate(names) if name.lower().strip(". ") == word.lower().strip(".")]


def parse_channels(items: Sequence[str], names: list[str]) -> set[int]:
    """Labels, indices from 0, and ranges of either that include both ends."""
    chosen: set[int] = set()
    words = [word for item in items for word in ([item] if _find(item, names) else item.split(",")) if word.strip()]
    for word in words:
        found, ends = _find(word, names), [_find(end, names) for end in word.split("-")]
        if not found and len(ends) == 2 and all(ends):
            found = list(range(ends[0][0], ends[1][0] + 1))
        if not found:
            raise InputError(
                f"No channel or range {word.strip()!r}. Give labels (the nearest is {nearest(word, names)!r}), indices from 0 to {len(names) - 1}, or ranges such as 0-{len(names) - 1}."
            )
        chosen.update(found)
    return chosen


def select(
    channels: Sequence[Channel],
    rate: float,
    include: Sequence[str] = (),
    exclude: Sequence[str] = (),
    references: Sequence[str] | None = None,
) -> Selection:
    """Without `references`, the EOG channels serve, unless they are excluded or are to be cleaned."""
    names = names_of(channels)
    if include:
        chosen = parse_channels(include, names)
        passed = {n: "not chosen" for n in range(len(names)) if n not in chosen}
    elif len(channels) in (17, 18) and rate == 250 and not any(c.label or c.type for c in channels):
        # A moving gyroscope can't be told from EEG by its signal.
        passed = {n: f"Unicorn {name}" for n, name in enumerate(UNICORN_EXTRAS[: len(channels) - 8], 8)}
    else:
        passed = {n: reason for n, channel in enumerate(channels) if (reason := channel.reason_to_pass())}
    passed |= dict.fromkeys(parse_channels(exclude, names), "excluded")
    if references is None:
        informing = [n for n, channel in enumerate(channels) if channel.is_eog and passed.get(n, "excluded") != "excluded"]
    else:
        informing = sorted(parse_channels([item for item in references if item.lower() != NO_REFERENCES or item in names], names))
    passed |= dict.fromkeys(informing, REFERENCE)
    if len(passed) == len(names):
        raise InputError(f"No channel is left to clean ({describe(names, passed)}). Name the EEG channels with --channels.")
    unsure = [n for n, name in enumerate(names) if n not in passed and not labels.is_electrode(name)]
    return Selection(names, passed, [] if include else unsure, informing)


def describe(names: list[str], passed: dict[int, str]) -> str:
    by_reason: dict[str, list[str]] = {}
    for n in sorted(passed):
        by_reason.setdefault(passed[n], []).append(names[n])
    groups = [f"{listed(group)} ({reason})" for reason, group in by_reason.items()]
    return f"cleaning {len(names) - len(passed)} of {len(names)} channels" + (
        f"; passing through {'; '.join(groups)}" if groups else ""
    )
