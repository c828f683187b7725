"""A recording's EEG before and after a method of cleaning."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cache
from pathlib import Path

from recordings import load

from rtdenoise.base.arrays import Array
from rtdenoise.check.comparison import Comparison
from rtdenoise.files.recording import Recording
from rtdenoise.montage import positions
from trainer.data.recordings import NOT_EEG

Method = Callable[..., Array]  # From a signal, its rate, `labels` and perhaps other options of `denoise`.
Figures = dict[str, float]
SECONDS = 100  # Of each recording.


def eeg_rows(recording: Recording) -> list[int]:
    """EOG channels are left out, since ASR has no use for them."""
    return [row for row, channel in enumerate(recording.channels) if not channel.label.upper().startswith(NOT_EEG)]


def compared(method: Method, recording: Recording) -> Comparison:
    rows = eeg_rows(recording)
    raw, labels = recording.read(0, recording.length)[rows], [recording.channels[row].label for row in rows]
    cleaned, offsets = method(raw, recording.rate, labels=labels), raw[:, :1]
    return Comparison(
        recording.rate, rows, labels, positions(labels), "µV", raw - offsets, cleaned - offsets, [], raw[:0], [], None
    )


@dataclass(frozen=True)
class Trial:
    method: Method
    recording: Recording
    plain: Comparison

    def again(self, raw: Array, **options: object) -> Comparison:
        """With other samples in the same channels."""
        return replace(self.plain, raw=raw, cleaned=self.method(raw, self.plain.rate, labels=self.plain.labels, **options))


@cache
def trial(method: Method, path: Path) -> Trial:
    recording = load(path, SECONDS)
    return Trial(method, recording, compared(method, recording))
