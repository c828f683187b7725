"""The mixer. It encodes each channel's features, pools them over the group, and decodes each channel's gains from both.

It has no weights for any one channel, so neither their number nor their order matters.
"""

import math
from typing import NamedTuple

import torch
from torch import Tensor, nn

from rtdenoise.pipeline.spatial.candidates import ALONE, KIND_OF
from rtdenoise.pipeline.spatial.candidates import COUNT as CANDIDATES
from rtdenoise.pipeline.spatial.features import CHANNEL_FEATURES, GROUP_FEATURES
from trainer.migrations import renamed, widened
from trainer.recurrences import run_lstm

LOWEST_GAIN, HIGHEST_GAIN = -0.5, 1.4
NO_GAIN = math.log(-LOWEST_GAIN / HIGHEST_GAIN)  # Its logit.
ENDS, KINDS = 2, 2  # Gains are set for both ends of a hop, and each kind of artifact has a gate.


class State(NamedTuple):
    """Each holds an LSTM's output and cell."""

    channels: Tensor  # groups x channels x 2·channel_memory
    group: Tensor  # groups x 2·width


def _recur(lstm: nn.LSTM, inputs: Tensor, state: Tensor) -> tuple[Tensor, Tensor]:
    """`inputs` is hops x ... x features, and `state` is ... x 2·hidden."""
    size = lstm.hidden_size
    output, cell = state.reshape(-1, 2 * size).split([size, size], 1)
    outputs, output, cell = run_lstm(lstm, inputs.reshape(-1, lstm.input_size), output, cell, int(inputs.shape[0]))
    return outputs.reshape(*inputs.shape[:-1], size), torch.cat([output, cell], 1).reshape(state.shape)


def _pool(features: Tensor, present: Tensor) -> Tensor:
    """The mean and the largest over the channels that are present. Features are never negative."""
    features = features * present.to(features.dtype)
    return torch.cat([features.sum(2) / present.sum(2).clamp(min=1), features.amax(2)], -1)


class Mixer(nn.Module):
    kind_of: Tensor

    def __init__(self, width: int = 64, channel_memory: int = 32) -> None:
        super().__init__()
        self.group_encoder = nn.Sequential(nn.Linear(GROUP_FEATURES, width), nn.ReLU())
        self.channel_encoder, self.group_to_encoder = nn.Linear(CHANNEL_FEATURES, width), nn.Linear(width, width)
        self.pooled_encoder = nn.Sequential(nn.Linear(3 * width, width), nn.ReLU())
        self.group_lstm = nn.LSTM(width, width)
        self.channel_hidden, self.group_to_hidden = nn.Linear(width, width), nn.Linear(2 * width, width)
        self.channel_lstm = nn.LSTM(width, channel_memory)
        self.decoder = nn.Sequential(nn.Linear(width + channel_memory, width), nn.ReLU())
        self.gains, self.gates = nn.Linear(width, ENDS * CANDIDATES), nn.Linear(width, ENDS * KINDS)
        self.register_buffer("kind_of", torch.eye(KINDS)[KIND_OF].T.contiguous(), persistent=False)
        self._start_as_each_channel_alone()

    @torch.no_grad()
    def _start_as_each_channel_alone(self) -> None:
        wanted = torch.zeros(CANDIDATES)
        wanted[ALONE] = 1
        self.gains.bias.copy_(torch.logit((wanted - LOWEST_GAIN) / (HIGHEST_GAIN - LOWEST_GAIN)).repeat(ENDS))
        self.gains.weight.mul_(0.05)
        self.gates.bias.fill_(0.5)

    def load(self, weights: dict[str, Tensor]) -> None:
        """Features and candidates that they lack start with no weight and no gain."""
        stored, own = renamed(self, weights), self.state_dict()
        self.load_state_dict(
            {name: widened(stored[name], own[name].shape, ENDS, NO_GAIN * (name == "gains.bias")) for name in own}
        )

    def initial_state(self, groups: int, channels: int) -> State:
        zeros = self.gains.bias.new_zeros
        return State(zeros(groups, channels, 2 * self.channel_lstm.hidden_size), zeros(groups, 2 * self.group_lstm.hidden_size))

    def forward(
        self, channel_features: Tensor, group_features: Tensor, present: Tensor, state: State
    ) -> tuple[Tensor, Tensor, State]:
        """All begin with hops x groups. The gains go on with channels x ends x candidates, and their gates' logits with kinds."""
        group = self.group_encoder(group_features)
        channels = torch.relu(self.channel_encoder(channel_features) + self.group_to_encoder(group).unsqueeze(2))
        pooled = self.pooled_encoder(torch.cat([group, _pool(channels, present)], -1))
        group_output, group_state = _recur(self.group_lstm, pooled, state.group)
        context = self.group_to_hidden(torch.cat([pooled, group_output], -1))
        hidden = torch.relu(self.channel_hidden(channels) + context.unsqueeze(2))
        channel_output, channel_state = _recur(self.channel_lstm, hidden, state.channels)
        decoded = self.decoder(torch.cat([hidden, channel_output], -1))
        return *self._gated_gains(decoded.float()), State(channel_state, group_state)

    def _gated_gains(self, decoded: Tensor) -> tuple[Tensor, Tensor]:
        rows = decoded.shape[:-1]
        with torch.autocast(decoded.device.type, enabled=False):  # Gains meet artifacts 100 times the EEG.
            gains = LOWEST_GAIN + (HIGHEST_GAIN - LOWEST_GAIN) * torch.sigmoid(self.gains(decoded))
            logits = 3 * self.gates(decoded)
            gates = torch.sigmoid(logits).reshape(-1, KINDS) @ self.kind_of
        return (gains.reshape(-1, CANDIDATES) * gates).reshape(*rows, ENDS, CANDIDATES), logits.reshape(*rows, ENDS, KINDS)
