"""Converts a recording to the .npz that the trainer and the model card read: recordings.py IN SOURCE_PERSON_RUN.npz"""

import argparse
from dataclasses import replace
from pathlib import Path

import numpy as np

from rtdenoise.check.comparison import compare
from rtdenoise.check.eyes import find_blinks
from rtdenoise.files import read_recording
from rtdenoise.files.recording import Recording
from rtdenoise.settings import CleanSettings
from rtdenoise.stream.channels import Channel, names_of, select
from trainer.data.recordings import open_recording

FEWEST_BLINKS = 10


def load(path: Path, seconds: float = np.inf) -> Recording:
    recording = open_recording(path)
    channels = [Channel(channel.label, "", "uV") for channel in recording.channels]
    return replace(recording, channels=channels, length=int(min(recording.length, seconds * recording.rate)))


def convert(recording: Recording, path: Path) -> None:
    """Keeps the EEG and EOG channels, in microvolts. The blinks are picked by the rule of `rtdenoise check`."""
    chosen = select(recording.channels, recording.rate)
    rows, names = sorted([*chosen.candidates, *chosen.references]), names_of(recording.channels)
    comparison = compare(recording, CleanSettings(strength=0, across_channels=False), int)
    blinks = np.rint(find_blinks(comparison) * recording.rate / comparison.rate).astype(int)
    np.savez_compressed(
        path,
        counts=recording.in_microvolts().read(0, recording.length)[rows].astype(np.float32),
        step=1.0,
        sfreq=recording.rate,
        labels=[names[row] for row in rows],
        blinks=blinks if len(blinks) >= FEWEST_BLINKS else blinks[:0],
    )


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("source", type=Path, help="any file that `rtdenoise clean` reads")
    parser.add_argument("target", type=Path)
    parser.add_argument("--rate", type=float, help="where the file tells none")
    parser.add_argument("--transpose", action="store_true", help="a table has a row for each channel")
    arguments = parser.parse_args()
    convert(read_recording(arguments.source, arguments.rate, transpose=arguments.transpose), arguments.target)
