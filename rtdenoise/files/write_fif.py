"""FIF, through MNE."""

from pathlib import Path
from typing import Any

import numpy as np

from rtdenoise.base.arrays import Array
from rtdenoise.base.messages import quiet_mne
from rtdenoise.files.mne_raw import FIFF_UNITS, describe_cleaning, markers_of, set_locked
from rtdenoise.files.recording import Marker, Recording
from rtdenoise.stream.channels import Channel, names_of

NO_UNIT = -1
PREFIXES = {"": 1, "k": 1e3, "c": 1e-2, "m": 1e-3, "u": 1e-6, "µ": 1e-6, "μ": 1e-6, "n": 1e-9, "p": 1e-12, "f": 1e-15}
FIFF_SCALES = {prefix + unit: (code, factor) for code, unit in FIFF_UNITS.items() for prefix, factor in PREFIXES.items()}
FIFF_SCALES |= dict.fromkeys(("°C", "C"), FIFF_SCALES["degC"])


def _in_fiff_unit(channel: Channel) -> tuple[int, float]:
    """FIF's code for the channel's unit without its prefix, and what one of the channel's numbers is in that."""
    if channel.microvolts:
        return FIFF_SCALES["V"][0], channel.microvolts / 1e6
    return FIFF_SCALES.get(channel.unit, (NO_UNIT, 1))


def _kind(channel: Channel) -> str:
    if channel.type.lower() in ("eog", "emg", "ecg", "stim"):
        return channel.type.lower()
    return "misc" if channel.reason_to_pass() else "eeg"


def _info(mne: Any, recording: Recording) -> Any:
    source, channels = recording.raw, recording.channels
    if source:
        info = source.info.copy()
        set_locked(info, sfreq=recording.rate, lowpass=min(info["lowpass"], recording.rate / 2))
    else:
        info = mne.create_info(names_of(channels), recording.rate, [*map(_kind, channels)])
    info["bads"] = [name for name, channel in zip(info.ch_names, channels, strict=True) if channel.bad]
    for channel, entry, kind in zip(channels, info["chs"], info.get_channel_types(), strict=True):
        entry["cal"] = entry["range"] = 1.0  # FIF keeps these in single precision, which would round the data.
        # MNE takes all that an EDF holds for EEG, and knows few spellings of a unit.
        if kind in ("eeg", "misc") and (kind != channel.type or kind != "eeg" or not channel.microvolts):
            kind = _kind(channel) if channel.microvolts or kind != "misc" else kind
            plain = mne.create_info(1, recording.rate, kind)["chs"][0]
            entry["kind"], entry["coil_type"] = plain["kind"], plain["coil_type"]
        if kind == "misc":
            entry["unit"] = _in_fiff_unit(channel)[0]
    if recording.provenance:
        describe_cleaning(info, recording.provenance)
    return info


def add_markers(raw: Any, markers: list[Marker]) -> None:
    """MNE's own annotations count from the start of the acquisition, not from the first sample."""
    if markers:
        onsets, durations, texts, names = zip(
            *((m.onset + raw.first_time, m.duration, m.text, m.channels) for m in markers), strict=True
        )
        raw.annotations.append(onsets, durations, texts, names)


def _write_epochs(recording: Recording, info: Any, scale: Array, path: Path) -> None:
    """As the epochs that were read, with their events and metadata."""
    epochs = recording.epochs.copy()
    samples = (recording.read(0, recording.length) / scale).reshape(len(scale), len(epochs), -1)
    epochs.get_data(copy=False)[...], epochs.info = samples.swapaxes(0, 1), info
    epochs.save(path.with_suffix(".fif"), fmt="double")
    path.with_suffix(".fif").replace(path)


def write_fif(recording: Recording, path: Path) -> None:
    with quiet_mne() as mne:
        _write(mne, recording, path)


def _write(mne: Any, recording: Recording, path: Path) -> None:
    source = recording.raw
    scale = np.array([[1 / _in_fiff_unit(channel)[1]] for channel in recording.channels])
    if recording.epochs is not None and path.name.lower().endswith(("-epo.fif", "_epo.fif")):
        _write_epochs(recording, _info(mne, recording), scale, path)
        return
    first = source.first_samp if source else 0

    class Lazy(mne.io.BaseRaw):  # type: ignore[name-defined]
        """MNE's way to save what is not in memory."""

        def _read_segment_file(
            self, data: Array, rows: Any, _file: int, start: int, stop: int, _cals: Any, projector: Any
        ) -> None:
            piece = (recording.read(start - first, stop - first) / scale)[rows]
            data[:] = piece if projector is None else projector @ piece

    raw = Lazy(_info(mne, recording), first_samps=[first], last_samps=[first + recording.length - 1])
    theirs = set(markers_of(source.annotations, source.first_time)) if source else set()
    if (
        theirs
        and theirs <= set(recording.markers)
        and recording.rate == source.info["sfreq"]
        and "Comment/BAD" not in str(source.annotations.description)
    ):
        notes = source.annotations.copy()  # They may hold more than a marker does.
        notes.onset -= source.first_time * (notes.orig_time is None)
        raw.set_annotations(notes)
    else:
        theirs = set()
    add_markers(raw, [marker for marker in recording.markers if marker not in theirs])
    raw.save(path.with_suffix(".fif"), fmt="double")  # MNE takes no capitals.
    path.with_suffix(".fif").replace(path)
