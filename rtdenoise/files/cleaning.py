"""Cleaning a whole recording as the live node would."""

import dataclasses
import logging
from collections import deque
from collections.abc import Callable, Iterator
from itertools import pairwise
from pathlib import Path

import numpy as np

from rtdenoise.backends.model import load_model
from rtdenoise.base.arrays import Array
from rtdenoise.files.findings import Found, Tally
from rtdenoise.files.recording import Marker, Recording, Spool
from rtdenoise.files.replay import Start, recorded_events
from rtdenoise.pipeline.profile import Profile
from rtdenoise.pipeline.results import State
from rtdenoise.settings import CleanSettings
from rtdenoise.settings.provenance import provenance
from rtdenoise.stream.channels import BY_CHOICE, Channel, Why
from rtdenoise.stream.cleaner import StreamCleaner
from rtdenoise.stream.gaps import GapCounts, GapFinder
from rtdenoise.stream.labels import biopotential_type
from rtdenoise.stream.monitor import Hindrance

log = logging.getLogger("rtdenoise")


def _described(channel: Channel, reason: Why | None, unit_assumed: bool) -> Channel:
    """What is now known of a channel, given why it was passed through, if it was."""
    if reason in (Why.STEPS, Why.COUNTS) and unit_assumed:
        return Channel(channel.label, channel.type or "misc")
    unit = channel.unit or "microvolts" * (channel.is_biopotential and reason not in (Why.STEPS, Why.COUNTS, Why.UNICORN))
    if reason is None:
        return Channel(channel.label, channel.type or "EEG", unit)
    by_choice = reason in BY_CHOICE and not channel.reason_to_pass()
    return Channel(channel.label, channel.type or biopotential_type(channel.label) or "misc" * (not by_choice), unit)


class Cleaning:
    """One pass over a recording."""

    def __init__(
        self, recording: Recording, settings: CleanSettings, replay: bool = False, profile: Profile | None = None
    ) -> None:
        self._recording, model = recording, load_model(settings.model)
        self.cleaner = StreamCleaner(
            recording.channels,
            recording.rate,
            float,
            settings,
            model,
            units_declared=not recording.units_assumed,
            first_samples=recording.first_samples,
            profile=profile,
        )
        self._tally = Tally(
            [self.cleaner.selection.names[n] for n in self.cleaner.selection.candidates], recording.length, recording.rate
        )
        if recording.cleaned_before:
            log.warning(
                "This recording has been cleaned by rtdenoise before. A second cleaning takes more of the EEG; use the raw one."
            )
        if recording.mains_hz and settings.notch not in (None, "auto", recording.mains_hz):
            log.warning("The recording says that its mains is at %g Hz, but --notch is %s.", recording.mains_hz, settings.notch)
        self.provenance, self.replayed, self.epoch_size = provenance(settings, model), replay, recording.epoch_size
        self.changed_share = 0.0  # Of the samples, in any channel. It is known after `result`.
        self._events = deque(recorded_events(recording, self.provenance) if replay else [])
        self.cleaner.on_report = self._tally.add

    def pieces(self) -> Iterator[Array]:
        recording, stamps, seams = self._recording, self._recording.stamps, self._recording.seams()
        if size := self.epoch_size:
            for at in range(0, recording.length, size):
                yield self.cleaner.process_epoch(recording.read(at, at + size), recording.baseline)
            return
        for first, piece in recording.pieces():
            end = first + piece.shape[1]
            for start, stop in pairwise(sorted({first, end, *(at for at, _ in self._events if first < at < end)})):
                yield from self._replay(start)
                inside = [seam - start for seam in seams if start <= seam < stop]
                part = piece[:, start - first : stop - first]
                yield self.cleaner.process(part, None if stamps is None else stamps[start:stop], inside)
        yield self.cleaner.flush()

    def _replay(self, sample: int) -> Iterator[Array]:
        steering = self.cleaner.steering
        while self._events and self._events[0][0] <= sample:
            if isinstance(event := self._events.popleft()[1], Start):
                yield self.cleaner.flush()
                steering.restart(*event)
            elif steering.can_obey(event):
                steering.schedule(event, sample, sample)

    def found(self) -> Found:
        monitor, length = self.cleaner.monitor, self._recording.length
        return self._tally.found(monitor.contacts.spells(length), monitor.states.spans, monitor.tension.spells(length))

    def result(self, annotate: bool, scratch: Path, advance: Callable[[int], object]) -> tuple[Recording, Found]:
        """The result lies in a scratch file. Its cleaned channels are typed EEG, and long gaps are marked."""
        recording, changed = self._recording, 0
        spool = Spool(len(recording.channels), scratch)
        for piece in self.pieces():
            if piece.size:
                raw = recording.read(spool.length, spool.length + piece.shape[1])
                changed += int(((piece != raw) & ~np.isnan(piece)).any(axis=0).sum())
            spool.append(piece)
            advance(piece.shape[1])
        cleaner, found, self.changed_share = self.cleaner, self.found(), changed / max(recording.length, 1)
        hindered = {
            Hindrance.RESTARTING: cleaner.monitor.uncleaned[Hindrance.RESTARTING],
            f"there was {State.NO_SIGNAL}": cleaner.monitor.states.samples[State.NO_SIGNAL],
        }
        for hindrance, samples in hindered.items():
            if samples > recording.rate:
                log.warning("About %.0f s were not really cleaned: %s.", samples / recording.rate, hindrance)
        channels = [
            dataclasses.replace(_described(channel, cleaner.passed.get(n), recording.units_assumed), bad=n in cleaner.marked_bad)
            for n, channel in enumerate(recording.channels)
        ]
        breaks = [] if recording.stamps is None else GapFinder(recording.rate, GapCounts()).breaks(recording.stamps)
        if breaks:
            log.warning(
                "The recording has %d long gaps or clock resets. No samples were added; each is marked BAD_gap.", len(breaks)
            )
        markers = [
            *recording.markers,
            *(Marker(at / recording.rate, "BAD_gap") for at in breaks),
            *found.markers * annotate,
        ]
        return dataclasses.replace(
            recording,
            channels=channels,
            read=spool.read,
            provenance=self.provenance,
            markers=sorted(markers, key=lambda m: m.onset),
        ), found
