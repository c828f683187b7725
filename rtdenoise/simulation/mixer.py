"""Endless EEG and artifacts at any rate, from EEGdenoiseNet or from the generators."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np
from numpy.random import Generator

from rtdenoise.arrays import Array
from rtdenoise.simulation import generators as gen
from rtdenoise.simulation.eegdenoisenet import ARTIFACT_KINDS, EPOCH, KINDS, RATE, load_epochs, scale_to_snr

EEG_MICROVOLTS = 15.0
FADE_SECONDS, GENERATED_SECONDS = 1 / 16, 6


class Mixer:
    """Each channel gets epochs of its own, each mixed at the SNR asked for."""

    def __init__(self, folder: Path | None, artifact: str, snr_db: float, channels: int, rate: float, rng: Generator) -> None:
        self._epochs = {kind: load_epochs(folder, kind) for kind in KINDS} if folder else {}
        self._kinds, self._snr_db = ARTIFACT_KINDS.get(artifact, ()), snr_db
        self._channels, self._rate, self._rng = channels, rate, rng
        self._size = round(rate * (EPOCH / RATE if folder else GENERATED_SECONDS))

    def _generate(self, kind: str) -> Array:
        rng, size, rate = self._rng, self._size, self._rate
        if kind == "EEG":
            return gen.brain(rng, size, rate)
        if kind == "EMG":
            return gen.muscle(rng, size, rate, 1.5)
        eyes = gen.blinks(rng, size, rate, 1.5) + 0.1 * gen.saccades(rng, size, rate)
        return gen.shaped(eyes, gen.coupling_gain(gen.frequencies(size, rate), 0.5))

    def _draw(self, kind: str) -> Array:
        if not self._epochs:
            return gen.unit(np.array([self._generate(kind) for _ in range(self._channels)]))
        epochs = self._epochs[kind][self._rng.integers(len(self._epochs[kind]), size=self._channels)].astype(float)
        return gen.unit(np.fft.irfft(np.fft.rfft(epochs), self._size))

    def __iter__(self) -> Iterator[Array]:
        """Blocks of (EEG, artifact) x channels x samples, for EEG of unit RMS."""
        fade, tail = int(FADE_SECONDS * self._rate), None
        rise = gen.equal_power_rise(fade)
        while True:
            eeg = self._draw("EEG")
            artifact = sum((self._draw(kind) for kind in self._kinds), np.zeros_like(eeg))
            block = np.stack([eeg, scale_to_snr(artifact, eeg, self._snr_db)])
            if tail is not None:
                block[..., :fade] = block[..., :fade] * rise + tail * rise[::-1]
            tail = block[..., -fade:]
            yield block[..., :-fade]
