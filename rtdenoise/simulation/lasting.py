"""Artifacts that last, added to any scene, with the sensors that go with them."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np
from numpy.random import Generator

from rtdenoise.base.arrays import Array
from rtdenoise.base.errors import InputError
from rtdenoise.montage import montage
from rtdenoise.simulation import generators as gen
from rtdenoise.simulation import head
from rtdenoise.simulation.scenes import Scene
from rtdenoise.stream.channels import Channel

SENSORS = {
    "muscle": [],
    "walking": [Channel(f"ACC_{axis}", "accelerometer", "m/s^2") for axis in "XYZ"],
    "heart": [Channel("ECG", "ECG", "microvolts")],
    "hum": [],
}
STEPS_A_SECOND, BEATS_A_SECOND, MAINS_HZ = 1.7, 1.1, 50
WAVES = ((-0.18, 0.025, 0.1), (-0.025, 0.008, -0.15), (0, 0.01, 1), (0.025, 0.009, -0.25), (0.26, 0.05, 0.25))  # P to T.
PATCHES = 2


def _cycles(time: Array, hertz: float, variation: float) -> Array:
    """A phase whose frequency wanders by this share."""
    return hertz * (time + variation * (1.3 * np.sin(time / 2.6) + 3.5 * np.sin(time / 7)))


def _gait(time: Array) -> Array:
    """Three axes. The sway to the side has the period of two steps."""
    turns = 2 * np.pi * _cycles(time, STEPS_A_SECOND, 0.04)
    impact = np.exp(4 * (np.cos(turns) - 1)) - 0.21
    return np.array([np.sin(turns + 1) + impact, np.sin(turns / 2), 3 * impact + 0.5 * np.cos(turns)])


def _ecg(time: Array) -> Array:
    from_peak = ((_cycles(time, BEATS_A_SECOND, 0.08) + 0.4) % 1 - 0.4) / BEATS_A_SECOND
    return np.sum([size * np.exp(-0.5 * ((from_peak - at) / width) ** 2) for at, width, size in WAVES], axis=0)


class Lasting:
    def __init__(self, kinds: Sequence[str], channels: int, rate: float, rng: Generator) -> None:
        if unknown := [kind for kind in kinds if kind not in SENSORS]:
            raise InputError(f"No lasting artifact is called {unknown[0]!r}. Choose from: {', '.join(SENSORS)}.")
        self._kinds, self._rate, self._rng, self._made = list(dict.fromkeys(kinds)), rate, rng, 0
        self.sensors = [sensor for kind in self._kinds for sensor in SENSORS[kind]]
        positions = montage(channels)[1]
        muscle = head.muscle_patterns(positions, rng, "temporalis", PATCHES) ** 2
        self._muscle, self._heart = 2 * muscle / muscle.max(axis=0), positions[:, :2] + 0.3
        self._sway, self._hum = rng.normal(0, 0.7, (channels, 6)), rng.uniform(0.5, 2, (channels, 1))

    def next(self, size: int) -> tuple[Array, Array]:
        """The artifact in units of the EEG's RMS, and the sensors. Both are rows x size."""
        time, rng = (self._made + np.arange(size)) / self._rate, self._rng
        self._made += size
        artifact, sensed = np.zeros((len(self._hum), size)), [np.empty((0, size))]
        for kind in self._kinds:
            if kind == "muscle":
                artifact += self._muscle @ np.array([gen.firing(rng, size, self._rate) for _ in range(PATCHES)])
            elif kind == "walking":
                artifact += self._sway @ np.vstack([_gait(time), _gait(time - 0.04)])
                sensed.append(_gait(time) + rng.normal(0, 0.03, (3, size)) + [[0], [0], [9.81]])
            elif kind == "heart":
                artifact += 1.5 * self._heart @ np.array([_ecg(time), _ecg(time - 0.008)])
                sensed.append(800 * _ecg(time) + rng.normal(0, 5, (1, size)))
            else:
                turns = 2 * np.pi * _cycles(time, MAINS_HZ, 0.001)
                artifact += self._hum * sum(np.sin(n * turns) / n**2 for n in (1, 2, 3) if n * MAINS_HZ < self._rate / 2)
        return artifact, np.vstack(sensed)


def with_lasting(scene: Scene, rows: list[int], lasting: Lasting) -> Scene:
    """On the EEG `rows`, scaled to the RMS that their truth has at first. The sensors come last."""

    def blocks() -> Iterator[Array]:
        level = 0.0
        for block in scene.blocks:
            level = level or float(np.nanmedian(block[1, rows, : int(scene.rate)].std(axis=1)))
            artifact, sensed = lasting.next(block.shape[-1])
            block[0, rows] += level * artifact
            yield np.concatenate([block, [sensed, sensed]], axis=1)

    return replace(scene, channels=[*scene.channels, *lasting.sensors], blocks=blocks())
