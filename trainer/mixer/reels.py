"""Scenes played through the runtime's spatial stage, and kept for the mixer to learn from."""

from collections.abc import Iterator
from dataclasses import dataclass, fields

import numpy as np
import torch
from torch import Tensor

from rtdenoise.backends.cpu import CpuBackend
from rtdenoise.model import Model
from rtdenoise.pipeline.analysis import Analysis
from rtdenoise.pipeline.groups import Groups
from rtdenoise.pipeline.plan import Plan
from rtdenoise.pipeline.schedules import StatefulSchedule
from rtdenoise.pipeline.spatial.eyes import COMPONENTS
from rtdenoise.pipeline.spatial.memory import HeadMemory
from rtdenoise.pipeline.spatial.proposals import Proposal
from rtdenoise.pipeline.spatial.survey import Survey, network_rows
from rtdenoise.pipeline.threads import one_blas_thread
from trainer.mixer.scenes import Scene, Scenes
from trainer.recipe import MixerRecipe


@dataclass(frozen=True)
class Reel:
    """A proposal's fields and the truth. Each begins with hops x scenes."""

    candidates: Tensor
    channel_cues: Tensor
    group_cues: Tensor
    level: Tensor
    trust: Tensor
    artifact: Tensor  # ... x channels x hop
    scored: Tensor  # ... x 1 x hop

    @property
    def hop(self) -> int:
        return self.artifact.shape[-1]

    @property
    def samples(self) -> int:
        return len(self.artifact) * self.hop

    def cut(self, start: int, samples: int, device: torch.device) -> "Reel":
        hops = slice(start // self.hop, (start + samples) // self.hop)
        return Reel(*(getattr(self, field.name)[hops].to(device, torch.float32) for field in fields(self)))


def record(scenes: list[Scene], model: Model, hop: int, lookahead: int) -> Reel:
    """The scenes have equally many channels, and run side by side as the groups of one stream."""
    signal = np.concatenate([scene.signal for scene in scenes])
    groups = Groups(np.arange(len(signal)).reshape(len(scenes), -1))
    plan = Plan(model.card.rate, model.card.rate, hop, lookahead, 0)
    analysis = Analysis(model.card, plan, len(signal))
    schedule = StatefulSchedule(model.card, plan, CpuBackend(model, network_rows(groups)))
    survey, hops = Survey(plan, schedule, HeadMemory(groups)), signal.shape[1] // hop
    stored: dict[str, Tensor] = {}
    with one_blas_thread(), np.errstate(invalid="ignore", over="ignore"):
        for n in range(hops):
            view = analysis.push(signal[:, n * hop : (n + 1) * hop])
            proposal = survey.push(view, analysis.sound)[1]
            for name in (field.name for field in fields(Proposal)):
                value = torch.from_numpy(getattr(proposal, name))
                if not n:
                    stored[name] = torch.empty((hops, *value.shape), dtype=torch.float16)
                stored[name][n] = value

    def by_hop(rows: list[np.ndarray]) -> Tensor:
        delayed = torch.nn.functional.pad(torch.tensor(np.array(rows)), (lookahead, -lookahead))
        return delayed.unflatten(-1, (hops, hop)).movedim(2, 0).half().contiguous()

    return Reel(**stored, artifact=by_hop([s.artifact for s in scenes]), scored=by_hop([s.scored[None] for s in scenes]))


def endless_reels(recipe: MixerRecipe, scenes: Scenes, model: Model) -> Iterator[Reel]:
    heads = model.card.heads
    shares = np.array(recipe.head_shares if len(recipe.head_shares) == len(heads) else np.ones(len(heads)))
    while True:
        channels = int(scenes.rng.choice(recipe.channel_counts))
        hop, lookahead = heads[scenes.rng.choice(len(heads), p=shares / shares.sum())]
        # Every reel takes about as long: a scene also has its eye components, and a short hop comes more often.
        count = max(1, round(recipe.batch_size * hop / model.card.hop / (channels + COMPONENTS)))
        yield record([scenes.make(channels) for _ in range(count)], model, hop, lookahead)
