"""The marks that a device leaves. None of them is the node's to remove."""

from collections.abc import Callable

import numpy as np

from rtdenoise.base.arrays import Array
from rtdenoise.simulation import generators as gen
from rtdenoise.simulation.eegdenoisenet import RATE
from rtdenoise.simulation.generators import log_uniform
from trainer.data.tracks import Range, Tracks

RIPPLE_HZ = np.geomspace(0.5, 128, 7)


def tilt(tracks: Tracks, ripple: float = 0.25, slope: Range = (-0.5, 0.25)) -> Array:
    """A gain for each frequency."""
    bumps = np.interp(np.log(tracks.hz), np.log(RIPPLE_HZ), tracks.rng.normal(0, ripple, len(RIPPLE_HZ)))
    return (tracks.hz + 2) ** tracks.rng.uniform(*slope) * np.exp(bumps)


def band_limit(tracks: Tracks, hertz: Range = (28, 125), order: Range = (2, 30)) -> Array:
    """The amplifier's low-pass, the Nyquist frequency of a slower device, or the steep filter of an analysis."""
    return gen.lowpass_gain(tracks.hz, log_uniform(tracks.rng, *hertz), log_uniform(tracks.rng, *order))


def changing_gain(tracks: Tracks, spread: Range = (0, 0.2), seconds: Range = (1, 8)) -> Array:
    return np.exp(tracks.rng.uniform(*spread) * gen.wander(tracks.rng, tracks.size, RATE, tracks.rng.uniform(*seconds)))


def sensor_noise(tracks: Tracks, size: Range = (0.01, 0.4), slope: Range = (-0.5, 0)) -> Array:
    return log_uniform(tracks.rng, *size) * gen.noise(tracks.rng, tracks.size, (tracks.hz + 5) ** tracks.rng.uniform(*slope))


def clipped(tracks: Tracks, signal: Array, lowest_rail: float = 8.0, share_of_peak: Range = (0.5, 0.9)) -> Array:
    rail = max(lowest_rail, tracks.rng.uniform(*share_of_peak) * np.abs(signal).max())
    return np.clip(signal, -rail, rail)


def drift(
    tracks: Tracks,
    hertz: Range = (0.02, 0.1),
    order: Range = (1.5, 2.5),
    size: Range = (0.3, 12),
    ramp_share: float = 0.4,
    slope: Range = (0.1, 25),
) -> Array:
    rng = tracks.rng
    gain = gen.lowpass_gain(tracks.hz, log_uniform(rng, *hertz), rng.uniform(*order))
    track = log_uniform(rng, *size) * gen.noise(rng, tracks.size, gain)
    if rng.random() < ramp_share:
        track += log_uniform(rng, *slope) * rng.choice([-1, 1]) * np.arange(tracks.size) / RATE
    return track


def mains(
    tracks: Tracks, steady_share: float = 0.9, error_hz: Range = (0.04, 0.4), size: Range = (0.1, 60), waver: Range = (0, 0.15)
) -> Array:
    """With two harmonics. `error_hz` is the spread of its frequency on a steady grid, and on any other."""
    rng, time, track = tracks.rng, np.arange(tracks.size) / RATE, np.zeros(tracks.size)
    hertz = rng.choice([50, 60]) + rng.normal(0, error_hz[rng.random() >= steady_share])
    envelope = log_uniform(rng, *size) * np.exp(rng.uniform(*waver) * gen.wander(rng, tracks.size, RATE, 2))
    for harmonic in (1, 2, 3):
        share = 1 if harmonic == 1 else log_uniform(rng, 0.002, 0.3 / harmonic)
        track += share * envelope * np.sin(2 * np.pi * hertz * harmonic * time + rng.uniform(0, 6.3))
    return track


def stray_line(tracks: Tracks, size: Range = (0.05, 1), hertz: Range = (20, 127)) -> Array:
    return log_uniform(tracks.rng, *size) * np.sin(2 * np.pi * tracks.rng.uniform(*hertz) * np.arange(tracks.size) / RATE)


INTERFERENCE: dict[Callable[[Tracks], Array], float] = {drift: 0.45, mains: 0.45, stray_line: 0.1}  # The share that has each.


def interference(tracks: Tracks) -> Array:
    return sum((kind(tracks) for kind, share in INTERFERENCE.items() if tracks.rng.random() < share), np.zeros(tracks.size))
