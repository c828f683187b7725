"""What the stateful networks carry from hop to hop. Rows are hops x batch, flattened."""

import torch
from torch import Tensor, nn


def by_hop(rows: Tensor, hops: int) -> tuple[Tensor, ...]:
    return rows.chunk(hops) if hops > 1 else (rows,)


def run_lstm(lstm: nn.LSTM, inputs: Tensor, output: Tensor, cell: Tensor, hops: int) -> tuple[Tensor, Tensor, Tensor]:
    """Every hop's output, and the last output and cell."""
    if hops > 1:
        outputs, (output, cell) = lstm(inputs.unflatten(0, (hops, -1)), (output[None].contiguous(), cell[None].contiguous()))
        return outputs.flatten(0, 1), output[0].float(), cell[0].float()
    # One step, written out: ONNX Runtime runs this faster than its own LSTM operator.
    held = dict(lstm.named_parameters())
    weight = torch.cat([held["weight_ih_l0"], held["weight_hh_l0"]], 1)
    gates = nn.functional.linear(torch.cat([inputs, output], 1), weight, held["bias_ih_l0"] + held["bias_hh_l0"])
    write, forget, new, read = gates.split([lstm.hidden_size] * 4, 1)
    cell = torch.sigmoid(forget) * cell + torch.sigmoid(write) * torch.tanh(new)
    output = torch.sigmoid(read) * torch.tanh(cell)
    return output, output, cell


def track_floor(spectra: Tensor, tracker: Tensor, hops: int, span: Tensor | float) -> tuple[Tensor, Tensor]:
    """Each hop's background spectrum and the stream's age, and the last of them. `span` is in hops.

    It falls faster than it rises, and so settles on the spectrum between artifacts.
    """
    floor, age = tracker.split([int(spectra.shape[1]), 1], 1)
    rows = []
    for spectrum in by_hop(spectra, hops):
        age = age + (1 - age) / span
        pace = torch.clamp(2 / (span * age), max=1)
        excess = spectrum - floor
        floor = floor + pace * (excess - age.sqrt() * (0.6 * excess.relu() + 0.35 * (excess - 0.4).relu()))
        rows.append(torch.cat([floor, age], 1))
    return torch.cat(rows), rows[-1]


def leaky_mean(values: Tensor, pace: Tensor, mean: Tensor, hops: int) -> tuple[Tensor, Tensor]:
    """Each hop's running mean, and the last. It moves towards each value by that value's `pace`."""
    rows = []
    for value, share in zip(by_hop(values, hops), by_hop(pace, hops) if pace.ndim > 1 else [pace] * hops, strict=True):
        mean = torch.lerp(mean, value, share) if hops > 1 else mean + share * (value - mean)
        rows.append(mean)
    return torch.cat(rows), mean
