"""Fully connected networks: EEGdenoiseNet's, and with other widths the small-networks report's."""

from collections.abc import Sequence
from itertools import pairwise

from torch import Tensor, nn

from trainer.models.base import Windowed


def dense_stack(widths: Sequence[int], dropout: float, slope: float = 0.0) -> nn.Sequential:
    layers: list[nn.Module] = []
    for inputs, outputs in pairwise(widths):
        layers += [nn.Linear(inputs, outputs), nn.LeakyReLU(slope), nn.Dropout(dropout)]
    return nn.Sequential(*layers[:-2])


class Network(Windowed):
    def __init__(self, hidden: Sequence[int] = (512, 512, 512), dropout: float = 0.3, slope: float = 0.0) -> None:
        super().__init__()
        self.layers = dense_stack([self.window, *hidden, self.window], dropout, slope)

    def forward(self, noisy: Tensor) -> Tensor:
        return self.layers(noisy)
