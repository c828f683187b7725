"""EEGdenoiseNet's complex CNN: residual branches at three kernel widths (Zhang et al. 2021)."""

from itertools import pairwise

import torch
from torch import Tensor, nn

from trainer.models.base import Windowed
from trainer.models.simple_cnn import normed_convolution


class Residual(nn.Module):
    def __init__(self, width: int) -> None:
        super().__init__()
        self.layers = nn.Sequential(*(normed_convolution(a, b, width) for a, b in pairwise((32, 32, 16, 32))))

    def forward(self, x: Tensor) -> Tensor:
        return x + self.layers(x)


class Network(Windowed):
    def __init__(self) -> None:
        super().__init__()
        self.stem = normed_convolution(1, 32, 5)
        self.branches = nn.ModuleList(nn.Sequential(Residual(width), Residual(width)) for width in (3, 5, 7))
        self.head = nn.Sequential(normed_convolution(96, 32, 1), nn.Flatten(), nn.Linear(32 * self.window, self.window))

    def forward(self, noisy: Tensor) -> Tensor:
        stem = self.stem(noisy.unsqueeze(1))
        return self.head(torch.cat([branch(stem) for branch in self.branches], 1))
