"""Choosing where the model runs."""

import logging
import time

from rtdenoise.backends.base import Backend, as_gpu_error, probe_inputs
from rtdenoise.backends.cpu import CpuBackend
from rtdenoise.backends.cuda import gpu_problem
from rtdenoise.backends.engine import tensorrt_problem
from rtdenoise.backends.gpu import GpuBackend
from rtdenoise.backends.model import Model
from rtdenoise.backends.parity import check_parity
from rtdenoise.base.arrays import Array
from rtdenoise.base.errors import InputError

BACKENDS = ("auto", "onnxruntime", "tensorrt", "tensorrt-fp16")
log = logging.getLogger("rtdenoise")


class WithFallback:
    """Repeats a step on the CPU if the GPU fails, and stays there. The model's state starts afresh."""

    def __init__(self, gpu: Backend, cpu: Backend) -> None:
        self._active, self._cpu = gpu, cpu

    @property
    def name(self) -> str:
        return self._active.name

    def __reduce__(self) -> tuple[object, ...]:
        """A GPU's memory can't be copied, so a copy goes on as after a failure."""
        return WithFallback, (self._cpu, self._cpu)

    def run(self, inputs: dict[str, Array]) -> Array:
        try:
            return self._active.run(inputs)
        except Exception as error:  # Whatever it was, the stream must go on.
            log.warning("The GPU failed (%s). Carrying on with the CPU; no sample is lost.", str(error))
            self._active = self._cpu
            return self._cpu.run(inputs)


def check_backend(name: str) -> None:
    if name not in BACKENDS:
        raise InputError(f"There is no back end {name!r}. Choose one of: {', '.join(BACKENDS)}.")
    if name.startswith("tensorrt") and (problem := tensorrt_problem()):
        raise InputError(f"The {name} back end can't run: {problem}. Use --backend onnxruntime, or see: rtdenoise doctor")


def _step_seconds(backend: Backend, inputs: dict[str, Array]) -> float:
    times = []
    for _ in range(7):
        start = time.perf_counter()
        backend.run(inputs)
        times.append(time.perf_counter() - start)
    return sorted(times)[3]


def _open_gpu(name: str, model: Model, channels: int) -> Backend:
    """No GPU is used before it has given the CPU's numbers."""
    precision = "fp16" if name.endswith("fp16") else "fp32"
    gpu = GpuBackend(model, channels, precision)
    check_parity(gpu, model, channels, precision)
    inputs = probe_inputs(model.card, channels)
    if name == "auto" and _step_seconds(gpu, inputs) >= _step_seconds(CpuBackend(model, channels), inputs):
        log.info("The CPU is faster than the GPU for %d channels of %s.", channels, model.name)
        return CpuBackend(model, channels)
    gpu.clear_state()
    return WithFallback(gpu, CpuBackend(model, channels))


def open_backend(name: str, model: Model, channels: int) -> Backend:
    check_backend(name)
    if name == "onnxruntime" or gpu_problem():
        return CpuBackend(model, channels)
    try:
        return _open_gpu(name, model, channels)
    except Exception as error:  # NVIDIA's bindings raise all kinds.
        if name != "auto":
            raise as_gpu_error(error) from error
        log.warning("The GPU can't be used (%s). Using the CPU.", str(as_gpu_error(error)))
    return CpuBackend(model, channels)
