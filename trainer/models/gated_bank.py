"""A stateful network: an LSTM sets gains on a learned filter bank, behind an artifact gate."""

import torch
from torch import Tensor, nn

from trainer.filter_banks import BANDS, TRACKED, band_filters, spectrum_matrices
from trainer.models.base import Stateful
from trainer.recurrences import run_lstm, track_floor

BANK_STEP = 0.03  # The bank meets signals 50 times the EEG, so it learns slowly.
BACKGROUND_HOPS = 160
FINE_SPAN = 52


def _initial_bank(window: int, hop: int, lookaheads: tuple[int, ...]) -> Tensor:
    bands = band_filters(window)
    return torch.stack([bands[:, window - ahead - hop : window - ahead].ravel() for ahead in lookaheads])


def _compress(x: Tensor) -> Tensor:
    return x / torch.sqrt(1 + x.abs())


class Network(Stateful):
    window, hop = 128, 8
    transform: Tensor
    pool: Tensor
    coarsen: Tensor
    initial_bank: Tensor

    def __init__(
        self,
        width: int = 160,
        hidden: int = 128,
        lookaheads: tuple[int, ...] = (0, 6, 18, 28, 44),
    ) -> None:
        super().__init__()
        self.lookaheads, self.hidden = tuple(lookaheads), hidden
        transform, pool = spectrum_matrices(self.window)
        self.register_buffer("transform", transform, persistent=False)
        self.register_buffer("pool", pool, persistent=False)
        self.register_buffer("coarsen", torch.eye(self.window // 4).repeat_interleave(4, 0) / 4, persistent=False)
        self.register_buffer("initial_bank", _initial_bank(self.window, self.hop, self.lookaheads), persistent=False)
        self.state_size = 2 * hidden + TRACKED + 1
        features = 2 * FINE_SPAN + self.window // 4 + pool.shape[1] + 2 * TRACKED + 1
        self.encoder = nn.Sequential(nn.Linear(features, width), nn.ReLU(), nn.Linear(width, hidden), nn.LayerNorm(hidden))
        self.recurrent = nn.LSTM(hidden, hidden)
        self.decoder = nn.Sequential(nn.Linear(2 * hidden, width), nn.ReLU(), nn.Linear(width, hidden), nn.ReLU())
        outputs = 2 * BANDS + 2 + self.hop
        self.head_weight = nn.Parameter(0.01 * torch.randn(len(lookaheads), hidden * outputs))
        self.head_bias = nn.Parameter(torch.zeros(len(lookaheads), outputs))
        self.bank_change = nn.Parameter(torch.zeros_like(self.initial_bank))

    def _features(self, frames: Tensor, tracker: Tensor, hops: int) -> tuple[Tensor, Tensor]:
        spectra = torch.log((frames @ self.transform).square() @ self.pool + 1e-4) / 3
        current = spectra[:, :TRACKED]
        background, tracker = track_floor(current, tracker, hops, BACKGROUND_HOPS)
        floor, age = background.split([TRACKED, 1], 1)
        fine = frames[:, -FINE_SPAN:]
        shapes = _compress(torch.cat([fine, fine - frames[:, -FINE_SPAN - 1 : -1], frames @ self.coarsen], 1))
        return torch.cat([shapes, spectra, floor, current - floor, age], 1), tracker

    def _filter(self, frames: Tensor, decoded: Tensor, heads: Tensor) -> tuple[Tensor, Tensor]:
        """Frames go last here: the products vectorise several times better that way."""
        count, chosen = int(heads.shape[0]), heads.argmax(1)
        controls = self.head_weight[chosen].reshape(-1, self.hidden) @ decoded.T + self.head_bias[chosen].reshape(-1, 1)
        gains, logits, direct = controls.reshape(count, 2 * BANDS + 2 + self.hop, -1).split([2 * BANDS, 2, self.hop], 1)
        bank = (self.initial_bank + BANK_STEP * self.bank_change)[chosen].reshape(-1, self.window)
        bands = (bank @ frames.T).reshape(count, 2, BANDS, self.hop, -1)
        estimates = (bands * (1.2 * torch.sigmoid(gains) - 0.1).reshape(count, 2, BANDS, 1, -1)).sum(2)
        size = 0.2 * torch.sqrt(frames.square().mean(-1) + 1)
        estimates = torch.stack([estimates[:, 0] + size * direct, estimates[:, 1]], 1) * torch.sigmoid(logits).unsqueeze(2)
        return estimates.permute(0, 3, 1, 2), logits.transpose(1, 2)

    def forward(self, windows: Tensor, state: Tensor, heads: Tensor) -> tuple[Tensor, Tensor, Tensor]:
        hops, count, frames = int(windows.shape[0]), int(heads.shape[0]), windows.reshape(-1, self.window)
        output, cell, tracker = state.split([self.hidden, self.hidden, TRACKED + 1], 1)
        exact = torch.autocast(windows.device.type, enabled=False)
        with exact:
            features, tracker = self._features(frames, tracker, hops)
        encoded = self.encoder(features)
        remembered, output, cell = run_lstm(self.recurrent, encoded, output, cell, hops)
        decoded = self.decoder(torch.cat([encoded, remembered], 1)).float()
        with exact:
            estimates, logits = self._filter(frames, decoded, heads)
        return (
            estimates.reshape(count, hops, -1, 2, self.hop),
            logits.reshape(count, hops, -1, 2),
            torch.cat([output, cell, tracker], 1),
        )
