"""EEGdenoiseNet's simple CNN (Zhang et al. 2021)."""

from torch import Tensor, nn

from trainer.models.base import Windowed


def normed_convolution(inputs: int, outputs: int, width: int) -> nn.Sequential:
    return nn.Sequential(nn.Conv1d(inputs, outputs, width, padding=width // 2), nn.BatchNorm1d(outputs), nn.ReLU())


class Network(Windowed):
    def __init__(self, maps: int = 64, dropout: float = 0.3) -> None:
        super().__init__()
        blocks = [nn.Sequential(normed_convolution(inputs, maps, 3), nn.Dropout(dropout)) for inputs in (1, maps, maps, maps)]
        self.layers = nn.Sequential(*blocks, nn.Flatten(), nn.Linear(maps * self.window, self.window))

    def forward(self, noisy: Tensor) -> Tensor:
        return self.layers(noisy.unsqueeze(1))
