"""Training losses. The windowed ones compare standardised epochs."""

from collections.abc import Callable

import torch
from torch import Tensor

from rtdenoise.simulation.eegdenoisenet import RATE


def _rms(x: Tensor) -> Tensor:
    return torch.sqrt(x.square().mean(-1) + 1e-8)


def guarded(error: Tensor, artifact: Tensor, harm_weight: Tensor | float) -> Tensor:
    """RMS error of each segment, in units of the EEG's RMS.

    RMS, unlike MSE, keeps pulling small errors to zero. Artifact-free segments count `harm_weight`
    times, and huge artifacts count less so that they don't swamp the rest.
    """
    size = _rms(artifact)
    return _rms(error) * (1 + (harm_weight - 1) * torch.exp(-size / 0.1)) / (1 + size / 20)


def frequencies(x: Tensor) -> Tensor:
    return torch.fft.rfftfreq(x.shape[-1], 1 / RATE, device=x.device).clamp(min=1e-3)


def in_band(x: Tensor) -> Tensor:
    """From 1 to 40 Hz, where decoders look. Below it, errors are large and no network can tell eyes from drift."""
    hz = frequencies(x)
    return torch.fft.irfft(torch.fft.rfft(x) / torch.sqrt((1 + hz**-4) * (1 + (hz / 40) ** 6)), x.shape[-1])


def brain_removed(estimate: Tensor, brain: Tensor) -> Tensor:
    """The share of the brain's rhythms, from 9 to 35 Hz, that goes with the artifact."""
    hz = frequencies(brain)
    ramp = torch.linspace(0, 10, brain.shape[-1], device=brain.device)
    taper = torch.sin(torch.pi / 2 * torch.minimum(ramp, ramp.flip(0)).clamp(max=1)) ** 2  # Drift must not leak into the band.
    taken, there = (torch.fft.rfft(x * taper) * ((hz > 9) & (hz < 35)) * hz / 15 for x in (estimate, brain))
    return ((there.conj() * taken).real.sum(-1) / there.abs().square().sum(-1).clamp(min=1)).clamp(0, 1)


def residue(error: Tensor, artifact: Tensor) -> Tensor:
    """The share of a clear artifact that is left. The least RMS error leaves some, and averaging trials does not remove it."""
    return (-(error * artifact).mean(-1) / (artifact.square().mean(-1) + 1)).clamp(min=0)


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
