"""The mixer. Each channel reads its own cues, the group hears from all its channels, and each channel then sets its gains.

It has no weights for any one channel, so neither their number nor their order matters.
"""

from typing import NamedTuple

import torch
from torch import Tensor, nn

from rtdenoise.pipeline.spatial.proposals import ALONE, CANDIDATES, CHANNEL_CUES, GROUP_CUES, KIND_OF
from trainer.recurrences import run_lstm

LOWEST_GAIN, HIGHEST_GAIN = -0.5, 1.4
ENDS, KINDS = 2, 2  # Gains are set for both ends of a hop, and each kind of artifact has a gate.


class State(NamedTuple):
    """Each holds an LSTM's output and cell."""

    channels: Tensor  # groups x channels x 2·channel_memory
    group: Tensor  # groups x 2·width


def _remember(lstm: nn.LSTM, inputs: Tensor, state: Tensor) -> tuple[Tensor, Tensor]:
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
        self.read_group = nn.Sequential(nn.Linear(GROUP_CUES, width), nn.ReLU())
        self.read_channel, self.tell_reader = nn.Linear(CHANNEL_CUES, width), nn.Linear(width, width)
        self.hear_channels = nn.Sequential(nn.Linear(3 * width, width), nn.ReLU())
        self.group_lstm = nn.LSTM(width, width)
        self.consider, self.tell_considerer = nn.Linear(width, width), nn.Linear(2 * width, width)
        self.channel_lstm = nn.LSTM(width, channel_memory)
        self.decide = nn.Sequential(nn.Linear(width + channel_memory, width), nn.ReLU())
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

    def initial_state(self, groups: int, channels: int) -> State:
        zeros = self.gains.bias.new_zeros
        return State(zeros(groups, channels, 2 * self.channel_lstm.hidden_size), zeros(groups, 2 * self.group_lstm.hidden_size))

    def forward(self, channel_cues: Tensor, group_cues: Tensor, present: Tensor, state: State) -> tuple[Tensor, State]:
        """Inputs begin with hops x groups. The gains are hops x groups x channels x ends x candidates."""
        group = self.read_group(group_cues)
        channels = torch.relu(self.read_channel(channel_cues) + self.tell_reader(group).unsqueeze(2))
        heard = self.hear_channels(torch.cat([group, _pool(channels, present)], -1))
        group_past, group_state = _remember(self.group_lstm, heard, state.group)
        verdict = self.tell_considerer(torch.cat([heard, group_past], -1))
        considered = torch.relu(self.consider(channels) + verdict.unsqueeze(2))
        channel_past, channel_state = _remember(self.channel_lstm, considered, state.channels)
        decided = self.decide(torch.cat([considered, channel_past], -1))
        return self._gated_gains(decided.float()), State(channel_state, group_state)

    def _gated_gains(self, decided: Tensor) -> Tensor:
        rows = decided.shape[:-1]
        with torch.autocast(decided.device.type, enabled=False):  # Gains meet artifacts 100 times the EEG.
            gains = LOWEST_GAIN + (HIGHEST_GAIN - LOWEST_GAIN) * torch.sigmoid(self.gains(decided))
            gates = torch.sigmoid(3 * self.gates(decided)).reshape(-1, KINDS) @ self.kind_of
        return (gains.reshape(-1, CANDIDATES) * gates).reshape(*rows, ENDS, CANDIDATES)
