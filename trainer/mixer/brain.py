"""The brain activity that is added to a head, and must be kept. Each function gives channels x samples."""

from collections.abc import Callable, Mapping

import numpy as np
from numpy.random import Generator
from scipy import signal

from rtdenoise.arrays import Array
from rtdenoise.eye_fields import MASTOIDS, MIRROR
from rtdenoise.simulation import generators as gen
from rtdenoise.simulation.eegdenoisenet import RATE
from rtdenoise.simulation.generators import log_uniform
from rtdenoise.simulation.head import brain_patterns
from trainer.data.tracks import Range
from trainer.mixer.heads import Head
from trainer.signals import brain as single_channel

FOREHEAD = 0.8  # Further forward, the clean EEG's own pattern is partly that of the eyes, so it is seldom used.
BLOB_FRONT, DEPTHS = 0.5, (0.05, 0.8)


def _brain_row(head: Head) -> int:
    weights = np.where(head.positions[:, 1] > FOREHEAD, 0.15, 1)
    return int(head.rng.choice(len(weights), p=weights / weights.sum()))


def _like_its_eeg(head: Head) -> Array:
    return head.covariance[_brain_row(head)]


def _dipoles(head: Head) -> Array:
    field = brain_patterns(np.vstack([head.positions, MASTOIDS]), head.rng, int(head.rng.integers(1, 4)), DEPTHS).sum(axis=1)
    return field[:-2] - field[-2:].mean()


def _blob(head: Head, width: Range = (0.4, 1.6)) -> Array:
    """Smooth, around any place but the forehead."""
    centre = head.rng.normal(0, 1, 3)
    centre /= np.linalg.norm(centre)
    centre[1:] = min(centre[1], BLOB_FRONT), abs(centre[2])
    distances = np.linalg.norm(head.positions - centre / np.linalg.norm(centre), axis=1)
    return np.exp(-0.5 * (distances / log_uniform(head.rng, *width)) ** 2)


def _uniform(head: Head, most_slope: float = 0.3) -> Array:
    return 1 + head.rng.uniform(0, most_slope) * head.positions @ head.rng.normal(0, 0.8, 3)


Spreads = Mapping[Callable[[Head], Array], float]  # The share of each.
ANY_SPREAD: Spreads = {_like_its_eeg: 0.35, _dipoles: 0.2, _blob: 0.2, _uniform: 0.25}
REGIONAL: Spreads = {_like_its_eeg: 0.78, _dipoles: 0.14, _blob: 0.08}


def _brain_pattern(head: Head, spreads: Spreads = ANY_SPREAD) -> Array:
    """Its largest value is one level."""
    pattern = list(spreads)[head.rng.choice(len(spreads), p=list(spreads.values()))](head)
    return pattern / np.abs(pattern / head.level).max()


def responses(head: Head) -> Array:
    return np.outer(_brain_pattern(head), single_channel.responses(head.tracks))


def discharges(head: Head, spike_height: Range = (2.5, 12), run_size: Range = (1.5, 5), run_hz: Range = (1, 7)) -> Array:
    """Spikes with their waves, or runs of rhythmic slow waves that build up and end."""
    rng, size = head.rng, head.tracks.size
    if rng.random() < 0.6:
        track = log_uniform(rng, *spike_height) * rng.choice([-1, 1]) * gen.spike_waves(rng, size, RATE)
    else:
        phase = 2 * np.pi * np.cumsum(log_uniform(rng, *run_hz) * np.exp(0.1 * gen.wander(rng, size, RATE, 2))) / RATE
        waves = np.sin(phase) + rng.uniform(0, 0.5) * np.sin(2 * phase + rng.uniform(0, 2 * np.pi))
        track = log_uniform(rng, *run_size) * waves * np.clip(2 * gen.wander(rng, size, RATE, 6), 0, 1)
    return np.outer(_brain_pattern(head), track)


def generalised_spikes(head: Head, height: Range = (4, 16), most_unevenness: float = 0.5) -> Array:
    """Spike-waves in every channel at once, which a pop under the reference electrode resembles."""
    rng, pattern = head.rng, _uniform(head, most_unevenness)
    return np.outer(log_uniform(rng, *height) * rng.choice([-1, 1]) * pattern, gen.spike_waves(rng, head.tracks.size, RATE))


def _large_wave(rng: Generator) -> Array:
    """A K-complex, a few cycles of delta, or a sharp wave. Its peak is 1, and the first phase is negative."""
    kind = rng.random()
    if kind < 0.3:
        cycles, hertz = rng.uniform(1, 4), log_uniform(rng, 0.6, 3)
        time = np.arange(int(cycles / hertz * RATE)) / RATE
        return -np.sin(2 * np.pi * hertz * time) * signal.windows.tukey(len(time), rng.uniform(0.4, 1))
    first = int(RATE * (rng.uniform(0.25, 0.6) if kind < 0.65 else rng.uniform(0.08, 0.2)))
    second, start = int(first * rng.uniform(1.2, 2.8)), int(first * rng.uniform(0.4, 1))
    wave = np.zeros(start + second)
    wave[:first] = -(np.bartlett(first) ** rng.uniform(0.7, 2) if kind > 0.65 else np.hanning(first))
    wave[start:] += rng.uniform(0, 0.8) * np.hanning(second)
    return wave / np.abs(wave).max()


def large_waves(head: Head, height: Range = (3, 16), interval: Range = (3, 12), spreads: Spreads = ANY_SPREAD) -> Array:
    """Those of sleep and epilepsy, which one channel can't tell from a blink. Now and then a dipole inverts them."""
    rng, added = head.rng, np.zeros_like(head.eeg)
    patterns = [_brain_pattern(head, spreads) for _ in range(rng.integers(1, 4))]
    for at in gen.onsets(rng, head.tracks.size, RATE, log_uniform(rng, *interval), 2):
        wave = head.polarity * log_uniform(rng, *height) * rng.choice([1, -1], p=[0.85, 0.15]) * _large_wave(rng)
        wave = wave[: added.shape[1] - at]
        added[:, at : at + len(wave)] += np.outer(patterns[rng.integers(len(patterns))], wave)
    return added


def regional_waves(head: Head, height: Range = (3, 10)) -> Array:
    """Large waves that are never uniform. A mixer that keeps uniform ones also keeps broad blinks and jolts of the reference."""
    return large_waves(head, height, spreads=REGIONAL)


def slow_potentials(head: Head, height: Range = (0.5, 3), seconds: Range = (0.6, 4), interval: Range = (1.5, 6)) -> Array:
    """Ramps as before a movement, in one region or with opposite signs over the two hemispheres."""
    rng, track, row = head.rng, np.zeros(head.tracks.size), _brain_row(head)
    opposite = np.linalg.norm(head.positions - MIRROR * head.positions[row], axis=1).argmin()
    pattern = head.covariance[row] - (opposite != row and rng.random() < 0.6) * head.covariance[opposite]
    ramp = np.interp(np.linspace(0, 1, int(log_uniform(rng, *seconds) * RATE)), [0, rng.uniform(0.4, 0.9), 1], [0, 1, 0])
    for at in gen.onsets(rng, len(track), RATE, log_uniform(rng, *interval), len(ramp) / RATE):
        gen.add_at(track, at, rng.choice([-1, 1]) * ramp)
    return np.outer(log_uniform(rng, *height) * pattern / (np.abs(pattern / head.level).max() + 1e-9), track)


def rhythm_bursts(head: Head, height: Range = (1, 4), hertz: Range = (5, 32), seconds: Range = (0.3, 2)) -> Array:
    """Such as beta after a movement, which is as brief as a twitch."""
    rng, track, centre = head.rng, np.zeros(head.tracks.size), head.rng.uniform(*hertz)
    for at in gen.onsets(rng, len(track), RATE, log_uniform(rng, 2, 8), seconds[1]):
        time = np.arange(int(log_uniform(rng, *seconds) * RATE)) / RATE
        gen.add_at(track, at, np.hanning(len(time)) * np.sin(2 * np.pi * centre * rng.uniform(0.9, 1.1) * time))
    return np.outer(log_uniform(rng, *height) * _brain_pattern(head), track)


BRAIN: dict[str, Callable[[Head], Array]] = {
    source.__name__: source
    for source in (responses, discharges, generalised_spikes, large_waves, regional_waves, slow_potentials, rhythm_bursts)
}
