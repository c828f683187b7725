"""DTP-Net: a learned filter bank around densely connected pyramids of dilated convolutions (Pei et al. 2024)."""

import torch
from torch import Tensor, nn
from torch.nn.functional import leaky_relu, pad

from trainer.models.base import Windowed

SLOPE = 0.25


class Block(nn.Module):
    """Channels go last and convolutions are matrix products, which is faster on a CPU at these sizes."""

    def __init__(self, inputs: int, hidden: int, bottleneck: int, taps: int, dilation: int) -> None:
        super().__init__()
        self.taps, self.dilation = taps, dilation
        self.widen, self.dilated, self.narrow = (
            nn.Linear(inputs, hidden),
            nn.Linear(taps * hidden, hidden),
            nn.Linear(hidden, bottleneck),
        )
        for layer in (self.widen, self.dilated, self.narrow):
            nn.init.kaiming_uniform_(layer.weight, a=0.7)

    def forward(self, x: Tensor) -> Tensor:
        frames, reach = int(x.shape[1]), self.dilation * (self.taps - 1)
        x = pad(leaky_relu(self.widen(x), SLOPE), (0, 0, reach // 2, reach - reach // 2))
        x = torch.cat([x[:, tap * self.dilation : tap * self.dilation + frames] for tap in range(self.taps)], -1)
        return leaky_relu(self.narrow(leaky_relu(self.dilated(x), SLOPE)), SLOPE)


class Network(Windowed):
    """The paper's N, L, H, P, M and R are filters, length, hidden, taps, depth and repeats.

    `subtractive` departs from the paper: the decoder gives the artifact, as a mask on the filter
    bank plus the paper's additive term, so that clean EEG need not survive a round trip.
    """

    def __init__(
        self,
        filters: int,
        length: int,
        hidden: int,
        taps: int,
        depth: int,
        repeats: int,
        bottleneck: int = 64,
        dilated: bool = True,
        links: str = "dense",
        subtractive: bool = False,
    ) -> None:
        super().__init__()
        if links not in ("dense", "residual", "none"):
            raise ValueError("links must be dense, residual or none")
        self.links, self.subtractive, self.margin = links, subtractive, length - length // 2
        self.encoder = nn.Conv1d(1, filters, length, length // 2, bias=False)
        self.decoder = nn.ConvTranspose1d(filters, 1, length, length // 2, bias=False)
        self.decoder.weight.data = self.encoder.weight.data * (1.5 * length / filters)  # Starts near an inverse.
        count = depth * repeats
        reads = [filters] + [bottleneck * (n if links == "dense" else 1) for n in range(1, count + 1)]
        self.blocks = nn.ModuleList(
            Block(reads[n], hidden, bottleneck, taps, 2 ** (n % depth) if dilated else 1) for n in range(count)
        )
        self.merge = nn.Linear(reads[-1], filters * (2 if subtractive else 1))
        self.merge.weight.data *= 0.1

    def _separate(self, x: Tensor) -> Tensor:
        x = self.blocks[0](x)
        for block in list(self.blocks)[1:]:
            new = block(x)
            x = torch.cat([x, new], -1) if self.links == "dense" else x + new if self.links == "residual" else new
        return self.merge(x)

    def forward(self, noisy: Tensor) -> Tensor:
        # Padded, so that the newest samples lie in two frames like all others.
        encoded = self.encoder(pad(noisy, (self.margin, self.margin)).unsqueeze(1)).transpose(1, 2)
        if self.subtractive:
            mask, added = self._separate(torch.sign(encoded) * torch.log(1 + 8 * encoded.abs())).chunk(2, -1)
            return noisy - self._decode((encoded + 0.2 * added) * torch.sigmoid(4 * mask - 1))
        return self._decode(encoded + self._separate(encoded))

    def _decode(self, frames: Tensor) -> Tensor:
        return self.decoder(frames.transpose(1, 2))[:, 0, self.margin : self.margin + self.window]
