"""What the simulator plays: mixtures, or a recording with artifacts added."""

from collections.abc import Iterator
from dataclasses import dataclass, field

import numpy as np

from rtdenoise.base.arrays import Array
from rtdenoise.base.buffer import SampleBuffer
from rtdenoise.files.recording import Marker, Recording
from rtdenoise.simulation.mixer import EEG_MICROVOLTS, Mixer
from rtdenoise.stream.channels import Channel

RECORDED = "the recording as it is, with its own artifacts. It lacks only those that --snr or --artifact add"


@dataclass
class Scene:
    channels: list[Channel]
    rate: float
    blocks: Iterator[Array]  # Each is (as published, truth) x channels x samples.
    markers: list[Marker] = field(default_factory=list)
    double_precision: bool = False
    plays_once: bool = False
    truth: str = "the EEG before artifacts were added"  # What the second of each block holds.


def mixture_scene(mixer: Mixer, rate: float) -> Scene:
    blocks = (EEG_MICROVOLTS * np.stack([eeg + artifact, eeg]) for eeg, artifact in mixer)
    return Scene([Channel(label, "EEG", "microvolts") for label in mixer.labels], rate, blocks)


def recording_scene(recording: Recording, rows: list[int], mixer: Mixer) -> Scene:
    """Artifacts go on the EEG `rows`, scaled to each one's usual RMS over a second."""
    second = min(int(recording.rate), recording.length)
    starts = np.linspace(0, recording.length - second, 30).astype(int)
    level = np.median([np.nan_to_num(recording.read(at, at + second)[rows]).std(axis=1) for at in starts], axis=0)

    def blocks() -> Iterator[Array]:
        mixtures, artifacts = iter(mixer), SampleBuffer(np.empty((len(rows), 0)))
        for _, piece in recording.pieces():
            while artifacts.data.shape[1] < piece.shape[1]:
                artifacts.append(next(mixtures)[1])
            block = np.stack([piece, piece])
            block[0, rows] += level[:, None] * artifacts.take(piece.shape[1])
            yield block

    return Scene(
        recording.channels, recording.rate, blocks(), recording.markers, double_precision=True, plays_once=True, truth=RECORDED
    )
