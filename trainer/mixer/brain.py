"""The brain activity that is added to a head, and must be kept. Each function gives channels x samples."""

from collections.abc import Callable

import numpy as np
from numpy.random import Generator
from scipy import ndimage, signal

from rtdenoise.base.arrays import Array
from rtdenoise.montage.eye_fields import MIRROR
from rtdenoise.simulation import generators as gen
from rtdenoise.simulation.eegdenoisenet import RATE
from rtdenoise.simulation.generators import log_uniform
from trainer.data.recordings import WHOLE_CAP, band
from trainer.data.tracks import Range
from trainer.mixer import fields
from trainer.mixer.heads import Head
from trainer.signals import brain as single_channel


def responses(head: Head) -> Array:
    return np.outer(fields.draw(head, fields.SMALL), single_channel.responses(head.tracks))


def edge_tones(head: Head) -> Array:
    return np.outer(fields.draw(head, fields.SMALL), single_channel.steady_state(head.tracks, single_channel.EDGE_TONE_HZ))


def discharges(head: Head, spike_height: Range = (2.5, 12), run_size: Range = (1.5, 5), run_hz: Range = (1, 7)) -> Array:
    """Spikes with their waves, or runs of rhythmic slow waves that build up and end."""
    rng, size = head.rng, head.tracks.size
    if rng.random() < 0.6:
        track = log_uniform(rng, *spike_height) * rng.choice([-1, 1]) * gen.spike_waves(rng, size, RATE)
    else:
        phase = 2 * np.pi * np.cumsum(log_uniform(rng, *run_hz) * np.exp(0.1 * gen.wander(rng, size, RATE, 2))) / RATE
        waves = np.sin(phase) + rng.uniform(0, 0.5) * np.sin(2 * phase + rng.uniform(0, 2 * np.pi))
        track = log_uniform(rng, *run_size) * waves * np.clip(2 * gen.wander(rng, size, RATE, 6), 0, 1)
    return np.outer(fields.draw(head, fields.LARGE), track)


def generalised_spikes(head: Head, height: Range = (4, 16)) -> Array:
    """Spike-waves in every channel at once, which only their field tells from a pop under the reference electrode."""
    rng, pattern = head.rng, fields.draw(head, fields.GENERALISED)
    return np.outer(log_uniform(rng, *height) * rng.choice([-1, 1]) * pattern, gen.spike_waves(rng, head.tracks.size, RATE))


def large_wave(rng: Generator) -> Array:
    """A K-complex, a few cycles of delta, or a sharp wave. Its peak is 1, and the first phase is negative."""
    kind = rng.random()
    if kind < 0.3:
        cycles, hertz = rng.uniform(1, 4), log_uniform(rng, 0.6, 3)
        time = np.arange(int(cycles / hertz * RATE)) / RATE
        return -np.sin(2 * np.pi * hertz * time) * signal.windows.tukey(len(time), rng.uniform(0.4, 1))
    first = int(RATE * (rng.uniform(0.25, 0.6) if kind < 0.65 else rng.uniform(0.07, 0.25)))
    second, start = int(first * rng.uniform(1.2, 2.8)), int(first * rng.uniform(0.4, 1))
    wave = np.zeros(start + second)
    wave[:first] = -(np.bartlett(first) ** rng.uniform(0.7, 2) if kind > 0.8 else np.hanning(first))
    wave[start:] += rng.uniform(0, 0.8) * np.hanning(second)
    return wave / np.abs(wave).max()


def large_waves(head: Head, height: Range = (3, 16), interval: Range = (2, 9), spreads: fields.Spreads = fields.LARGE) -> Array:
    """Those of sleep and epilepsy, which one channel can't tell from a blink. Now and then a dipole inverts them.

    Without labels, nothing but the head's own EEG says what a brain's field is like.
    """
    rng, added = head.rng, np.zeros_like(head.eeg)
    if head.is_headband:
        return added
    patterns = [fields.draw(head, spreads if head.labelled else fields.OWN) for _ in range(rng.integers(1, 5))]
    for at in gen.onsets(rng, head.tracks.size, RATE, log_uniform(rng, *interval) * (1 if head.labelled else 3), 2):
        wave = head.polarity * log_uniform(rng, *height) * rng.choice([1, -1], p=[0.8, 0.2]) * large_wave(rng)
        wave = wave[: added.shape[1] - at]
        added[:, at : at + len(wave)] += np.outer(patterns[rng.integers(len(patterns))], wave)
    return added


def regional_waves(head: Head, height: Range = (3, 11)) -> Array:
    return large_waves(head, height, spreads=fields.OWN)


def focal_sharp_waves(head: Head, height: Range = (3, 14), seconds: Range = (0.04, 0.2), interval: Range = (1.5, 9)) -> Array:
    """Negative at the focus, with or without a slow wave. Only neighbours that share one tell it from a pop."""
    if not head.labelled or len(head.eeg[: head.channels]) < WHOLE_CAP:
        return np.zeros_like(head.eeg)
    rng, track = head.rng, np.zeros(head.tracks.size)
    length, after = log_uniform(rng, *seconds) * RATE, rng.uniform(-0.2, 0.6)
    for at in gen.onsets(rng, len(track), RATE, log_uniform(rng, *interval), 0.8):
        sharp = signal.windows.triang(int(length * rng.uniform(0.8, 1.25))) ** rng.uniform(0.8, 1.8)
        slow = max(after, 0) * np.hanning(int(rng.uniform(0.15, 0.4) * RATE))
        gen.add_at(track, at, rng.lognormal(0, 0.2) * np.concatenate([-sharp, slow]))
    return np.outer(head.polarity * log_uniform(rng, *height) * fields.draw(head, fields.FOCAL), track)


def _late_waves(head: Head, height: Range, seconds: Range = (0.2, 0.9), interval: Range = (0.5, 4)) -> Array:
    """Mostly positive and smooth, as a P300 is, and as a blink is far from the eyes."""
    rng, track = head.rng, np.zeros(head.tracks.size)
    length, peak = log_uniform(rng, *seconds), head.polarity * log_uniform(rng, *height) * rng.choice([1, -1], p=[0.8, 0.2])
    for at in gen.onsets(rng, len(track), RATE, log_uniform(rng, *interval), 1):
        wave = np.hanning(int(length * rng.uniform(0.8, 1.25) * RATE)) ** rng.uniform(1, 2)
        gen.add_at(track, at, peak * rng.lognormal(0, 0.2) * wave)
    return track


def posterior_waves(head: Head, height: Range = (2, 10)) -> Array:
    return np.outer(fields.draw(head, fields.POSTERIOR), _late_waves(head, height if head.labelled else (1.5, 4)))


def large_responses(head: Head, height: Range = (1.5, 4)) -> Array:
    return np.outer(fields.draw(head, fields.LARGE), _late_waves(head, height))


def own_bursts(
    head: Head, gain: Range = (2, 13), top_hz: Range = (3, 25), seconds: Range = (0.7, 5), rest: Range = (2, 12)
) -> Array:
    """All of the head's sources swell together, as in a newborn or under anaesthesia."""
    rng, tracks, envelope = head.rng, head.tracks, np.zeros(head.tracks.size)
    edges, length = (rng.uniform(0.5, 1.5), log_uniform(rng, *top_hz)), log_uniform(rng, *seconds)
    for at in gen.onsets(rng, tracks.size, RATE, log_uniform(rng, *rest), 1.5 * length):
        window = signal.windows.tukey(int(length * rng.uniform(0.6, 1.4) * RATE), rng.uniform(0.2, 1))
        gen.add_at(envelope, at, rng.lognormal(0, 0.2) * window ** rng.uniform(0.5, 1))
    waves = band(head.eeg, *edges)
    # Its own artifacts must not swell too: they would spoil the calm moments beside them.
    calm = ndimage.uniform_filter1d(head.clean.astype(float), RATE // 3)
    loudness = np.sqrt(ndimage.uniform_filter1d(np.square(waves).mean(axis=0), RATE // 2).clip(1e-12))
    calm *= np.minimum(1.5 * np.median(loudness[head.clean]) / loudness, 1)
    if rng.random() < 0.4:
        variances, axes = np.linalg.eigh(head.covariance)
        sources = np.array([gen.noise(rng, tracks.size, 1 / (tracks.hz + 1)) for _ in variances])
        made = band(axes * np.sqrt(np.abs(variances)) @ sources, *edges)
        waves, calm = made * waves[:, head.clean].std() / made.std(), np.ones(tracks.size)
    return log_uniform(rng, *((1, 3) if head.is_headband else gain)) * envelope * calm * waves


def slow_potentials(head: Head, height: Range = (0.5, 3), seconds: Range = (0.6, 4), interval: Range = (1.5, 6)) -> Array:
    """Ramps as before a movement, in one region or with opposite signs over the two hemispheres."""
    rng, track, row = head.rng, np.zeros(head.tracks.size), fields.brain_row(head)
    opposite = np.linalg.norm(head.positions - MIRROR * head.positions[row], axis=1).argmin()
    pattern = head.covariance[row] - (opposite != row and rng.random() < 0.6) * head.covariance[opposite]
    ramp = np.interp(np.linspace(0, 1, int(log_uniform(rng, *seconds) * RATE)), [0, rng.uniform(0.4, 0.9), 1], [0, 1, 0])
    for at in gen.onsets(rng, len(track), RATE, log_uniform(rng, *interval), len(ramp) / RATE):
        gen.add_at(track, at, rng.choice([-1, 1]) * ramp)
    return np.outer(log_uniform(rng, *height) * pattern / (np.abs(pattern / head.level).max() + 1e-9), track)


def rhythm_bursts(head: Head, height: Range = (1, 7), hertz: Range = (4, 32), seconds: Range = (0.3, 2.5)) -> Array:
    """Such as beta after a movement, which is as brief as a twitch."""
    rng, track, centre = head.rng, np.zeros(head.tracks.size), log_uniform(head.rng, *hertz)
    for at in gen.onsets(rng, len(track), RATE, log_uniform(rng, 2, 8), seconds[1]):
        time = np.arange(int(log_uniform(rng, *seconds) * RATE)) / RATE
        gen.add_at(track, at, np.hanning(len(time)) * np.sin(2 * np.pi * centre * rng.uniform(0.9, 1.1) * time))
    return np.outer(log_uniform(rng, *height) * fields.draw(head, fields.LARGE), track)


BRAIN: dict[str, Callable[[Head], Array]] = {
    source.__name__: source
    for source in (
        *(responses, large_responses, posterior_waves, slow_potentials, rhythm_bursts, own_bursts),
        *(discharges, generalised_spikes, focal_sharp_waves, large_waves, regional_waves),
    )
}
