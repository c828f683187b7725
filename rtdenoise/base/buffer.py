"""Samples addressed by their position in the stream."""

import numpy as np

from rtdenoise.base.arrays import Array

LARGEST_VALUE = 1e100  # Squares of anything larger would overflow.


class SampleBuffer:
    """Time is the last axis. Holds positions `start` up to `stop`."""

    def __init__(self, data: Array, start: int = 0) -> None:
        self.data, self.start = data, start

    @property
    def stop(self) -> int:
        return self.start + self.data.shape[-1]

    def append(self, chunk: Array) -> None:
        self.data = np.concatenate([self.data, chunk], axis=-1)

    def span(self, start: int, stop: int) -> Array:
        return self.data[..., start - self.start : stop - self.start]

    def drop_before(self, position: int) -> None:
        if position > self.start:
            self.data, self.start = self.data[..., position - self.start :], position

    def take(self, count: int) -> Array:
        taken = self.data[..., :count]
        self.drop_before(self.start + count)
        return taken


def hold_over_holes(chunk: Array, last: Array) -> Array:
    """Replace NaN and infinity by the channel's last good value; `last` is the one before this chunk."""
    good = np.abs(chunk) < LARGEST_VALUE
    if good.all():
        return chunk
    source = np.maximum.accumulate(good * np.arange(1, chunk.shape[1] + 1), axis=1)
    return np.take_along_axis(np.column_stack([last, chunk]), source, axis=1)
