"""Streams as amplifiers send them, with the artifacts in them known."""

from dataclasses import dataclass

import numpy as np

from rtdenoise.arrays import Array, rms
from rtdenoise.model import BLOCK
from rtdenoise.pipeline.conditioning import Conditioner
from rtdenoise.simulation import generators as gen
from rtdenoise.simulation.eegdenoisenet import RATE
from rtdenoise.simulation.generators import log_uniform
from trainer.data.tracks import Tracks

LOWEST_LEVEL = 0.05


@dataclass
class Streams:
    """Conditioned as the runtime does it, in units of the brain signal's RMS."""

    signal: Array  # streams x samples
    artifacts: Array  # streams x (ocular, muscular) x samples
    baseline: Array  # streams x blocks
    level: Array  # streams x blocks
    raw: Array  # Whether each stream's EEG is the quiet stretches of a raw recording.
    distinct: Array  # streams x (ocular, muscular): whether they are separate events, not chained epochs or EOG tracks.


def _brain(tracks: Tracks, source: str) -> Array:
    rng, hz = tracks.rng, tracks.hz
    eeg = tracks.eeg(source)
    if rng.random() < 0.4:
        ripple = np.interp(np.log(hz), np.linspace(np.log(0.5), np.log(128), 7), rng.normal(0, 0.25, 7))
        eeg = gen.shaped(eeg, (hz + 2) ** rng.uniform(-0.5, 0.25) * np.exp(ripple))
    eeg = gen.unit(eeg) * np.exp(rng.uniform(0, 0.2) * gen.wander(rng, tracks.size, RATE, rng.uniform(1, 8)))
    if rng.random() < 0.35:
        eeg += log_uniform(rng, 0.01, 0.4) * gen.noise(rng, tracks.size, (hz + 5) ** rng.uniform(-0.5, 0))
    return eeg + tracks.responses()


def interference(tracks: Tracks) -> Array:
    """Drift, mains and stray lines: not brain, but not the node's to remove."""
    rng, size = tracks.rng, tracks.size
    time, track = np.arange(size) / RATE, np.zeros(size)
    if rng.random() < 0.45:
        gain = gen.lowpass_gain(tracks.hz, log_uniform(rng, 0.02, 0.1), rng.uniform(1.5, 2.5))
        track += log_uniform(rng, 0.3, 12) * gen.noise(rng, size, gain)
        if rng.random() < 0.4:
            track += log_uniform(rng, 0.1, 25) * rng.choice([-1, 1]) * time
    if rng.random() < 0.45:
        mains = rng.choice([50, 60]) + rng.normal(0, 0.04 if rng.random() < 0.9 else 0.4)
        size_of_hum = log_uniform(rng, 0.1, 60) * np.exp(rng.uniform(0, 0.15) * gen.wander(rng, size, RATE, 2))
        for harmonic in (1, 2, 3):
            share = 1 if harmonic == 1 else log_uniform(rng, 0.002, 0.3 / harmonic)
            track += share * size_of_hum * np.sin(2 * np.pi * mains * harmonic * time + rng.uniform(0, 6.3))
    if rng.random() < 0.1:
        track += log_uniform(rng, 0.05, 1) * np.sin(2 * np.pi * rng.uniform(20, 127) * time)
    return track


def device_stream(tracks: Tracks, benchmark_share: float) -> tuple[Array, Array, bool, tuple[bool, bool]]:
    """One stream, its two artifact tracks and the flags of `Streams`. A share is plain EEGdenoiseNet, with no device's marks."""
    rng, material, shares = tracks.rng, tracks.material, tracks.shares
    plain = rng.random() < benchmark_share
    present = tracks.choose(shares.artifacts)
    parts = np.zeros((3, tracks.size))
    if plain:
        parts[0], eyes, muscles = tracks.eeg("epochs"), "epochs", "epochs"
    else:
        source = tracks.choose(shares.eeg, clean=material.clean, quiet=material.quiet)
        parts[0] = _brain(tracks, source)
        eyes = tracks.choose(shares.eyes, recorded=material.eog, mined=material.blinks)
        muscles = tracks.choose(shares.muscles, recorded=material.emg)
    if present in ("ocular", "both"):
        parts[1] = tracks.ocular(eyes)
    if present in ("muscular", "both"):
        parts[2] = tracks.muscular(muscles)
    if present == "both" and eyes == muscles == "epochs" and rng.random() < 0.6:
        parts[1:] = tracks.bouts("EOG", "EMG")
    if plain:
        return parts.sum(axis=0), parts[1:], False, (False, False)
    if rng.random() < 0.5:
        # The amplifier's band limit, or the Nyquist frequency of a slower device.
        parts = gen.shaped(parts, gen.lowpass_gain(tracks.hz, rng.uniform(35, 125), rng.uniform(3, 14)))
    parts /= rms(parts[0])
    signal = parts.sum(axis=0)
    if rng.random() < 0.04:
        rail = max(8.0, rng.uniform(0.5, 0.9) * np.abs(signal).max())
        clipped = np.clip(signal, -rail, rail)
        parts[1 if present == "ocular" else 2] += clipped - signal
        signal = clipped
    return signal + interference(tracks), parts[1:], source == "quiet", (eyes not in ("epochs", "recorded"), muscles != "epochs")


def device_streams(tracks: Tracks, count: int, benchmark_share: float, block: int = BLOCK) -> Streams:
    sent, artifacts, *flags = map(np.stack, zip(*(device_stream(tracks, benchmark_share) for _ in range(count)), strict=True))
    conditioner = Conditioner(count, RATE, block, block)
    baseline, level = np.empty((2, count, tracks.size // block), np.float32)
    signal = np.empty(sent.shape, np.float32)
    for n in range(tracks.size // block):
        span = slice(n * block, (n + 1) * block)
        conditioner.push(sent[:, span])
        signal[:, span], baseline[:, n], level[:, n] = conditioner.history[:, -block:], conditioner.baseline, conditioner.level
    # A stream that starts on its rail has no level yet. Live, the health guard would wait for one.
    return Streams(signal, artifacts.astype(np.float32), baseline, np.maximum(level, LOWEST_LEVEL), *flags)
