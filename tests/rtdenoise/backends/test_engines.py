"""Real TensorRT builds, which need no GPU."""

import numpy as np
import pytest

from rtdenoise.backends import engine
from rtdenoise.backends.base import GpuError
from rtdenoise.backends.cuda import gpu_problem
from rtdenoise.backends.gpu import GpuBackend
from rtdenoise.backends.model import load_model, shipped_models
from rtdenoise.backends.parity import TOLERANCES, parity_error
from tests.support.models import write_linear_model

pytest.importorskip("tensorrt_rtx_bindings")


@pytest.fixture
def tiny(tmp_path, monkeypatch):
    monkeypatch.setenv(engine.CACHE_VARIABLE, str(tmp_path / "cache"))
    return load_model(write_linear_model(tmp_path / "tiny.onnx", "stateful", 0.5))


@pytest.mark.parametrize("name", shipped_models())
def test_the_command_builds_shipped_models(cli, tmp_path, name):
    for precision in engine.PRECISIONS:
        assert cli("build-engine", name, "--precision", precision, "--output", tmp_path / precision)[0] == 0
    assert 100_000 < (tmp_path / "fp16").stat().st_size < (tmp_path / "fp32").stat().st_size


@pytest.mark.parametrize("name", shipped_models())
@pytest.mark.parametrize(("target", "precision"), [(75, "fp16"), (86, "fp32"), (120, "fp16")])
def test_shipped_models_build_for_each_generation(name, target, precision):
    model = load_model(name)
    assert len(engine.build_engine(model, precision, 256, target)) > model.card.parameters


def test_a_data_centre_card_is_told_what_it_needs(tiny):
    with pytest.raises(GpuError, match="standard TensorRT"):
        engine.build_engine(tiny, "fp32", 256, 90)


def test_the_cache_is_used_and_mended(tiny, caplog):
    first = engine.cached_engine(tiny, "fp32", 256)
    path = engine.cache_path(tiny, "fp32", 256)
    written = path.stat().st_mtime_ns
    assert engine.cached_engine(tiny, "fp32", 256) == first and path.stat().st_mtime_ns == written
    path.write_bytes(path.read_bytes()[:-100])
    assert engine.cached_engine(tiny, "fp32", 256) == path.read_bytes()[32:]
    assert "damaged" in caplog.text


def test_the_key_covers_all_that_goes_in(tiny, monkeypatch):
    paths = [
        engine.cache_path(*key)
        for key in ((tiny, "fp32", 256), (tiny, "fp16", 256), (tiny, "fp32", 512), (load_model("default"), "fp32", 256))
    ]
    monkeypatch.setattr(engine, "gpu_identity", lambda: "another GPU")
    paths.append(engine.cache_path(tiny, "fp32", 256))
    monkeypatch.setattr(engine.load_tensorrt(), "__version__", "99")
    assert len({*paths, engine.cache_path(tiny, "fp32", 256)}) == 6


@pytest.mark.parametrize(
    ("operator", "inputs", "message"),
    [("Det", ["square"], "can't parse"), ("Reshape", ["shaped", "size"], "can't build")],
    ids=["unknown layer", "fixed channel count"],
)
def test_what_tensorrt_refuses_is_explained(cli, tmp_path, operator, inputs, message):
    import onnx

    path = write_linear_model(tmp_path / "m.onnx", "windowed", 1)
    model = onnx.load(path)
    model.graph.node.pop()
    steps = [(operator, inputs, "odd"), ("ReduceSum", ["odd"], "total"), ("Add", ["shaped", "total"], "estimate")]
    model.graph.node.extend(onnx.helper.make_node(kind, given, [made]) for kind, given, made in steps)
    model.graph.initializer.append(onnx.numpy_helper.from_array(np.eye(2, dtype=np.float32)[None], "square"))
    model.graph.initializer.append(onnx.numpy_helper.from_array(np.array([1024]), "size"))
    onnx.save(model, path)
    status, _, log = cli("build-engine", path, "--output", tmp_path / "m.engine")
    assert status == 1 and message in log and "--backend onnxruntime" in log and "no reason" not in log
    assert not (tmp_path / "m.engine").exists()


def test_a_bad_profile_is_explained(tiny):
    with pytest.raises(GpuError, match="profile"):
        engine.build_engine(tiny, "fp32", 0)


@pytest.mark.skipif(not gpu_problem(), reason="There is a GPU.")
def test_tensorrt_without_a_gpu_is_refused_before_waiting(cli):
    status, _, message = cli("run", "--backend", "tensorrt")
    assert status == 2 and "NVIDIA" in message and "Waiting" not in message


@pytest.mark.skipif(bool(gpu_problem()), reason="Needs an NVIDIA GPU.")
@pytest.mark.parametrize("name", shipped_models())
@pytest.mark.parametrize("precision", TOLERANCES)
def test_a_real_gpu_matches_the_cpu(name, precision):
    assert parity_error(GpuBackend(model := load_model(name), 8, precision), model, 8) < TOLERANCES[precision]
