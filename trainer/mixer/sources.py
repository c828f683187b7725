"""What is added to a head. Each function gives channels x samples, for EEG whose median RMS is 1."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.random import Generator
from scipy import signal

from rtdenoise.arrays import Array
from rtdenoise.simulation import generators as gen
from rtdenoise.simulation import head as spread
from rtdenoise.simulation.eegdenoisenet import RATE
from rtdenoise.simulation.generators import log_uniform
from trainer import signals
from trainer.data.tracks import Range, Tracks
from trainer.mixer.donors import Donor
from trainer.signals import brain


@dataclass(frozen=True)
class Head:
    tracks: Tracks
    eeg: Array  # channels x samples
    clean: Array  # samples: where `eeg` holds no artifact of its own
    positions: Array  # channels x 3
    level: Array  # channels
    covariance: Array  # Of its slow clean EEG.
    donors: dict[str, list[Donor]]
    highest_hz: float

    @property
    def rng(self) -> Generator:
        return self.tracks.rng

    def eye_track(self) -> Array:
        return signals.draw("eyes", self.tracks)[1]

    def muscle_track(self) -> Array:
        return signals.draw("muscles", self.tracks)[1]


def _grafts(head: Head, kind: str, interval: Range, gain: Range, speed: Range = (0.8, 1.25), aimed: float = 0.8) -> Array:
    """Most are `aimed` at a clean moment, since only those are scored. None overlaps another."""
    rng, size, donors = head.rng, head.tracks.size, head.donors.get(kind)
    added, taken, strength = np.zeros_like(head.eeg), np.zeros(size, bool), log_uniform(rng, *gain)
    for _ in range(int(size / RATE / log_uniform(rng, *interval)) if donors else 0):
        donor = head.donors[kind][rng.integers(len(head.donors[kind]))]
        courses = signal.resample(donor.courses, int(donor.courses.shape[1] / log_uniform(rng, *speed)), axis=1)
        middle = rng.choice(np.flatnonzero(head.clean)) if rng.random() < aimed else rng.integers(size)
        span = slice(middle - courses.shape[1] // 2, middle - courses.shape[1] // 2 + courses.shape[1])
        if span.start >= 0 and span.stop <= size and not taken[span].any():
            added[:, span] += strength * rng.lognormal(0, 0.25) * donor.patterns @ courses
            taken[span] = True
    return added


def grafted_blinks(head: Head) -> Array:
    return _grafts(head, "blink", interval=(1.5, 8), gain=(0.7, 1.3))


def grafted_muscle(head: Head) -> Array:
    return _grafts(head, "muscle", interval=(3, 12), gain=(0.7, 2.5), speed=(0.9, 1.1))


def grafted_movement(head: Head) -> Array:
    return _grafts(head, "movement", interval=(3, 12), gain=(0.7, 1.8))


def eyes(head: Head, glance_size: Range = (1, 6), glance_interval: Range = (1.5, 8), coupling_hz: Range = (0.1, 1)) -> Array:
    rng, size = head.rng, head.tracks.size
    patterns = spread.eye_patterns(head.positions, rng) * rng.lognormal(0, 0.1, (len(head.eeg), 1))
    glances = [
        (rng.random() < 0.4) * log_uniform(rng, *glance_size) * gen.glances(rng, size, RATE, log_uniform(rng, *glance_interval))
        for _ in range(2)
    ]
    coupled = gen.shaped(np.array(glances), gen.coupling_gain(head.tracks.hz, log_uniform(rng, *coupling_hz)))
    return patterns @ np.vstack([head.eye_track(), coupled])


def restless_eyes(head: Head, size: Range = (1, 8), aside_share: Range = (0.1, 0.6)) -> Array:
    """Recorded eyes that are never still, as in reading or watching."""
    rng, tracks = head.rng, head.tracks
    up, aside = (
        tracks.excerpt(tracks.pick(tracks.material.eog)) if tracks.material.eog else gen.saccades(rng, tracks.size, RATE)
        for _ in range(2)
    )
    patterns = spread.eye_patterns(head.positions, rng)[:, ::2]
    return log_uniform(rng, *size) * patterns @ np.array([up, rng.uniform(*aside_share) * aside])


def muscles(head: Head, size: Range = (1.5, 30), interval: Range = (2, 9), most_patches: int = 14) -> Array:
    """The patches of one muscle contract together, and each fires by itself."""
    rng, tracks = head.rng, head.tracks
    count = int(log_uniform(rng, 1, most_patches + 1))
    if rng.random() < 0.5:
        firing = np.array([tracks.excerpt(gen.chain(tracks.draw(tracks.epochs["EMG"]), 32)) for _ in range(count)])
    else:
        firing = np.array([gen.firing(rng, tracks.size, RATE) for _ in range(count)])
    envelope = gen.contractions(rng, tracks.size, RATE, log_uniform(rng, *interval))
    patterns = spread.muscle_patterns(head.positions, rng, rng.choice(list(spread.MUSCLES)), count)
    return log_uniform(rng, *size) * (patterns / np.linalg.norm(patterns, axis=1).max()) @ firing * envelope


def at_the_reference(head: Head, most_unevenness: float = 0.7) -> Array:
    """An artifact under the reference electrode, or far from all electrodes, shows in every channel."""
    rng, unevenness = head.rng, head.rng.uniform(0, most_unevenness)
    track = head.eye_track() if rng.random() < 0.55 else head.muscle_track()
    return np.outer(head.level * rng.uniform(1 - unevenness, 1 + unevenness, len(head.eeg)), track)


def each_its_own(head: Head) -> Array:
    """Artifacts that no two channels share, in a few channels or in all."""
    rng, added = head.rng, np.zeros_like(head.eeg)
    share, with_eyes, with_muscle = rng.choice([0.2, 1]), *[(1, 0), (0, 1), (1, 1)][rng.integers(3)]
    for row in np.flatnonzero(rng.random(len(added)) < share):
        added[row] = head.level[row] * ((head.eye_track() if with_eyes else 0) + (head.muscle_track() if with_muscle else 0))
    return added


def pops(head: Head, height: Range = (6, 60), interval: Range = (1, 12), decay_seconds: Range = (0.05, 1.5)) -> Array:
    """Steps that die away, in one or two electrodes."""
    rng, size, added = head.rng, head.tracks.size, np.zeros_like(head.eeg)
    for row in rng.choice(len(added), rng.integers(1, 3)):
        decay, tallest = np.exp(-np.arange(6 * RATE) / RATE / log_uniform(rng, *decay_seconds)), log_uniform(rng, *height)
        for at in gen.onsets(rng, size, RATE, log_uniform(rng, *interval), 0.1):
            gen.add_at(added[row], at, tallest * rng.normal() * decay)
    return added


def bad_contact(head: Head, size: Range = (1.5, 12), slope: Range = (0, 1)) -> Array:
    """Noise in one electrode, from some moment on."""
    rng, tracks, added = head.rng, head.tracks, np.zeros_like(head.eeg)
    noise = log_uniform(rng, *size) * gen.noise(rng, tracks.size, (tracks.hz + 1) ** -rng.uniform(*slope))
    added[rng.integers(len(added))] = noise * (np.arange(tracks.size) > rng.uniform(0.2, 0.9) * tracks.size)
    return added


def head_movement(head: Head, size: Range = (4, 30), hertz: Range = (0.7, 5), interval: Range = (4, 15)) -> Array:
    """Cables sway and electrodes slide, each by its own amount, so the patterns are rough as no brain's are."""
    rng, tracks, count = head.rng, head.tracks, head.rng.integers(1, 5)
    gain = gen.lowpass_gain(tracks.hz, log_uniform(rng, *hertz)) * gen.highpass_gain(tracks.hz, 0.4)
    courses = np.array([gen.noise(rng, tracks.size, gain) for _ in range(count)])
    patterns = rng.laplace(rng.normal(0, 0.3, count), 0.5, (len(head.eeg), count)) / np.sqrt(count)
    envelope = gen.contractions(rng, tracks.size, RATE, log_uniform(rng, *interval))
    return log_uniform(rng, *size) * patterns @ courses * gen.shaped(envelope, gen.lowpass_gain(tracks.hz, 3))


ARTIFACTS: dict[str, Callable[[Head], Array]] = {
    source.__name__: source
    for source in (
        *(grafted_blinks, grafted_muscle, grafted_movement, eyes, restless_eyes, muscles),
        *(at_the_reference, each_its_own, pops, bad_contact, head_movement),
    )
}


def _brain_pattern(head: Head) -> Array:
    """Like the head's own EEG, or a dipole's, or the same everywhere. Its largest value is one level."""
    rng, kind = head.rng, head.rng.random()
    if kind < 0.45:
        pattern = head.covariance[rng.integers(len(head.eeg))]
    elif kind < 0.85:
        places = np.vstack([head.positions, spread.EAR_LEVEL])
        field = spread.brain_patterns(places, rng, int(rng.integers(1, 4))).sum(axis=1)
        pattern = field[:-2] - field[-2:].mean()
    else:
        pattern = np.ones(len(head.eeg))
    return pattern / np.abs(pattern / head.level).max()


def responses(head: Head) -> Array:
    return np.outer(_brain_pattern(head), brain.responses(head.tracks))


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
    rng, unevenness = head.rng, head.rng.uniform(0, most_unevenness)
    pattern = 1 + unevenness * head.positions @ rng.normal(0, 0.8, 3)
    return np.outer(log_uniform(rng, *height) * rng.choice([-1, 1]) * pattern, gen.spike_waves(rng, head.tracks.size, RATE))


BRAIN: dict[str, Callable[[Head], Array]] = {source.__name__: source for source in (responses, discharges, generalised_spikes)}
