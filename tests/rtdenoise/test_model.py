import os
import subprocess
import sys

import numpy as np
import pytest

from rtdenoise import InputError, denoise
from rtdenoise.backends.model import PRETRAINED, load_model, shipped_models
from rtdenoise.pipeline.guard.stage import Guard
from tests.support.models import FORMAT_1_MODEL, FORMAT_2_MODEL, write_linear_model


@pytest.mark.parametrize("name", shipped_models())
def test_shipped_models_are_small_and_credit_their_data(name):
    model = load_model(name)
    assert len(model.content) < 4e6
    assert "EEGdenoiseNet" in model.card.training["data"] and model.card.scores


@pytest.mark.parametrize(
    "damage", [lambda b: b[: len(b) // 2], lambda b: b[:900_000] + bytes([b[900_000] ^ 1]) + b[900_001:], lambda b: b""]
)
def test_a_damaged_model_is_refused(tmp_path, damage):
    (tmp_path / "m.onnx").write_bytes(damage((PRETRAINED / "default.onnx").read_bytes()))
    with pytest.raises(InputError, match="damaged"):
        load_model(tmp_path / "m.onnx")


@pytest.mark.parametrize(
    ("change", "message"),
    [({"format_version": 6}, "Upgrade"), ({"window": 256}, "does not match"), ({"rate": -1.0}, "damaged card")],
)
def test_a_wrong_card_is_refused(tmp_path, change, message):
    with pytest.raises(InputError, match=message):
        load_model(write_linear_model(tmp_path / "m.onnx", "windowed", **change))


@pytest.mark.parametrize("hops", [(8,), (8, 24), (8, 12), (0, 16)])
def test_hops_must_suit_the_heads(tmp_path, hops):
    with pytest.raises(InputError, match=r"does not match|damaged card"):
        load_model(write_linear_model(tmp_path / "m.onnx", "two hops", hops=hops))


@pytest.mark.parametrize("budget", [60, 150, 500])
@pytest.mark.parametrize("model", [FORMAT_1_MODEL, FORMAT_2_MODEL], ids=["format 1", "format 2"])
def test_a_network_gives_the_estimate_that_it_was_released_with(monkeypatch, model, budget):
    monkeypatch.setattr(Guard, "limit", lambda guard, artifact, *_: artifact)
    stored = np.load(model.with_suffix(".npz"))
    alone = denoise(stored["input"], 500, model=model, latency_ms=budget, across_channels=False)
    np.testing.assert_allclose(alone, stored[str(budget)], atol=0.02)


def test_an_unknown_name_lists_the_shipped_ones():
    with pytest.raises(InputError, match="default, dtpnet"):
        load_model("best")


def test_the_runtime_imports_no_extra():
    program = "import sys, rtdenoise.cli; rtdenoise.denoise([[1.0, 2.0]], 256); print({'torch', 'trainer', 'mne', 'onnx', 'matplotlib', 'pylsl'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", program], text=True).strip() == "set()"


@pytest.mark.parametrize(("given", "expected"), [({}, "1"), ({"ORT_DISABLE_TELEMETRY": "0"}, "0")])
def test_telemetry_is_off_before_onnx_runtime_loads_unless_the_user_chose(given, expected):
    program = """
import os, sys
def stop_at_the_import(event, arguments):
    if event == "import" and arguments[0] == "onnxruntime":
        print(os.environ.get("ORT_DISABLE_TELEMETRY"), flush=True)
        os._exit(0)
sys.addaudithook(stop_at_the_import)
import rtdenoise
"""
    others = {name: value for name, value in os.environ.items() if name != "ORT_DISABLE_TELEMETRY"}
    assert subprocess.check_output([sys.executable, "-c", program], env=others | given, text=True).strip() == expected
