"""Files of epochs. They become one recording, with a seam after each epoch and a marker at its time zero."""

from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import Any

from rtdenoise.base.arrays import Array
from rtdenoise.base.errors import InputError
from rtdenoise.base.messages import quiet_mne
from rtdenoise.files.mne_raw import from_raw
from rtdenoise.files.recording import Marker, Recording, boundaries
from rtdenoise.stream.channels import Channel


def joined(data: Array, channels: list[Channel], rate: float, baseline: slice | None) -> Recording:
    """From epochs x channels x samples."""
    samples, size = data.transpose(1, 0, 2).reshape(len(channels), -1), data.shape[2]
    seams = boundaries(range(size, samples.shape[1], size), rate)
    recording = Recording(channels, rate, samples.shape[1], lambda start, stop: samples[:, start:stop], seams)
    return replace(recording, epoch_size=size, baseline=baseline)


def baseline_of(epochs: Any) -> slice | None:
    """None if none was subtracted, or if it has been cropped since."""
    times, half = epochs.times, 0.5 / epochs.info["sfreq"]
    if not epochs.baseline or epochs.baseline[0] < times[0] - half or epochs.baseline[1] > times[-1] + half:
        return None
    return slice(times.searchsorted(epochs.baseline[0]), times.searchsorted(epochs.baseline[1], "right"))


def from_epochs(epochs: Any) -> Recording:
    rate, size, names = epochs.info["sfreq"], len(epochs.times), {code: name for name, code in epochs.event_id.items()}
    with quiet_mne() as mne:
        samples = epochs.get_data(copy=False).transpose(1, 0, 2).reshape(len(epochs.ch_names), -1)
        recording = from_raw(mne.io.RawArray(samples, epochs.info))
    zero = min(max(-epochs.tmin, 0), (size - 1) / rate)
    events = [Marker(n * size / rate + zero, names.get(code, str(code))) for n, code in enumerate(epochs.events[:, 2].tolist())]
    markers = sorted([*boundaries(range(size, recording.length, size), rate), *events], key=lambda marker: marker.onset)
    return replace(recording, markers=markers, epochs=epochs, epoch_size=size, baseline=baseline_of(epochs))


def or_epochs(read: Callable[[Path], Recording], epochs_reader: str, **options: Any) -> Callable[[Path], Recording]:
    """For a format that holds either. If it is neither, the first complaint stands."""

    def read_either(path: Path) -> Recording:
        try:
            return read(path)
        except InputError as complaint:
            try:
                with quiet_mne() as mne:
                    epochs = getattr(mne, epochs_reader)(path, **options)
            except Exception:  # Each of MNE's readers fails in its own way.
                raise complaint from None
        return from_epochs(epochs)

    return read_either
