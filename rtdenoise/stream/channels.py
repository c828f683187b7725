"""Which channels are EEG, going by their descriptions and the user's choice."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

from rtdenoise.errors import InputError
from rtdenoise.yaml_files import nearest

EEG_TYPES = ("", "eeg", "data", "exg", "signal", "unknown")
MICROVOLTS_PER_UNIT = {
    "v": 1e6,
    "volt": 1e6,
    "mv": 1e3,
    "millivolt": 1e3,
    "uv": 1.0,
    "microvolt": 1.0,
    "nv": 1e-3,
    "nanovolt": 1e-3,
}
UNSCALED_UNIT = re.compile(r"|count|raw|adc|lsb|bit|a\.?u\.?|none|n/?a|unknown|normali[sz]ed|-?\d+")
OTHER_LABEL = re.compile(
    r"trig|marker|status|stim|event|count|time|sample|index|packe|packa|interpol|batter|valid|quality|imped|digital|analog|other|not used"
    r"|eog|emg|ecg|ekg|ppg|gsr|resp|temp|pulse|plet|spo2|photo|gyr|quat|aux|(?<![a-z])(acc|mag|sti|eda|erg|misc|cq)|^exg?[ _-]?\d+$"
)
ELECTRODE = re.compile(r"(eeg[ _-]?)?(fp|af|ft|fc|tp|cp|po|[fctpoi])(z|\d\d?)h?\.*(-\w+)?")
UNICORN_EXTRAS = ("accelerometer",) * 3 + ("gyroscope",) * 3 + ("battery", "counter", "validity")


@dataclass(frozen=True)
class Channel:
    label: str = ""
    type: str = ""
    unit: str = ""

    @property
    def plain_unit(self) -> str:
        return self.unit.strip().lower().replace("µ", "u").replace("μ", "u").removesuffix("s")

    @property
    def microvolts(self) -> float | None:
        """How many microvolts one unit is, if it is a voltage."""
        return MICROVOLTS_PER_UNIT.get(self.plain_unit)

    def reason_to_pass(self) -> str | None:
        if self.type.strip().lower() not in EEG_TYPES:
            return f"type {self.type}"
        if OTHER_LABEL.search(self.label.strip().lower()):
            return "label"
        if self.microvolts is None and not UNSCALED_UNIT.fullmatch(self.plain_unit):
            return f"unit {self.unit}"
        return None


@dataclass(frozen=True)
class Selection:
    names: list[str]
    passed: dict[int, str]  # Why each channel is not cleaned.
    doubtful: list[int]  # Cleaned only if their signal looks like EEG.

    @property
    def candidates(self) -> list[int]:
        return [n for n in range(len(self.names)) if n not in self.passed]


def names_of(channels: Sequence[Channel]) -> list[str]:
    return [channel.label or f"Ch{n}" for n, channel in enumerate(channels)]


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


def select(channels: Sequence[Channel], rate: float, include: Sequence[str] = (), exclude: Sequence[str] = ()) -> Selection:
    names = names_of(channels)
    if include:
        chosen = parse_channels(include, names)
        passed = {n: "not chosen" for n in range(len(names)) if n not in chosen}
    elif len(channels) == 8 + len(UNICORN_EXTRAS) and rate == 250 and not any(c.label or c.type for c in channels):
        # A moving gyroscope can't be told from EEG by its signal.
        passed = {n: f"Unicorn {name}" for n, name in enumerate(UNICORN_EXTRAS, 8)}
    else:
        passed = {n: reason for n, channel in enumerate(channels) if (reason := channel.reason_to_pass())}
    passed |= dict.fromkeys(parse_channels(exclude, names), "excluded")
    if len(passed) == len(names):
        raise InputError(f"No channel is left to clean ({describe(names, passed)}). Name the EEG channels with --channels.")
    unsure = [n for n, name in enumerate(names) if n not in passed and not ELECTRODE.fullmatch(name.lower())]
    return Selection(names, passed, [] if include else unsure)


def describe(names: list[str], passed: dict[int, str]) -> str:
    by_reason: dict[str, list[str]] = {}
    for n in sorted(passed):
        by_reason.setdefault(passed[n], []).append(names[n])
    groups = [
        f"{', '.join(group if len(group) <= 12 else [*group[:3], '...', group[-1]])} ({reason})"
        for reason, group in by_reason.items()
    ]
    return f"cleaning {len(names) - len(passed)} of {len(names)} channels" + (
        f"; passing through {'; '.join(groups)}" if groups else ""
    )
