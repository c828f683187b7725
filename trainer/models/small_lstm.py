"""The small-networks report's LSTM, between two linear layers."""

from torch import Tensor, nn

from trainer.models.base import Windowed


class Network(Windowed):
    """The report doesn't say how an epoch becomes a sequence; here it is cut into frames."""

    def __init__(self, hidden: int = 256, frame: int = 32) -> None:
        super().__init__()
        self.frame = frame
        self.widen, self.lstm, self.narrow = nn.Linear(frame, hidden), nn.LSTM(hidden, hidden), nn.Linear(hidden, frame)

    def forward(self, noisy: Tensor) -> Tensor:
        frames = noisy.reshape(-1, self.window // self.frame, self.frame).transpose(0, 1)
        return self.narrow(self.lstm(self.widen(frames))[0]).transpose(0, 1).flatten(1)
