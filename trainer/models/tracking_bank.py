"""The default network. It learns each channel's quiet spectrum, and sets gains on filters of the signal.

It sees magnitudes alone and its estimate is linear in the signal, so a channel's polarity changes nothing.
"""

import torch
from torch import Tensor, nn

from rtdenoise.simulation.eegdenoisenet import RATE
from trainer.filter_banks import BANDS, TRACKED, band_filters, spectrum_matrices, wavelets
from trainer.models.base import Stateful
from trainer.recurrences import leaky_mean, run_lstm, track_floor

PROBES, ATOMS, MEMORIES = 128, 48, 24
# Filters meet signals 50 times the EEG, so they are stored enlarged and learn slowly.
BANK_STEP, PROBE_STEP, ATOM_STEP = 0.03, 0.3, 0.2
OWN_STEP = 0.5  # What one head learns for itself, beside what all heads share.
FLOOR_SECONDS, QUIET_SECONDS = 5, 12
OVERLAP = 32
CONTROLS = (2 * 2 * BANDS, 2 * 2, ATOMS + MEMORIES)  # Band gains and gates, at both ends of the hop; atom gains.


class Network(Stateful):
    window, hop = 128, 16
    transform: Tensor
    pool: Tensor
    spans: Tensor
    overlaps: Tensor
    rows: Tensor
    ramp: Tensor

    def __init__(
        self,
        width: int = 192,
        hidden: int = 96,
        hops: tuple[int, ...] = (8, 8, 16, 16, 16, 16),
        lookaheads: tuple[int, ...] = (0, 6, 12, 14, 20, 40),
    ) -> None:
        super().__init__()
        if len(hops) != len(lookaheads) or not set(hops) <= {8, 16}:
            raise ValueError("each look-ahead needs a hop of 8 or 16")
        if not 0 <= min(lookaheads) <= max(lookaheads) <= self.window - self.hop:
            raise ValueError(f"look-aheads must be 0 to {self.window - self.hop}")
        self.hops, self.lookaheads = tuple(hops), tuple(lookaheads)
        self.state_parts = [hidden, hidden, TRACKED + 1, 1, TRACKED, TRACKED, MEMORIES]
        self.state_size, reach, count = sum(self.state_parts), max(lookaheads) + self.hop, len(hops)
        self._register_tables(reach)
        centre, spectra = self.window - 28, self.pool.shape[1]
        self.probes = nn.Parameter(0.6 / PROBE_STEP * wavelets(PROBES, self.window, centre, 1, 30))
        self.encoder = nn.Sequential(
            nn.Linear(PROBES + spectra + 2 * TRACKED + 2, width), nn.ReLU(), nn.Linear(width, hidden), nn.LayerNorm(hidden)
        )
        self.recurrent = nn.LSTM(hidden, hidden)
        self.quietness = nn.Linear(hidden, TRACKED)
        self.decoder = nn.Sequential(nn.Linear(2 * hidden + 2 * TRACKED, width), nn.ReLU(), nn.Linear(width, hidden), nn.ReLU())
        self.memory_gates = nn.Parameter(0.01 * torch.randn(2 * MEMORIES, hidden))
        self.memory_bias = nn.Parameter(torch.cat([torch.zeros(MEMORIES), -torch.ones(MEMORIES)]))
        self.memory_atoms = nn.Parameter(0.2 / ATOM_STEP * wavelets(MEMORIES, self.window, centre, 0.7, 10))
        self.atoms = nn.Parameter(0.2 / ATOM_STEP * wavelets(ATOMS, self.window, centre, 0.7, 10))
        self.controls = nn.Parameter(0.01 * torch.randn(sum(CONTROLS), hidden))
        self.own_atoms = nn.Parameter(torch.zeros(count, ATOMS, self.window))
        self.own_controls = nn.Parameter(torch.zeros(count, sum(CONTROLS), hidden))
        self.own_bias = nn.Parameter(torch.zeros(count, sum(CONTROLS), 1))
        # These two have a row for each delay, so heads that overlap in time share their filters.
        self.bank = nn.Parameter(band_filters(self.window)[:, -reach:].contiguous() / BANK_STEP)
        self.shapes = nn.Parameter(0.015 * torch.randn(reach, CONTROLS[2]).cumsum(0) + 0.1 * torch.randn(CONTROLS[2]))

    def _register_tables(self, reach: int) -> None:
        transform, pool = spectrum_matrices(self.window)
        back = torch.arange(OVERLAP + self.hop).flip(0)
        overlaps = [torch.stack([back < OVERLAP, (back >= hop) & (back < hop + OVERLAP)], 1) for hop in self.hops]
        rise = torch.linspace(0, 1, self.hop)
        tables = {
            "transform": transform,
            "pool": pool,
            "spans": torch.tensor(self.hops) / RATE,
            "overlaps": torch.stack(overlaps).float(),
            "rows": torch.stack([torch.arange(self.hop) + reach - self.hop - ahead for ahead in self.lookaheads]),
            "ramp": torch.stack([1 - rise, rise], 1),
        }
        for name, table in tables.items():
            self.register_buffer(name, table, persistent=False)

    def _rescaling(self, frames: Tensor, energy: Tensor, head: Tensor, hops: int) -> tuple[Tensor, Tensor]:
        """How far the runtime's level has risen since the state was stored, in the spectra's units.

        Artifacts move that level. Samples that two windows share show by how much.
        """
        steps = frames[:, -OVERLAP - self.hop :] - frames[:, -OVERLAP - self.hop - 1 : -1]
        newest, shared = (torch.log(steps.square() @ self.overlaps[head][0] + 1e-6) / 3).split([1, 1], 1)
        before = torch.cat([energy, newest[: -len(energy)]]) if hops > 1 else energy
        rise = before - shared
        rise = rise * (2 - 4 * rise.abs()).clamp(0, 1)  # A leap means that the windows share nothing.
        if hops == 1:
            return rise, newest
        return rise.reshape(hops, -1).cumsum(0).reshape(-1, 1), newest[-len(energy) :]

    def _filter(self, frames: Tensor, decoded: Tensor, memories: Tensor, head: Tensor) -> tuple[Tensor, Tensor]:
        """Frames go last here: the products vectorise several times better that way."""
        weight, rows = (self.controls + OWN_STEP * self.own_controls)[head][0], self.rows[head][0]
        gains, logits, atom_gains = (weight @ decoded.T + self.own_bias[head][0]).split(list(CONTROLS))
        bank = (BANK_STEP * self.bank).index_select(1, rows).reshape(-1, self.window)
        gains = self.ramp @ (1.2 * torch.sigmoid(gains) - 0.1).reshape(2 * BANDS, 2, -1)
        bands = ((bank @ frames.T).reshape(2 * BANDS, self.hop, -1) * gains).reshape(2, BANDS, self.hop, -1).sum(1)
        atoms = (ATOM_STEP * (self.atoms + OWN_STEP * self.own_atoms))[head][0] @ frames.T
        slow = self.shapes[rows] @ (torch.cat([atoms, memories.T]) * atom_gains)
        ocular, muscular = bands.split([1, 1])
        logits = logits.reshape(2, 2, -1)
        estimates = torch.cat([ocular + slow, muscular]) * (self.ramp @ torch.sigmoid(logits))
        return estimates.permute(2, 0, 1), logits.mean(1).T

    def forward(self, windows: Tensor, state: Tensor, heads: Tensor) -> tuple[Tensor, Tensor, Tensor]:
        hops, count, frames = int(windows.shape[0]), int(heads.shape[0]), windows.reshape(-1, self.window)
        output, cell, tracker, energy, quiet_sum, quiet_weight, memory = state.split(self.state_parts, 1)
        chosen = heads.argmax(1).split([1] * count)
        seconds, exact = self.spans[chosen[0]], torch.autocast(windows.device.type, enabled=False)
        with exact:
            spectra = torch.log((frames @ self.transform).square() @ self.pool + 1e-4) / 3
            risen, energy = self._rescaling(frames, energy, chosen[0], hops)
            current = spectra[:, :TRACKED] + risen
            background, tracker = track_floor(current, tracker, hops, FLOOR_SECONDS / seconds)
            floor, age = background.split([TRACKED, 1], 1)
            sizes = torch.log(1 + (frames @ (PROBE_STEP * self.probes).T).abs()) - 0.7
            features = torch.cat([sizes, spectra, floor - risen, current - floor, age, 0 * age + (64 * seconds - 4)], 1)
        encoded = self.encoder(features)
        remembered, output, cell = run_lstm(self.recurrent, encoded, output, cell, hops)
        quietness = torch.sigmoid(2 * self.quietness(remembered).float() - 1)
        with exact:
            # The mean spectrum over the moments that the network takes for quiet. It starts from the floor.
            sums, last = leaky_mean(
                torch.cat([quietness * current, quietness], 1),
                seconds / QUIET_SECONDS,
                torch.cat([quiet_sum, quiet_weight], 1),
                hops,
            )
            total, weight = sums.split([TRACKED] * 2, 1)
            quiet = (total + 0.003 * floor) / (weight + 0.003)
            context = torch.cat([2 * (quiet - risen), 3 * (current - quiet)], 1)
        decoded = self.decoder(torch.cat([encoded, remembered, context.to(encoded.dtype)], 1)).float()
        with exact:
            # Gated means of the signal itself reach further back than the window, to before a slow artifact.
            write, pace = torch.sigmoid(nn.functional.linear(decoded, self.memory_gates, self.memory_bias)).split(
                [MEMORIES] * 2, 1
            )
            memories, memory = leaky_mean(write * (frames @ (ATOM_STEP * self.memory_atoms).T), pace, memory, hops)
            estimates, logits = zip(*(self._filter(frames, decoded, memories, head) for head in chosen), strict=True)
        (floor, age), (total, weight) = tracker.split([TRACKED, 1], 1), last.split([TRACKED] * 2, 1)
        risen = risen[-len(state) :] if hops > 1 else risen
        return (
            torch.cat(estimates).reshape(count, hops, -1, 2, self.hop),
            torch.cat(logits).reshape(count, hops, -1, 2),
            torch.cat([output, cell, floor - risen, age, energy, total - risen * weight, weight, memory], 1),
        )
