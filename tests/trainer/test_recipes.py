"""What every recipe must pass."""

from functools import partial
from pathlib import Path

import numpy as np
import pytest
import torch

from rtdenoise import Denoiser, InputError
from rtdenoise.backends.engine import build_engine
from rtdenoise.backends.model import load_model
from rtdenoise.storage.yaml_files import shipped_configs
from tests.support.models import FORMAT_4_MODEL
from tests.support.signals import noisy
from trainer import models
from trainer.checkpoint import Checkpoint
from trainer.course import load_course, load_recipe
from trainer.data.manifest import Manifest
from trainer.export import TOLERANCE, Step, card_of, export, load_weights, parity_error
from trainer.loop import fit
from trainer.models import build_network
from trainer.recipe import MixerRecipe, Recipe
from trainer.sources import Sources
from trainer.tasks import build_task

RECIPES = list(shipped_configs("recipes"))
PUBLISHED_MILLIONS = {
    "simple-cnn": 16.8,
    "complex-cnn": 8.4,
    "novel-cnn": 33.5,
    "dtpnet-emg": 45.6,
    "dtpnet-eog": 39.8,
    "dtpnet-both": 10.0,
    "dtpnet-klados": 2.4,
    "freq-kernel-oracle": 0.224192,
}
# Full width and depth cost minutes and add no code path. The parameter counts are tested at full size.
SLIMMER = {"hidden": 32, "repeats": 1}


@pytest.mark.parametrize("name", RECIPES)
def test_a_recipe_trains_exports_builds_and_runs(name, epochs_folder, tmp_path):
    recipe = load_recipe(name)
    options = recipe.options | (SLIMMER if name.startswith("dtpnet-") else {})
    recipe = recipe.model_copy(
        update={"steps": 2, "batch_size": 2, "options": options, "data": recipe.data.model_copy(update={"stream_seconds": 8})}
    )
    network, progress = build_network(recipe.network, options), Checkpoint({})
    before = [parameter.clone() for parameter in network.parameters()]
    cpu = torch.device("cpu")
    fit(
        recipe,
        network,
        partial(build_task, recipe, network, Sources(epochs_folder), cpu),
        progress,
        tmp_path / "m.checkpoint",
        cpu,
    )
    assert progress.step == 2 and np.isfinite(progress.best["loss"])
    assert any(not torch.equal(a, b) for a, b in zip(before, network.parameters(), strict=True))
    export(network, card_of(network), tmp_path / "m.onnx")
    model, reloaded = load_model(tmp_path / "m.onnx"), build_network(recipe.network, options)
    for large in tmp_path.iterdir():
        large.unlink()
    load_weights(reloaded, model)
    assert parity_error(Step(reloaded).eval(), model.content, model.card) < TOLERANCE
    if model.card.oracle:
        with pytest.raises(InputError, match="oracle"):
            Denoiser(250, 2, model)
    else:
        denoiser, x = Denoiser(250, 2, model, 500, "onnxruntime"), noisy(250, 2, 1)
        out = np.hstack([denoiser.process(x), denoiser.flush()])
        assert out.shape == x.shape and np.isfinite(out).all() and (out != x).any()
    pytest.importorskip("tensorrt_rtx_bindings")
    assert len(build_engine(model, "fp32", 64)) > model.card.parameters


@pytest.mark.parametrize(("name", "millions"), PUBLISHED_MILLIONS.items())
def test_parameter_counts_match_the_papers(name, millions):
    recipe = load_recipe(name)
    counted = card_of(build_network(recipe.network, recipe.options)).parameters / 1e6
    assert counted == pytest.approx(millions, rel=0.01, abs=0.05 if millions > 1 else 0)


@pytest.mark.parametrize("name", ["default", "dtpnet"])
def test_committed_weights_come_from_their_recipe(name):
    assert Recipe.model_validate(load_model(name).card.training["recipe"]) == load_recipe(name)


def test_the_default_is_one_whole_run_on_the_manifests_recordings():
    training, course = load_model("default").card.training, load_course("default", {})
    stages, mixer_stages = [*training["earlier_stages"], training], training["mixer"]["stages"]
    assert [Recipe.model_validate(stage["recipe"]) for stage in stages] == course.stages
    stored = [MixerRecipe.model_validate(stage["recipe"]) for stage in mixer_stages]
    assert stored == course.mixer_stages == load_course("default-mixer", {}).mixer_stages
    assert all(stage["steps"] == stage["recipe"]["steps"] and stage["commits"] for stage in stages + mixer_stages)
    assert training["manifest"] == training["mixer"]["manifest"] == Manifest.load(course.manifest).check([], set())


def test_the_record_of_a_released_model_opens():
    training = load_model(FORMAT_4_MODEL).card.training
    assert Recipe.model_validate(training["recipe"]).options == {"width": 192, "hidden": 96}
    assert len([MixerRecipe.model_validate(stage["recipe"]) for stage in training["mixer"]["stages"]]) == 7


def test_the_network_and_the_mixer_by_their_names_make_up_the_default():
    whole, network, mixer = (load_course(name, {}) for name in ("default", "default-network", "default-mixer"))
    assert (network.stages, mixer.mixer_stages) == (whole.stages, whole.mixer_stages)
    assert not network.mixer_stages and not mixer.stages and network.manifest == mixer.manifest == whole.manifest


def test_every_network_has_a_recipe_and_every_recipe_a_row_in_the_docs():
    files = {path.stem for path in Path(models.__path__[0]).glob("*.py")} - {"__init__", "base", "gated_bank"}
    assert files == {load_recipe(name).network for name in RECIPES}
    page = (Path(__file__).parents[2] / "docs" / "training.md").read_text(encoding="utf-8")
    assert [name for name in [*RECIPES, "default-network", "default-mixer"] if f"`{name}`" not in page] == []
