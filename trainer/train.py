"""From a recipe to a model file."""

import logging
from pathlib import Path

import torch
from matplotlib.figure import Figure

from rtdenoise.atomic import atomic_path, check_writable
from rtdenoise.errors import InputError
from rtdenoise.model import Model, load_model
from trainer.checkpoint import Checkpoint
from trainer.export import card_of, export, load_weights
from trainer.loop import TimeLimit, fit
from trainer.models import build_network
from trainer.models.base import Stateful, Windowed
from trainer.processes import process_group, rank, wait_for_others
from trainer.recipe import Recipe
from trainer.sources import Sources

log = logging.getLogger("rtdenoise")


def _starting_point(recipe: Recipe, path: Path, parent: Model | None, resume: bool) -> Checkpoint:
    if not resume:
        if path.exists() and not (old := Checkpoint.load(path)).finished:
            raise InputError(f"{path} holds an unfinished run at step {old.step}. Add --resume, or delete it to start afresh.")
        if parent and "recipe" in parent.card.training:
            recipe = recipe.starting_from(Recipe.model_validate(parent.card.training["recipe"]))
        return Checkpoint(recipe.model_dump(mode="json"))
    progress = Checkpoint.load(path)
    stored = Recipe.model_validate(progress.recipe)
    if recipe.is_other_default(stored):
        recipe = stored.model_copy(update={"steps": recipe.steps})
    for key, same in {
        "network": stored.network == recipe.network,
        "options": stored.options == recipe.options,
        "optimizer": stored.optimizer.name == recipe.optimizer.name,
        "split": stored.data.leaky_split == recipe.data.leaky_split,
    }.items():
        if not same:
            raise InputError(
                f"{path} was trained with other {key} settings. Resume with the same recipe and flags, or choose another --output."
            )
    if not recipe.validates_like(stored):
        progress.outdate_losses()
    progress.recipe, progress.finished = recipe.model_dump(mode="json"), False
    return progress


def _plot_losses(progress: Checkpoint, path: Path) -> None:
    figure = Figure(figsize=(7, 4), layout="constrained")
    axes = figure.subplots()
    for key, label in (("train_loss", "training"), ("loss", "validation")):
        axes.plot([row["step"] for row in progress.history], [row[key] for row in progress.history], ".-", label=label)
    axes.set(xlabel="Step", ylabel="Loss")
    axes.legend()
    with atomic_path(path) as scratch:
        figure.savefig(scratch)


def _train_stage(
    recipe: Recipe,
    sources: Sources,
    output: Path,
    parent: Model | None,
    limit: TimeLimit,
    resume: bool,
    device: torch.device,
) -> None:
    """Exports the weights that did best on validation data."""
    checkpoint = output.with_suffix(".checkpoint")
    progress = _starting_point(recipe, checkpoint, parent, resume)
    if progress.recipe["network"] != recipe.network:
        recipe = Recipe.model_validate(progress.recipe)
        log.info("Training %s, the network that these weights are for.", recipe.network)
    torch.manual_seed(recipe.seed)
    network = build_network(recipe.network, recipe.options)
    if progress.weights:
        network.load_state_dict(progress.weights)
    elif parent:
        load_weights(network, parent)
        progress.inherited = f"{parent.name}, trained on {parent.card.training.get('data')}"
    wait_for_others()
    if progress.step < recipe.steps:
        fit(recipe, network, progress, checkpoint, sources, device, limit)
    if rank() == 0:
        _publish(recipe, network, progress, sources, output)
        progress.finished = True
        progress.save(checkpoint)
    wait_for_others()


def _publish(recipe: Recipe, network: Stateful | Windowed, progress: Checkpoint, sources: Sources, output: Path) -> None:
    network.load_state_dict(progress.best_weights)
    training = {
        "data": sources.credits(recipe),
        "started_from": progress.inherited,
        "steps": progress.step,
        "seconds": round(progress.seconds),
        "recipe": progress.recipe,
    }
    figures = {name: value for name, value in progress.best.items() if name not in ("train_loss", "outdated")}
    scores = {f"validation_{name}": round(value, 4) for name, value in figures.items()}
    export(network, card_of(network, description=recipe.description, training=training, scores=scores), output)
    _plot_losses(progress, output.with_suffix(".loss.png"))
    log.info("Wrote %s, with the weights of step %d.", output, progress.best["step"])


def train_stages(stages: list[Recipe], sources: Sources, output: Path, init: str | None, limit: TimeLimit, resume: bool) -> None:
    """Earlier stages are kept beside the output, as NAME-stage1.onnx and so on."""
    if output.suffix != ".onnx":
        raise InputError(f"--output {output} must end with .onnx.")
    check_writable(output)
    paths = [*(output.with_stem(f"{output.stem}-stage{n}") for n in range(1, len(stages))), output]
    begun = [n for n, path in enumerate(paths) if path.with_suffix(".checkpoint").exists()]
    first = max(begun, default=0) if resume else 0
    parent = load_model(init) if init else None
    try:
        with process_group() as device:
            for n in range(first, len(stages)):
                _train_stage(stages[n], sources, paths[n], parent, limit, resume and n == first, device)
                parent = load_model(paths[n]) if n + 1 < len(stages) else None
    except KeyboardInterrupt:
        log.info("Stopped. Add --resume to carry on from the last validation.")
