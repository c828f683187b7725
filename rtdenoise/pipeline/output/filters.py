"""The optional high-pass and notches on cleaned channels."""

import logging

import numpy as np
from scipy import signal

from rtdenoise.base.arrays import Array
from rtdenoise.base.buffer import LARGEST_VALUE, hold_over_holes
from rtdenoise.base.errors import InputError
from rtdenoise.pipeline.output.mains import MOST_HARMONICS, MainsFinder
from rtdenoise.pipeline.setup.options import AUTO
from rtdenoise.stats import biquads

NOTCH_WIDTH_HZ, HARMONICS = 2.0, 4
RETUNED_SECONDS = 0.5
# A notch that follows a line is as wide as the line's skirts, which grow with its height and its order.
FOLLOWING_WIDTH_HZ, HEIGHTS = (1.2, 4.0), (20, 1000)
log = logging.getLogger("rtdenoise")


def _steep_notch(hz: float, width: float, rate: float) -> Array:
    """Two sections. They subtract a band-pass applied twice, which hardly moves the phase elsewhere."""
    b, a = np.split(biquads.notch(hz, width, rate), 2)
    return np.array([[*b, *a], [*(2 * a - b), *a]])


class OutputFilter:
    """Causal, and started from each channel's first value, so that an offset causes no transient."""

    def __init__(self, rate: float, channels: int, highpass: float | None, notch: float | str | None) -> None:
        fixed = None if notch == AUTO else float(notch or 0)
        for name, hz in (("highpass", highpass), ("notch", fixed)):
            if hz and hz >= rate / 2:
                raise InputError(
                    f"--{name} {hz:g} is not below half the rate of {rate:g} Hz. Lower it, or leave it out."
                )
        sections = [signal.butter(2, highpass, "highpass", fs=rate, output="sos")[0]] if highpass else []
        if fixed:
            lines = [fixed * n for n in range(1, HARMONICS + 1) if fixed * n < rate / 2]
            sections += [biquads.notch(hz, NOTCH_WIDTH_HZ, rate) for hz in lines]
        self._rate, self._channels, self._offset_kept = rate, channels, 0 if highpass else 1
        self.mains = MainsFinder(rate) if notch == AUTO else None
        # The fixed sections, and then room for two at each harmonic.
        self._sections = np.reshape(sections + [np.zeros(6)] * 2 * MOST_HARMONICS, (-1, 6))
        self._used = np.arange(len(self._sections)) < len(sections)
        self.restart()

    def restart(self) -> None:
        """After a gap."""
        self._state = np.zeros((len(self._sections), self._channels, 2))
        self._origin = self._last = np.full(self._channels, np.nan)
        self._recent, self._since_retuned = [np.empty((self._channels, 0))], 0

    def process(self, chunk: Array) -> Array:
        if not chunk.shape[1]:
            return chunk
        if self.mains is None:
            return self._filter(chunk)
        period = round(RETUNED_SECONDS * self._rate)
        pieces = np.split(chunk, range(period - self._since_retuned, chunk.shape[1], period), axis=1)
        for n, piece in enumerate(pieces):
            pieces[n] = self._filter(piece)
            self._since_retuned = (self._since_retuned + piece.shape[1]) % period
            if not self._since_retuned:
                self._retune(self.mains)
        return np.concatenate(pieces, axis=1)

    def _filter(self, chunk: Array) -> Array:
        good, held = np.abs(chunk) < LARGEST_VALUE, hold_over_holes(chunk, self._last)
        self._last, used = held[:, -1].copy(), self._used
        if unseen := np.isnan(self._origin).any():
            first = held[np.arange(len(held)), good.argmax(axis=1)]
            self._origin = np.where(np.isnan(self._origin), first, self._origin)
        centred = held - self._origin[:, None]
        centred = np.nan_to_num(centred) if unseen else centred
        if self.mains:
            self._recent.append(centred)
        if not used.any():
            return chunk
        filtered, self._state[used] = signal.sosfilt(self._sections[used], centred, zi=self._state[used])
        return np.where(good, filtered + self._offset_kept * self._origin[:, None], chunk)

    def _retune(self, mains: MainsFinder) -> None:
        self._recent = [np.concatenate(self._recent, axis=1)[:, -mains.size :]]
        was_present = mains.present.any()
        mains.update(self._recent[0])
        if mains.present.any() and not was_present:
            log.info("Found mains hum at %.0f Hz, and notching it.", mains.fundamental)
        lines = mains.fundamental * np.arange(1, MOST_HARMONICS + 1)
        notched, first = mains.present & (lines < self._rate / 2), len(self._used) - 2 * MOST_HARMONICS
        self._used[first:] = np.repeat(notched, 2)
        self._state[~self._used] = 0
        for n in np.flatnonzero(notched):
            width = np.interp(np.log1p(mains.height[n]), np.log(HEIGHTS), FOLLOWING_WIDTH_HZ) * min(n + 1, 3)
            self._sections[first + 2 * n : first + 2 * n + 2] = _steep_notch(lines[n], width, self._rate)
