"""What the mixer's mistakes cost. Signals are scenes x channels x samples, in units of each channel's clean RMS."""

from dataclasses import dataclass

import torch
from torch import Tensor
from torch.nn.functional import softplus

from rtdenoise.simulation.eegdenoisenet import RATE
from trainer.losses import frequencies, in_band
from trainer.recipe import MixerCosts

HUGE = 15  # Errors under an artifact this large count half.
FAINT = 0.1  # A second in which no channel has this much artifact is clean.
CLEAR = 0.15  # In variance: residue counts where the artifact is at least about this large.
NOTICEABLE, PLAIN = 0.3, 1.0
STEP_SHARE = 0.1  # For the error's jumps, which keeps the joins between hops smooth.
POWER_BANDS_HZ = ((4, 8), (8, 13), (13, 20), (20, 32))
FAINT_POWER = 2e-3
WHITENED_BANDS_HZ = ((1, 8), (8, 32))  # Where decoders of evoked responses look, and decoders of rhythms.
RHYTHMS = 1


@dataclass(frozen=True)
class Outcome:
    """Each is zero where the scene isn't scored."""

    error: Tensor
    artifact: Tensor
    brain: Tensor
    error_alone: Tensor
    whitener: Tensor  # scenes x bands x channels x channels
    wrong_gates: Tensor


def wrong_gates(logits: Tensor, artifact: Tensor, scored: Tensor) -> Tensor:
    """A gate that is wrongly shut has no gradient, so each is also told when it should surely be open, and surely shut.

    All begin with hops x scenes x channels.
    """
    slow, fast = artifact.mean(-1).abs(), torch.linalg.vector_norm(artifact.diff(n=2), dim=-1) / artifact.shape[-1] ** 0.5
    size = torch.stack([slow, fast], -1).unsqueeze(-2)
    absent = size.amax((2, 4), keepdim=True) < FAINT / 2
    cost = (size > PLAIN) * softplus(-logits) + absent * softplus(logits)
    return (cost * scored[..., :1, None]).mean()


def _seconds(x: Tensor) -> Tensor:
    return x.unflatten(-1, (-1, RATE))


def _rms(x: Tensor) -> Tensor:
    return torch.sqrt(x.square().mean(-1) + 1e-6)


def _decoded(x: Tensor) -> Tensor:
    """In the decoders' band. A held glance leaves the two ends apart, which the circular filter would take for a step."""
    line = torch.lerp(x[..., :1], x[..., -1:], torch.linspace(0, 1, x.shape[-1], device=x.device))
    return in_band(x - line)


def _log_band_powers(seconds: Tensor) -> Tensor:
    spectrum = torch.fft.rfft(seconds * torch.hann_window(RATE, device=seconds.device).sqrt(), norm="forward")
    powers = [4 * torch.view_as_real(spectrum[..., low:high]).square().sum((-2, -1)) for low, high in POWER_BANDS_HZ]
    return torch.log(torch.stack(powers, -1) + FAINT_POWER)


def _whitened(x: Tensor, whitener: Tensor) -> Tensor:
    """Scenes x bands x channels x seconds x samples, from a signal that is in the decoders' band already."""
    slow = 1 / (1 + (frequencies(x) / WHITENED_BANDS_HZ[RHYTHMS][0]) ** 4)
    by_band = torch.fft.rfft(x).unsqueeze(1) * torch.stack([slow, 1 - slow])[:, None]
    return _seconds(whitener @ torch.fft.irfft(by_band, x.shape[-1]))


def covariance_distance(first: Tensor, second: Tensor) -> Tensor:
    """For each scene and second of whitened signals, per channel. It is the root of the S-divergence (Sra 2016), scaled to
    agree with the Riemannian distance for like covariances, and needs no eigenvalues. Calm EEG's covariance is added to both.
    """
    channels = first.shape[1]
    calm = torch.eye(channels, device=first.device)
    a, b = ((x @ x.mT / RATE).double() + calm for x in (first.transpose(1, 2), second.transpose(1, 2)))
    divergence = torch.logdet((a + b) / 2) - (torch.logdet(a) + torch.logdet(b)) / 2
    return torch.sqrt(8 * divergence.clamp(min=0) / channels + 1e-5).float()


def measure(outcome: Outcome, costs: MixerCosts) -> dict[str, Tensor]:
    """The loss, and the figures that it is made of."""
    error, artifact, brain = (_seconds(_decoded(x)) for x in (outcome.error, outcome.artifact, outcome.brain))
    size, wrong = _rms(artifact), _rms(error)
    clean = torch.exp(-size.amax(1, keepdim=True) / FAINT).expand_as(size)
    weight = (1 + (costs.harm - 1) * clean) / (1 + size / HUGE)
    rough = costs.slow * _rms(_seconds(outcome.error)) + STEP_SHARE * _rms(_seconds(outcome.error).diff())
    # The least RMS error leaves part of an artifact and takes part of the brain, and averaging trials mends neither.
    residue = (-(error * artifact).mean(-1) / (size**2 + CLEAR)).mean(1).clamp(min=0).mean()
    brain_lost = ((error * brain).mean(-1) / brain.square().mean(-1).clamp(min=1)).mean(1).clamp(min=0).mean()
    marked = (size > 0.5) / (1 + size / HUGE)
    beyond = _rms(_seconds(outcome.error)) - _rms(_seconds(outcome.error_alone))
    regret = (marked * beyond.clamp(min=0)).mean()
    loud_harm = (clean * (beyond - NOTICEABLE).clamp(min=0)).mean()
    white_error, white_brain = (_whitened(x.flatten(-2), outcome.whitener) for x in (error, brain))
    whitened = (_rms(white_error).mean((1, 2)) / (1 + size.mean(1) / HUGE)).mean()
    rhythms = white_brain[:, RHYTHMS]
    distance = covariance_distance(rhythms - white_error[:, RHYTHMS], rhythms)
    power_error = (_log_band_powers(brain - error) - _log_band_powers(brain)).abs().mean(-1)
    # Unrelated rows, whose whitener is the identity, should come out as each would alone.
    one_head = outcome.whitener[:, 0].triu(1).flatten(1).any(1)[:, None, None]
    band_power = (one_head * (1 - clean) * power_error).mean()
    parts = {
        "regret": regret,
        "loud_harm": loud_harm,
        "residue": residue,
        "brain_lost": brain_lost,
        "whitened": whitened,
        "covariance": (one_head[:, 0] * distance).mean(),
        "band_power": band_power,
        "gates": outcome.wrong_gates,
    }
    return {
        "loss": (weight * (wrong + rough)).mean() + sum(getattr(costs, name) * part for name, part in parts.items()),
        "harm": (clean * wrong).sum() / (clean * _rms(brain)).sum().clamp(min=1),
        "left": (marked * wrong).sum() / (marked * size).sum().clamp(min=1),
        **parts,
    }
