"""Which channels are EEG, going by their descriptions and the user's choice."""

import logging
import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from enum import StrEnum

import numpy as np

from rtdenoise.base import units
from rtdenoise.base.arrays import Array
from rtdenoise.base.errors import InputError, listed
from rtdenoise.montage.names import check_labels
from rtdenoise.stream import labels
from rtdenoise.stream.choosing import parse_channels

EEG_TYPES = ("", "eeg", "data", "exg", "signal", "unknown")
UNSCALED_UNIT = re.compile(r"|count|raw|adc|lsb|bit|a\.?u\.?|none|n/?a|unknown|normali[sz]ed|-?\d+")
# Not all send the last.
UNICORN_EXTRAS = ("accelerometer",) * 3 + ("gyroscope",) * 3 + ("battery", "counter", "validity", "trigger")
NO_REFERENCES = "none"
FirstSamples = Callable[[], Array]  # Channels x a few, or none. It is called only if they are needed.
log = logging.getLogger("rtdenoise")


class Why(StrEnum):
    """A channel is not cleaned. The text is filled in from the channel."""

    NOT_CHOSEN = "not chosen"
    EXCLUDED = "excluded"
    REFERENCE = "reference"
    TYPE = "type {0.type}"
    LABEL = "label"
    UNIT = "unit {0.unit}"
    UNICORN = "Unicorn {0.type}"
    FLAT = "flat so far"
    STEPS = "signal moves in steps"
    COUNTS = "signal counts up"
    SCALE = "signal is on another scale"


BY_CHOICE = (Why.NOT_CHOSEN, Why.EXCLUDED, Why.REFERENCE)


@dataclass(frozen=True)
class Channel:
    label: str = ""
    type: str = ""
    unit: str = ""
    bad: bool = False  # Marked so in its file.
    position: tuple[float, ...] = field(default=(np.nan,) * 3, repr=False, compare=False)  # As its source carries it.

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

    @property
    def is_other_electrode(self) -> bool:
        return bool({self.type.strip().upper(), labels.biopotential_type(self.label)} & {"EOG", "EMG", "ECG"})

    def in_unit(self, power_of_ten: int) -> "Channel":
        """For a voltage. Other channels stay as they are."""
        unit = {0: "V", -3: "mV", -6: "uV", -9: "nV"}.get(power_of_ten, "")
        return replace(self, unit=unit) if self.microvolts else self

    def reason_to_pass(self) -> Why | None:
        if self.type.strip().lower() not in EEG_TYPES:
            return Why.TYPE
        if labels.is_other(self.label):
            return Why.LABEL
        if self.microvolts is None and not UNSCALED_UNIT.fullmatch(units.plain(self.unit)):
            return Why.UNIT
        return None


@dataclass(frozen=True)
class Selection:
    channels: Sequence[Channel]
    names: list[str]
    passed: dict[int, Why]
    doubtful: list[int]  # Cleaned only if their signal looks like EEG.
    references: list[int]  # Passed too, but they inform the cleaning.
    guessed: list[int]  # Passed on their description's word, though it names no other kind of electrode.
    sensors: dict[int, str]  # The references that are motion sensors or an ECG, with their kinds.

    @property
    def candidates(self) -> list[int]:
        return [n for n in range(len(self.names)) if n not in self.passed]

    def reasons(self, passed: dict[int, Why]) -> list[tuple[str, str]]:
        return [(self.names[n], passed[n].format(self.channels[n])) for n in sorted(passed)]

    def describe(self, passed: dict[int, Why]) -> str:
        by_reason: dict[str, list[str]] = {}
        for name, reason in self.reasons(passed):
            by_reason.setdefault(reason, []).append(name)
        groups = "; ".join(f"{listed(group)} ({reason})" for reason, group in by_reason.items())
        count = len(self.names)
        return f"cleaning {count - len(passed)} of {count} channels" + f"; passing through {groups}" * bool(groups)


def position_from(texts: Sequence[str]) -> tuple[float, ...]:
    """From a description's X, Y and Z."""
    try:
        return tuple(map(float, texts))
    except ValueError:
        return Channel().position


def names_of(channels: Sequence[Channel]) -> list[str]:
    return [channel.label or f"Ch{n}" for n, channel in enumerate(channels)]


def with_unit(channels: Sequence[Channel], unit: str | None) -> list[Channel]:
    """The user's word on the unit holds for the EEG and its like."""
    return [replace(c, unit=units.SPELLED_OUT[unit]) if unit and c.is_biopotential else c for c in channels]


def with_labels(channels: Sequence[Channel], given: Sequence[str]) -> list[Channel]:
    """The user's names, for all channels or for just those that may be EEG."""
    rows = [n for n, channel in enumerate(channels) if len(given) == len(channels) or not channel.reason_to_pass()]
    if given and len(given) != len(rows):
        raise InputError(
            f"--labels has {len(given)} names for {len(channels)} channels, of which {len(rows)} may be EEG. Give one for each."
        )
    if len(set(given)) < len(given) or not all(given):
        raise InputError("--labels has a name twice, or an empty one. Give each channel a name of its own.")
    names = dict(zip(rows, given, strict=False))
    return [replace(channel, label=names.get(n, channel.label)) for n, channel in enumerate(channels)]


def _is_unicorn(channels: Sequence[Channel], rate: float, first_samples: FirstSamples | None) -> bool:
    """It sends no descriptions, and a moving gyroscope looks like EEG. Its battery, counter and flag give it away."""
    if len(channels) not in (17, 18) or rate != 250 or any(c.label or c.type for c in channels) or not first_samples:
        return False
    battery, counter, validity = first_samples()[14:17].astype(float)
    if len(counter) < 3:
        log.warning(
            "No samples have come yet, so by its shape alone this is taken for a Unicorn. If it isn't, name the EEG with --channels."
        )
        return True
    return bool(np.median(np.diff(counter)) == 1 and np.isin(validity, (0, 1)).all() and np.ptp(battery) <= 10)


def select(
    channels: Sequence[Channel],
    rate: float,
    include: Sequence[str] = (),
    exclude: Sequence[str] = (),
    references: Sequence[str] | None = None,
    first_samples: FirstSamples | None = None,
) -> Selection:
    """Without `references`, the EOG channels serve, unless they are excluded or are to be cleaned."""
    check_labels(names := names_of(channels))
    if include:
        chosen = parse_channels(include, names)
        passed = {n: Why.NOT_CHOSEN for n in range(len(names)) if n not in chosen}
    elif _is_unicorn(channels, rate, first_samples):
        extras = zip(channels[8:], UNICORN_EXTRAS, strict=False)
        channels = [*channels[:8], *(replace(channel, type=kind) for channel, kind in extras)]
        passed = dict.fromkeys(range(8, len(channels)), Why.UNICORN)
    else:
        passed = {n: reason for n, channel in enumerate(channels) if (reason := channel.reason_to_pass())}
    passed |= dict.fromkeys(parse_channels(exclude, names), Why.EXCLUDED)
    if references is None:
        informing = [n for n, channel in enumerate(channels) if channel.is_eog and passed.get(n) not in (None, Why.EXCLUDED)]
    else:
        informing = sorted(parse_channels([item for item in references if item.lower() != NO_REFERENCES or item in names], names))
    sensors = {n: kind for n in informing if (kind := labels.sensor_kind(channels[n].label, channels[n].type))}
    passed |= dict.fromkeys(informing, Why.REFERENCE)
    unsure = [n for n, name in enumerate(names) if n not in passed and not labels.is_electrode(name)]
    guessed = [n for n, reason in passed.items() if reason not in BY_CHOICE and not channels[n].is_other_electrode]
    selection = Selection(channels, names, passed, [] if include else unsure, informing, guessed, sensors)
    if not selection.candidates:
        raise InputError(f"No channel is left to clean ({selection.describe(passed)}). Name the EEG channels with --channels.")
    return selection
