"""Cleaning a whole recording as the live node would."""

import dataclasses
import logging
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

from rtdenoise.arrays import Array
from rtdenoise.atomic import check_writable
from rtdenoise.errors import InputError
from rtdenoise.files import header_of
from rtdenoise.files.mne_raw import channels_of
from rtdenoise.files.recording import Marker, Recording, Spool
from rtdenoise.model import load_model
from rtdenoise.settings import CleanSettings, load_settings
from rtdenoise.stream.channels import Channel
from rtdenoise.stream.cleaner import StreamCleaner
from rtdenoise.stream.gaps import GapCounts, GapFinder

log = logging.getLogger("rtdenoise")


def _cleaned_pieces(recording: Recording, cleaner: StreamCleaner) -> Iterator[Array]:
    for start, piece in recording.pieces():
        yield cleaner.process(piece, None if recording.stamps is None else recording.stamps[start : start + piece.shape[1]])
    yield cleaner.flush()


def _parts(path: Path) -> list[Path]:
    return [path, path.with_suffix(".eeg"), path.with_suffix(".vmrk")] if path.suffix.lower() == ".vhdr" else [path]


def check_target(target: Path, source: Path, recording: Recording, overwrite: bool) -> None:
    """No input file may be replaced, under any name or link; others only when asked."""
    check_writable(target)
    inputs = [*_parts(header_of(source)), *(Path(name) for name in (recording.raw.filenames if recording.raw else []) if name)]
    for part in (part for part in _parts(target) if part.exists()):
        if any(path.exists() and part.samefile(path) for path in inputs):
            raise InputError(f"{part} is the input, which is never overwritten. Choose another name.")
        if not overwrite:
            raise InputError(f"{part} exists already. Choose another name, or add --overwrite.")


def clean_recording(
    recording: Recording, settings: CleanSettings, scratch: Path | None = None, advance: Callable[[int], object] = int
) -> Recording:
    """The result lies in a scratch file. Its cleaned channels are typed EEG, and long gaps are marked."""
    cleaner = StreamCleaner(recording.channels, recording.rate, float, settings, load_model(settings.model))
    spool = Spool(len(recording.channels), scratch)
    for piece in _cleaned_pieces(recording, cleaner):
        spool.append(piece)
        advance(piece.shape[1])
    channels = []
    for n, channel in enumerate(recording.channels):
        if n not in cleaner.passed:
            channel = Channel(channel.label, channel.type or "EEG", channel.unit or "microvolts")
        elif not channel.type and cleaner.passed[n] not in ("excluded", "not chosen"):
            channel = Channel(channel.label, "misc")
        channels.append(channel)
    breaks = [] if recording.stamps is None else GapFinder(recording.rate, GapCounts()).breaks(recording.stamps)
    if breaks:
        log.warning("The recording has %d long gaps or clock resets. No samples were added; each is marked BAD_gap.", len(breaks))
    markers = sorted(
        recording.markers + [Marker(at / recording.rate, "BAD_gap") for at in breaks], key=lambda marker: marker.onset
    )
    return dataclasses.replace(recording, channels=channels, read=spool.read, markers=markers)


def denoise_raw(raw: Any, **settings: Any) -> Any:
    """A cleaned copy of an `mne.io.Raw`. Keywords are those of `rtdenoise clean`, such as `model` or `exclude`."""
    if not hasattr(raw, "n_times"):
        raise InputError(f"denoise_raw takes an mne.io.Raw, not {type(raw).__name__}. For an array, call denoise.")
    if "model" in settings:
        settings["model"] = str(settings["model"])
    chosen, copy = load_settings(CleanSettings, None, settings), raw.copy().load_data(verbose="error")
    recording = Recording(
        channels_of(copy), copy.info["sfreq"], copy.n_times, lambda start, stop: copy.get_data(start=start, stop=stop)
    )
    done = 0
    for piece in _cleaned_pieces(
        recording, StreamCleaner(recording.channels, recording.rate, float, chosen, load_model(chosen.model))
    ):
        if piece.shape[1]:
            copy[:, done : done + piece.shape[1]] = piece
            done += piece.shape[1]
    return copy
