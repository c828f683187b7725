"""A two-way LSTM over overlapping frames that estimates the artifact: the project's own whole-epoch network."""

import torch
from torch import Tensor, nn

from trainer.models.base import Windowed


class Network(Windowed):
    def __init__(self, hidden: int = 64, layers: int = 2, stride: int = 8) -> None:
        super().__init__()
        self.encoder = nn.Conv1d(1, hidden, 4 * stride, stride, padding=3 * stride // 2, padding_mode="replicate", bias=False)
        self.embed = nn.Sequential(nn.Linear(2 * hidden, 2 * hidden), nn.ReLU())
        self.lstm = nn.LSTM(2 * hidden, hidden, layers, bidirectional=True)
        self.head = nn.Sequential(nn.Linear(4 * hidden, 2 * hidden), nn.ReLU(), nn.Linear(2 * hidden, 2 * hidden))
        self.decoder = nn.ConvTranspose1d(hidden, 1, 4 * stride, stride, padding=3 * stride // 2, bias=False)
        self.decoder.weight.data = self.encoder.weight.data * (3 * stride / hidden)

    def forward(self, noisy: Tensor) -> Tensor:
        if self.training:
            return noisy - self._artifact(noisy)
        # EEG has no preferred sign, so the answers for both signs can be averaged.
        return noisy - (self._artifact(noisy) - self._artifact(-noisy)) / 2

    def _artifact(self, noisy: Tensor) -> Tensor:
        encoded = self.encoder(noisy.unsqueeze(1)).permute(2, 0, 1)
        embedded = self.embed(torch.cat([encoded, torch.log(0.02 + encoded.abs()) / 2 + 1], -1))
        mask, added = self.head(torch.cat([embedded, self.lstm(embedded)[0]], -1)).chunk(2, -1)
        return self.decoder((encoded * torch.sigmoid(mask) + 0.3 * added).permute(1, 2, 0))[:, 0]
