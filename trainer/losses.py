"""Training losses. The windowed ones compare standardised epochs."""

from collections.abc import Callable

import torch
from torch import Tensor


def _rms(x: Tensor) -> Tensor:
    return torch.sqrt(x.square().mean(-1) + 1e-8)


def guarded(error: Tensor, artifact: Tensor, harm_weight: Tensor | float) -> Tensor:
    """RMS error of each segment, in units of the EEG's RMS.

    RMS, unlike MSE, keeps pulling small errors to zero. Artifact-free segments count `harm_weight`
    times, and huge artifacts count less so that they don't swamp the rest.
    """
    size = _rms(artifact)
    return _rms(error) * (1 + (harm_weight - 1) * torch.exp(-size / 0.1)) / (1 + size / 20)


def mse(output: Tensor, clean: Tensor) -> Tensor:
    return (output - clean).square().mean()


def rrmse(output: Tensor, clean: Tensor) -> Tensor:
    return (_rms(output - clean) / _rms(clean)).mean()


def rrmse_logcosh(output: Tensor, clean: Tensor) -> Tensor:
    """The frequency-kernel paper's blend of temporal RRMSE, spectral RRMSE and log-cosh."""
    spectra = [torch.fft.rfft(x, norm="ortho").abs().square() for x in (output, clean)]
    error = output - clean
    logcosh = torch.logaddexp(error, -error) - torch.log(torch.tensor(2.0))
    return 0.25 * rrmse(output, clean) + 0.25 * rrmse(*spectra) + 0.5 * logcosh.mean()


EPOCH_LOSSES: dict[str, Callable[[Tensor, Tensor], Tensor]] = {"mse": mse, "rrmse": rrmse, "rrmse_logcosh": rrmse_logcosh}
