"""Generated EEG, eye and muscle activity, for the simulator and for training."""

from collections.abc import Iterator

import numpy as np
from numpy.random import Generator

from rtdenoise.base.arrays import Array, rms


def log_uniform(rng: Generator, low: float, high: float) -> float:
    return float(np.exp(rng.uniform(np.log(low), np.log(high))))


def unit(x: Array) -> Array:
    return x / np.maximum(rms(x, keepdims=True), 1e-12)


def frequencies(size: int, rate: float) -> Array:
    return np.maximum(np.fft.rfftfreq(size, 1 / rate), 1e-6)


def lowpass_gain(hz: Array, cutoff: float, order: float = 2) -> Array:
    return 1 / np.sqrt(1 + (hz / cutoff) ** (2 * order))


def highpass_gain(hz: Array, cutoff: float, order: float = 2) -> Array:
    return 1 / np.sqrt(1 + (cutoff / hz) ** (2 * order))


def coupling_gain(hz: Array, cutoff: float) -> Array:
    """An AC-coupled input: causal, so that a blink is followed by a rebound."""
    return 1j * hz / (cutoff + 1j * hz)


def shaped(x: Array, gain: Array) -> Array:
    return np.fft.irfft(np.fft.rfft(x) * gain, x.shape[-1])


def noise(rng: Generator, size: int, gain: Array) -> Array:
    """Gaussian noise of unit RMS with this amplitude spectrum."""
    return unit(np.fft.irfft(rng.standard_normal(2 * len(gain)).view(complex) * gain, size))


def wander(rng: Generator, size: int, rate: float, seconds: float) -> Array:
    """A random curve of about unit size that changes on this time scale."""
    knots = rng.standard_normal(int(size / rate / seconds) + 3)
    return np.interp(np.arange(size) / rate / seconds + rng.random(), np.arange(len(knots)), knots)


def onsets(rng: Generator, size: int, rate: float, interval: float, least: float) -> Iterator[int]:
    at = rng.uniform(0, interval)
    while at * rate < size:
        yield int(at * rate)
        at += least + rng.exponential(interval)


def add_at(track: Array, at: int, wave: Array) -> None:
    part = track[at : at + len(wave)]
    part += wave[: len(part)]


def rhythm(rng: Generator, size: int, rate: float, hertz: float, width: float) -> Array:
    return noise(rng, size, np.exp(-0.5 * ((frequencies(size, rate) - hertz) / width) ** 2) + 1e-9)


def brain(rng: Generator, size: int, rate: float) -> Array:
    """A 1/f background with waxing alpha and some beta, at unit RMS."""
    hz = frequencies(size, rate)
    slope = (hz + rng.uniform(0.3, 4)) ** -rng.uniform(0.5, 1.2)
    background = noise(rng, size, slope * highpass_gain(hz, rng.uniform(0.3, 1.2)) * lowpass_gain(hz, rng.uniform(40, 100)))
    alpha = rhythm(rng, size, rate, rng.uniform(8.5, 12), 0.7) * np.exp(0.4 * wander(rng, size, rate, 2))
    beta = rhythm(rng, size, rate, rng.uniform(16, 26), 3)
    return unit(background + rng.uniform(0, 1) * alpha + rng.uniform(0, 0.35) * beta)


def spike_waves(rng: Generator, size: int, rate: float) -> Array:
    """Epileptiform spikes with peaks near 1, each with its slow wave, alone or in runs of 2 to 5 Hz."""
    track = np.zeros(size)
    spike_seconds, wave_seconds, wave_height = rng.uniform(0.035, 0.09), rng.uniform(0.15, 0.35), rng.uniform(0.2, 0.9)
    wave_height *= rng.choice([-1, 1])
    for at in onsets(rng, size, rate, log_uniform(rng, 2, 8), 4):
        for _ in range(rng.integers(3, 12) if rng.random() < 0.4 else 1):
            length, summit = int(spike_seconds * rng.uniform(0.85, 1.15) * rate), rng.uniform(0.3, 0.55)
            spike = np.interp(np.linspace(0, 1, length), [0, summit, 1], [0, 1, 0]) ** rng.uniform(0.9, 1.5)
            wave = wave_height * np.hanning(int(wave_seconds * rng.uniform(0.9, 1.1) * rate)) ** rng.uniform(0.5, 1.1)
            add_at(track, at, np.concatenate([spike, wave]) * np.exp(rng.normal(0, 0.15)))
            at += length + len(wave)
    return track


def blinks(rng: Generator, size: int, rate: float, interval: float = 3.0) -> Array:
    """Blinks with peaks near 1: the lid closes faster than it opens. Some come in rapid trains."""
    track = np.zeros(size)
    closing, slowness = rng.uniform(0.05, 0.16), rng.uniform(1.2, 3)
    for at in onsets(rng, size, rate, interval, 0.5):
        period = rng.uniform(0.22, 0.7)
        for n in range(rng.integers(2, 9) if rng.random() < 0.15 else 1):
            rise = closing * rng.uniform(0.8, 1.25) * rate
            down = np.sin(np.linspace(0, np.pi / 2, int(rise) + 2)) ** 2
            time = np.arange(1, int(2 * slowness * rise)) / (slowness * rise)
            wave = np.concatenate([down, np.exp(-3.5 * time ** rng.uniform(1.4, 2))])
            add_at(track, at + int((n * period + rng.uniform(0, 0.05)) * rate), wave * np.exp(rng.normal(0, 0.25)))
    return track


def _smoothed(gaze: Array, seconds: float, rate: float) -> Array:
    """Each jump takes this long."""
    ramp = np.hanning(int(seconds * rate) + 3)
    return np.convolve(gaze, ramp / ramp.sum())[: len(gaze)]


def saccades(rng: Generator, size: int, rate: float, interval: float = 1.5) -> Array:
    """Gaze that jumps between fixations about 1 apart."""
    gaze = np.zeros(size)
    for at in onsets(rng, size, rate, interval, 0.2):
        gaze[at:] = rng.normal(0, 0.7)
    return _smoothed(gaze, rng.uniform(0.04, 0.12), rate)


def glances(rng: Generator, size: int, rate: float, interval: float = 3.0) -> Array:
    """Looks of about 1 away and back, as a forehead electrode sees them: the lid overshoots, most on the way up."""
    gaze, lid = np.zeros((2, size))
    overshoot, settling = rng.uniform(0, 0.8), rng.uniform(0.04, 0.15)
    for start in onsets(rng, size, rate, interval, 0.5):
        away = rng.choice([-1, 1], p=[0.6, 0.4]) * np.exp(rng.normal(0, 0.4))
        for at, step in ((start, away), (start + int(log_uniform(rng, 0.2, 2) * rate), -away * rng.uniform(0.7, 1.3))):
            gaze[at:] += step
            share = overshoot * rng.uniform(0.3, 1.7) * (1 if step > 0 else rng.uniform(-0.3, 0.3))
            add_at(lid, at, share * step * np.exp(-np.arange(int(rate)) / (settling * rate)))
    return _smoothed(gaze - np.linspace(0, gaze[-1], size) + lid, rng.uniform(0.04, 0.13), rate)


def firing(rng: Generator, size: int, rate: float) -> Array:
    """Steady broadband motor-unit activity, at unit RMS."""
    hz = frequencies(size, rate)
    gain = highpass_gain(hz, rng.uniform(12, 55), rng.uniform(1, 2.5)) * lowpass_gain(hz, rng.uniform(60, 250), 1.5)
    return unit(shaped(rng.standard_normal(size) * np.exp(rng.uniform(0, 0.9) * rng.standard_normal(size)), gain))


def contractions(rng: Generator, size: int, rate: float, interval: float = 3.0) -> Array:
    """An envelope that is near 1 during each burst and 0 between them."""
    envelope = np.zeros(size)
    for at in onsets(rng, size, rate, interval, 0.4):
        time = np.arange(int(log_uniform(rng, 0.15, 4) * rate)) / rate
        edge = np.minimum(time / log_uniform(rng, 0.01, 0.3), time[::-1] / log_uniform(rng, 0.03, 0.4))
        add_at(envelope, at, np.minimum(edge, 1) * np.exp(rng.normal(0, 0.4)))
    return envelope * np.exp(0.25 * wander(rng, size, rate, 0.15))


def muscle(rng: Generator, size: int, rate: float, interval: float = 3.0) -> Array:
    return firing(rng, size, rate) * contractions(rng, size, rate, interval)


def equal_power_rise(size: int) -> Array:
    return np.sin(np.pi / 2 * (np.arange(size) + 0.5) / size)


def chain(pieces: Array, fade: int) -> Array:
    """Join the rows end to end with equal-power crossfades of `fade` samples."""
    rise = equal_power_rise(fade)
    joined = pieces[:, :-fade].astype(float)
    joined[1:, :fade] = joined[1:, :fade] * rise + pieces[:-1, -fade:] * rise[::-1]
    return joined.ravel()
