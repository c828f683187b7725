"""The artifacts that are added to a head. Each function gives channels x samples, for EEG whose median RMS is 1."""

from collections.abc import Callable

import numpy as np
from scipy import signal

from rtdenoise.base.arrays import Array
from rtdenoise.simulation import generators as gen
from rtdenoise.simulation import head as spread
from rtdenoise.simulation.eegdenoisenet import RATE
from rtdenoise.simulation.generators import log_uniform
from trainer.data.tracks import Range, Tracks
from trainer.mixer.brain import large_wave
from trainer.mixer.heads import Head
from trainer.signals.muscles import held_contractions, steady_firing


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
    return _grafts(head, "blink", interval=(1.5, 8), gain=(0.55, 1.3))


def grafted_muscle(head: Head) -> Array:
    return _grafts(head, "muscle", interval=(2, 12), gain=(0.7, 2.5), speed=(0.9, 1.1))


def grafted_movement(head: Head) -> Array:
    return _grafts(head, "movement", interval=(2, 12), gain=(0.7, 1.8))


def eyes(head: Head, glance_size: Range = (1, 6), glance_interval: Range = (1.5, 8), coupling_hz: Range = (0.1, 1)) -> Array:
    rng, size = head.rng, head.tracks.size
    patterns = spread.eye_patterns(head.positions, rng) * rng.lognormal(0, 0.1, (len(head.eeg), 1))
    glances = [
        (rng.random() < 0.4) * log_uniform(rng, *glance_size) * gen.glances(rng, size, RATE, log_uniform(rng, *glance_interval))
        for _ in range(2)
    ]
    coupled = gen.shaped(np.array(glances), gen.coupling_gain(head.tracks.hz, log_uniform(rng, *coupling_hz)))
    return patterns @ np.vstack([head.eye_track(), coupled])


def blinks(head: Head, height: Range = (5, 25), interval: Range = (1.5, 7), coupling_hz: Range = (0.03, 1)) -> Array:
    """With the polarity of real ones, on the head model."""
    rng, tracks = head.rng, head.tracks
    pattern = spread.eye_patterns(head.positions, rng)[:, 0] * rng.lognormal(0, 0.06, len(head.eeg))
    pace = log_uniform(rng, 0.9, 1.7)
    track = gen.blinks(rng, tracks.size, RATE / pace, pace * log_uniform(rng, *interval))
    track = gen.shaped(track, gen.coupling_gain(tracks.hz, log_uniform(rng, *coupling_hz)))
    return np.outer(head.polarity * log_uniform(rng, *height) * pattern, track)


def glances(head: Head, size: Range = (1.5, 14), interval: Range = (0.8, 10), coupling_hz: Range = (0.03, 1)) -> Array:
    """Sideways and now and then vertical: away and back, or from one fixation to the next."""
    rng, tracks = head.rng, head.tracks
    patterns = spread.eye_patterns(head.positions, rng)[:, 1:] * rng.lognormal(0, 0.06, (len(head.eeg), 1))
    pace = log_uniform(rng, *interval)
    if rng.random() < 0.5:
        gaze = np.array([gen.glances(rng, tracks.size, RATE, pace) for _ in range(2)])
    else:
        gaze = np.array([gen.saccades(rng, tracks.size, RATE, pace) for _ in range(2)])
        gaze -= np.linspace(0, gaze[:, -1], tracks.size, axis=1)
    gaze[0] *= head.polarity * rng.choice([0.1, 0.3, 0.6])
    return log_uniform(rng, *size) * patterns @ gen.shaped(gaze, gen.coupling_gain(tracks.hz, log_uniform(rng, *coupling_hz)))


def _recorded_gaze(tracks: Tracks) -> Array:
    eog = tracks.material.eog
    return tracks.excerpt(tracks.pick(eog)) if eog else gen.saccades(tracks.rng, tracks.size, RATE)


def restless_eyes(head: Head, size: Range = (1, 8), aside_share: Range = (0.1, 0.6)) -> Array:
    """Recorded eyes that are never still, as in reading or watching."""
    rng, up, aside = head.rng, head.upright(_recorded_gaze(head.tracks)), _recorded_gaze(head.tracks)
    patterns = spread.eye_patterns(head.positions, rng)[:, ::2]
    return log_uniform(rng, *size) * patterns @ np.array([up, rng.uniform(*aside_share) * aside])


def eyes_where_blinks_are(head: Head, share_of_blink: Range = (0.05, 0.4)) -> Array:
    """Recorded eyes, spread as this head's own blinks are. The reference takes those further than the head model does."""
    if not (donors := head.donors.get("blink")):
        return np.zeros_like(head.eeg)
    mean_blink = donors[0]
    peaks = mean_blink.patterns[:, 0] * max(mean_blink.courses[0], key=abs)
    return np.outer(log_uniform(head.rng, *share_of_blink) * peaks, head.polarity * head.upright(_recorded_gaze(head.tracks)))


def muscles(head: Head, size: Range = (1, 30), interval: Range = (2, 9), patches: Range = (2, 28)) -> Array:
    """The patches of one muscle contract together, and each fires by itself."""
    rng, tracks = head.rng, head.tracks
    count = int(log_uniform(rng, *patches))
    if rng.random() < 0.5:
        firing = np.array([tracks.excerpt(gen.chain(tracks.draw(tracks.epochs["EMG"]), 32)) for _ in range(count)])
    else:
        firing = np.array([steady_firing(tracks) for _ in range(count)])
    brief = gen.contractions(rng, tracks.size, RATE, log_uniform(rng, *interval))
    envelope = brief if rng.random() < 0.7 else held_contractions(tracks)
    patterns = spread.muscle_patterns(head.positions, rng, rng.choice(list(spread.MUSCLES)), count)
    return log_uniform(rng, *size) * (patterns / np.linalg.norm(patterns, axis=1).max()) @ firing * envelope


def _at_intervals(head: Head, event: Callable[[], Array], interval: Range = (1.5, 8)) -> Array:
    rng, track = head.rng, np.zeros(head.tracks.size)
    for at in gen.onsets(rng, len(track), RATE, log_uniform(rng, *interval), 0.8):
        gen.add_at(track, at, rng.choice([-1, 1]) * rng.lognormal(0, 0.35) * event())
    return track


def _jolts(head: Head, decay_seconds: Range = (0.008, 0.8), rise_hz: Range = (8, 90)) -> Array:
    rng, hz, time = head.rng, head.tracks.hz, np.arange(3 * RATE) / RATE
    decay, ringing = log_uniform(rng, *decay_seconds), rng.choice([0, log_uniform(rng, 1, 25)], p=[0.7, 0.3])
    track = _at_intervals(head, lambda: np.exp(-time / decay / rng.lognormal(0, 0.4)) * np.cos(2 * np.pi * ringing * time))
    track = gen.shaped(track, gen.lowpass_gain(hz, log_uniform(rng, *rise_hz)) * gen.highpass_gain(hz, log_uniform(rng, 0.1, 2)))
    return track / max(np.abs(track).max() / 1.4, 1e-9)


def _crackle(head: Head, centre_hz: Range = (1, 40), seconds: Range = (0.15, 2.5)) -> Array:
    rng, hz = head.rng, head.tracks.hz
    centre, width = log_uniform(rng, *centre_hz), log_uniform(rng, 1.2, 5)
    noise = gen.noise(rng, head.tracks.size, gen.lowpass_gain(hz, centre * width, 3) * gen.highpass_gain(hz, centre / width, 3))
    envelope = _at_intervals(head, lambda: signal.windows.tukey(int(log_uniform(rng, *seconds) * RATE), rng.uniform(0, 1)))
    return noise * envelope / 2.5


def at_the_reference(head: Head, height: Range = (5, 45), most_unevenness: float = 0.07) -> Array:
    """Whatever befalls the reference electrode is the same in every channel, up to their gains.

    It may have the shape of a brain wave, so that only the field tells.
    """
    rng, kind = head.rng, head.rng.choice(4, p=[0.36, 0.34, 0.15, 0.15])
    if kind == 3:
        track = head.muscle_track()
    else:
        track = log_uniform(rng, *height) * [_jolts, _crackle, lambda _: _at_intervals(head, lambda: large_wave(rng))][kind](head)
    pattern = rng.normal(1, most_unevenness * rng.random() ** 2, len(head.eeg))
    if head.reference_row is not None:
        pattern[head.reference_row] = 0
    return np.outer(pattern, track)


def uneven_pickup(head: Head, unevenness: Range = (0.2, 0.8)) -> Array:
    """One source in all channels, each by its own amount, as with unlike contacts or wiring that is not known."""
    rng = head.rng
    track = head.eye_track() if rng.random() < (0.3 if head.labelled else 0.6) else head.muscle_track()
    return np.outer(head.shows_roughness * head.level * (1 + rng.uniform(*unevenness) * rng.uniform(-1, 1, len(head.eeg))), track)


def each_its_own(head: Head) -> Array:
    """Artifacts that no two channels share, in a few channels or in all."""
    rng, added = head.rng, np.zeros_like(head.eeg)
    share, with_eyes, with_muscle = (
        rng.choice([0.2, 1]),
        *[(1, 0), (0, 1), (1, 1)][rng.integers(3) if head.shows_roughness else 1],
    )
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
        *(grafted_blinks, grafted_muscle, grafted_movement, eyes, blinks, glances, restless_eyes),
        *(eyes_where_blinks_are, muscles, at_the_reference, uneven_pickup, each_its_own, pops, bad_contact, head_movement),
    )
}
