"""Endless EEG and artifacts at any rate, from EEGdenoiseNet or from the generators."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np
from numpy.random import Generator

from rtdenoise.base.arrays import Array
from rtdenoise.montage import montage
from rtdenoise.simulation import generators as gen
from rtdenoise.simulation import head
from rtdenoise.simulation.eegdenoisenet import ARTIFACT_KINDS, EPOCH, KINDS, RATE, load_epochs, scale_to_snr

EEG_MICROVOLTS = 15.0
FADE_SECONDS, GENERATED_SECONDS = 1 / 16, 6
BRAIN_SOURCES, MUSCLE_PATCHES, SENSOR_NOISE = 24, 4, 0.1
BLINK_INTERVAL, GLANCE_INTERVAL = 2.0, 6.0  # In seconds.
GLANCE_SIZES = (0.15, 0.6)  # Up and sideways. At F8 the second is about a quarter of a blink at Fp1.
BLINK_RMS, BURST_RMS = 0.22, 0.6  # What their generators give in the long run.


def generated_track(kind: str, rng: Generator, size: int, rate: float) -> Array:
    """It stands in for EEGdenoiseNet's epochs."""
    if kind == "EEG":
        return gen.brain(rng, size, rate)
    if kind == "EMG":
        return gen.muscle(rng, size, rate, 1.5)
    eyes = gen.blinks(rng, size, rate, 1.5) + 0.1 * gen.saccades(rng, size, rate)
    return gen.shaped(eyes, gen.coupling_gain(gen.frequencies(size, rate), 0.5))


class Mixer:
    """Each channel gets epochs of its own, each mixed at the SNR asked for."""

    def __init__(self, folder: Path | None, artifact: str, snr_db: float, channels: int, rate: float, rng: Generator) -> None:
        self._epochs = {kind: load_epochs(folder, kind) for kind in KINDS} if folder else {}
        self._kinds, self._snr_db = ARTIFACT_KINDS.get(artifact, ()), snr_db
        self._channels, self._rate, self._rng = channels, rate, rng
        self._size = round(rate * (EPOCH / RATE if folder else GENERATED_SECONDS))
        self.labels = [f"Ch{n}" for n in range(channels)]

    def _draw(self, kind: str, count: int) -> Array:
        if not self._epochs:
            return gen.unit(np.array([generated_track(kind, self._rng, self._size, self._rate) for _ in range(count)]))
        epochs = self._epochs[kind][self._rng.integers(len(self._epochs[kind]), size=count)].astype(float)
        return gen.unit(np.fft.irfft(np.fft.rfft(epochs), self._size))

    def _block(self) -> Array:
        eeg = self._draw("EEG", self._channels)
        artifact = sum((self._draw(kind, self._channels) for kind in self._kinds), np.zeros_like(eeg))
        return np.stack([eeg, scale_to_snr(artifact, eeg, self._snr_db)])

    def __iter__(self) -> Iterator[Array]:
        """Blocks of (EEG, artifact) x channels x samples, for EEG of unit RMS."""
        fade, tail = int(FADE_SECONDS * self._rate), None
        rise = gen.equal_power_rise(fade)
        while True:
            block = self._block()
            if tail is not None:
                block[..., :fade] = block[..., :fade] * rise + tail * rise[::-1]
            tail = block[..., -fade:]
            yield block[..., :-fade]


class HeadMixer(Mixer):
    """A few sources, spread over a standard montage. The SNR is that of the forehead, and of the channel nearest a muscle."""

    def __init__(self, folder: Path | None, artifact: str, snr_db: float, channels: int, rate: float, rng: Generator) -> None:
        super().__init__(folder, artifact, snr_db, channels, rate, rng)
        self._size = round(rate * GENERATED_SECONDS)
        self.labels, positions = montage(channels)
        brain = head.brain_patterns(positions, rng, BRAIN_SOURCES)
        self._brain = brain / np.linalg.norm(brain, axis=1, keepdims=True)
        self._eyes = head.eye_patterns(positions, rng)
        muscles = [head.muscle_patterns(positions, rng, muscle, MUSCLE_PATCHES) for muscle in head.MUSCLES]
        self._muscles = [patterns / np.linalg.norm(patterns, axis=1).max() for patterns in muscles]

    def _brain_source(self) -> Array:
        if not self._epochs:
            return generated_track("EEG", self._rng, self._size, self._rate)
        epochs = self._epochs["EEG"][self._rng.integers(len(self._epochs["EEG"]), size=GENERATED_SECONDS)]
        joined = gen.chain(epochs, int(FADE_SECONDS * RATE))[: GENERATED_SECONDS * RATE]
        return gen.unit(np.fft.irfft(np.fft.rfft(joined), self._size))

    def _block(self) -> Array:
        rng, size, rate = self._rng, self._size, self._rate
        eeg = self._brain @ np.array([self._brain_source() for _ in range(BRAIN_SOURCES)])
        eeg += SENSOR_NOISE * rng.standard_normal(eeg.shape)
        artifact = np.zeros_like(eeg)
        if "EOG" in self._kinds:
            courses = [gen.blinks(rng, size, rate, BLINK_INTERVAL)]
            courses += [glance * gen.glances(rng, size, rate, GLANCE_INTERVAL) for glance in GLANCE_SIZES]
            artifact += (
                self._eyes @ gen.shaped(np.array(courses), gen.coupling_gain(gen.frequencies(size, rate), 0.3)) / BLINK_RMS
            )
        if "EMG" in self._kinds:
            firing = np.array([gen.firing(rng, size, rate) for _ in range(MUSCLE_PATCHES)])
            artifact += (
                self._muscles[rng.integers(len(self._muscles))] @ firing * gen.contractions(rng, size, rate, 4) / BURST_RMS
            )
        return np.stack([eeg, artifact * 10 ** (-self._snr_db / 10)])
