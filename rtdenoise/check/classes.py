"""The markers that name a task's classes, and each class's average."""

import re
from collections import Counter
from dataclasses import dataclass

import numpy as np

from rtdenoise.base.arrays import Array
from rtdenoise.base.errors import InputError, listed
from rtdenoise.check.comparison import Comparison
from rtdenoise.files.recording import SEAM, Marker, Recording

NOT_A_CLASS = ("bad", "artifact/", "channel/", "state/")
FEWEST_AVERAGED, MOST_AVERAGED = 5, 6
AVERAGE_SECONDS = (-0.2, 1.0)
TRIGGER = re.compile(r"(device ?)?(trig(ger)?s?|trg|sti(m|mulus)?|status|markers?|events?)[ _-]?\d*", re.IGNORECASE)
TRIGGER_BITS = 0xFFFF  # BioSemi keeps its own status above them.


@dataclass(frozen=True)
class ClassAverage:
    """The signals are channels x samples."""

    name: str
    count: int
    time: Array
    raw: Array
    cleaned: Array


def _trigger_markers(recording: Recording) -> list[Marker]:
    """Each new code in the first trigger channel that has any."""
    for row, channel in enumerate(recording.channels):
        if TRIGGER.fullmatch(channel.type) or TRIGGER.fullmatch(channel.label):
            codes = np.concatenate(
                [np.nan_to_num(piece[row]).round().astype(int) & TRIGGER_BITS for _, piece in recording.pieces()]
            )
            if onsets := np.flatnonzero((np.diff(codes, prepend=codes[0]) != 0) & (codes > 0)).tolist():
                return [Marker(at / recording.rate, str(codes[at])) for at in onsets]
    return []


def task_markers(recording: Recording) -> list[Marker]:
    """The file's own, or if it has none, those of its trigger channel."""
    own = [m for m in recording.markers if not (m.text.lower().startswith(NOT_A_CLASS) or SEAM.fullmatch(m.text))]
    return own or _trigger_markers(recording)


def choose_classes(recording: Recording, text: str) -> tuple[tuple[str, str], list[Marker]]:
    """And their markers. Any that the user names will do, among the file's own or its trigger channel's."""
    own = [marker for marker in recording.markers if not SEAM.fullmatch(marker.text)]
    try:
        classes = parse_classes(text, markers := own)
    except InputError:
        classes = parse_classes(text, markers := own + _trigger_markers(recording))
    return classes, [marker for marker in markers if marker.text in classes]


def _named(word: str, names: list[str]) -> str | None:
    """Exactly, or else loosely if only one fits: BrainVision's "Stimulus/S  1" answers to "s1"."""

    def loose(text: str) -> str:
        return "".join(text.split()).casefold()

    alike = [name for name in names if loose(word) in (loose(name), loose(name.rpartition("/")[2]))]
    return word if word in names else alike[0] if len(alike) == 1 else None


def parse_classes(text: str, markers: list[Marker]) -> tuple[str, str]:
    """Two names with a comma between them. The names may hold commas too."""
    counts = Counter(marker.text for marker in markers)
    for at in (at for at, letter in enumerate(text) if letter == ","):
        first, second = _named(text[:at], list(counts)), _named(text[at + 1 :], list(counts))
        if first is not None and second is not None and first != second:
            return first, second
    if not counts:
        raise InputError("The recording has no markers, so it has no classes. Leave out --classes.")
    present = listed([f"{name!r} ({count})" for name, count in counts.most_common(40)], 40)
    raise InputError(f"--classes {text!r} doesn't name two different markers. Give two of these, as A,B: {present}.")


def onsets_of(comparison: Comparison, markers: list[Marker]) -> Array:
    return np.array([comparison.samples(marker.onset) for marker in markers], int)


def class_averages(comparison: Comparison, markers: list[Marker], chosen: tuple[str, ...]) -> list[ClassAverage]:
    """Of the chosen classes, or of the most frequent. Below 30 Hz, from the baseline before the marker."""
    counts, start = Counter(marker.text for marker in markers), AVERAGE_SECONDS[0]
    signals = [comparison.band(x, 0.1, 30) for x in (comparison.raw, comparison.cleaned)] if markers else []
    time, averages = np.arange(*map(comparison.samples, AVERAGE_SECONDS)) / comparison.rate, []
    for name in chosen or sorted(name for name, _ in counts.most_common(MOST_AVERAGED)):
        onsets = onsets_of(comparison, [marker for marker in markers if marker.text == name])
        onsets = onsets[comparison.fits(onsets, *AVERAGE_SECONDS)]
        if len(onsets) >= FEWEST_AVERAGED:
            batches = np.array_split(onsets, -(-len(onsets) // 500))  # To bound the memory.
            means = [
                np.sum([comparison.epochs(x, batch, *AVERAGE_SECONDS).sum(axis=0) for batch in batches], axis=0) / len(onsets)
                for x in signals
            ]
            raw, cleaned = (mean - mean[:, : comparison.samples(-start)].mean(axis=1, keepdims=True) for mean in means)
            averages.append(ClassAverage(name, len(onsets), time, raw, cleaned))
    return averages
