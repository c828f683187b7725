"""Cleaning a whole recording as the live node would."""

import dataclasses
import logging
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

from rtdenoise.arrays import Array
from rtdenoise.errors import InputError
from rtdenoise.files.findings import Found, Tally
from rtdenoise.files.mne_raw import from_raw
from rtdenoise.files.recording import Marker, Recording, Spool
from rtdenoise.files.write_fif import add_markers
from rtdenoise.model import load_model
from rtdenoise.pipeline.results import NO_SIGNAL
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

    def __init__(self, recording: Recording, settings: CleanSettings) -> None:
        self._recording = recording
        self.cleaner = StreamCleaner(
            recording.channels,
            recording.rate,
            float,
            settings,
            load_model(settings.model),
            units_declared=not recording.units_assumed,
            first_samples=recording.first_samples,
        )
        self._tally = Tally(
            [self.cleaner.selection.names[n] for n in self.cleaner.selection.candidates], recording.length, recording.rate
        )
        self.cleaner.on_report = self._tally.add

    def pieces(self) -> Iterator[Array]:
        recording, stamps, seams = self._recording, self._recording.stamps, self._recording.seams()
        for start, piece in recording.pieces():
            stop = start + piece.shape[1]
            inside = [seam - start for seam in seams if start <= seam < stop]
            yield self.cleaner.process(piece, None if stamps is None else stamps[start:stop], inside)
        yield self.cleaner.flush()

    def found(self) -> Found:
        return self._tally.found(self.cleaner.contacts.spells(self._recording.length), self.cleaner.states.spans)


def clean_recording(
    recording: Recording, settings: CleanSettings, annotate: bool, scratch: Path, advance: Callable[[int], object]
) -> tuple[Recording, Found]:
    """The result lies in a scratch file. Its cleaned channels are typed EEG, and long gaps are marked."""
    cleaning, spool = Cleaning(recording, settings), Spool(len(recording.channels), scratch)
    for piece in cleaning.pieces():
        spool.append(piece)
        advance(piece.shape[1])
    cleaner, found = cleaning.cleaner, cleaning.found()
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
        log.warning("The recording has %d long gaps or clock resets. No samples were added; each is marked BAD_gap.", len(breaks))
    markers = [
        *recording.markers,
        *(Marker(at / recording.rate, "BAD_gap") for at in breaks),
        *found.markers * annotate,
    ]
    return dataclasses.replace(
        recording, channels=channels, read=spool.read, markers=sorted(markers, key=lambda m: m.onset)
    ), found


def denoise_raw(raw: Any, **settings: Any) -> Any:
    """A cleaned copy of an `mne.io.Raw`. Keywords are those of `rtdenoise clean`, such as `model`, `exclude` or `annotate`."""
    if not hasattr(raw, "n_times"):
        raise InputError(f"denoise_raw takes an mne.io.Raw, not {type(raw).__name__}. For an array, call denoise.")
    annotate = settings.pop("annotate", False)
    chosen, copy = load_settings(CleanSettings, None, settings), raw.copy().load_data(verbose="error")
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
    if annotate:
        add_markers(copy, cleaning.found().markers)
    return copy
