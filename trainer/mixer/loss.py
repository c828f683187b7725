"""What the mixer's mistakes cost. Signals are scenes x channels x samples, in units of each channel's clean RMS."""

from dataclasses import dataclass

import torch
from torch import Tensor

from rtdenoise.simulation.eegdenoisenet import RATE
from trainer.losses import in_band
from trainer.recipe import MixerCosts

HUGE = 15  # Errors under an artifact this large count half.
FAINT = 0.1  # A second in which no channel has this much artifact is clean.
CLEAR = 0.15  # In variance: residue counts where the artifact is at least about this large.
NOTICEABLE = 0.3
STEP_SHARE = 0.1  # For the error's jumps, which keeps the joins between hops smooth.


@dataclass(frozen=True)
class Outcome:
    """Each is zero where the scene isn't scored."""

    error: Tensor
    artifact: Tensor
    brain: Tensor
    error_alone: Tensor


def _seconds(x: Tensor) -> Tensor:
    return x.unflatten(-1, (-1, RATE))


def _rms(x: Tensor) -> Tensor:
    return torch.sqrt(x.square().mean(-1) + 1e-6)


def measure(outcome: Outcome, costs: MixerCosts) -> dict[str, Tensor]:
    """The loss, and the figures that it is made of."""
    error, artifact, brain = (_seconds(in_band(x)) for x in (outcome.error, outcome.artifact, outcome.brain))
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
    biases = costs.residue * residue + costs.brain_lost * brain_lost + costs.regret * regret + costs.loud_harm * loud_harm
    return {
        "loss": (weight * (wrong + rough)).mean() + biases,
        "harm": (clean * wrong).sum() / (clean * _rms(brain)).sum().clamp(min=1),
        "left": (marked * wrong).sum() / (marked * size).sum().clamp(min=1),
        "regret": regret,
        "loud_harm": loud_harm,
        "residue": residue,
        "brain_lost": brain_lost,
    }
