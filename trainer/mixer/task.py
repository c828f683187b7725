"""Feeding the mixer: reels are played a chunk at a time, with the state carried, and replaced as they wear out."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import islice

import numpy as np
import torch
from einops import einsum, rearrange
from numpy.random import Generator
from torch import nn

from rtdenoise.pipeline.spatial.mixing import ramps
from rtdenoise.pipeline.spatial.proposals import ALONE, WHOLE_BANDS
from rtdenoise.simulation.eegdenoisenet import RATE
from trainer.mixer.loss import Outcome, measure
from trainer.mixer.network import Mixer, State
from trainer.mixer.reels import Reel
from trainer.recipe import MixerRecipe

CHUNK = 4 * RATE


@dataclass
class Playing:
    reel: Reel
    state: State | None = None
    position: int = 0


def play_chunk(model: nn.Module, mixer: Mixer, playing: Playing) -> Outcome:
    """As `Mixing` does it in the runtime, for many hops at once. `model` is the mixer, perhaps wrapped for torchrun."""
    part = playing.reel.cut(playing.position, CHUNK, mixer.kind_of.device)
    present = (part.trust[..., 1:] > 0).float()
    gains, state = model(part.channel_cues, part.group_cues, present, playing.state or mixer.initial_state(*part.level.shape[1:]))
    playing.state = State(*(tensor.detach() for tensor in state))
    playing.position = (playing.position + CHUNK) % playing.reel.samples
    with torch.autocast(gains.device.type, enabled=False):
        ramp, level = torch.from_numpy(ramps(part.hop)).to(gains.device), part.level.unsqueeze(-1)
        mixed = (einsum(gains, part.candidates, "... end candidate, ... candidate n -> ... end n") * ramp).sum(-2)
        alone = part.candidates[..., ALONE, :].sum(-2)
        estimate = level * torch.lerp(alone, mixed, part.trust @ ramp)
        brain = level * part.candidates[..., WHOLE_BANDS, :].sum(-2) - part.artifact
        signals = (estimate - part.artifact, part.artifact, brain, level * alone - part.artifact)
        return Outcome(*(rearrange(x * part.scored * present, "hop scene channel n -> scene channel (hop n)") for x in signals))


class MixerTask:
    def __init__(self, recipe: MixerRecipe, mixer: Mixer, train: Iterator[Reel], val: Iterator[Reel], rng: Generator) -> None:
        self._recipe, self._mixer, self._reels, self._rng = recipe, mixer, train, rng
        self._validation = list(islice(val, recipe.validation_reels))
        self._playing: list[Playing] = []
        self._steps = 0

    def loss(self, model: nn.Module) -> torch.Tensor:
        if self._steps % self._recipe.steps_a_reel == 0:
            self._playing = [Playing(next(self._reels)), *self._playing[: self._recipe.reels_kept - 1]]
        self._steps += 1
        # A reel's state runs on when it starts again, so that no state drifts with age unnoticed.
        playing = self._playing[self._rng.integers(len(self._playing))]
        if not playing.position and self._rng.random() < 0.7:
            playing.state = None
        return self._measure(play_chunk(model, self._mixer, playing))["loss"]

    def _measure(self, outcome: Outcome) -> dict[str, torch.Tensor]:
        with torch.autocast(outcome.error.device.type, enabled=False):
            return measure(outcome, self._recipe.costs)

    def validate(self) -> dict[str, float]:
        figures = []
        for reel in self._validation:
            playing = Playing(reel)
            figures += [self._measure(play_chunk(self._mixer, self._mixer, playing)) for _ in range(reel.samples // CHUNK)]
        return {name: float(np.mean([float(chunk[name]) for chunk in figures])) for name in figures[0]}
