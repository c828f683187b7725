"""From a mixer's recipe and a model to that model with a new mixer."""

import logging
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
import onnx
import torch

from rtdenoise.backends.model import FORMAT_VERSION, Model
from rtdenoise.base.errors import InputError
from rtdenoise.pipeline.setup.modes import takes_a_mixer
from rtdenoise.simulation.eegdenoisenet import RATE
from trainer.checkpoint import Checkpoint, hours
from trainer.data.tracks import Tracks
from trainer.export import packed, stored_tensors, write_model
from trainer.loop import TimeLimit, fit
from trainer.migrations import widen_optimizer_states
from trainer.mixer.brain import BRAIN
from trainer.mixer.datasets import datasets
from trainer.mixer.export import mixer_text
from trainer.mixer.network import ENDS, Mixer
from trainer.mixer.scenes import Scenes
from trainer.mixer.sequences import Sequence, endless_sequences
from trainer.mixer.sources import ARTIFACTS
from trainer.mixer.task import MixerTask
from trainer.optimizers import build_optimizers
from trainer.processes import rank, wait_for_others
from trainer.recipe import MixerRecipe, Recipe
from trainer.sources import Sources

EVOKED_SHARE = 0.8
log = logging.getLogger("rtdenoise")


def checkpoints_beside(output: Path, stages: int) -> list[Path]:
    return [output.with_name(f"{output.stem}-mixer{n + 1}.checkpoint") for n in range(stages)]


def check_recipe(recipe: MixerRecipe) -> None:
    for key, named, table in (("artifacts", recipe.artifacts, ARTIFACTS), ("brain", recipe.brain, BRAIN)):
        if unknown := set(named) - set(table):
            raise InputError(f"mixer.{key} has no source {min(unknown)!r}. Choose from: {', '.join(table)}.")


def sequences_of(recipe: MixerRecipe, model: Model, sources: Sources, part: str, seed: list[int]) -> Iterator[Sequence]:
    """Single tracks of eyes and muscle are drawn as they were for the model's own network."""
    first = Recipe.model_validate(model.card.training["recipe"])
    epochs, rng = sources.splits(first.data.leaky_split)[part], np.random.default_rng(seed)
    tracks = Tracks(epochs, sources.material(first, part), recipe.scene_seconds * RATE, rng, EVOKED_SHARE, first.data.shares)
    return endless_sequences(recipe, Scenes(recipe, tracks, datasets(sources, recipe.caps, part)), model)


def _starting_point(recipe: MixerRecipe, path: Path, resume: bool) -> Checkpoint:
    if not (resume and path.exists()):
        return Checkpoint.afresh(recipe.model_dump(mode="json"), path)
    progress = Checkpoint.load(path)
    stored = MixerRecipe.model_validate(progress.recipe)
    if (stored.options, stored.optimizer.name) != (recipe.options, recipe.optimizer.name):
        raise InputError(
            f"{path} was trained with other mixer settings. Resume with the same recipe, or choose another --output."
        )
    return progress.resumed(recipe, stored)


def _train_stage(
    recipe: MixerRecipe,
    mixer: Mixer,
    model: Model,
    sources: Sources,
    checkpoint: Path,
    limit: TimeLimit,
    resume: bool,
    device: torch.device,
) -> Checkpoint:
    """Leaves in the mixer the weights that did best on validation data."""
    progress = _starting_point(recipe, checkpoint, resume)
    if progress.weights:
        mixer.load(progress.weights)
        widen_optimizer_states(progress.optimizers, build_optimizers(mixer, recipe.optimizer), ENDS)

    def task(seed: list[int]) -> MixerTask:
        train, val = sequences_of(recipe, model, sources, "train", seed), sequences_of(recipe, model, sources, "val", [0])
        return MixerTask(recipe, mixer, train, val, np.random.default_rng([*seed, 1]))

    wait_for_others()
    if progress.step < recipe.steps:
        fit(recipe, mixer, task, progress, checkpoint, device, limit)
    if rank() == 0:
        progress.finish(checkpoint)  # First, since its last weights are the mixer's own tensors.
    mixer.load(progress.best_weights)
    return progress


def _inherit(mixer: Mixer, model: Model) -> bool:
    """Loads the model's own mixer, if it has one of this size."""
    stored = stored_tensors(model.mixer) if model.mixer else {}
    weights = {name.removeprefix("mixer."): value for name, value in stored.items() if name.endswith(("weight", "bias", "_l0"))}
    sizes = {name: value.shape for name, value in mixer.state_dict().items() if "lstm" in name}
    if any(name not in weights or weights[name].shape != size for name, size in sizes.items()):
        return False
    mixer.load(weights)
    return True


def stages_done(stages: list[MixerRecipe], history: list[dict[str, Any]]) -> int:
    """A model whose mixer has had just the recipe's first stages stands in for their checkpoints."""
    whole = [MixerRecipe.model_validate(stage["recipe"]) for stage in history if stage["steps"] == stage["recipe"]["steps"]]
    return len(history) if len(history) < len(stages) and whole == stages[: len(history)] else 0


def train_mixer(
    stages: list[MixerRecipe],
    model: Model,
    sources: Sources,
    output: Path,
    limit: TimeLimit,
    resume: bool,
    device: torch.device,
    inherit: bool,
) -> None:
    """With `inherit`, training starts from the model's mixer."""
    if not takes_a_mixer(model.card) or "recipe" not in model.card.training:
        raise InputError(f"{model.name} can't have a mixer. Give it to a stateful network such as the default's.")
    torch.manual_seed(stages[0].seed)
    mixer = Mixer(**{str(name): size for name, size in stages[0].options.items()})
    inherited = model.card.training.get("mixer") if inherit and _inherit(mixer, model) else None
    earlier = inherited["stages"] if isinstance(inherited, dict) else []
    to_train = list(zip(stages, checkpoints_beside(output, len(stages)), strict=True))[stages_done(stages, earlier) :]
    done = [_train_stage(stage, mixer, model, sources, path, limit, resume, device) for stage, path in to_train]
    if rank() == 0:
        parameters = sum(parameter.numel() for parameter in mixer.parameters())
        history = [*earlier, *(progress.record() for progress in done)]
        record = {"data": stages[-1].credits, "parameters": parameters, "stages": history, "manifest": sources.manifest_check}
        record["hours"] = hours(history)
        card = model.card.model_copy(
            update={
                "format_version": FORMAT_VERSION,
                "training": model.card.training | {"mixer": record},
                "scores": model.card.scores | done[-1].scores("mixer_validation"),
            }
        )
        write_model(packed(onnx.load_from_string(model.content), card, mixer_text(mixer)), output)
        log.info("Wrote %s, with the mixer of step %d.", output, done[-1].best["step"])
    wait_for_others()
