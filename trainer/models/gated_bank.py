"""The default network: an LSTM sets gains on a learned filter bank, behind an artifact gate."""

import numpy as np
import torch
from scipy.linalg import solve, toeplitz
from torch import Tensor, nn

from rtdenoise.arrays import Array
from rtdenoise.simulation.eegdenoisenet import RATE
from trainer.models.base import Stateful

OCULAR_EDGES_HZ = (0.5, 1, 1.6, 2.5, 3.7, 5.3, 7.5, 11, 17, 30)
MUSCULAR_EDGES_HZ = (1, 3, 6, 9, 13, 18, 26, 38, 56, 82)
BANDS = len(OCULAR_EDGES_HZ)
BANK_STEP = 0.03  # The bank meets signals 50 times the EEG, so it learns slowly.
BACKGROUND_HOPS = 160
# Span in samples, and band edges in DFT bins. The first is also tracked as the background.
SPECTRA = (
    (128, (0, 1, 2, 3, 4, 5, 6, 7, 9, 11, 14, 17, 20, 24, 27, 32, 36, 40, 44, 49, 55, 65)),
    (40, (0, 1, 2, 3, 4, 5, 6, 7, 9, 11, 13, 15, 18, 21)),
    (12, (0, 1, 2, 3, 4, 5, 7)),
)
FINE_SPAN = 52


def _lowpass(cutoff: float, window: int) -> Array:
    """Column n is the least-squares low-pass for sample n from this window alone, so it adds no delay."""
    hz = np.fft.rfftfreq(8192, 1 / RATE)
    covariance = toeplitz(np.fft.irfft(1 / ((hz / cutoff) ** 4 + 1e-4))[:window])
    return solve(covariance + np.eye(window), covariance, assume_a="pos")


def _initial_bank(window: int, hop: int, lookaheads: tuple[int, ...]) -> Tensor:
    ocular = np.diff([np.zeros((window, window)), *(_lowpass(hz, window) for hz in OCULAR_EDGES_HZ)], axis=0)
    muscular = np.diff([*(_lowpass(hz, window) for hz in MUSCULAR_EDGES_HZ), np.eye(window)], axis=0)
    bands = np.concatenate([ocular, muscular]).transpose(0, 2, 1)
    return torch.tensor(
        np.stack([bands[:, window - ahead - hop : window - ahead].ravel() for ahead in lookaheads]), dtype=torch.float32
    )


def _spectrum_matrices(window: int) -> tuple[Tensor, Tensor]:
    """A DFT as a constant matrix, since TensorRT has none, and the sums from bins to bands."""
    transforms, pools = [], []
    for span, edges in SPECTRA:
        time = (np.arange(span) + 0.5) / span
        taper = np.sin(np.pi * time**1.5) ** 1.5  # Leans towards the newest samples.
        waves = taper[:, None] * np.exp(2j * np.pi * np.outer(time, np.arange(edges[-1]))) / np.sqrt(span)
        waves[:, 1:] -= np.outer(taper, waves[:, 1:].sum(axis=0)) / taper.sum()
        transforms.append(np.pad(np.hstack([waves.real, waves.imag]), ((window - span, 0), (0, 0))))
        member = np.repeat(np.eye(len(edges) - 1) / np.diff(edges), np.diff(edges), axis=0)
        pools.append(torch.tensor(np.vstack([member, member]), dtype=torch.float32))
    return torch.tensor(np.hstack(transforms), dtype=torch.float32), torch.block_diag(*pools)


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
        transform, pool = _spectrum_matrices(self.window)
        self.register_buffer("transform", transform, persistent=False)
        self.register_buffer("pool", pool, persistent=False)
        self.register_buffer("coarsen", torch.eye(self.window // 4).repeat_interleave(4, 0) / 4, persistent=False)
        self.register_buffer("initial_bank", _initial_bank(self.window, self.hop, self.lookaheads), persistent=False)
        self.tracked = len(SPECTRA[0][1]) - 1
        self.state_size = 2 * hidden + self.tracked + 1
        features = 2 * FINE_SPAN + self.window // 4 + pool.shape[1] + 2 * self.tracked + 1
        self.encoder = nn.Sequential(nn.Linear(features, width), nn.ReLU(), nn.Linear(width, hidden), nn.LayerNorm(hidden))
        self.recurrent = nn.LSTM(hidden, hidden)
        self.decoder = nn.Sequential(nn.Linear(2 * hidden, width), nn.ReLU(), nn.Linear(width, hidden), nn.ReLU())
        outputs = 2 * BANDS + 2 + self.hop
        self.head_weight = nn.Parameter(0.01 * torch.randn(len(lookaheads), hidden * outputs))
        self.head_bias = nn.Parameter(torch.zeros(len(lookaheads), outputs))
        self.bank_change = nn.Parameter(torch.zeros_like(self.initial_bank))

    def _background(self, spectra: Tensor, tracker: Tensor, hops: int) -> tuple[Tensor, Tensor]:
        """Each frame's background spectrum and the stream's age, and the last of them.

        It falls faster than it rises, and so settles on the spectrum between artifacts.
        """
        floor, age = tracker.split([self.tracked, 1], 1)
        rows = []
        for spectrum in spectra.chunk(hops) if hops > 1 else [spectra]:
            age = age + (1 - age) / BACKGROUND_HOPS
            pace = torch.clamp(2 / (BACKGROUND_HOPS * age), max=1)
            excess = spectrum - floor
            floor = floor + pace * (excess - age.sqrt() * (0.6 * excess.relu() + 0.35 * (excess - 0.4).relu()))
            rows.append(torch.cat([floor, age], 1))
        return torch.cat(rows), rows[-1]

    def _features(self, frames: Tensor, tracker: Tensor, hops: int) -> tuple[Tensor, Tensor]:
        spectra = torch.log((frames @ self.transform).square() @ self.pool + 1e-4) / 3
        current = spectra[:, : self.tracked]
        background, tracker = self._background(current, tracker, hops)
        floor, age = background.split([self.tracked, 1], 1)
        fine = frames[:, -FINE_SPAN:]
        shapes = _compress(torch.cat([fine, fine - frames[:, -FINE_SPAN - 1 : -1], frames @ self.coarsen], 1))
        return torch.cat([shapes, spectra, floor, current - floor, age], 1), tracker

    def _remember(self, encoded: Tensor, output: Tensor, cell: Tensor, hops: int) -> tuple[Tensor, Tensor, Tensor]:
        lstm = self.recurrent
        if hops > 1:
            outputs, (output, cell) = lstm(encoded.unflatten(0, (hops, -1)), (output[None].contiguous(), cell[None].contiguous()))
            return outputs.flatten(0, 1), output[0].float(), cell[0].float()
        # One step, written out: ONNX Runtime runs this faster than its own LSTM operator.
        held = dict(lstm.named_parameters())
        weight = torch.cat([held["weight_ih_l0"], held["weight_hh_l0"]], 1)
        gates = nn.functional.linear(torch.cat([encoded, output], 1), weight, held["bias_ih_l0"] + held["bias_hh_l0"])
        write, forget, new, read = gates.split([self.hidden] * 4, 1)
        cell = torch.sigmoid(forget) * cell + torch.sigmoid(write) * torch.tanh(new)
        output = torch.sigmoid(read) * torch.tanh(cell)
        return output, output, cell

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
        output, cell, tracker = state.split([self.hidden, self.hidden, self.tracked + 1], 1)
        exact = torch.autocast(windows.device.type, enabled=False)
        with exact:
            features, tracker = self._features(frames, tracker, hops)
        encoded = self.encoder(features)
        remembered, output, cell = self._remember(encoded, output, cell, hops)
        decoded = self.decoder(torch.cat([encoded, remembered], 1)).float()
        with exact:
            estimates, logits = self._filter(frames, decoded, heads)
        return (
            estimates.reshape(count, hops, -1, 2, self.hop),
            logits.reshape(count, hops, -1, 2),
            torch.cat([output, cell, tracker], 1),
        )
