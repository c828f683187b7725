"""A user's own recordings, and the part of them that is set aside."""

from pathlib import Path

from rtdenoise.check.excerpt import excerpt
from rtdenoise.files.recording import Recording
from trainer.data.recordings import SHORTEST_SECONDS, open_recording, read_signal

ONE_IN = 3


def own_part(paths: list[Path], part: str) -> list[Recording]:
    """For "val", the last third of each. Of those too short to divide, every third."""
    pieces = []
    for n, path in enumerate(paths):
        recording = open_recording(path)
        read_signal(path)  # It refuses one that is too short, or flat.
        cut = recording.length * (ONE_IN - 1) // ONE_IN
        if recording.length < ONE_IN * SHORTEST_SECONDS * recording.rate:
            cut = recording.length * (n % ONE_IN != ONE_IN - 1)
        start, stop = (cut, recording.length) if part == "val" else (0, cut)
        pieces += [excerpt(recording, [(start, stop)])] if start < stop else []
    return pieces
