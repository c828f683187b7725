"""The default network. It learns each channel's quiet spectrum, and sets gains on filters of the signal.

    spectra and wave shapes -> encoder -> LSTM -> quiet spectrum -> decoder -> gains on filters -> estimate

It sees magnitudes alone and its estimate is linear in the signal, so a channel's polarity changes nothing.
"""

from typing import NamedTuple

import torch
from torch import Tensor, nn

from rtdenoise.simulation.eegdenoisenet import RATE
from trainer.filter_banks import TRACKED
from trainer.models.base import Stateful
from trainer.recurrences import run_lstm
from trainer.tracking.filters import KINDS, MEMORIES, SHAPE_FILTERS, GatedFilters, SlowMemory, WaveShapes
from trainer.tracking.spectra import Spectra, SpectrumTracker, quiet_context

# The LSTM last saw an artifact end. Calm hops would have made it less ready to find another.
FADING = 0.8


class State(NamedTuple):
    """Each is batch x some. The runtime carries them side by side in one tensor."""

    output: Tensor  # The LSTM's, as is the cell.
    cell: Tensor
    floor_and_age: Tensor
    overlap_energy: Tensor
    quiet_sums: Tensor
    slow_memory: Tensor

    def in_new_level(self, rise: Tensor) -> "State":
        """Spectra are stored in the level of the last frame."""
        (floor, age), (total, weight) = self.floor_and_age.split([TRACKED, 1], 1), self.quiet_sums.split([TRACKED] * 2, 1)
        return self._replace(
            floor_and_age=torch.cat([floor - rise, age], 1), quiet_sums=torch.cat([total - rise * weight, weight], 1)
        )


class Network(Stateful):
    window, hop, skips = 128, 16, True
    hop_seconds: Tensor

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
        self._state_sizes = [hidden, hidden, TRACKED + 1, 1, 2 * TRACKED, MEMORIES]
        self.state_size = sum(self._state_sizes)
        self.register_buffer("hop_seconds", torch.tensor(self.hops) / RATE, persistent=False)
        # A checkpoint's optimiser state goes by the order of the parameters, so these must stay in this order.
        self.tracker = SpectrumTracker(self.window, self.hop, self.hops)
        self.wave_shapes = WaveShapes(self.window)
        self.slow_memory = SlowMemory(self.window, hidden)
        self.filters = GatedFilters(self.window, self.hop, self.lookaheads, hidden)
        features = SHAPE_FILTERS + self.tracker.pool.shape[1] + 2 * TRACKED + 2
        self.encoder = nn.Sequential(nn.Linear(features, width), nn.ReLU(), nn.Linear(width, hidden), nn.LayerNorm(hidden))
        self.recurrent = nn.LSTM(hidden, hidden)
        self.quietness = nn.Linear(hidden, TRACKED)
        self.decoder = nn.Sequential(nn.Linear(2 * hidden + 2 * TRACKED, width), nn.ReLU(), nn.Linear(width, hidden), nn.ReLU())

    def unpack(self, state: Tensor) -> State:
        return State(*state.split(self._state_sizes, 1))

    def after_skipping(self, window: Tensor, state: Tensor, head: Tensor, level_ratio: Tensor) -> Tensor:
        before, (_, shared) = self.unpack(state), self.tracker.overlap_energies(window, head.argmax(1))
        skipped, as_if_shared = level_ratio > 0, shared + 2 / 3 * level_ratio.clamp(min=1e-3).log()
        energy, fading = torch.where(skipped, as_if_shared, before.overlap_energy), torch.where(skipped, FADING, 1)
        return torch.cat(before._replace(output=fading * before.output, cell=fading * before.cell, overlap_energy=energy), 1)

    def _features(self, frames: Tensor, spectra: Spectra, seconds: Tensor) -> Tensor:
        # -2 for the short hop and 0 for the long. Adding a zero column spreads it over the frames without tracing their number.
        hop_length = 64 * seconds - 4 + 0 * spectra.age
        floor, excess = spectra.floor - spectra.level_rise, spectra.current - spectra.floor
        return torch.cat([self.wave_shapes(frames), spectra.now, floor, excess, spectra.age, hop_length], 1)

    def forward(self, windows: Tensor, state: Tensor, heads: Tensor) -> tuple[Tensor, Tensor, Tensor]:
        hops, frames, before = int(windows.shape[0]), windows.reshape(-1, self.window), self.unpack(state)
        chosen = heads.argmax(1).split([1] * int(heads.shape[0]))
        seconds = self.hop_seconds[chosen[0]]
        exact = torch.autocast(windows.device.type, enabled=False)  # Signals and running sums need all 32 bits.
        with exact:
            spectra, floor, energy = self.tracker(frames, before.floor_and_age, before.overlap_energy, chosen[0], seconds, hops)
            features = self._features(frames, spectra, seconds)
        encoded = self.encoder(features)  # frames x hidden, as are the next two
        remembered, output, cell = run_lstm(self.recurrent, encoded, before.output, before.cell, hops)
        quietness = torch.sigmoid(2 * self.quietness(remembered).float() - 1)
        with exact:
            context, sums = quiet_context(spectra, quietness, before.quiet_sums, seconds, hops)
        decoded = self.decoder(torch.cat([encoded, remembered, context.to(encoded.dtype)], 1)).float()
        with exact:
            memories, memory = self.slow_memory(frames, decoded, before.slow_memory, hops)
            estimates, logits = zip(*(self.filters(frames, decoded, memories, head) for head in chosen), strict=True)
        last_rise = spectra.level_rise[-len(state) :] if hops > 1 else spectra.level_rise
        after = State(output, cell, floor, energy, sums, memory).in_new_level(last_rise)
        by_head = (len(chosen), hops, -1, KINDS)
        return torch.cat(estimates).reshape(*by_head, self.hop), torch.cat(logits).reshape(by_head), torch.cat(after, 1)
