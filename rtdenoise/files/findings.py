"""What the cleaning found over a whole recording, as events and as a few lines. The network labels them, not a person."""

from array import array
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
import scipy

from rtdenoise.base.arrays import Array, rms
from rtdenoise.base.errors import listed
from rtdenoise.files.recording import Marker
from rtdenoise.pipeline.quality.settings import TENSION
from rtdenoise.pipeline.results import HopReport, State
from rtdenoise.stream.contact_log import REPAIRED, THE_REFERENCE
from rtdenoise.stream.spells import Spell
from rtdenoise.stream.state_log import Span

BLINK, MUSCLE, OTHER = "blink", "muscle", "other"
CLEAR = {BLINK: 2.5, MUSCLE: 1.2, OTHER: 2.5}  # In the channel's usual RMS.
BLINK_SECONDS, BLINK_TAIL_SECONDS = (0.05, 0.5), 0.7  # Its width at half height; and how long its rebound lasts.
ALIKE, ONE_ELECTRODE = 0.8, 0.9  # The cosine between two blinks' patterns; and a pop's share of the power.
JOINED_SECONDS = 0.25
COLUMNS, MOST_COMPARED = 600, 500


@dataclass(frozen=True)
class Finding(Marker):
    """No text begins with BAD, so MNE keeps the epochs."""

    kind: str = ""  # Of artifact, fault or state.
    label: str = ""  # Of a bad channel.

    @classmethod
    def artifact(cls, kind: str, start: float, stop: float, channels: tuple[str, ...] = ()) -> "Finding":
        return cls(start, f"artifact/{kind}", stop - start, channels, kind)

    @property
    def is_repair(self) -> bool:
        return self.kind == REPAIRED


@dataclass(frozen=True)
class Found:
    labels: list[str]
    seconds: float
    levels: Array  # channels x columns of time: the peak artifact level
    events: list[Finding]
    spells: list[Finding]  # Of bad and repaired channels.
    states: list[Finding]  # Wherever the state is not "cleaning".
    tension: list[Finding]  # Steady muscle, each under one channel.

    @property
    def markers(self) -> list[Marker]:
        return [*self.events, *self.tension, *self.spells, *self.states]

    @property
    def tense(self) -> list[str]:
        named = {marker.channels[0] for marker in self.tension}
        return [label for label in self.labels if label in named]

    @property
    def bad_seconds(self) -> dict[str, dict[str, float]]:
        """By label and cause."""
        totals: dict[str, dict[str, float]] = {}
        for spell in self.spells:
            causes = totals.setdefault(spell.label, {})
            causes[spell.kind] = round(causes.get(spell.kind, 0) + spell.duration, 2)
        return totals

    def summary(self) -> list[str]:
        lines = []
        for kind, (one, many) in {
            BLINK: ("blink", "blinks"),
            MUSCLE: ("muscle burst", "muscle bursts"),
            OTHER: ("other event", "other events"),
        }.items():
            spans = [event.duration for event in self.events if event.kind == kind]
            lines.append(
                f"{len(spans)} {one if len(spans) == 1 else many}" + f" ({sum(spans):.1f} s)" * (kind != BLINK and bool(spans))
            )
        totals = self.bad_seconds
        worst = sorted(totals, key=lambda label: -sum(totals[label].values()))
        bad = [
            f"{label} ({', '.join(f'{state} {seconds:.0f} s' for state, seconds in totals[label].items())})" for label in worst
        ]
        tense = [f"Steady muscle under {listed(self.tense, 20)}."] * bool(self.tension)
        return [f"Found in {self.seconds:.0f} s: {', '.join(lines)}.", *tense, f"Bad channels: {listed(bad, 20) or 'none'}."]


class Tally:
    """Keeps a few numbers for each hop, and a pattern for each slow peak."""

    def __init__(self, labels: list[str], length: int, rate: float) -> None:
        self._labels, self._length, self._rate = labels, length, rate
        self._levels = np.zeros((len(labels), min(COLUMNS, max(1, int(4 * length / rate)))))
        self._starts, self._slow, self._fast = array("d"), array("d"), array("d")
        self._patterns: dict[int, Array] = {}

    def add(self, report: HopReport) -> None:
        if report.start >= min(report.stop, self._length):
            return
        rows = slice(len(self._labels))
        column = self._levels[:, report.start * self._levels.shape[1] // self._length]
        np.fmax(column, report.artifact_level[rows], out=column)
        artifact, usable = report.artifact, ~report.contacts.spoiled[rows, None]  # A bad channel has an annotation of its own.
        sizes = np.nan_to_num(rms(artifact[rows]) * usable).max(axis=0)
        if sizes[0] > CLEAR[BLINK] and sizes[0] > (self._slow[-1] if self._slow else 0):
            self._patterns.pop(len(self._slow) - 1, None)
            self._patterns[len(self._slow)] = np.nan_to_num(artifact[rows].mean(axis=2) * usable)[:, 0]
        self._starts.append(report.start / self._rate)
        self._slow.append(sizes[0])
        self._fast.append(sizes[1] if len(sizes) > 1 else 0)

    def _blinks(self, edges: Array) -> list[Finding]:
        """Brief peaks with the pattern that most such peaks share."""
        slow, hop = np.array(self._slow), float(np.median(np.diff(edges)))
        peaks, shapes = scipy.signal.find_peaks(
            slow, CLEAR[BLINK], prominence=CLEAR[BLINK] / 2, width=np.array(BLINK_SECONDS) / hop
        )
        brief = [n for n, peak in enumerate(peaks) if peak in self._patterns and self._patterns[peak].any()]
        patterns = np.array([self._patterns[peaks[n]] / np.linalg.norm(self._patterns[peaks[n]]) for n in brief]).reshape(
            len(brief), len(self._labels)
        )
        spread = (patterns**2).max(axis=1, initial=0) < (ONE_ELECTRODE if len(self._labels) > 8 else np.inf)
        if not spread.any():
            return []
        likeness = patterns @ patterns[spread][:MOST_COMPARED].T
        typical = (slow[peaks[brief]] @ (likeness > ALIKE)).argmax()
        chosen = np.array(brief)[spread & (likeness[:, typical] > ALIKE)]
        starts, stops = (
            np.interp(shapes[side][chosen] + shift, np.arange(len(edges)), edges)
            for side, shift in (("left_ips", 0), ("right_ips", 1))
        )
        return [Finding.artifact(BLINK, start, stop) for start, stop in zip(starts.tolist(), stops.tolist(), strict=True)]

    def found(self, spells: list[Spell], spans: Iterable[Span], tension: Iterable[Spell] = ()) -> Found:
        seconds, events = self._length / self._rate, []
        if len(self._starts) > 2:
            edges = np.append(self._starts, seconds)
            events = self._blinks(edges)
            other = np.array(self._slow) > CLEAR[OTHER]
            for blink in events:
                other[
                    slice(
                        *np.searchsorted(edges, [blink.onset - JOINED_SECONDS, blink.onset + blink.duration + BLINK_TAIL_SECONDS])
                    )
                ] = False
            events += _runs(np.array(self._fast) > CLEAR[MUSCLE], edges, MUSCLE) + _runs(other, edges, OTHER)
        rate, ahead = self._rate, round(TENSION.seconds * self._rate)  # Tension began that long before its notice.
        marked = [
            Finding(
                start / rate,
                f"channel/{cause}/{label}",
                min(stop / rate, seconds) - start / rate,
                () if label is THE_REFERENCE else (label,),
                cause,
                label,
            )
            for label, cause, start, stop in spells
            if start < self._length
        ]
        states = [
            Finding(start / rate, f"state/{state}", (stop - start) / rate, kind=state)
            for state, start, stop in spans
            if state is not State.CLEANING
        ]
        tense = [
            Finding.artifact(kind, max(start - ahead, 0) / rate, stop / rate, (label,)) for label, kind, start, stop in tension
        ]
        return Found(self._labels, seconds, self._levels, sorted(events, key=lambda event: event.onset), marked, states, tense)


def _runs(marked: Array, edges: Array, kind: str) -> list[Finding]:
    spans: list[list[float]] = []
    for start, stop in edges[np.flatnonzero(np.diff(marked, prepend=False, append=False))].reshape(-1, 2).tolist():
        if spans and start - spans[-1][1] < JOINED_SECONDS:
            spans[-1][1] = stop
        else:
            spans.append([start, stop])
    return [Finding.artifact(kind, start, stop) for start, stop in spans]
