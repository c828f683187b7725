"""Putting a mixer into a model file, checked against torch before it is written."""

import base64

import numpy as np
import torch
from torch import Tensor, nn

from rtdenoise.backends.model import MIXER_INPUTS, open_session
from rtdenoise.pipeline.spatial.features import CHANNEL_FEATURES, GROUP_FEATURES
from trainer.export import check_parity, trace
from trainer.mixer.network import Mixer, State

OUTPUTS = ("gains", "next_channel_state", "next_group_state")


class MixerStep(nn.Module):
    """The mixer behind the runtime's tensors: one hop."""

    def __init__(self, mixer: Mixer) -> None:
        super().__init__()
        self.mixer = mixer

    def forward(self, channel_features: Tensor, group_features: Tensor, present: Tensor, *state: Tensor) -> tuple[Tensor, ...]:
        gains, _, next_state = self.mixer(channel_features[None], group_features[None], present[None], State(*state))
        return gains.squeeze(0), *next_state


def _example(mixer: Mixer, groups: int, channels: int) -> dict[str, Tensor]:
    shapes = [(groups, channels, CHANNEL_FEATURES), (groups, GROUP_FEATURES), (groups, channels, 1)]
    shapes += [state.shape for state in mixer.initial_state(groups, channels)]
    generator = torch.Generator().manual_seed(0)
    inputs = {name: 0.5 * torch.randn(shape, generator=generator) for name, shape in zip(MIXER_INPUTS, shapes, strict=True)}
    return inputs | {"present": (inputs["present"] > -0.5).float()}


def mixer_text(mixer: Mixer) -> str:
    """As it is stored in a model's metadata."""
    step = MixerStep(mixer).eval()
    axes = {name: {0: "groups"} if "group" in name else {0: "groups", 1: "channels"} for name in (*MIXER_INPUTS, *OUTPUTS)}
    content = trace(step, _example(mixer, 2, 5), OUTPUTS, axes).SerializeToString()
    inputs = _example(mixer, 3, 7)
    got = open_session(content).run(None, {name: value.numpy() for name, value in inputs.items()})
    with torch.no_grad():
        check_parity(float(np.max([np.abs(a - b.numpy()).max() for a, b in zip(got, step(*inputs.values()), strict=True)])))
    return base64.b64encode(content).decode()
