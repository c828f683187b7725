"""The analysis copy: mains hum taken out, and each channel's baseline and level tracked.

The trainer runs this same code, so a change here changes what every stored model sees
and needs a new model format version.
"""

import numpy as np

from rtdenoise.arrays import Array

MAINS_HZ = (50.0, 60.0, 100.0, 120.0)
LINE_WIDTH_HZ, SURROUND_WIDTH_HZ = 2.0, 16.0
HUM_SECONDS, BASELINE_SECONDS, DRAG_SECONDS, LEVEL_SECONDS = 2.0, 2.0, 0.2, 8.0
LEVEL_SPAN = 64
TINY = 1e-150


def _resonator_matrix(centres: Array, widths: Array, rate: float, block: int) -> Array:
    """Band-pass biquads as one matrix: [block of input, states] -> [blocks of output, states]."""
    count = len(centres)
    gain = 1 / (1 + np.tan(np.pi * widths / rate))
    b0, a1, a2 = 1 - gain, -2 * gain * np.cos(2 * np.pi * centres / rate), 2 * gain - 1
    basis = np.eye(block + 2 * count)
    first, second = basis[:, block : block + count], basis[:, block + count :]
    outputs = []
    for n in range(block):
        x = basis[:, n : n + 1]
        y = b0 * x + first
        first, second = second - a1 * y, -b0 * x - a2 * y
        outputs.append(y)
    return np.concatenate([np.stack(outputs, axis=2).reshape(len(basis), -1), first, second], axis=1)


class HumCanceller:
    """Subtracts a mains line only while it stands out from its surroundings.

    A fixed notch would hide its band from the model, and muscle there would never be removed.
    """

    def __init__(self, channels: int, rate: float, block: int) -> None:
        lines = [hz for hz in MAINS_HZ if hz < rate / 2 - LINE_WIDTH_HZ]
        widths = np.repeat([LINE_WIDTH_HZ, SURROUND_WIDTH_HZ], len(lines))
        self._matrix = _resonator_matrix(np.array(lines * 2), widths, rate, block)
        self._memory = np.zeros((channels, 4 * len(lines)))
        self._prominence = np.zeros((channels, len(lines)))
        self._slowest = block / rate / HUM_SECONDS

    def restart(self, channels: Array) -> None:
        self._memory[channels] = 0
        self._prominence[channels] = 0

    def remove(self, block: Array, youth: Array) -> Array:
        channels, lines = self._prominence.shape
        split = 2 * lines * block.shape[1]
        result = np.concatenate([block, self._memory], axis=1) @ self._matrix
        self._memory = result[:, split:]
        bands = result[:, :split].reshape(channels, 2 * lines, block.shape[1])
        power = np.einsum("cln,cln->cl", bands, bands)
        share = power[:, :lines] / (np.maximum(power[:, :lines], power[:, lines:]) + TINY**2)
        self._prominence += np.maximum(youth, self._slowest)[:, None] * (share - self._prominence)
        weight = np.minimum(np.maximum(5 * self._prominence - 1.5, 0), 1)
        return block - np.einsum("cl,cln->cn", weight, bands[:, :lines])


class Conditioner:
    """Keeps `history`, `baseline` and `level` for each channel, one block at a time.

    History and baseline are relative to `origin`, the channel's first sample, so that a large
    offset causes no start-up transient.
    """

    def __init__(self, channels: int, rate: float, block: int, window: int) -> None:
        self.history = np.zeros((channels, max(window, LEVEL_SPAN)))
        self.origin = np.zeros(channels)
        self.baseline = np.zeros(channels)
        self.level = np.full(channels, TINY)
        self.age = np.zeros(channels)
        self._hum = HumCanceller(channels, rate, block)
        self._seconds = block / rate
        self._means = np.zeros((round(1 / self._seconds), channels))
        self._blocks = 0

    def restart(self, channels: Array) -> None:
        """Forget these channels' past; their next block starts them afresh."""
        self.history[channels] = self.baseline[channels] = self.age[channels] = 0
        self.level[channels] = TINY
        self._means[:, channels] = 0
        self._hum.restart(channels)

    def push(self, block: Array) -> None:
        size = block.shape[1]
        self.origin = np.where(self.age == 0, block[:, 0], self.origin)
        self.age += 1
        youth = 1 / self.age
        block = self._hum.remove(block - self.origin[:, None], youth)
        self.history = np.concatenate([self.history[:, size:], block], axis=1)
        self._track_level(youth, size)
        self._track_baseline(block.sum(axis=1) / size, youth)

    def _track_level(self, youth: Array, size: int) -> None:
        """A running geometric mean, which bursts barely move."""
        recent = self.history[:, -LEVEL_SPAN:]
        recent = recent - recent.sum(axis=1, keepdims=True) / LEVEL_SPAN
        filled = np.minimum(self.age * size, LEVEL_SPAN)
        spread = np.sqrt(np.einsum("cn,cn->c", recent, recent) / filled) + TINY
        self.level *= (spread / self.level) ** np.maximum(youth, self._seconds / LEVEL_SECONDS)

    def _track_baseline(self, mean: Array, youth: Array) -> None:
        """Ignores a blink, yet follows a step or drift once a whole second lies to one side."""
        self._means[self._blocks % len(self._means)] = mean
        self._blocks += 1
        bound = 2 * self.level
        pull = np.minimum(np.maximum(mean - self.baseline, -bound), bound)
        self.baseline += np.maximum(youth, self._seconds / BASELINE_SECONDS) * pull
        nearest = np.minimum(np.maximum(self.baseline, self._means.min(axis=0)), self._means.max(axis=0))
        self.baseline += self._seconds / DRAG_SECONDS * (nearest - self.baseline)
