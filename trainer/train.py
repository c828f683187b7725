"""From a recipe to a model file."""

import logging
from functools import partial
from pathlib import Path
from typing import Any

import torch

from rtdenoise.backends.model import MIXER_KEY, Model, load_model
from rtdenoise.base.errors import InputError, listed
from rtdenoise.storage.atomic import check_writable
from trainer.checkpoint import Checkpoint, hours
from trainer.course import Course
from trainer.export import card_of, export, load_weights
from trainer.loop import TimeLimit, fit
from trainer.migrations import renamed, resuming, starting_from
from trainer.mixer.train import check_recipe, checkpoints_beside, train_mixer
from trainer.models import build_network
from trainer.models.base import Stateful, Windowed
from trainer.processes import process_group, rank, wait_for_others
from trainer.recipe import MixerRecipe, Recipe
from trainer.sources import Sources
from trainer.tasks import build_task

log = logging.getLogger("rtdenoise")


def _starting_point(recipe: Recipe, path: Path, parent: Model | None, resume: bool) -> Checkpoint:
    if not resume:
        if parent and "recipe" in parent.card.training:
            recipe = starting_from(recipe, Recipe.model_validate(parent.card.training["recipe"]))
        return Checkpoint.afresh(recipe.model_dump(mode="json"), path)
    progress = Checkpoint.load(path)
    stored = Recipe.model_validate(progress.recipe)
    recipe = resuming(recipe, stored)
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
    return progress.resumed(recipe, stored)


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
    if (progress.recipe["network"], progress.recipe["options"]) != (recipe.network, recipe.options):
        recipe = Recipe.model_validate(progress.recipe)
        log.info("Training %s, the network that these weights are for.", recipe.network)
    torch.manual_seed(recipe.seed)
    network = build_network(recipe.network, recipe.options)
    if progress.weights:
        network.load_state_dict(renamed(network, progress.weights))
    elif parent:
        load_weights(network, parent)
        progress.inherited = f"{parent.name}, trained on {parent.card.training.get('data')}"
    wait_for_others()
    if progress.step < recipe.steps:
        fit(recipe, network, partial(build_task, recipe, network, sources, device), progress, checkpoint, device, limit)
    if rank() == 0:
        _publish(recipe, network, progress, sources, output, parent)
        progress.finish(checkpoint)
    wait_for_others()


def _publish(
    recipe: Recipe, network: Stateful | Windowed, progress: Checkpoint, sources: Sources, output: Path, parent: Model | None
) -> None:
    """A network keeps the mixer of the model that it started from."""
    network.load_state_dict(renamed(network, progress.best_weights))
    record = progress.record()
    training = {"data": sources.credits(recipe), "started_from": progress.inherited, **record}
    before: dict[str, Any] = parent.card.training if parent else {}
    stage_before = [{key: before[key] for key in record if key in before}] if parent else []
    training["earlier_stages"] = earlier = before.get("earlier_stages", []) + stage_before
    training["hours"] = hours([*earlier, record])
    training["manifest"] = sources.manifest_check
    mixer = parent.session.get_modelmeta().custom_metadata_map.get(MIXER_KEY) if parent else None
    if parent and mixer:
        training["mixer"] = parent.card.training.get("mixer")
    card = card_of(network, description=recipe.description, training=training, scores=progress.scores("validation"))
    export(network, card, output, mixer)
    log.info("Wrote %s, with the weights of step %d.", output, progress.best["step"])


def _mixer_to_train(course: Course, sources: Sources, output: Path, resume: bool) -> list[MixerRecipe]:
    """Refuses now what would otherwise stop the run hours later."""
    for stage in course.mixer_stages:
        check_recipe(stage)
    if missing := sorted(
        {caps.files for stage in course.mixer_stages for caps in stage.caps if not sources.files(f"{caps.files}.npz")}
    ):
        lack = f"The mixer's recordings were not all found: nothing matches {listed(missing)}."
        if not course.stages:
            raise InputError(f"{lack} Check --caps and --recordings.")
        log.warning("%s So the shipped mixer will serve.", lack)
        return []
    for path in [] if resume else checkpoints_beside(output, len(course.mixer_stages)):
        Checkpoint.afresh({}, path)
    return course.mixer_stages


def train_course(course: Course, sources: Sources, output: Path, init: str | None, limit: TimeLimit, resume: bool) -> bool:
    """Returns whether this process has written it. Earlier stages are kept beside the output, as NAME-stage1.onnx and so on."""
    if output.suffix != ".onnx":
        raise InputError(f"--output {output} must end with .onnx.")
    check_writable(output)
    stages, mixer = course.stages, _mixer_to_train(course, sources, output, resume)
    paths = [*(output.with_stem(f"{output.stem}-stage{n}") for n in range(1, len(stages))), output]
    begun = [n for n, path in enumerate(paths) if path.with_suffix(".checkpoint").exists()]
    first = max(begun, default=0) if resume else 0
    parent = load_model(init) if init else None
    if first and paths[first - 1].exists():  # The card tells of the stages before.
        parent = load_model(paths[first - 1])
    try:
        with process_group() as device:
            first_process = rank() == 0
            for n in range(first, len(stages)):
                _train_stage(stages[n], sources, paths[n], parent, limit, resume and n == first, device)
                parent = load_model(paths[n]) if n + 1 < len(stages) or mixer else None
            if mixer:
                train_mixer(mixer, parent or load_model("default"), sources, output, limit, resume, device, bool(init))
    except KeyboardInterrupt:
        log.info("Stopped. Add --resume to carry on from the last validation.")
        return False
    return first_process
