"""Long tracks of brain, eye and muscle activity, drawn from recordings and generators."""

from collections.abc import Mapping

import numpy as np
from numpy.random import Generator

from rtdenoise.arrays import Array
from rtdenoise.simulation import generators as gen
from rtdenoise.simulation.eegdenoisenet import EPOCH, RATE
from rtdenoise.simulation.generators import log_uniform
from trainer.data.recordings import Material
from trainer.data.shares import Kind, Shares
from trainer.data.splits import Epochs


class Tracks:
    """Each call gives `size` new samples. Artifacts are scaled for EEG of unit RMS."""

    def __init__(
        self,
        epochs: Epochs,
        material: Material,
        size: int,
        rng: Generator,
        evoked_share: float = 0.5,
        shares: Shares | None = None,
    ) -> None:
        self.evoked_share, self.shares = evoked_share, shares or Shares()
        self.epochs, self.material, self.size, self.rng = epochs, material, size, rng
        self.hz = gen.frequencies(size, RATE)

    def pick(self, items: list) -> Array:
        return items[self.rng.integers(len(items))]

    def choose(self, weights: Mapping[Kind, float], **needs: list) -> str:
        """A kind whose material is missing is passed over. If that leaves none, generated signals stand in."""
        shares = np.array([weight * bool(needs.get(kind, True)) for kind, weight in weights.items()])
        return list(weights)[self.rng.choice(len(shares), p=shares / shares.sum())] if shares.any() else "generated"

    def excerpt(self, track: Array, stretch: bool = True) -> Array:
        """A random stretch, of either sign, played a little faster or slower to move notches and peaks."""
        length = self.size + self.size // 32 * int(self.rng.integers(-4, 5)) * stretch
        if track.shape[-1] <= length:
            track = gen.chain(np.tile(track, (length // (len(track) - RATE) + 2, 1)), RATE)
        start = self.rng.integers(track.shape[-1] - length)
        part = track[..., start : start + length] * self.rng.choice([-1.0, 1.0])
        return part if length == self.size else np.fft.irfft(np.fft.rfft(part), self.size) * self.size / length

    def draw(self, epochs: Array) -> Array:
        count = self.size * 4 // 3 // EPOCH + 3
        return epochs[self.rng.integers(len(epochs), size=count)] * self.rng.choice([-1.0, 1.0], (count, 1))

    def eeg(self, source: str) -> Array:
        rng = self.rng
        if source == "epochs":
            pieces = self.draw(self.epochs["EEG"])
            if rng.random() < 0.5:
                pieces = gen.unit(pieces + rng.uniform(0, 1) * self.draw(self.epochs["EEG"])[:, ::-1])
            return self.excerpt(gen.chain(pieces, int(log_uniform(rng, 8, 64))), stretch=rng.random() < 0.4)
        if source == "clean":
            return self.excerpt(self.pick(list(self.pick(self.material.clean))))
        if source == "quiet":
            group = self.material.quiet[rng.choice(len(self.material.quiet), p=_tempered_shares(self.material.quiet))]
            return self.excerpt(gen.chain(self.draw(self.pick(group)), 64))
        return gen.brain(rng, self.size, RATE)

    def responses(self) -> Array:
        """Brain activity that looks like an artifact and must be kept."""
        rng, size = self.rng, self.size
        track = np.zeros(size)
        if rng.random() < self.evoked_share:
            evoked = np.zeros(RATE)
            for _ in range(rng.integers(1, 4)):
                gen.add_at(
                    evoked,
                    int(rng.integers(RATE // 3)),
                    np.hanning(int(log_uniform(rng, 0.08, 0.65) * RATE)) * rng.choice([-1, 1]),
                )
            evoked *= rng.uniform(0.5, 2.2) / max(np.abs(evoked).max(), 1e-9)
            for at in gen.onsets(rng, size, RATE, rng.uniform(0.3, 2), 0.6):
                gen.add_at(track, at, evoked)
        if rng.random() < 0.2:
            phase = 2 * np.pi * rng.uniform(6, 40) * np.arange(size) / RATE
            steady = np.sin(phase) + rng.uniform(0, 0.6) * np.sin(2 * phase + rng.uniform(0, 6))
            track += log_uniform(rng, 0.15, 1.5) * steady * np.clip(4 * gen.wander(rng, size, RATE, 4), 0, 1)
        if rng.random() < 0.2:
            alpha = gen.rhythm(rng, size, RATE, rng.uniform(7.5, 13), rng.uniform(0.2, 1))
            track += log_uniform(rng, 0.7, 4) * alpha * np.clip(2 * gen.wander(rng, size, RATE, rng.uniform(1, 8)), 0, 1)
        if rng.random() < 0.08:
            for at in gen.onsets(rng, size, RATE, 4, 2):
                time = np.arange(int(rng.uniform(0.5, 2) * RATE)) / RATE
                gen.add_at(track, at, rng.uniform(1, 4) * np.hanning(len(time)) * np.sin(2 * np.pi * rng.uniform(11, 16) * time))
        if rng.random() < 0.08:
            track += rng.uniform(0.4, 1.5) * gen.rhythm(rng, size, RATE, log_uniform(rng, 0.7, 6), 0.5)
        if self.shares.spikes and rng.random() < self.shares.spikes:
            track += log_uniform(rng, 3, 14) * rng.choice([-1, 1]) * gen.spike_waves(rng, size, RATE)
        return track

    def bouts(self, *kinds: str) -> Array:
        """A row for each kind of EEGdenoiseNet artifact. They come and go together, at changing strengths."""
        rng = self.rng
        pieces = np.stack([self.draw(self.epochs[kind]) for kind in kinds]) / np.sqrt(len(kinds))
        low, high = (0.5, 6) if rng.random() < 0.85 else (1, 50)
        gains = np.exp(rng.uniform(np.log(low), np.log(high), pieces.shape[1]))
        gains *= rng.random(len(gains)) < (1 if rng.random() < 0.08 else rng.uniform(0.25, 0.75))
        fade = int(log_uniform(rng, 8, 64))
        return self.excerpt(np.stack([gen.chain(rows * gains[:, None], fade) for rows in pieces]), stretch=rng.random() < 0.5)

    def ocular(self, source: str) -> Array:
        rng, size = self.rng, self.size
        if source == "epochs":
            return self.bouts("EOG")[0]
        if source == "recorded":
            first, second = (self.excerpt(self.pick(self.material.eog)) for _ in range(2))
            return log_uniform(rng, 0.4, 10) * gen.unit(first + rng.uniform(0, 0.8) * second)
        if source == "layered":
            return self._blinks_over_gaze()
        if source == "glances":
            return self._glances_and_blinks()
        interval, height = log_uniform(rng, 0.6, 6), log_uniform(rng, 3, 60) * rng.choice([-1, 1])
        if source == "mined":
            track = np.zeros(size)
            for at in gen.onsets(rng, size, RATE, interval, 0.4):
                gen.add_at(track, at, self.pick(self.material.blinks) * np.exp(rng.normal(0, 0.3)))
            return height * track
        track = gen.blinks(rng, size, RATE, interval)
        if rng.random() < 0.5:
            track = gen.shaped(track, gen.coupling_gain(self.hz, log_uniform(rng, 0.1, 1.5)) ** rng.integers(1, 3))
        if rng.random() < 0.3:
            gaze = gen.shaped(
                gen.saccades(rng, size, RATE, log_uniform(rng, 0.5, 4)), gen.coupling_gain(self.hz, log_uniform(rng, 0.15, 1))
            )
            track = track * rng.choice([0.1, 1]) + log_uniform(rng, 0.1, 0.7) * gaze
        return height * track

    def _brisk_blinks(self, least_interval: float, most_interval: float) -> Array:
        speed = log_uniform(self.rng, 0.9, 1.7)
        return gen.blinks(self.rng, self.size, RATE / speed, speed * log_uniform(self.rng, least_interval, most_interval))

    def _blinks_over_gaze(self) -> Array:
        """A forehead channel: blinks of mixed sizes and speeds, all of one sign, while the eyes also wander."""
        rng, size = self.rng, self.size
        if self.material.blinks and rng.random() < 0.4:
            track, speed = np.zeros(size), log_uniform(rng, 0.8, 1.6)
            for at in gen.onsets(rng, size, RATE, log_uniform(rng, 1, 6), 0.3):
                blink = self.pick(self.material.blinks)
                gen.add_at(track, at, np.interp(np.arange(0, len(blink) - 1, speed), np.arange(len(blink)), blink))
        else:
            track = self._brisk_blinks(1, 6)
        track *= log_uniform(rng, 7, 18) * rng.choice([-1, 1]) * np.exp(0.3 * gen.wander(rng, size, RATE, 1))
        if rng.random() < 0.4:
            track += log_uniform(rng, 0.7, 4) * gen.saccades(rng, size, RATE, log_uniform(rng, 0.7, 4))
        elif self.material.eog and rng.random() < 0.5:
            track += log_uniform(rng, 0.4, 2) * self.excerpt(self.pick(self.material.eog))
        return gen.shaped(track, gen.coupling_gain(self.hz, log_uniform(rng, 0.1, 0.8)))

    def _glances_and_blinks(self) -> Array:
        """A forehead channel in a task: now and then a glance, and blinks from partial to full."""
        rng, size = self.rng, self.size
        track = log_uniform(rng, 2.5, 8) * gen.glances(rng, size, RATE, log_uniform(rng, 1.5, 8))
        blinks = self._brisk_blinks(2, 8)
        track += log_uniform(rng, 5, 14) * blinks * np.exp(0.45 * gen.wander(rng, size, RATE, 1))
        return rng.choice([-1, 1]) * gen.shaped(track, gen.coupling_gain(self.hz, log_uniform(rng, 0.1, 0.8)))

    def muscular(self, source: str) -> Array:
        rng = self.rng
        if source == "epochs":
            return self.bouts("EMG")[0]
        if source == "recorded":
            active = np.clip(6 * gen.wander(rng, self.size, RATE, rng.uniform(1, 4)), 0, 1)
            return log_uniform(rng, 0.6, 20) * active * self.excerpt(self.pick(self.material.emg))
        return log_uniform(rng, 0.5, 30) * gen.muscle(rng, self.size, RATE, log_uniform(rng, 1, 6))


def _tempered_shares(groups: list[list[Array]]) -> Array:
    weights = np.sqrt([len(group) for group in groups])
    return weights / weights.sum()
