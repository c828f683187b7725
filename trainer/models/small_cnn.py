"""The small-networks report's three convolutional autoencoders."""

from collections.abc import Sequence
from itertools import pairwise

from torch import Tensor, nn

from trainer.models.base import Windowed


class Network(Windowed):
    """The report gives depths and the kernel size, but no map counts; the recipes choose those."""

    def __init__(self, maps: Sequence[int], dropout: float = 0.0, normalise: bool = False, dense: bool = False) -> None:
        super().__init__()

        def block(convolution: nn.Module, outputs: int) -> nn.Sequential:
            return nn.Sequential(
                convolution, nn.BatchNorm1d(outputs) if normalise else nn.Identity(), nn.LeakyReLU(), nn.Dropout(dropout)
            )

        down = [block(nn.Conv1d(a, b, 2, 2), b) for a, b in pairwise([1, *maps])]
        up = [block(nn.ConvTranspose1d(a, b, 2, 2), b) for a, b in pairwise(maps[::-1])]
        last = nn.ConvTranspose1d(maps[0], 1, 2, 2)
        self.layers = nn.Sequential(
            *down, *up, last, nn.Flatten(), nn.Linear(self.window, self.window) if dense else nn.Identity()
        )

    def forward(self, noisy: Tensor) -> Tensor:
        return self.layers(noisy.unsqueeze(1))
