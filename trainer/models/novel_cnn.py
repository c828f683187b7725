"""The novel CNN for muscle artifacts: maps double as time halves (Zhang, Wei, Zhao, Wu and Liu 2021)."""

from itertools import pairwise

from torch import Tensor, nn

from trainer.models.base import Windowed

MAPS = (1, 32, 64, 128, 256, 512, 1024, 2048)


class Network(Windowed):
    def __init__(self) -> None:
        super().__init__()
        layers: list[nn.Module] = []
        for inputs, maps in pairwise(MAPS):
            layers += [
                nn.Conv1d(inputs, maps, 3, padding=1),
                nn.ReLU(),
                nn.Conv1d(maps, maps, 3, padding=1),
                nn.ReLU(),
                nn.AvgPool1d(2),
            ]
        self.layers = nn.Sequential(*layers[:-1], nn.Flatten(), nn.Linear(MAPS[-1] * self.window // 64, self.window))
        for layer in layers:
            if isinstance(layer, nn.Conv1d):
                # Under torch's default, the signal dies out over fourteen layers.
                nn.init.kaiming_uniform_(layer.weight, nonlinearity="relu")

    def forward(self, noisy: Tensor) -> Tensor:
        return self.layers(noisy.unsqueeze(1))
