"""The GPU back end against the stand-in device."""

import gc
from threading import Event

import numpy as np
import pytest

from rtdenoise import Denoiser, backends, denoise
from rtdenoise.backends import engine
from rtdenoise.backends.base import GpuError
from rtdenoise.backends.gpu import GpuBackend
from rtdenoise.backends.model import load_model
from rtdenoise.backends.parity import TOLERANCES, parity_error
from rtdenoise.cli import machine
from rtdenoise.settings import NodeSettings
from tests.support.live import Source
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
SET_UP += [
    "Runtime",
    "deserialize_cuda_engine",
    "create_execution_context",
    "set_input_shape",
    "set_tensor_address",
    "execute_async_v3",
]

rtx = pytest.mark.parametrize("device", ["rtx"], indirect=True)


def parity(name, precision):
    model = load_model(name)
    return parity_error(GpuBackend(model, 8, precision), model, 8)


@pytest.fixture
def device(monkeypatch, tmp_path, request):
    from tests.support.device import install

    monkeypatch.setenv(engine.CACHE_VARIABLE, str(tmp_path))
    stand_in = install(monkeypatch, ENGINES, rtx=getattr(request, "param", "standard") == "rtx")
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
@pytest.mark.parametrize("capability", [(8, 9), (7, 5)], ids=["Ada", "Turing"])
def test_half_precision_stays_close(device, model, capability):
    device.capability = capability
    assert 0 < parity(model, "fp16") < TOLERANCES["fp16"]
    x = 1000 * (np.arange(768) % 300 < 40) + noisy(256, seconds=3)
    assert size(denoise(x, 256, model=model, backend="tensorrt-fp16") - denoise(x, 256, model=model, backend="onnxruntime")) < 2


@pytest.mark.parametrize(
    ("call", "after"),
    [("cudaStreamBeginCapture", 0), ("execute_async_v3", 3), ("cudaStreamEndCapture", 0), ("cudaGraphInstantiate", 0)],
)
def test_a_failed_capture_falls_back_to_plain_launches(device, call, after):
    device.fail(call, after, times=1)
    assert parity("default", "fp32") == 0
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


@pytest.mark.parametrize("gain", [0, 0.9])
def test_a_gpu_that_gives_wrong_numbers_is_never_used(device, monkeypatch, caplog, gain):
    monkeypatch.setattr(backends, "_step_seconds", lambda backend, inputs: 1 if backend.name == "tensorrt" else 2)
    device.output_gain = gain
    assert Denoiser(256, 4).backend == "onnxruntime" and len(caplog.records) == 1 and "differ from the CPU" in caplog.text
    for name in ("tensorrt", "tensorrt-fp16"):
        with pytest.raises(GpuError, match="differ"):
            Denoiser(256, 4, backend=name)


def test_any_exception_of_the_bindings_falls_back_with_one_line(device, monkeypatch, caplog):
    monkeypatch.setattr(GpuBackend, "_bind", lambda *_: {}["a\nb"])
    assert Denoiser(256, 4).backend == "onnxruntime" and len(caplog.records) == 1 and "KeyError" in caplog.text


def test_turing_explains_fp32_and_is_not_a_failure(device, cli, caplog):
    device.capability = (7, 5)
    assert Denoiser(256, 4).backend == "onnxruntime" and "Turing" in caplog.text and "tensorrt-fp16" in caplog.text
    status, table, _ = cli("doctor")
    assert status == 0 and (table.count("passed"), table.count("not available")) == (2, 2)


@rtx
def test_rtx_captures_for_itself_and_keeps_its_kernels(device):
    trt = engine.load_tensorrt()
    assert parity("default", "fp32") == 0 and device.config.loaded is None and not device.calls["cudaStreamBeginCapture"]
    assert device.config.cuda_graph_strategy == trt.CudaGraphStrategy.WHOLE_GRAPH_CAPTURE
    assert device.config.dynamic_shapes_kernel_specialization_strategy == trt.DynamicShapesKernelSpecializationStrategy.EAGER
    device.fail("deserialize")
    assert parity("default", "fp32") == 0 and device.config.loaded == b"kernels"


@rtx
@pytest.mark.parametrize("call", ["create_runtime_config", "create_runtime_cache", "set_runtime_cache"])
def test_a_failure_in_rtxs_configuration_is_noticed(device, call):
    device.fail(call)
    with pytest.raises(GpuError):
        GpuBackend(load_model("default"), 4)


@rtx
def test_instant_mode_and_a_full_engine_work_on_it(device):
    x = noisy(256, 4, 3)
    on_gpu, on_cpu = (denoise(x, 256, latency_ms=10, backend=name) for name in ("tensorrt", "onnxruntime"))
    np.testing.assert_array_equal(on_gpu, on_cpu)
    assert Denoiser(256, 256, backend="tensorrt").backend == "tensorrt" and device.calls["build"] == 1


def test_a_node_opens_the_back_end_once(device, name):
    from rtdenoise.node.life_cycle import Node

    source = Source(name, 4, 256)
    Node(NodeSettings(**{"in": name}, out=name + "c", backend="tensorrt", duration=0.1)).run(Event(), lambda: None)
    source.close()
    assert device.calls["deserialize_cuda_engine"] == 1


def test_a_gpu_without_tensorrt_is_no_failure(device, cli, monkeypatch):
    def missing():
        raise GpuError("TensorRT is not installed")

    for module in (engine, machine):
        monkeypatch.setattr(module, "load_tensorrt", missing)
    status, table, _ = cli("doctor")
    assert status == 0 and "not checked: TensorRT is not installed" in table
    status, table, _ = cli("bench", "--model", "default", "--channels", 2, "--duration", 0.05)
    assert status == 0 and "onnxruntime" in table and "tensorrt" not in table


def test_instant_modes_worker_uses_the_callers_device(device):
    device.do_cudaSetDevice(1)
    denoiser = Denoiser(256, 4, latency_ms=10, backend="tensorrt")
    denoiser.process(noisy(256, 4, 1))
    denoiser.flush()
    assert list(device.current.values()) == [1, 1] and denoiser.backend == "tensorrt"
