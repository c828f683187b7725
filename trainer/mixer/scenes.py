"""Whole heads as amplifiers send them, with the added artifacts known."""

from dataclasses import dataclass

import numpy as np
from scipy import ndimage

from rtdenoise.arrays import Array, rms
from rtdenoise.montage import montage
from rtdenoise.simulation import generators as gen
from rtdenoise.simulation import head as spread
from rtdenoise.simulation.eegdenoisenet import RATE
from trainer.data.devices import device_stream
from trainer.data.recordings import band
from trainer.data.tracks import Tracks
from trainer.mixer.caps import DECODED_HZ, SLOW_HZ, Cap
from trainer.mixer.datasets import CapFile, Dataset
from trainer.mixer.donors import Donor
from trainer.mixer.sources import ARTIFACTS, BRAIN, Head
from trainer.recipe import MixerRecipe
from trainer.signals.amplifier import interference

FOREHEAD_SHARE = (0.12, 0.45)  # Of the electrodes, when those nearest the eyes are left out.
LOWPASS_HZ, LOWPASS_ORDER = (28, 70), (2, 8)
SENSOR_NOISE = (0.02, 0.3)
OTHERS_ASKED = 4  # How many other recordings are asked for a kind of donor that this one lacks.
EDGE_SAMPLES = 48


@dataclass(frozen=True)
class Scene:
    """Each channel is in units of its clean EEG's RMS."""

    signal: Array  # channels x samples
    artifact: Array  # channels x samples
    scored: Array  # samples, from 0 to 1: where the signal holds no other artifact


class Scenes:
    def __init__(self, recipe: MixerRecipe, tracks: Tracks, datasets: list[Dataset]) -> None:
        self._recipe, self._tracks, self._datasets, self.rng = recipe, tracks, datasets, tracks.rng

    def _happens(self, share: float) -> bool:
        return self.rng.random() < share

    def make(self, channels: int) -> Scene:
        if self._happens(self._recipe.wiring.unrelated_rows):
            return self._unrelated_rows(channels)
        datasets = [dataset for dataset in self._datasets if dataset.channels >= channels]
        generated = not datasets or self._happens(self._recipe.wiring.generated_eeg)
        head = self._generated_head(channels) if generated else self._recorded_head(datasets, channels)
        parts = np.stack([head.eeg, np.zeros_like(head.eeg)])  # Brain, and artifact.
        for part, table, shares in ((0, BRAIN, self._recipe.brain), (1, ARTIFACTS, self._recipe.artifacts)):
            for name, share in shares.items():
                if self._happens(share):
                    parts[part] += table[name](head)
        brain, artifact = self._amplified(self._wired(parts, channels), head.highest_hz)
        level = rms(band(brain, *DECODED_HZ)[:, head.clean], keepdims=True)
        scored = ndimage.uniform_filter1d(head.clean.astype(float), EDGE_SAMPLES)
        return Scene(self._with_faults((brain + artifact) / level), artifact / level, scored)

    def _unrelated_rows(self, channels: int) -> Scene:
        plain = float(self._happens(0.6))
        signals, artifacts, *_ = zip(*(device_stream(self._tracks, plain) for _ in range(channels)), strict=True)
        return Scene(np.array(signals), np.array(artifacts).sum(axis=1), np.ones(self._tracks.size))

    def _choose_rows(self, positions: Array, channels: int) -> Array:
        """One more than needed where there is one, to serve as a reference."""
        rows = np.argsort(-positions[:, 1])  # From front to back.
        if self._happens(self._recipe.wiring.no_forehead):
            rows = rows[min(round(self.rng.uniform(*FOREHEAD_SHARE) * len(rows)), len(rows) - channels) :]
        return self.rng.permutation(rows)[: channels + 1]

    def _generated_head(self, channels: int) -> Head:
        rng, tracks = self.rng, self._tracks
        positions = montage(max(2 * channels, 32))[1]
        positions = positions[self._choose_rows(positions, channels)]
        count = int(rng.integers(20, 60))
        patterns = spread.brain_patterns(np.vstack([positions, spread.EAR_LEVEL]), rng, count) * rng.lognormal(0, 0.6, count)
        patterns = patterns[:-2] - patterns[-2:].mean(axis=0)
        patterns /= np.median(np.linalg.norm(patterns, axis=1))
        sources = np.array([gen.brain(rng, tracks.size, RATE) for _ in range(count)])
        noise = gen.log_uniform(rng, *SENSOR_NOISE) * np.array(
            [gen.noise(rng, tracks.size, (tracks.hz + 1) ** -0.3) for _ in positions]
        )
        eeg = patterns @ sources + noise
        if self._happens(self._recipe.wiring.generated_apart):  # As far-apart electrodes nearly have it.
            slope = (tracks.hz + 2) ** -rng.uniform(0, 1)
            eeg = np.array([gen.noise(rng, tracks.size, slope) for _ in positions]) + rng.uniform(0, 0.5) * eeg
        return Head(tracks, eeg, np.ones(tracks.size, bool), positions, rms(eeg), np.cov(eeg), {}, RATE / 2)

    def _recorded_head(self, datasets: list[Dataset], channels: int) -> Head:
        shares = np.array([dataset.share for dataset in datasets])
        while True:
            dataset = datasets[self.rng.choice(len(datasets), p=shares / shares.sum())]
            entry = self._pick(dataset)
            cap, samples = entry.cap, self._excerpt(entry.cap)
            if len(cap.labels) >= channels and cap.clean[samples].mean() > 0.1:
                break
        rows, unit = self._choose_rows(cap.positions, channels), np.median(cap.level)
        eeg, clean = cap.signal[rows][:, samples].astype(float) / unit, cap.clean[samples]
        donors = {kind: [Donor(d.patterns[rows], d.courses) for d in self._donors(dataset, entry, kind)] for kind in entry.donors}
        covariance = np.cov(band(eeg, *SLOW_HZ)[:, clean])
        return Head(self._tracks, eeg, clean, cap.positions[rows], cap.level[rows] / unit, covariance, donors, cap.highest_hz)

    def _pick(self, dataset: Dataset) -> CapFile:
        return dataset.entries[self.rng.integers(len(dataset.entries))]

    def _excerpt(self, cap: Cap) -> Array:
        """Sample numbers. A recording that is too short is played there and back."""
        spare = len(cap.clean) - self._tracks.size
        return np.pad(np.arange(self.rng.integers(max(spare, 1)), len(cap.clean)), (0, max(-spare, 0)), "reflect")[
            : self._tracks.size
        ]

    def _donors(self, dataset: Dataset, entry: CapFile, kind: str) -> list[Donor]:
        for other in (entry, *(self._pick(dataset) for _ in range(OTHERS_ASKED))):
            if other.cap.labels == entry.cap.labels and other.donors[kind]:
                return other.donors[kind]
        return []

    def _wired(self, parts: Array, channels: int) -> Array:
        wiring, spare, parts = self._recipe.wiring, parts[:, channels:], parts[:, :channels].copy()
        if channels > 3 and self._happens(wiring.average_reference):
            parts -= parts.mean(axis=1, keepdims=True)
        elif spare.shape[1] and self._happens(wiring.other_reference):
            parts -= spare
        if self._happens(wiring.bridge):
            parts[:, 0] = parts[:, 1] + self.rng.choice([0, 0.05]) * parts[:, 0]
        return parts

    def _amplified(self, parts: Array, highest_hz: float) -> Array:
        rng, hz = self.rng, self._tracks.hz
        if highest_hz < RATE / 2:
            parts[1] = gen.shaped(parts[1], gen.lowpass_gain(hz, 0.9 * highest_hz, 12))
        if self._happens(self._recipe.wiring.lowpass):
            parts = _filtered(parts, gen.lowpass_gain(hz, gen.log_uniform(rng, *LOWPASS_HZ), rng.uniform(*LOWPASS_ORDER)))
        if self._happens(self._recipe.wiring.interference):
            parts[0] += rng.normal(0.5, 0.5, (parts.shape[1], 2)) @ np.array([interference(self._tracks) for _ in range(2)])
        return parts

    def _with_faults(self, signal: Array) -> Array:
        """A stretch of one channel is held, as the runtime holds NaN."""
        if self._happens(self._recipe.wiring.dropout):
            start = self.rng.integers(signal.shape[1])
            signal[-1, start : start + int(gen.log_uniform(self.rng, 0.1, 30) * RATE)] = signal[-1, start]
        return signal


def _filtered(x: Array, gain: Array) -> Array:
    """Without the jump that a drifting recording's two ends would make in a circular filter."""
    trend = np.linspace(x[..., 0], x[..., -1], x.shape[-1], axis=-1)
    return trend + gen.shaped(x - trend, gain)
