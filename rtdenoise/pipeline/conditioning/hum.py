"""Cancelling mains hum with notches that act only while there is a line to remove."""

import numpy as np

from rtdenoise.base.arrays import Array
from rtdenoise.pipeline.conditioning.settings import CONDITIONING, TINY, NotchSettings
from rtdenoise.stats.biquads import advance, notch
from rtdenoise.stats.matrices import single_threaded_product


def _resonator_matrix(centres: Array, widths: Array, rate: float, block: int) -> Array:
    """What each notch takes out, as one matrix: [block of input, states] -> [blocks of output, states]."""
    samples, states = np.split(np.eye(block + 2 * len(centres)), [block])
    taken = [
        sample - advance(notch(hz, width, rate), sample, states[2 * n : 2 * n + 2])
        for n, (hz, width) in enumerate(zip(centres, widths, strict=True))
        for sample in samples
    ]
    return np.vstack([*taken, states]).T.copy()


class Notches:
    """Subtracts a mains line only while it stands out from its surroundings.

    A fixed notch would hide its band from the model, and muscle there would never be removed.
    """

    def __init__(self, channels: int, rate: float, block: int, settings: NotchSettings) -> None:
        lines = [hz for hz in CONDITIONING.mains_hz if hz < rate / 2 - CONDITIONING.notches[0].width_hz]
        widths = np.repeat([settings.width_hz, settings.surround_hz], len(lines))
        self._matrix, self._settings = _resonator_matrix(np.array(lines * 2), widths, rate, block), settings
        self._state = np.zeros((channels, 4 * len(lines)))
        self.line_share = np.zeros((channels, len(lines)))  # Of the power around each line.
        self.active = False

    def restart(self, channels: Array | slice) -> None:
        self._state[channels] = self.line_share[channels] = 0

    def remove(self, block: Array, pace: Array | float) -> Array:
        """`pace`, a number or channels x 1, is how far the lines' shares move towards this block's."""
        channels, lines = self.line_share.shape
        outputs, (lowest, highest) = 2 * lines * block.shape[1], self._settings.shares
        result = single_threaded_product(np.concatenate([block, self._state], axis=1), self._matrix)
        self._state = result[:, outputs:]
        bands = result[:, :outputs].reshape(channels, 2 * lines, block.shape[1])
        power = np.vecdot(bands, bands)
        share = power[:, :lines] / (np.maximum(power[:, :lines], power[:, lines:]) + TINY**2)
        self.line_share += pace * (share - self.line_share)
        self.active = bool(self.line_share.max(initial=0) > lowest)
        if not self.active:
            return block
        depth = np.minimum(np.maximum((self.line_share - lowest) / (highest - lowest), 0), 1)
        return block - (depth[:, None] @ bands[:, :lines])[:, 0]


class HumCanceller:
    """Hum that waxes and wanes has sidebands, which a narrow notch leaves. Wider ones follow for those."""

    def __init__(self, channels: int, rate: float, block: int) -> None:
        self._first, *self._wider = (Notches(channels, rate, block, width) for width in CONDITIONING.notches)
        self._widened = False

    def restart(self, channels: Array) -> None:
        for notches in (self._first, *self._wider):
            notches.restart(channels)

    def remove(self, block: Array, pace: Array | float) -> Array:
        block = self._first.remove(block, pace)
        if self._first.active and self._first.line_share.max() > CONDITIONING.strong_hum:
            self._widened, strong = True, self._first.line_share.max(axis=1) > CONDITIONING.strong_hum
            for notches in self._wider:
                if not strong.all():
                    notches.restart(~strong)
                block = np.where(strong[:, None], notches.remove(block, pace), block)
        elif self._widened:
            self._widened = False
            for notches in self._wider:
                notches.restart(slice(None))
        return block
