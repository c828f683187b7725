"""Keeping the estimate inside the band of a recording that has been low-passed.

Changing gains spread a little of each artifact over all frequencies, which shows where there was nothing.
"""

import numpy as np

from rtdenoise.base.arrays import Array
from rtdenoise.stats.matrices import single_threaded_product

FRAME_SECONDS, MOST_ROWS, KAISER_BETA = 1.0, 8, 13
EEG_HZ = (8, 20)  # Densities are relative to the median here.
EMPTY, NARROWEST_HZ, HIGHEST_HZ = 1e-5, 10, 128  # A stop band is so deep and wide, and begins below that.
SPREAD, LEAST_GAIN = 1e-3, 5e-3  # The density that gains spread. The filter follows the signal's below it.
FILTER_SECONDS, SLOPE_SECONDS = 0.25, 0.03
SETTLED_FRAMES, SKIPPED_FRAMES = 10, 3
LONGEST_BY_MATRIX = 400
MOVED = 0.15  # A new filter is a small step, so the edge must move by this share.


def _tame(x: Array) -> Array:
    """So that one broken channel can't overflow the filter that all share."""
    return np.where(np.abs(x) < 1e100, x, 0)


def minimum_phase(gain: Array) -> Array:
    """The impulse response with this gain from 0 to half the rate, by folding its cepstrum."""
    cepstrum = np.fft.irfft(np.log(gain))
    cepstrum[1 : len(gain) - 1] *= 2
    cepstrum[len(gain) :] = 0
    return np.fft.irfft(np.exp(np.fft.rfft(cepstrum)))


class Convolution:
    """Of each row, where the taps lie wholly inside it."""

    def __init__(self, taps: Array) -> None:
        self.taps, self._matrices = taps, dict[int, Array]()

    def __call__(self, x: Array) -> Array:
        """A matrix is far faster at the usual rates, but grows with the rate's square."""
        if (length := x.shape[1]) > LONGEST_BY_MATRIX:
            return self._by_fft(x)
        if length not in self._matrices:
            self._matrices[length] = self._by_fft(np.eye(length)).copy()
        return single_threaded_product(x, self._matrices[length])

    def _by_fft(self, x: Array) -> Array:
        size = 1 << (x.shape[1] - 1).bit_length()
        whole = np.fft.irfft(np.fft.rfft(x, size) * np.fft.rfft(self.taps, size))
        return whole[:, len(self.taps) - 1 : x.shape[1]]


class BandLimit:
    """A low-pass is run backwards and then forwards, so it adds no delay. The first pass needs the
    estimate's future, which is predicted. The second needs none, so no error of that leaves the band.
    """

    def __init__(self, sfreq: float, electrodes: Array) -> None:
        rows = np.flatnonzero(electrodes)
        self._rows, self._sfreq = rows[:: -(-len(rows) // MOST_ROWS)], sfreq
        self._taper = np.kaiser(2 * round(FRAME_SECONDS * sfreq / 2), KAISER_BETA)
        self._hz = np.fft.rfftfreq(len(self._taper), 1 / sfreq)
        self._frame: list[Array] = []
        self._filled, self._density, self._edge = 0, np.zeros(len(self._hz)), np.inf
        self._lowpass: Convolution | None = None
        self._unchanged = 0  # In frames.
        self._past = np.zeros((len(electrodes), 0))  # Of the backward pass.
        self.ringing = False  # Whether anything comes out though nothing goes in.

    def follow(self, samples: Array) -> None:
        """With each hop's newest rows x samples."""
        self._filled += samples.shape[1]
        if self._filled > 0:
            self._frame.append(samples[self._rows])
        if self._filled < len(self._taper):
            return
        frame, self._frame, self._filled = np.hstack(self._frame)[:, -len(self._taper) :], [], 0
        power = np.abs(np.fft.rfft(_tame(frame - frame[:, :1]) * self._taper)) ** 2
        usual = np.median(power[:, (self._hz >= EEG_HZ[0]) & (self._hz <= EEG_HZ[1])], axis=1, keepdims=True)
        if (live := usual[:, 0] > 0).any():
            before, self._density = self._density, (power[live] / usual[live]).mean(axis=0)
            edge = self._edge
            self._design(np.maximum(before, self._density))
            self._unchanged = self._unchanged + 1 if edge == self._edge else 0
            self._filled -= (self._unchanged > SETTLED_FRAMES) * SKIPPED_FRAMES * len(self._taper)

    def _design(self, density: Array) -> None:
        # Sorted, so that neither a notch nor a line passes for an edge.
        beyond = self._hz > EEG_HZ[1]
        falling = np.sort(density[beyond])[::-1]
        full = self._hz[beyond][falling > EMPTY].max(initial=EEG_HZ[1])
        edge = self._hz[beyond][falling > SPREAD].max(initial=EEG_HZ[1])
        if full > min(self._hz[-1] - NARROWEST_HZ, HIGHEST_HZ):
            self._lowpass, self._edge, self.ringing = None, np.inf, False
        elif abs(edge / self._edge - 1) > MOVED:
            gain = np.ones(len(density))
            gain[beyond] = np.sqrt(falling / (falling + SPREAD)).clip(LEAST_GAIN)
            count = round(FILTER_SECONDS * self._sfreq)
            taps = minimum_phase(gain)[:count] * np.minimum(2 * np.hanning(2 * count)[count:], 1)
            if self._lowpass is None:
                self._past = self._past[:, :0]
            self._lowpass, self._edge = Convolution(taps / taps.sum()), edge
            self._fading = np.exp(-np.arange(1, count + 1) / (SLOPE_SECONDS * self._sfreq))

    def limited(self, estimate: Array, signal: Array) -> Array:
        """Both are rows x samples and begin together. The signal goes on as far as it is known."""
        if self._lowpass is None or estimate.shape[1] < 2:
            return estimate
        taps = len(self._lowpass.taps)
        if not self._past.size:
            self._past = np.repeat(estimate[:, :1], taps, axis=1)
        backward = estimate
        if estimate.any():
            whole = np.concatenate([estimate, self._predicted(estimate, signal, taps - 1)], axis=1)
            backward = self._lowpass(whole[:, ::-1].copy())[:, ::-1]
        whole = np.concatenate([self._past[:, 1:], backward], axis=1)
        self._past = whole[:, -taps:]
        self.ringing = bool(self._past.any())
        return self._lowpass(whole)

    def _predicted(self, estimate: Array, signal: Array, length: int) -> Array:
        """As far as the estimate has followed the signal, it goes on doing so. The rest keeps its slope."""
        count = estimate.shape[1]
        steps = _tame(np.diff(signal[:, : count + length]))
        own, seen = np.diff(estimate), steps[:, : count - 1]
        share = (np.vecdot(own, seen) / (np.vecdot(seen, seen) + 1e-300)).clip(0, 1)[:, None]
        coming = (own[:, -1:] - share * seen[:, -1:]) * self._fading[:length]
        coming[:, : steps.shape[1] - count + 1] += share * steps[:, count - 1 :]
        return estimate[:, -1:] + coming.cumsum(axis=1)
