"""The learned linear filters of the signal: those that describe its shape, and those that make the estimate."""

import torch
from torch import Tensor, nn

from trainer.filter_banks import BANDS, band_filters, wavelets
from trainer.recurrences import leaky_mean

SHAPE_FILTERS, SLOW_FILTERS, MEMORIES = 128, 48, 24
KINDS, ENDS = 2, 2  # Ocular and muscular; and gains are set for both ends of a hop.
CONTROLS = (KINDS * BANDS * ENDS, KINDS * ENDS, SLOW_FILTERS + MEMORIES)  # Band gains, gates, and slow gains.
# Filters meet signals 50 times the EEG, so they are stored enlarged, and so learn slowly.
BAND_SCALE, SHAPE_SCALE, SLOW_SCALE = 0.03, 0.3, 0.2
HEAD_SCALE = 0.5  # What one head learns for itself, beside what all heads share.
CENTRE_AGE = 28  # New wavelets lie around this many samples before the window's end.


class WaveShapes(nn.Module):
    """How much of each learned wavelet the window holds, whatever its sign."""

    def __init__(self, window: int) -> None:
        super().__init__()
        self.filters = nn.Parameter(0.6 / SHAPE_SCALE * wavelets(SHAPE_FILTERS, window, window - CENTRE_AGE, 1, 30))

    def forward(self, frames: Tensor) -> Tensor:
        return torch.log(1 + (frames @ (SHAPE_SCALE * self.filters).T).abs()) - 0.7


class SlowMemory(nn.Module):
    """Gated running means of the signal. They reach further back than the window, to before a slow artifact."""

    def __init__(self, window: int, hidden: int) -> None:
        super().__init__()
        self.gates = nn.Parameter(0.01 * torch.randn(2 * MEMORIES, hidden))
        self.bias = nn.Parameter(torch.cat([torch.zeros(MEMORIES), -torch.ones(MEMORIES)]))
        self.filters = nn.Parameter(0.2 / SLOW_SCALE * wavelets(MEMORIES, window, window - CENTRE_AGE, 0.7, 10))

    def forward(self, frames: Tensor, decoded: Tensor, memory: Tensor, hops: int) -> tuple[Tensor, Tensor]:
        """Each frame's memories, and the last."""
        write, pace = torch.sigmoid(nn.functional.linear(decoded, self.gates, self.bias)).split([MEMORIES] * 2, 1)
        return leaky_mean(write * (frames @ (SLOW_SCALE * self.filters).T), pace, memory, hops)


class GatedFilters(nn.Module):
    """The estimate: band filters with gains, plus slow waveforms for the eyes, behind a gate for each kind."""

    rows: Tensor
    ramp: Tensor

    def __init__(self, window: int, hop: int, lookaheads: tuple[int, ...], hidden: int) -> None:
        super().__init__()
        self._window, self._hop, heads, delays = window, hop, len(lookaheads), max(lookaheads) + hop
        self.slow_filters = nn.Parameter(0.2 / SLOW_SCALE * wavelets(SLOW_FILTERS, window, window - CENTRE_AGE, 0.7, 10))
        self.controls = nn.Parameter(0.01 * torch.randn(sum(CONTROLS), hidden))
        self.head_slow_filters = nn.Parameter(torch.zeros(heads, SLOW_FILTERS, window))
        self.head_controls = nn.Parameter(torch.zeros(heads, sum(CONTROLS), hidden))
        self.head_bias = nn.Parameter(torch.zeros(heads, sum(CONTROLS), 1))
        # These two have a row for each delay, so heads that overlap in time share them.
        self.bands = nn.Parameter(band_filters(window)[:, -delays:].contiguous() / BAND_SCALE)
        self.slow_waveforms = nn.Parameter(0.015 * torch.randn(delays, CONTROLS[2]).cumsum(0) + 0.1 * torch.randn(CONTROLS[2]))
        rise = torch.linspace(0, 1, hop)
        self.register_buffer(
            "rows", torch.stack([torch.arange(hop) + delays - hop - ahead for ahead in lookaheads]), persistent=False
        )
        self.register_buffer("ramp", torch.stack([1 - rise, rise], 1), persistent=False)  # hop x ends

    def forward(self, frames: Tensor, decoded: Tensor, memories: Tensor, head: Tensor) -> tuple[Tensor, Tensor]:
        """Frames x kinds x hop, and the gates' logits. Inside, frames go last, where products vectorise several times better.

        `head` is a tensor of one index, so that the exported graph chooses when it runs.
        """
        weight, rows = (self.controls + HEAD_SCALE * self.head_controls)[head][0], self.rows[head][0]
        gains, logits, slow_gains = (weight @ decoded.T + self.head_bias[head][0]).split(list(CONTROLS))
        filters = (BAND_SCALE * self.bands).index_select(1, rows).reshape(-1, self._window)
        gains = self.ramp @ (1.2 * torch.sigmoid(gains) - 0.1).reshape(KINDS * BANDS, ENDS, -1)  # bands x hop x frames
        weighted = (filters @ frames.T).reshape(KINDS * BANDS, self._hop, -1) * gains
        ocular, muscular = weighted.reshape(KINDS, BANDS, self._hop, -1).sum(1).split([1, 1])
        slow_sizes = (SLOW_SCALE * (self.slow_filters + HEAD_SCALE * self.head_slow_filters))[head][0] @ frames.T
        slow = self.slow_waveforms[rows] @ (torch.cat([slow_sizes, memories.T]) * slow_gains)  # hop x frames
        logits = logits.reshape(KINDS, ENDS, -1)
        estimates = torch.cat([ocular + slow, muscular]) * (self.ramp @ torch.sigmoid(logits))
        return estimates.permute(2, 0, 1), logits.mean(1).T
