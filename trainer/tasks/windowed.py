"""Training a windowed network on the papers' mixtures, with or without windows cut from device streams."""

import numpy as np
import torch
from torch import Tensor, nn

from rtdenoise.backends.model import BLOCK
from rtdenoise.base.arrays import Array, rms
from rtdenoise.simulation.eegdenoisenet import EPOCH
from trainer.data.devices import LOWEST_LEVEL, device_streams
from trainer.data.mixtures import mix
from trainer.data.tracks import Tracks
from trainer.losses import EPOCH_LOSSES, guarded
from trainer.models.base import Windowed
from trainer.recipe import Recipe

VALIDATION_BATCHES = 16


class WindowedTask:
    def __init__(self, recipe: Recipe, network: Windowed, train: Tracks, val: Tracks, device: torch.device) -> None:
        self.recipe, self.network, self.tracks, self.device = recipe, network, train, device
        self.stock = np.empty((0, 3, EPOCH), np.float32)
        self.validation = [self._batch(val, augment=False) for _ in range(VALIDATION_BATCHES)]
        self.stock = self.stock[:0]

    def _device_windows(self, tracks: Tracks, count: int) -> Array:
        if len(self.stock) < count:
            streams = device_streams(tracks, 2 * self.recipe.batch_size, benchmark_share=0.1)
            rows = np.stack([streams.signal, streams.artifacts.sum(axis=1), np.ones_like(streams.signal)], axis=1)
            # Live, the first windows are part padding.
            lead = BLOCK * int(tracks.rng.integers(EPOCH // BLOCK - 4))
            rows = np.roll(rows, lead, axis=2)
            rows[:, :2, :lead] = 0
            baseline = np.roll(streams.baseline, lead // BLOCK, axis=1)[:, EPOCH // BLOCK - 1 :: EPOCH // BLOCK]
            rows[:, 0] -= np.repeat(baseline, EPOCH, axis=1)
            self.stock = tracks.rng.permutation(rows.reshape(len(rows), 3, -1, EPOCH).transpose(0, 2, 1, 3).reshape(-1, 3, EPOCH))
        taken, self.stock = self.stock[:count], self.stock[count:]
        return taken

    def _batch(self, tracks: Tracks, augment: bool) -> Tensor:
        """Noisy epochs, their artifacts and the EEG's RMS, standardised as the runtime does it."""
        data, size = self.recipe.data, self.recipe.batch_size
        plain = size if data.kind == "epochs" else max(1, round(size * data.benchmark_share))
        eeg, artifact = mix(tracks.epochs, tracks.rng, plain, data.artifacts, data.snr_db, augment)
        rows = np.stack([eeg + artifact, artifact, np.broadcast_to(rms(eeg, keepdims=True), eeg.shape)], axis=1)
        if plain < size:
            rows = np.concatenate([rows, self._device_windows(tracks, size - plain)])
        return torch.from_numpy(rows / np.maximum(rows[:, :1].std(axis=2, keepdims=True), LOWEST_LEVEL)).float().to(self.device)

    def _loss(self, model: nn.Module, batch: Tensor) -> Tensor:
        noisy, artifact, level = batch.unbind(1)
        output = (model(noisy, artifact) if self.network.oracle else model(noisy)).float()
        if self.recipe.loss == "guarded":
            return guarded((output - noisy + artifact) / level, artifact / level, self.recipe.harm_weight).mean()
        return EPOCH_LOSSES[self.recipe.loss](output, noisy - artifact)

    def loss(self, model: nn.Module) -> Tensor:
        return self._loss(model, self._batch(self.tracks, self.recipe.data.augment))

    def validate(self) -> dict[str, float]:
        return {"loss": float(np.mean([float(self._loss(self.network, batch)) for batch in self.validation]))}
