"""Background EEG, and the brain activity that looks like an artifact and must be kept."""

from collections.abc import Callable

import numpy as np

from rtdenoise.base.arrays import Array
from rtdenoise.simulation import generators as gen
from rtdenoise.simulation.eegdenoisenet import RATE
from rtdenoise.simulation.generators import log_uniform
from trainer.data.tracks import Range, Tracks

# Near a low-pass's edge, a tone stands over almost nothing. These are added after that filter, to stand for strong ones.
EDGE_TONE_HZ = (22, 48)


def eeg_epochs(tracks: Tracks, blended_share: float = 0.5, fade_samples: Range = (8, 64), stretched_share: float = 0.4) -> Array:
    rng, pieces = tracks.rng, tracks.draw(tracks.epochs["EEG"])
    if rng.random() < blended_share:
        pieces = gen.unit(pieces + rng.uniform(0, 1) * tracks.draw(tracks.epochs["EEG"])[:, ::-1])
    return tracks.excerpt(gen.chain(pieces, int(log_uniform(rng, *fade_samples))), stretch=rng.random() < stretched_share)


def clean_recording(tracks: Tracks) -> Array:
    return tracks.excerpt(tracks.pick(list(tracks.pick(tracks.material.clean))))


def quiet_stretches(tracks: Tracks, fade_samples: int = 64) -> Array:
    """A source weighs by the square root of its channel count, so that a large one can't crowd out the rest."""
    weights = np.sqrt([len(group) for group in tracks.material.quiet])
    group = tracks.material.quiet[tracks.rng.choice(len(weights), p=weights / weights.sum())]
    return tracks.excerpt(gen.chain(tracks.draw(tracks.pick(group)), fade_samples))


def generated_eeg(tracks: Tracks) -> Array:
    return gen.brain(tracks.rng, tracks.size, RATE)


EEG: dict[str, Callable[[Tracks], Array]] = {
    "epochs": eeg_epochs,
    "clean": clean_recording,
    "quiet": quiet_stretches,
    "generated": generated_eeg,
}


def evoked_responses(
    tracks: Tracks,
    wave_seconds: Range = (0.08, 0.65),
    peak: Range = (0.5, 2.2),
    interval: Range = (0.3, 2),
    least_apart: float = 0.6,
) -> Array:
    """One shape of up to three waves, repeated."""
    rng, shape, track = tracks.rng, np.zeros(RATE), np.zeros(tracks.size)
    for _ in range(rng.integers(1, 4)):
        gen.add_at(
            shape, int(rng.integers(RATE // 3)), np.hanning(int(log_uniform(rng, *wave_seconds) * RATE)) * rng.choice([-1, 1])
        )
    shape *= rng.uniform(*peak) / max(np.abs(shape).max(), 1e-9)
    for at in gen.onsets(rng, tracks.size, RATE, rng.uniform(*interval), least_apart):
        gen.add_at(track, at, shape)
    return track


def steady_state(
    tracks: Tracks,
    hertz: Range = (6, 48),
    harmonic: Range = (-0.4, 0.6),
    size: Range = (0.2, 2),
    trial_seconds: Range = (1, 8),
    rest_seconds: Range = (1, 10),
    rise_seconds: Range = (0.02, 0.8),
) -> Array:
    """The response to a flicker or a train of clicks, in trials of a few frequencies."""
    rng, track = tracks.rng, np.zeros(tracks.size)
    targets, length = rng.uniform(*hertz, rng.integers(1, 5)), log_uniform(rng, *trial_seconds)
    time = np.arange(int(length * RATE)) / RATE
    envelope = np.minimum(np.minimum(time, time[::-1]) / log_uniform(rng, *rise_seconds), 1)
    second = max(rng.uniform(*harmonic), 0)
    for at in gen.onsets(rng, tracks.size, RATE, log_uniform(rng, *rest_seconds), length):
        phase = 2 * np.pi * (target := rng.choice(targets)) * time + rng.uniform(0, 2 * np.pi)
        overtone = second * (2 * target < hertz[1]) * np.sin(2 * phase + rng.uniform(0, 2 * np.pi))
        gen.add_at(track, at, envelope * (np.sin(phase) + overtone))
    return log_uniform(rng, *size) * track


def alpha_bursts(
    tracks: Tracks, hertz: Range = (7.5, 13), width_hz: Range = (0.2, 1), size: Range = (0.7, 4), bout_seconds: Range = (1, 8)
) -> Array:
    rng = tracks.rng
    alpha = gen.rhythm(rng, tracks.size, RATE, rng.uniform(*hertz), rng.uniform(*width_hz))
    return log_uniform(rng, *size) * alpha * np.clip(2 * gen.wander(rng, tracks.size, RATE, rng.uniform(*bout_seconds)), 0, 1)


def spindles(
    tracks: Tracks, interval: float = 4, seconds: Range = (0.5, 2), peak: Range = (1, 4), hertz: Range = (11, 16)
) -> Array:
    rng, track = tracks.rng, np.zeros(tracks.size)
    for at in gen.onsets(rng, tracks.size, RATE, interval, seconds[1]):
        time = np.arange(int(rng.uniform(*seconds) * RATE)) / RATE
        gen.add_at(track, at, rng.uniform(*peak) * np.hanning(len(time)) * np.sin(2 * np.pi * rng.uniform(*hertz) * time))
    return track


def slow_rhythm(tracks: Tracks, size: Range = (0.4, 1.5), hertz: Range = (0.7, 6), width_hz: float = 0.5) -> Array:
    return tracks.rng.uniform(*size) * gen.rhythm(tracks.rng, tracks.size, RATE, log_uniform(tracks.rng, *hertz), width_hz)


def spike_waves(tracks: Tracks, peak: Range = (3, 14)) -> Array:
    return log_uniform(tracks.rng, *peak) * tracks.rng.choice([-1, 1]) * gen.spike_waves(tracks.rng, tracks.size, RATE)


def responses(tracks: Tracks) -> Array:
    """Each kind is in its share of the tracks."""
    shares: dict[Callable[[Tracks], Array], float] = {
        evoked_responses: tracks.evoked_share,
        steady_state: 0.15,
        alpha_bursts: 0.2,
        spindles: 0.08,
        slow_rhythm: 0.08,
    }
    track = np.zeros(tracks.size)
    for kind, share in (shares | ({spike_waves: tracks.shares.spikes} if tracks.shares.spikes else {})).items():
        if tracks.rng.random() < share:
            track += kind(tracks)
    return track
