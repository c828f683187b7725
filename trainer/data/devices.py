"""Streams as amplifiers send them, with the artifacts in them known."""

from dataclasses import dataclass

import numpy as np

from rtdenoise.backends.model import BLOCK
from rtdenoise.base.arrays import Array, rms
from rtdenoise.pipeline.conditioning.conditioner import Conditioner
from rtdenoise.simulation import generators as gen
from rtdenoise.simulation.eegdenoisenet import RATE
from trainer import signals
from trainer.data.tracks import Tracks
from trainer.signals import amplifier
from trainer.signals.bouts import bouts
from trainer.signals.brain import EDGE_TONE_HZ, responses, steady_state

LOWEST_LEVEL = 0.05
TOGETHER_SHARE = 0.6  # Of streams with both kinds of epochs: those in which they come and go at once.
TILTED_SHARE, NOISY_SHARE, BAND_LIMITED_SHARE, CLIPPED_SHARE = 0.4, 0.35, 0.5, 0.04
EDGE_TONE_SHARE = 0.12
BRAIN, OCULAR, MUSCULAR = range(3)


@dataclass
class Streams:
    """Conditioned as the runtime does it, in units of the brain signal's RMS."""

    signal: Array  # streams x samples
    artifacts: Array  # streams x (ocular, muscular) x samples
    baseline: Array  # streams x blocks
    level: Array  # streams x blocks
    raw: Array  # Whether each stream's EEG is the quiet stretches of a raw recording.
    distinct: Array  # streams x (ocular, muscular): whether they are separate events, not chained epochs or EOG tracks.


def _brain(tracks: Tracks, kind: str) -> Array:
    eeg = signals.make("eeg", kind, tracks)
    if tracks.rng.random() < TILTED_SHARE:
        eeg = gen.shaped(eeg, amplifier.tilt(tracks))
    eeg = gen.unit(eeg) * amplifier.changing_gain(tracks)
    if tracks.rng.random() < NOISY_SHARE:
        eeg += amplifier.sensor_noise(tracks)
    return eeg + responses(tracks)


def device_stream(tracks: Tracks, benchmark_share: float) -> tuple[Array, Array, bool, tuple[bool, bool]]:
    """One stream, its two artifact tracks and the flags of `Streams`. A share is plain EEGdenoiseNet, with no device's marks."""
    rng, parts = tracks.rng, np.zeros((3, tracks.size))
    plain = rng.random() < benchmark_share
    present = tracks.choose(tracks.shares.artifacts)
    if plain:
        source = eyes = muscles = "epochs"
        parts[BRAIN] = signals.make("eeg", source, tracks)
    else:
        source = tracks.choose_kind("eeg")
        parts[BRAIN] = _brain(tracks, source)
        eyes, muscles = tracks.choose_kind("eyes"), tracks.choose_kind("muscles")
    if present in ("ocular", "both"):
        parts[OCULAR] = signals.make("eyes", eyes, tracks)
    if present in ("muscular", "both"):
        parts[MUSCULAR] = signals.make("muscles", muscles, tracks)
    if present == "both" and eyes == muscles == "epochs" and rng.random() < TOGETHER_SHARE:
        parts[OCULAR:] = bouts(tracks, "EOG", "EMG")
    if plain:
        return parts.sum(axis=0), parts[OCULAR:], False, (False, False)
    if rng.random() < BAND_LIMITED_SHARE:
        parts = gen.shaped(parts, amplifier.band_limit(tracks))
    parts /= rms(parts[BRAIN])
    if rng.random() < EDGE_TONE_SHARE:
        parts[BRAIN] += steady_state(tracks, hertz=EDGE_TONE_HZ)
    signal = parts.sum(axis=0)
    if rng.random() < CLIPPED_SHARE:
        clipped = amplifier.clipped(tracks, signal)
        parts[OCULAR if present == "ocular" else MUSCULAR] += clipped - signal
        signal = clipped
    distinct = (eyes not in ("epochs", "recorded"), muscles != "epochs")
    return signal + amplifier.interference(tracks), parts[OCULAR:], source == "quiet", distinct


def device_streams(tracks: Tracks, count: int, benchmark_share: float, block: int = BLOCK) -> Streams:
    sent, artifacts, *flags = map(np.stack, zip(*(device_stream(tracks, benchmark_share) for _ in range(count)), strict=True))
    conditioner = Conditioner(count, RATE, block, block)
    baseline, level = np.empty((2, count, tracks.size // block), np.float32)
    signal = np.empty(sent.shape, np.float32)
    for n in range(tracks.size // block):
        span = slice(n * block, (n + 1) * block)
        conditioner.push(sent[:, span])
        signal[:, span], baseline[:, n], level[:, n] = conditioner.history[:, -block:], conditioner.baseline, conditioner.level
    # A stream that starts on its rail has no level yet. Live, the dropout guard would wait for one.
    return Streams(signal, artifacts.astype(np.float32), baseline, np.maximum(level, LOWEST_LEVEL), *flags)
