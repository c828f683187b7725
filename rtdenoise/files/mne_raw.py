"""To and from MNE, which reads EDF, BDF, GDF, BrainVision, EEGLAB and FIF, and writes FIF."""

import logging
import warnings
from pathlib import Path
from typing import Any

import numpy as np

from rtdenoise.arrays import Array
from rtdenoise.errors import InputError, require
from rtdenoise.files.recording import Marker, Recording
from rtdenoise.stream.channels import Channel, names_of

FIFF_VOLTS = 107
log = logging.getLogger("rtdenoise")


def channels_of(raw: Any) -> list[Channel]:
    kinds = raw.get_channel_types()
    volts = [info["unit"] == FIFF_VOLTS and kind != "stim" for info, kind in zip(raw.info["chs"], kinds, strict=True)]
    return [Channel(name, kind, "microvolts" * voltage) for name, kind, voltage in zip(raw.ch_names, kinds, volts, strict=True)]


def _units_per_volt(channels: list[Channel]) -> Array:
    return np.array([[1e6 / (channel.microvolts or 1e6)] for channel in channels])


def from_raw(raw: Any) -> Recording:
    channels, notes = channels_of(raw), raw.annotations
    markers = [
        Marker(onset - raw.first_time, str(text), duration)
        for onset, text, duration in zip(notes.onset, notes.description, notes.duration, strict=True)
    ]
    scale = _units_per_volt(channels)
    return Recording(
        channels,
        raw.info["sfreq"],
        int(raw.n_times),
        lambda start, stop: raw.get_data(start=start, stop=stop, verbose="error") * scale,
        markers,
        raw=raw,
    )


def read_with_mne(path: Path) -> Recording:
    mne = require("mne", "files")
    try:
        with warnings.catch_warnings(record=True) as caught, mne.utils.catch_logging():
            warnings.simplefilter("always")
            raw = mne.io.read_raw(path, verbose="warning")
            raw.get_data(start=raw.n_times - 1, verbose="error")
    except Exception as error:  # Each of MNE's readers fails in its own way.
        raise InputError(
            f"{path} can't be read ({' '.join(str(error).split())[:200]}). Check that it is whole, and that its companion files are beside it."
        ) from error
    for warning in caught:
        if warning.category is RuntimeWarning and "naming conventions" not in str(warning.message):
            log.warning("%s: %s", path.name, " ".join(str(warning.message).split()))
    return from_raw(raw)


def _new_info(mne: Any, recording: Recording) -> Any:
    known = ("eog", "emg", "ecg", "stim")
    kinds = [c.type.lower() if c.type.lower() in known else "misc" if c.reason_to_pass() else "eeg" for c in recording.channels]
    return mne.create_info(names_of(recording.channels), recording.rate, kinds, verbose="error")


def write_fif(recording: Recording, path: Path) -> None:
    mne = require("mne", "files")
    scale, source = _units_per_volt(recording.channels), recording.raw
    first = source.first_samp if source else 0
    info = source.info.copy() if source else _new_info(mne, recording)
    for channel in info["chs"]:
        channel["cal"] = channel["range"] = 1.0  # FIF keeps these in single precision, which would round the data.

    class Lazy(mne.io.BaseRaw):  # type: ignore[name-defined]
        """MNE's way to save what is not in memory."""

        def _read_segment_file(
            self, data: Array, rows: Any, _file: int, start: int, stop: int, _cals: Any, projector: Any
        ) -> None:
            piece = (recording.read(start - first, stop - first) / scale)[rows]
            data[:] = piece if projector is None else projector @ piece

    raw = Lazy(info, first_samps=[first], last_samps=[first + recording.length - 1], verbose="error")
    markers = recording.markers
    notes = (
        source.annotations.copy()
        if source
        else mne.Annotations([m.onset for m in markers], [m.duration for m in markers], [m.text for m in markers])
    )
    if source and notes.orig_time is None:
        notes.onset -= source.first_time
    raw.set_annotations(notes, verbose="error")
    raw.save(path, fmt="double", verbose="error")
