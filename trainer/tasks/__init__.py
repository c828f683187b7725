"""The tasks of the networks that read one channel."""

import numpy as np
import torch

from rtdenoise.base.errors import InputError
from rtdenoise.simulation.eegdenoisenet import RATE
from trainer.data.tracks import Tracks
from trainer.models.base import Stateful, Windowed
from trainer.recipe import Recipe
from trainer.sources import Sources
from trainer.tasks.streaming import StreamingTask
from trainer.tasks.windowed import WindowedTask


def build_task(
    recipe: Recipe, network: Stateful | Windowed, sources: Sources, device: torch.device, seed: list[int]
) -> StreamingTask | WindowedTask:
    splits = sources.splits(
        recipe.data.leaky_split, muscle=recipe.data.kind == "devices" or set(recipe.data.artifacts) != {"eog"}
    )

    def tracks(part: str, seed: list[int]) -> Tracks:
        return Tracks(
            splits[part],
            sources.material(recipe, part),
            recipe.data.stream_seconds * RATE,
            np.random.default_rng(seed),
            recipe.data.evoked_share,
            recipe.data.shares,
        )

    train, val = tracks("train", seed), tracks("val", [0])
    if isinstance(network, Windowed):
        if recipe.loss == "in_band":
            raise InputError("The in_band loss is for stateful networks. Set loss to guarded.")
        return WindowedTask(recipe, network, train, val, device)
    if recipe.data.kind != "devices" or recipe.loss not in ("guarded", "in_band"):
        raise InputError("A stateful network trains on streams. Set data.kind to devices and loss to in_band or guarded.")
    return StreamingTask(recipe, network, train, val, device)
