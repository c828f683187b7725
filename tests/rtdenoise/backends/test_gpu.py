"""The GPU back end against the stand-in device."""

import gc

import numpy as np
import pytest

from rtdenoise import Denoiser, backends, denoise
from rtdenoise.backends import engine
from rtdenoise.backends.base import GpuError
from rtdenoise.backends.gpu import GpuBackend
from rtdenoise.backends.parity import TOLERANCES, parity_error
from rtdenoise.model import load_model
from tests.support.signals import eeg_and_artifacts, noisy, size

pytest.importorskip("tensorrt_rtx_bindings")
ENGINES = {}
SET_UP = [
    "cudaStreamCreateWithFlags",
    "cudaMalloc",
    "cudaHostAlloc",
    "cudaMemsetAsync",
    "cudaMemcpyAsync",
    "cudaStreamSynchronize",
    "cudaGraphLaunch",
]
SET_UP += ["deserialize_cuda_engine", "create_execution_context", "set_input_shape", "set_tensor_address", "execute_async_v3"]


@pytest.fixture
def device(monkeypatch, tmp_path):
    from tests.support.device import install

    monkeypatch.setenv(engine.CACHE_VARIABLE, str(tmp_path))
    stand_in = install(monkeypatch, ENGINES)
    yield stand_in
    gc.collect()
    assert not stand_in.memory and not stand_in.handles, "Something was not freed"


@pytest.mark.parametrize("model", ["default", "dtpnet"])
def test_it_gives_the_cpus_numbers_by_graph_replay_alone(device, model):
    x, denoiser = noisy(250, seconds=3), Denoiser(250, 3, model, backend="tensorrt")
    before = device.calls.copy()
    out = np.hstack([denoiser.process(x), denoiser.flush()])
    assert set(device.calls - before) == {"cudaGraphLaunch", "cudaStreamSynchronize"}
    np.testing.assert_array_equal(out, denoise(x, 250, model=model, backend="onnxruntime"))


@pytest.mark.parametrize("model", ["default", "dtpnet"])
def test_half_precision_stays_close(device, model):
    assert 0 < parity_error(load_model(model), "fp16") < TOLERANCES["fp16"]
    x = 1000 * (np.arange(768) % 300 < 40) + noisy(256, seconds=3)
    assert size(denoise(x, 256, model=model, backend="tensorrt-fp16") - denoise(x, 256, model=model, backend="onnxruntime")) < 2


@pytest.mark.parametrize(
    ("call", "after"),
    [("cudaStreamBeginCapture", 0), ("execute_async_v3", 3), ("cudaStreamEndCapture", 0), ("cudaGraphInstantiate", 0)],
)
def test_a_failed_capture_falls_back_to_plain_launches(device, call, after):
    device.fail(call, after, times=1)
    assert parity_error(load_model("default"), "fp32") == 0
    assert not device.calls["cudaGraphLaunch"]


@pytest.mark.parametrize("call", SET_UP)
def test_every_failure_in_set_up_is_noticed(device, call, caplog):
    device.fail(call)
    with pytest.raises(GpuError):
        GpuBackend(load_model("default"), 4)
    gc.collect()
    assert Denoiser(256, 4).backend == "onnxruntime" and "can't be used" in caplog.text


@pytest.mark.parametrize("call", ["cudaGraphLaunch", "cudaStreamSynchronize"])
def test_a_failure_in_mid_stream_loses_no_sample(device, call, caplog):
    eeg, blinks, muscle = eeg_and_artifacts(256)
    denoiser = Denoiser(256, 3, backend="tensorrt")
    device.fail(call, after=100)
    out = np.hstack([denoiser.process(eeg + blinks + muscle), denoiser.flush()])
    assert denoiser.backend == "onnxruntime" and "GPU failed" in caplog.text
    assert size(out - eeg) < 0.45 * size(blinks + muscle)


def test_an_engine_that_no_longer_loads_is_rebuilt(device):
    GpuBackend(load_model("default"), 4).close()
    GpuBackend(load_model("default"), 200).close()
    assert device.calls["build"] == 1
    device.fail("deserialize_cuda_engine", times=1)
    GpuBackend(load_model("default"), 4).close()
    assert device.calls["build"] == 2


@pytest.mark.parametrize("fastest", ["tensorrt", "onnxruntime"])
def test_auto_takes_the_faster(device, monkeypatch, fastest):
    monkeypatch.setattr(backends, "_step_seconds", lambda backend, inputs: 1 if backend.name == fastest else 2)
    assert Denoiser(256, 4).backend == fastest


def test_doctor_checks_parity(device, cli):
    status, table, _ = cli("doctor")
    assert status == 0 and table.count("passed") == 4 and "Stand-in" in table
    device.fail("cudaMalloc")
    status, table, _ = cli("doctor")
    assert status == 1 and "FAILED" in table
