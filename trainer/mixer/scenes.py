"""Whole heads as amplifiers send them, with the added artifacts known."""

from dataclasses import dataclass, replace

import numpy as np
from scipy import ndimage

from rtdenoise.arrays import Array, rms
from rtdenoise.montage import montage
from rtdenoise.simulation import generators as gen
from rtdenoise.simulation.eegdenoisenet import RATE
from rtdenoise.simulation.mishaps import EVERYWHERE, ONE_ELECTRODE, Mishap
from rtdenoise.simulation.mixer import EEG_MICROVOLTS
from trainer.data.devices import device_stream
from trainer.data.recordings import band
from trainer.data.tracks import Tracks
from trainer.mixer import montages, references
from trainer.mixer.brain import BRAIN
from trainer.mixer.caps import DECODED_HZ
from trainer.mixer.datasets import Dataset
from trainer.mixer.heads import Head, generated_head, recorded_head
from trainer.mixer.loss import WHITENED_BANDS_HZ
from trainer.mixer.sources import ARTIFACTS
from trainer.recipe import MixerRecipe
from trainer.signals.amplifier import interference

LOWPASS_HZ, LOWPASS_ORDER = (28, 70), (2, 8)
EDGE_SAMPLES = 48
WHOLE_CAP = 14  # From so many electrodes, a BCI's montage or an EOG lead can be picked.
MISHAP_SECONDS, RECOVERY_SECONDS = (1.5, 12), 1


@dataclass(frozen=True)
class Scene:
    signal: Array  # channels x samples
    unit: Array  # channels: the RMS of clean EEG
    artifact: Array  # channels x samples, in that unit
    scored: Array  # channels x samples, from 0 to 1: where the signal holds no other artifact
    positions: Array  # channels x 3, as the labels have them: NaN where they give none
    references: Array  # channels
    whitener: Array  # bands x channels x channels: it makes each of WHITENED_BANDS_HZ of the clean EEG white, from that unit

    @classmethod
    def plain(cls, signal: Array, artifact: Array) -> "Scene":
        """Of unit RMS, without labels or references."""
        count = len(signal)
        unknown = np.full((count, 3), np.nan)
        whitener = np.tile(np.eye(count), (len(WHITENED_BANDS_HZ), 1, 1))
        return cls(signal, np.ones(count), artifact, np.ones(signal.shape), unknown, np.zeros(count, bool), whitener)


class Scenes:
    def __init__(self, recipe: MixerRecipe, tracks: Tracks, datasets: list[Dataset]) -> None:
        self._recipe, self._tracks, self._datasets, self.rng = recipe, tracks, datasets, tracks.rng

    def _happens(self, share: float) -> bool:
        return self.rng.random() < share

    def side_by_side(self, count: int, channels: int) -> list[Scene]:
        """They run as one stream, so a mishap of the whole head befalls them all at once."""
        scenes = [self.make(channels) for _ in range(count)]
        if self._happens(self._recipe.wiring.head_mishap):
            mishap, span = self._mishap(EVERYWHERE)
            return [self._after(scene, mishap, slice(None), span) for scene in scenes]
        return scenes

    def make(self, channels: int) -> Scene:
        wiring = self._recipe.wiring
        scene = self._unrelated_rows(channels) if self._happens(wiring.unrelated_rows) else self._one_head(channels)
        if self._happens(wiring.unlabelled):
            scene = replace(scene, positions=scene.positions * np.nan)
        elif self._happens(wiring.mislabelled):
            scene = replace(scene, positions=montages.mislabelled(self.rng, scene.positions))
        if self._happens(wiring.electrode_mishap):
            (mishap, span), row = self._mishap(ONE_ELECTRODE), self.rng.integers(channels)
            scene = self._after(scene, mishap, slice(row, row + 1), span)
        return scene

    def _unrelated_rows(self, channels: int) -> Scene:
        plain = float(self._happens(0.6))
        signals, artifacts, *_ = zip(*(device_stream(self._tracks, plain) for _ in range(channels)), strict=True)
        scene = Scene.plain(np.array(signals), np.array(artifacts).sum(axis=1))
        return replace(scene, positions=montage(channels)[1]) if self._happens(0.2) else scene

    def _head(self, channels: int, leads: int) -> Head:
        """Its rows are the scalp's, then a spare one if there is one, and with `leads` those nearest the eyes."""
        wiring, rng = self._recipe.wiring, self.rng
        bci = channels <= montages.MOST_BCI_CHANNELS and self._happens(wiring.bci_montage)

        def choose_rows(positions: Array) -> Array:
            near_eyes = montages.nearest_rows(positions, references.SITES, 4 if leads else 0)
            others = np.arange(len(positions))
            if len(positions) - len(near_eyes) >= channels:
                others = np.setdiff1d(others, near_eyes)
            if bci:
                rows = montages.bci_rows(rng, positions[others], channels)
            else:
                rows = montages.random_rows(rng, positions[others], channels, not self._happens(wiring.no_forehead))
            spare = rng.permutation(np.setdiff1d(np.arange(len(positions)), others[rows]))[:1]
            return np.concatenate([others[rows], spare, near_eyes])

        least = max(channels, WHOLE_CAP if bci or leads else 0)
        datasets = [dataset for dataset in self._datasets if dataset.channels >= least]
        if not datasets or self._happens(wiring.generated_eeg):
            return generated_head(self._tracks, channels, choose_rows, self._happens(wiring.generated_apart))
        return recorded_head(self._tracks, datasets, least, choose_rows)

    def _one_head(self, channels: int) -> Scene:
        recipe, rng = self._recipe, self.rng
        count = min(int(rng.choice([1, 1, 2, 2, 3])), channels - 2) * self._happens(recipe.wiring.references)
        scalp = channels - count
        head = self._head(scalp, count)
        parts = np.stack([head.eeg, np.zeros_like(head.eeg)])  # Brain, and artifact.
        for part, table, shares in ((0, BRAIN, recipe.brain), (1, ARTIFACTS, recipe.artifacts)):
            for name, share in shares.items():
                if self._happens(share):
                    parts[part] += table[name](head)
        leads = references.leads(self._tracks, parts[:, -4:], head.positions[-4:], count)
        wired = self._wired(parts[:, :-4] if leads else parts, scalp)
        brain, artifact = self._amplified(np.hstack([wired, *(lead.parts[:, None] for lead in leads)]), head.highest_hz)
        unit, is_lead = rms(band(brain, *DECODED_HZ)[:, head.clean]), np.arange(channels) >= scalp
        clean_bands = (band(brain / unit[:, None], *edges)[:scalp, head.clean] for edges in WHITENED_BANDS_HZ)
        whiteners = [_whitener(clean, recipe.whitening_shrinkage) for clean in clean_bands]
        return Scene(
            signal=self._with_dropout(brain + artifact),
            unit=unit,
            artifact=artifact / unit[:, None],
            scored=np.outer(~is_lead, ndimage.uniform_filter1d(head.clean.astype(float), EDGE_SAMPLES)),
            positions=np.vstack([head.positions[:scalp], *(lead.position for lead in leads)]),
            references=is_lead,
            whitener=np.array([np.pad(whitener, (0, count)) for whitener in whiteners]),
        )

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
        rng, hz, wiring = self.rng, self._tracks.hz, self._recipe.wiring
        if highest_hz < RATE / 2:
            parts[1] = _filtered(parts[1], gen.lowpass_gain(hz, 0.9 * highest_hz, 12))
        if self._happens(wiring.lowpass):
            parts = _filtered(parts, gen.lowpass_gain(hz, gen.log_uniform(rng, *LOWPASS_HZ), rng.uniform(*LOWPASS_ORDER)))
        if self._happens(wiring.interference):
            sizes = rng.normal(0.5, 0.5, (parts.shape[1], 2)) * np.minimum(parts[0].std(axis=1, keepdims=True), 1)
            parts[0] += sizes @ np.array([interference(self._tracks) for _ in range(2)])
        return -parts if self._happens(wiring.inverted) else parts

    def _with_dropout(self, signal: Array) -> Array:
        """A stretch of one channel is held, as the runtime holds NaN."""
        if self._happens(self._recipe.wiring.dropout):
            start = self.rng.integers(signal.shape[1])
            signal[-1, start : start + int(gen.log_uniform(self.rng, 0.1, 30) * RATE)] = signal[-1, start]
        return signal

    def _mishap(self, table: dict[str, Mishap]) -> tuple[Mishap, slice]:
        size, length = self._tracks.size, int(gen.log_uniform(self.rng, *MISHAP_SECONDS) * RATE)
        start = max(0, int(self.rng.uniform(-0.3, 0.7) * size))
        return table[self.rng.choice(list(table))], slice(start, start + length)

    def _after(self, scene: Scene, mishap: Mishap, rows: slice, span: slice) -> Scene:
        signal, scored = scene.signal.copy(), scene.scored.copy()
        signal[rows, span] = mishap(EEG_MICROVOLTS * signal[rows, span], RATE, self.rng) / EEG_MICROVOLTS
        scored[rows, max(span.start - RATE // 4, 0) : span.stop + RECOVERY_SECONDS * RATE] = 0
        return replace(scene, signal=signal, scored=scored)


def _whitener(clean: Array, shrinkage: float) -> Array:
    variances, axes = np.linalg.eigh(np.cov(clean))
    return (axes / np.sqrt(variances + shrinkage * variances.mean())) @ axes.T


def _filtered(x: Array, gain: Array) -> Array:
    """Without the jump that a drifting recording's two ends would make in a circular filter."""
    trend = np.linspace(x[..., 0], x[..., -1], x.shape[-1], axis=-1)
    return trend + gen.shaped(x - trend, gain)
