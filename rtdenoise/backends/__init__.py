"""Choosing where the model runs."""

import logging
import time

from rtdenoise.arrays import Array
from rtdenoise.backends.base import Backend, GpuError, probe_inputs
from rtdenoise.backends.cpu import CpuBackend
from rtdenoise.backends.cuda import gpu_problem
from rtdenoise.errors import InputError, RtdenoiseError
from rtdenoise.model import Model

BACKENDS = ("auto", "onnxruntime", "tensorrt", "tensorrt-fp16")
log = logging.getLogger("rtdenoise")


class WithFallback:
    """Repeats a step on the CPU if the GPU fails, and stays there. The model's state starts afresh."""

    def __init__(self, gpu: Backend, cpu: Backend) -> None:
        self._active, self._cpu = gpu, cpu

    @property
    def name(self) -> str:
        return self._active.name

    def run(self, inputs: dict[str, Array]) -> Array:
        try:
            return self._active.run(inputs)
        except GpuError as error:
            log.warning("The GPU failed (%s). Carrying on with the CPU; no sample is lost.", str(error))
            self._active = self._cpu
            return self._cpu.run(inputs)


def check_backend(name: str) -> None:
    if name not in BACKENDS:
        raise InputError(f"There is no back end {name!r}. Choose one of: {', '.join(BACKENDS)}.")
    if name.startswith("tensorrt") and (problem := gpu_problem()):
        raise InputError(f"The {name} back end can't run: {problem}. Use --backend onnxruntime, or see: rtdenoise doctor")


def _step_seconds(backend: Backend, inputs: dict[str, Array]) -> float:
    times = []
    for _ in range(7):
        start = time.perf_counter()
        backend.run(inputs)
        times.append(time.perf_counter() - start)
    return sorted(times)[3]


def open_backend(name: str, model: Model, channels: int) -> Backend:
    check_backend(name)
    if name == "onnxruntime" or gpu_problem():
        return CpuBackend(model, channels)
    from rtdenoise.backends.gpu import GpuBackend

    try:
        gpu = GpuBackend(model, channels, "fp16" if name.endswith("fp16") else "fp32")
        inputs = probe_inputs(model.card, channels)
        if name != "auto" or _step_seconds(gpu, inputs) < _step_seconds(CpuBackend(model, channels), inputs):
            return WithFallback(gpu, CpuBackend(model, channels))
        log.info("The CPU is faster than the GPU for %d channels of %s.", channels, model.name)
    except RtdenoiseError as error:
        if name != "auto":
            raise
        log.warning("The GPU can't be used (%s). Using the CPU.", str(error))
    return CpuBackend(model, channels)
