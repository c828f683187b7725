"""Recipes, models and checkpoints made for one release's default network still train."""

import pytest
import yaml

from rtdenoise.backends.model import load_model
from tests.support.models import FORMAT_1_MODEL, FORMAT_2_MODEL, FORMAT_4_MODEL
from trainer.checkpoint import Checkpoint
from trainer.course import load_course, load_recipe
from trainer.export import TOLERANCE, Step, load_weights, parity_error
from trainer.migrations import FORMER_LAYERS, FORMER_RECIPES
from trainer.models import build_network
from trainer.recipe import Recipe

RELEASED_RECIPE, THREE_STAGE_RECIPE = (load_model(path).card.training["recipe"] for path in (FORMAT_1_MODEL, FORMAT_2_MODEL))


@pytest.fixture
def train(cli, epochs_folder, tmp_path):
    def run(recipe, *flags):
        small = {"batch_size": 2, "steps": 1, "after": None, "data": {"kind": "devices", "stream_seconds": 8}}
        (tmp_path / "r.yaml").write_text(yaml.safe_dump({key: value for key, value in (recipe | small).items() if value}))
        assert cli("train", tmp_path / "r.yaml", "--data", epochs_folder, "--output", tmp_path / "m.onnx", *flags)[0] == 0
        return load_model(tmp_path / "m.onnx").card.training["recipe"]["network"]

    return run


@pytest.mark.parametrize("path", [FORMAT_1_MODEL, FORMAT_2_MODEL], ids=["format 1", "format 2"])
def test_released_weights_fit_their_network(path):
    model = load_model(path)
    recipe = model.card.training["recipe"]
    network = build_network(recipe["network"], recipe["options"])
    load_weights(network, model)
    assert parity_error(Step(network).eval(), model.content, model.card) < TOLERANCE


def test_a_released_model_can_be_fine_tuned(train):
    assert train(load_recipe("fine-tune").model_dump(mode="json"), "--init", FORMAT_1_MODEL) == "gated_bank"


def test_a_released_model_of_another_size_can_be_fine_tuned(train, tmp_path):
    train(load_recipe("default").model_dump(mode="json"), "--init", FORMAT_4_MODEL)
    assert load_model(tmp_path / "m.onnx").card.parameters == load_model(FORMAT_4_MODEL).card.parameters


def test_a_resumed_run_keeps_its_earlier_stages_on_the_card(train, tmp_path):
    recipe = load_recipe("fine-tune").model_dump(mode="json") | {"stages": {"a": {"seed": 1}, "b": {"seed": 2}}}
    train(recipe)
    train(recipe, "--resume", "--steps", 2)
    training = load_model(tmp_path / "m.onnx").card.training
    assert [stage["recipe"]["seed"] for stage in (*training["earlier_stages"], training)] == [1, 2]


def test_a_released_recipe_can_start_from_todays_default(train, tmp_path):
    assert train(RELEASED_RECIPE, "--init", "default") == "tracking_bank"
    (tmp_path / "staged.yaml").write_text(yaml.safe_dump(RELEASED_RECIPE))
    assert [stage.network for stage in load_course(str(tmp_path / "staged.yaml"), {}).stages] == ["tracking_bank"] * 2


def test_a_run_of_the_released_default_resumes_under_todays_recipe(train, tmp_path):
    train(RELEASED_RECIPE)
    assert train(load_recipe("default").model_dump(mode="json"), "--resume", "--steps", 2) == "gated_bank"
    assert [row["step"] for row in Checkpoint.load(tmp_path / "m.checkpoint").history] == [1, 2]


def test_a_run_of_the_three_stage_default_resumes_and_exports_its_new_weights(train, tmp_path):
    train(THREE_STAGE_RECIPE, "--init", FORMAT_2_MODEL)
    train(load_recipe("default").model_dump(mode="json") | {"harm_weight": 50}, "--resume", "--steps", 2)
    before, after = Checkpoint.load(tmp_path / "m.checkpoint").history
    assert after["loss"] > before["loss"] and load_model(tmp_path / "m.onnx").card.scores["validation_step"] == 2


def test_a_checkpoint_with_the_former_parameter_names_resumes(train, tmp_path):
    recipe = load_recipe("fine-tune").model_dump(mode="json")
    train(recipe)
    progress, former = Checkpoint.load(tmp_path / "m.checkpoint"), dict(list(FORMER_LAYERS.items())[:11])
    back = {new: old for old, new in former.items()}
    for weights in (progress.weights, progress.best_weights):
        for name in back:
            weights[back[name]] = weights.pop(name)
    progress.save(tmp_path / "m.checkpoint")
    assert train(recipe, "--resume", "--steps", 2) == "tracking_bank"
    # Optimiser states go by position, and released ones have these parameters first.
    assert list(dict(build_network("tracking_bank", {}).named_parameters()))[: len(former)] == list(former.values())


@pytest.mark.parametrize("name", FORMER_RECIPES)
def test_a_recipe_that_follows_one_of_an_earlier_release_opens(name, tmp_path):
    own = load_recipe("dtpnet").model_dump(mode="json") if name == "dtpnet-base" else THREE_STAGE_RECIPE
    (tmp_path / "r.yaml").write_text(yaml.safe_dump({key: value for key, value in own.items() if value} | {"after": name}))
    *earlier, last = load_course(str(tmp_path / "r.yaml"), {}).stages
    assert earlier and (last.network, last.options) == (earlier[0].network, earlier[0].options)
    assert (last.steps, last.optimizer) == (own["steps"], Recipe.model_validate(own).optimizer)


def test_only_a_changed_loss_outdates_earlier_validations():
    recipe = load_recipe("default")
    assert recipe.validates_like(recipe.model_copy(update={"steps": 9, "optimizer": load_recipe("fcnn").optimizer}))
    assert not recipe.validates_like(recipe.model_copy(update={"data": load_recipe("fine-tune").data}))
