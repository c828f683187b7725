"""EEGdenoiseNet's RNN: an LSTM of one unit, then three dense layers (Zhang et al. 2021)."""

from torch import Tensor, nn

from trainer.models.base import Windowed
from trainer.models.fcnn import dense_stack


class Network(Windowed):
    def __init__(self, dropout: float = 0.3) -> None:
        super().__init__()
        self.lstm = nn.LSTM(1, 1)
        self.dense = dense_stack([self.window] * 4, dropout)

    def forward(self, noisy: Tensor) -> Tensor:
        return self.dense(self.lstm(noisy.T.unsqueeze(-1))[0][..., 0].T)
