"""Feeding the mixer: sequences are run a chunk at a time, with the state carried, and the oldest is replaced in turn."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import islice

import numpy as np
import torch
from einops import einsum, rearrange
from numpy.random import Generator
from torch import nn

from rtdenoise.pipeline.spatial.candidates import ALONE, WHOLE_BANDS
from rtdenoise.pipeline.spatial.mixer import ramps
from rtdenoise.simulation.eegdenoisenet import RATE
from trainer.mixer.loss import Outcome, measure, wrong_gates
from trainer.mixer.network import Mixer, State
from trainer.mixer.sequences import Sequence
from trainer.recipe import MixerRecipe

CHUNK = 4 * RATE


@dataclass
class Cursor:
    sequence: Sequence
    state: State | None = None
    position: int = 0


def run_chunk(model: nn.Module, mixer: Mixer, cursor: Cursor) -> Outcome:
    """As `OnnxMixer` does it in the runtime, for many hops at once. `model` is the mixer, perhaps wrapped for torchrun."""
    part = cursor.sequence.cut(cursor.position, CHUNK, mixer.kind_of.device)
    present = (part.blend[..., 1:] > 0).float()
    gains, logits, state = model(
        part.channel_features, part.group_features, present, cursor.state or mixer.initial_state(*part.level.shape[1:])
    )
    cursor.state = State(*(tensor.detach() for tensor in state))
    cursor.position = (cursor.position + CHUNK) % cursor.sequence.samples
    with torch.autocast(gains.device.type, enabled=False):
        ramp, level = torch.from_numpy(ramps(part.hop)).to(gains.device), part.level.unsqueeze(-1)
        mixed = (einsum(gains, part.candidates, "... end candidate, ... candidate n -> ... end n") * ramp).sum(-2)
        alone = part.candidates[..., ALONE, :].sum(-2)
        estimate = level * torch.lerp(alone, mixed, part.blend @ ramp)
        brain = level * part.candidates[..., WHOLE_BANDS, :].sum(-2) - part.artifact
        signals = (estimate - part.artifact, part.artifact, brain, level * alone - part.artifact)
        scored = part.scored * present
        by_channel = (rearrange(x * scored, "hop scene channel n -> scene channel (hop n)") for x in signals)
        error, artifact, brain, error_alone = by_channel
        return Outcome(error, artifact, brain, error_alone, part.whitener, wrong_gates(logits, part.artifact, scored))


class MixerTask:
    def __init__(
        self, recipe: MixerRecipe, mixer: Mixer, train: Iterator[Sequence], val: Iterator[Sequence], rng: Generator
    ) -> None:
        self._recipe, self._mixer, self._sequences, self._rng = recipe, mixer, train, rng
        self._validation = list(islice(val, recipe.validation_sequences))
        self._cursors: list[Cursor] = []
        self._steps = 0

    def loss(self, model: nn.Module) -> torch.Tensor:
        if self._steps % self._recipe.steps_a_sequence == 0:
            new = islice(self._sequences, 1 if self._cursors else self._recipe.sequences_at_start)
            self._cursors = [*map(Cursor, new), *self._cursors][: self._recipe.sequences_kept]
        self._steps += 1
        # A sequence's state runs on when it starts again, so that no state drifts with age unnoticed.
        cursor = self._cursors[self._rng.integers(len(self._cursors))]
        if not cursor.position and self._rng.random() < 0.7:
            cursor.state = None
        return self._measure(run_chunk(model, self._mixer, cursor))["loss"]

    def _measure(self, outcome: Outcome) -> dict[str, torch.Tensor]:
        with torch.autocast(outcome.error.device.type, enabled=False):
            return measure(outcome, self._recipe.costs)

    def validate(self) -> dict[str, float]:
        figures = []
        for sequence in self._validation:
            cursor = Cursor(sequence)
            figures += [self._measure(run_chunk(self._mixer, self._mixer, cursor)) for _ in range(sequence.samples // CHUNK)]
        return {name: float(np.mean([float(chunk[name]) for chunk in figures])) for name in figures[0]}
