"""Cleaning a whole recording as the live node would."""

import dataclasses
import logging
from collections import deque
from collections.abc import Callable, Iterator
from itertools import pairwise
from pathlib import Path
from typing import Any

import numpy as np

from rtdenoise.arrays import Array
from rtdenoise.errors import InputError
from rtdenoise.files.findings import Found, Tally
from rtdenoise.files.mne_raw import describe_cleaning, from_raw
from rtdenoise.files.recording import Marker, Recording, Spool
from rtdenoise.files.replay import Start, recorded_events
from rtdenoise.files.write_fif import add_markers
from rtdenoise.messages import quiet_mne
from rtdenoise.model import load_model
from rtdenoise.pipeline.profile import Profile
from rtdenoise.pipeline.results import NO_SIGNAL
from rtdenoise.provenance import provenance
from rtdenoise.settings import CleanSettings, load_settings
from rtdenoise.stream.channels import BY_CHOICE, Channel
from rtdenoise.stream.cleaner import RESTARTING, StreamCleaner
from rtdenoise.stream.gaps import GapCounts, GapFinder
from rtdenoise.stream.judge import COUNTS, STEPS
from rtdenoise.stream.labels import biopotential_type

log = logging.getLogger("rtdenoise")


def _described(channel: Channel, reason: str | None, unit_assumed: bool) -> Channel:
    """What is now known of a channel, given why it was passed through, if it was."""
    if reason in (STEPS, COUNTS) and unit_assumed:
        return Channel(channel.label, channel.type or "misc")
    unit = channel.unit or "microvolts" * (
        channel.is_biopotential and reason not in (STEPS, COUNTS) and not (reason or "").startswith("Unicorn")
    )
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
        cleaner, length = self.cleaner, self._recording.length
        return self._tally.found(cleaner.contacts.spells(length), cleaner.states.spans, cleaner.tension.spells(length))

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
        hindered = {RESTARTING: cleaner.uncleaned[RESTARTING], f"there was {NO_SIGNAL}": cleaner.states.samples[NO_SIGNAL]}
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


def denoise_raw(raw: Any, **settings: Any) -> Any:
    """A cleaned copy of an `mne.io.Raw`. Keywords are those of `rtdenoise clean`, such as `model`, `exclude` or `annotate`."""
    if not hasattr(raw, "n_times"):
        raise InputError(f"denoise_raw takes an mne.io.Raw, not {type(raw).__name__}. For an array, call denoise.")
    annotate, save_profile = settings.pop("annotate", False), settings.pop("save_profile", None)
    with quiet_mne():
        chosen, copy = load_settings(CleanSettings, None, settings), raw.copy().load_data()
    if chosen.rate or chosen.unit:
        raise InputError("A Raw brings its own rate and unit. Correct them there, and leave out `rate` and `unit`.")
    cleaning, done = Cleaning(from_raw(copy, in_microvolts=False).relabelled(chosen.labels), chosen), 0
    for piece in cleaning.pieces():
        if piece.shape[1]:
            copy[:, done : done + piece.shape[1]] = piece
            done += piece.shape[1]
    copy.info["bads"] += [
        copy.ch_names[n] for n in sorted(cleaning.cleaner.marked_bad) if copy.ch_names[n] not in copy.info["bads"]
    ]
    describe_cleaning(copy.info, cleaning.provenance)
    if save_profile:
        cleaning.cleaner.pipeline.profile().save(save_profile)
    if annotate:
        add_markers(copy, cleaning.found().markers)
    return copy
