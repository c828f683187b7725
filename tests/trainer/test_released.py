"""Recipes, models and checkpoints made for one release's default network still train."""

import pytest
import yaml

from rtdenoise.model import load_model
from tests.support.models import FORMAT_1_MODEL
from trainer.checkpoint import Checkpoint
from trainer.export import TOLERANCE, Step, load_weights, parity_error
from trainer.models import build_network
from trainer.recipe import load_recipe, load_stages

RELEASED = load_model(FORMAT_1_MODEL)
RELEASED_RECIPE = RELEASED.card.training["recipe"]


@pytest.fixture
def train(cli, epochs_folder, tmp_path):
    def run(recipe, *flags):
        small = {"batch_size": 2, "steps": 1, "after": None, "data": {"kind": "devices", "stream_seconds": 8}}
        (tmp_path / "r.yaml").write_text(yaml.safe_dump({key: value for key, value in (recipe | small).items() if value}))
        assert cli("train", tmp_path / "r.yaml", "--data", epochs_folder, "--output", tmp_path / "m.onnx", *flags)[0] == 0
        return load_model(tmp_path / "m.onnx").card.training["recipe"]["network"]

    return run


def test_released_weights_fit_their_network():
    network = build_network(RELEASED_RECIPE["network"], RELEASED_RECIPE["options"])
    load_weights(network, RELEASED)
    assert parity_error(Step(network).eval(), RELEASED.content, RELEASED.card) < TOLERANCE


def test_a_released_model_can_be_fine_tuned(train):
    assert train(load_recipe("fine-tune").model_dump(mode="json"), "--init", FORMAT_1_MODEL) == "gated_bank"


def test_a_released_recipe_can_start_from_todays_default(train, tmp_path):
    assert train(RELEASED_RECIPE, "--init", "default") == "tracking_bank"
    (tmp_path / "staged.yaml").write_text(yaml.safe_dump(RELEASED_RECIPE))
    assert [stage.network for stage in load_stages(str(tmp_path / "staged.yaml"), {}, False, True)] == ["tracking_bank"] * 2


def test_a_run_of_the_released_default_resumes_under_todays_recipe(train, tmp_path):
    train(RELEASED_RECIPE)
    assert train(load_recipe("default").model_dump(mode="json"), "--resume", "--steps", 2) == "gated_bank"
    assert [row["step"] for row in Checkpoint.load(tmp_path / "m.checkpoint").history] == [1, 2]
