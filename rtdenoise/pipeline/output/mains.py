"""Finding mains hum, and following its frequency."""

import numpy as np

from rtdenoise.base.arrays import Array

NOMINAL_HZ, MOST_DRIFT_HZ, MOST_HARMONICS = (50, 60), 0.6, 20
WINDOW_SECONDS, MOST_ROWS = 2, 16
BESIDE_HZ = (2, 6)
PROMINENT = 6.0  # A line's density over the median beside it.
SEARCHED_HARMONICS, FIRST_MARGIN = 2, 1.3


def prominence(power: Array, hz: Array, line: float) -> Array:
    """For each of ... x frequencies: the density at a line over that beside it."""
    distance = np.abs(hz - line)
    beside = np.median(power[..., (distance >= BESIDE_HZ[0]) & (distance <= BESIDE_HZ[1])], axis=-1)
    return power[..., distance.argmin()] / np.maximum(beside, 1e-300)


class MainsFinder:
    """Goes by the interpolated peak of a periodogram, as Smith and Serra (1987) do for partials."""

    def __init__(self, rate: float) -> None:
        self._rate, self.size = rate, int(WINDOW_SECONDS * rate)
        self.fundamental = 0.0  # Until there is one.
        self.height = np.zeros(MOST_HARMONICS)  # Each line's greatest prominence of late.
        self._evidence = np.zeros(MOST_HARMONICS)

    @property
    def present(self) -> Array:
        """For each harmonic."""
        return self._evidence > 1

    def update(self, samples: Array) -> None:
        """From the latest rows x samples."""
        steps = np.diff(samples[:: -(-len(samples) // MOST_ROWS)])  # So that drift leaks nowhere.
        power = np.abs(np.fft.rfft(steps * np.hanning(steps.shape[1]), 2 * self.size)) ** 2
        # Each row over its own floor, so that neither its unit nor a fault outweighs the others.
        power = (power / np.maximum(np.median(power, axis=1, keepdims=True), 1e-300)).mean(axis=0) + 1e-300
        hz = np.fft.rfftfreq(2 * self.size, 1 / self._rate)
        possible = [round(self.fundamental, -1)] if self.present.any() else NOMINAL_HZ
        # Some amplifiers notch the fundamental themselves, and leave its harmonics.
        peaks = [
            (self._peak(power, hz, n * line, n * MOST_DRIFT_HZ), n)
            for line in possible
            for n in range(1, SEARCHED_HARMONICS + 1)
            if n * (line + MOST_DRIFT_HZ) < self._rate / 2 - 1
        ]
        clearest, fundamental = max(
            ((float(prominence(power, hz, peak)), peak / n) for peak, n in peaks), default=(0, 0)
        )
        if clearest > PROMINENT * (1 if self.present.any() else FIRST_MARGIN):
            self.fundamental = fundamental
        lines = self.fundamental * np.arange(1, MOST_HARMONICS + 1)
        heights = np.array(
            [prominence(power, hz, line) if 0 < line < self._rate / 2 - 1 else 0 for line in lines]
        )
        self.height, shown = np.maximum(heights, 0.9 * self.height), heights > PROMINENT
        # Muscle hides a line for a while, so one that was seen is kept for a minute.
        self._evidence = np.clip(self._evidence + np.where(shown, 0.7, -0.02), 0, 2)

    @staticmethod
    def _peak(power: Array, hz: Array, line: float, reach: float) -> float:
        at = int(np.where(np.abs(hz - line) <= reach, power, 0).argmax())
        below, middle, above = np.log(power[at - 1 : at + 2])
        return float(
            hz[at] + hz[1] * np.clip((above - below) / max(4 * middle - 2 * below - 2 * above, 1e-9), -1, 1)
        )
