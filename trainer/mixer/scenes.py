"""Whole heads as amplifiers send them, with the added artifacts known."""

from dataclasses import dataclass, replace

import numpy as np
from scipy import ndimage
from scipy.signal.windows import tukey

from rtdenoise.base.arrays import Array, rms
from rtdenoise.montage import montage
from rtdenoise.simulation import generators as gen
from rtdenoise.simulation.eegdenoisenet import RATE
from rtdenoise.simulation.mishaps import EVERYWHERE, ONE_ELECTRODE, Mishap
from rtdenoise.simulation.mixer import EEG_MICROVOLTS
from trainer.data.devices import device_stream
from trainer.data.recordings import WHOLE_CAP, band
from trainer.data.tracks import Tracks
from trainer.mixer import montages, references
from trainer.mixer.brain import BRAIN, edge_tones
from trainer.mixer.caps import DECODED_HZ
from trainer.mixer.datasets import Dataset
from trainer.mixer.heads import Head, generated_head, recorded_head
from trainer.mixer.loss import WHITENED_BANDS_HZ
from trainer.mixer.sources import ARTIFACTS
from trainer.recipe import MixerRecipe
from trainer.signals.amplifier import interference

LOWPASS_HZ, LOWPASS_ORDER = (28, 70), (2, 24)
EDGE_SAMPLES = 48
BACKGROUND, ARTIFACT, EVENTS = range(3)  # The parts of a signal. The last is what is added of the brain.
MISHAP_SECONDS, RECOVERY_SECONDS = (1.5, 12), 1
SWEAT_SECONDS, SWEAT_INTERVAL, SWEAT_SLOPE = (1, 6), (1, 10), (2, 60)  # The last is in RMS a second.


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
        labelled = not self._happens(wiring.unlabelled)
        scene = self._unrelated_rows(channels) if self._happens(wiring.unrelated_rows) else self._one_head(channels, labelled)
        if not labelled:
            scene = replace(scene, positions=scene.positions * np.nan)
        elif channels >= montages.FEWEST_MISLABELLED and self._happens(wiring.mislabelled):
            scene = replace(scene, positions=montages.mislabelled(self.rng, scene.positions))
        if self._happens(wiring.electrode_mishap):
            (mishap, span), row = self._mishap(ONE_ELECTRODE), self.rng.integers(channels)
            scene = self._after(scene, mishap, slice(row, row + 1), span)
        return self._with_sweat(scene) if self._happens(wiring.sweat) else scene

    def _with_sweat(self, scene: Scene) -> Scene:
        """Single electrodes drift for a while. They may keep that or lose it, but it must not reach the others."""
        rng, size, signal, scored = self.rng, self._tracks.size, scene.signal.copy(), scene.scored.copy()
        chance = 1 + 3 * np.nan_to_num(scene.positions[:, 1]).clip(0)  # The forehead sweats most.
        count = rng.integers(np.clip(len(signal) // 5, 1, 3)) + 1
        for row in rng.choice(len(signal), count, replace=False, p=chance / chance.sum()):
            slope = np.zeros(size)
            for at in gen.onsets(rng, size, RATE, gen.log_uniform(rng, *SWEAT_INTERVAL), SWEAT_SECONDS[1]):
                length = int(gen.log_uniform(rng, *SWEAT_SECONDS) * RATE)
                shape = np.cos(np.linspace(0, np.pi * rng.choice([0, 0.5, 1, 2]), length)) * tukey(length, rng.random() ** 2)
                gen.add_at(slope, at, rng.choice([-1, 1]) * gen.log_uniform(rng, *SWEAT_SLOPE) * shape)
                scored[row, max(at - RATE // 4, 0) : at + length + 2 * RECOVERY_SECONDS * RATE] = 0
            signal[row] += scene.unit[row] * slope.cumsum() / RATE
        return replace(scene, signal=signal, scored=scored)

    def _unrelated_rows(self, channels: int) -> Scene:
        plain = float(self._happens(0.6))
        signals, artifacts, *_ = zip(*(device_stream(self._tracks, plain) for _ in range(channels)), strict=True)
        scene = Scene.plain(np.array(signals), np.array(artifacts).sum(axis=1))
        return replace(scene, positions=montage(channels)[1]) if self._happens(0.2) else scene

    def _head(self, channels: int, leads: int) -> Head:
        """Its rows are the scalp's, then the reference if that is on the scalp, and with `leads` those nearest the eyes."""
        wiring, rng = self._recipe.wiring, self.rng
        bci = channels <= montages.MOST_BCI_CHANNELS and self._happens(wiring.bci_montage)
        on_scalp = self._happens(wiring.other_reference) and any(dataset.channels > channels for dataset in self._datasets)

        def choose_rows(positions: Array) -> Array:
            near_eyes = montages.nearest_rows(positions, references.SITES, 4 if leads else 0)
            reference = montages.reference_row(rng, positions)[: int(on_scalp)]
            others = np.setdiff1d(np.arange(len(positions)), reference)
            if len(others) - len(near_eyes) >= channels:
                others = np.setdiff1d(others, near_eyes)
            if bci:
                rows = montages.bci_rows(rng, positions[others], channels)
            else:
                rows = montages.random_rows(rng, positions[others], channels, not self._happens(wiring.no_forehead))
            return np.concatenate([others[rows], reference, near_eyes])

        least = max(channels + on_scalp, WHOLE_CAP if bci or leads or on_scalp else 0)
        datasets = [dataset for dataset in self._datasets if dataset.channels >= least]
        if not datasets or self._happens(wiring.generated_eeg):
            head = generated_head(self._tracks, channels, choose_rows, self._happens(wiring.generated_apart))
        else:
            head = recorded_head(self._tracks, datasets, least, choose_rows, self._happens(wiring.still_eyes))
        return replace(head, channels=channels, reference_row=channels if on_scalp else None)

    def _one_head(self, channels: int, labelled: bool) -> Scene:
        recipe, rng = self._recipe, self.rng
        count = min(int(rng.choice([1, 1, 2, 2, 3])), channels - 2) * self._happens(recipe.wiring.references)
        scalp = channels - count
        head = replace(self._head(scalp, count), labelled=labelled)
        parts = np.stack([head.eeg, *np.zeros((2, *head.eeg.shape))])
        for part, table, shares in ((EVENTS, BRAIN, recipe.brain), (ARTIFACT, ARTIFACTS, recipe.artifacts)):
            for name, share in shares.items():
                if self._happens(share):
                    parts[part] += table[name](head)
        parts = self._band_limited(parts, head)
        leads = references.leads(self._tracks, parts[:, -4:], head.positions[-4:], count)
        wired = np.hstack([self._wired(parts, scalp, head.reference_row), *(lead.parts[:, None] for lead in leads)])
        background, artifact, events = self._amplified(wired)
        # The measure is the background alone, or large events would make their own loss cheap.
        unit, is_lead = rms(band(background, *DECODED_HZ)[:, head.clean]), np.arange(channels) >= scalp
        clean_bands = (band(background / unit[:, None], *edges)[:scalp, head.clean] for edges in WHITENED_BANDS_HZ)
        whiteners = [_whitener(clean, recipe.whitening_shrinkage) for clean in clean_bands]
        return Scene(
            signal=self._with_dropout(background + events + artifact),
            unit=unit,
            artifact=artifact / unit[:, None],
            scored=np.outer(~is_lead, ndimage.uniform_filter1d(head.clean.astype(float), EDGE_SAMPLES)),
            positions=np.vstack([head.positions[:scalp], *(lead.position for lead in leads)]),
            references=is_lead,
            whitener=np.array([np.pad(whitener, (0, count)) for whitener in whiteners]),
        )

    def _band_limited(self, parts: Array, head: Head) -> Array:
        """What is added must not give itself away by frequencies that the recording lacks."""
        rng, hz, wiring = self.rng, self._tracks.hz, self._recipe.wiring
        if head.highest_hz < RATE / 2:
            parts[ARTIFACT:] = _filtered(parts[ARTIFACT:], gen.lowpass_gain(hz, 0.9 * head.highest_hz, 12))
        if self._happens(wiring.lowpass):
            edge, order = gen.log_uniform(rng, *LOWPASS_HZ), gen.log_uniform(rng, *LOWPASS_ORDER)
            parts = _filtered(parts, gen.lowpass_gain(hz, edge, order))
        if self._happens(wiring.edge_tones):
            parts[EVENTS] += edge_tones(head)
        return parts

    def _wired(self, all_rows: Array, channels: int, reference: int | None) -> Array:
        wiring, parts = self._recipe.wiring, all_rows[:, :channels].copy()
        if reference is not None:
            parts -= all_rows[:, reference, None]
        elif channels > 3 and self._happens(wiring.average_reference):
            parts -= parts.mean(axis=1, keepdims=True)
        if self._happens(wiring.bridge):
            parts[:, 0] = parts[:, 1] + self.rng.choice([0, 0.05]) * parts[:, 0]
        return parts

    def _amplified(self, parts: Array) -> Array:
        rng, wiring = self.rng, self._recipe.wiring
        if self._happens(wiring.interference):
            sizes = rng.normal(0.5, 0.5, (parts.shape[1], 2)) * np.minimum(parts[BACKGROUND].std(axis=1, keepdims=True), 1)
            parts[BACKGROUND] += sizes @ np.array([interference(self._tracks) for _ in range(2)])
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
