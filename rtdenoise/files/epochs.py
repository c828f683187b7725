"""Files of epochs. They become one recording, with a seam after each epoch and a marker at its time zero."""

from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import Any

from rtdenoise.arrays import Array
from rtdenoise.errors import InputError, require
from rtdenoise.files.mne_raw import from_raw
from rtdenoise.files.recording import Marker, Recording, boundaries
from rtdenoise.stream.channels import Channel


def joined(data: Array, channels: list[Channel], rate: float) -> Recording:
    """From epochs x channels x samples."""
    samples, size = data.transpose(1, 0, 2).reshape(len(channels), -1), data.shape[2]
    seams = boundaries(range(size, samples.shape[1], size), rate)
    return Recording(channels, rate, samples.shape[1], lambda start, stop: samples[:, start:stop], seams, epoch_size=size)


def from_epochs(epochs: Any) -> Recording:
    mne, rate, size = require("mne", "files"), epochs.info["sfreq"], len(epochs.times)
    samples = epochs.get_data(copy=False).transpose(1, 0, 2).reshape(len(epochs.ch_names), -1)
    recording, names = (
        from_raw(mne.io.RawArray(samples, epochs.info, verbose="error")),
        {n: t for t, n in epochs.event_id.items()},
    )
    zero = min(max(-epochs.tmin, 0), (size - 1) / rate)
    events = [Marker(n * size / rate + zero, names.get(code, str(code))) for n, code in enumerate(epochs.events[:, 2].tolist())]
    markers = sorted([*boundaries(range(size, recording.length, size), rate), *events], key=lambda marker: marker.onset)
    return replace(recording, markers=markers, epochs=epochs, epoch_size=size)


def or_epochs(read: Callable[[Path], Recording], epochs_reader: str) -> Callable[[Path], Recording]:
    """For a format that holds either. If it is neither, the first complaint stands."""

    def read_either(path: Path) -> Recording:
        try:
            return read(path)
        except InputError as complaint:
            try:
                epochs = getattr(require("mne", "files"), epochs_reader)(path, verbose="error")
            except Exception:  # Each of MNE's readers fails in its own way.
                raise complaint from None
        return from_epochs(epochs)

    return read_either
