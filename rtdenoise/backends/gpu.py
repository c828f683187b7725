"""Running a TensorRT engine."""

import ctypes
import logging
import math
import threading
import weakref
from collections.abc import Callable
from typing import Any

import numpy as np

from rtdenoise.backends import cuda as driver
from rtdenoise.backends import engine as engines
from rtdenoise.backends.base import GpuError, probe_inputs
from rtdenoise.backends.cuda import checked
from rtdenoise.backends.model import Model
from rtdenoise.base.arrays import Array

WARM_UP_STEPS = 3
ON_DEVICE_ONLY = ("state", "next_state")
log = logging.getLogger("rtdenoise")


def _release(undo: list[tuple[Callable[..., Any], Any]]) -> None:
    """Statuses are ignored here alone: after a failure, whatever can be freed should be."""
    for function, handle in reversed(undo):
        function(handle)


class GpuBackend:
    """All memory is allocated once, so a CUDA graph can replay each step from fixed addresses."""

    def __init__(self, model: Model, channels: int, precision: str = "fp32") -> None:
        self.name = "tensorrt" if precision == "fp32" else "tensorrt-fp16"
        self._cuda = cuda = driver.runtime()
        self._undo: list[tuple[Callable[..., Any], Any]] = []
        self.close = weakref.finalize(self, _release, self._undo)
        self._device_number, self._thread = checked(cuda.cudaGetDevice), threading.get_ident()
        self._graph: Any = None
        self._kernels: Any = None  # TensorRT-RTX's runtime cache.
        self._load(model, channels, precision)
        self._stream = self._own(cuda.cudaStreamDestroy, checked(cuda.cudaStreamCreateWithFlags, cuda.cudaStreamNonBlocking))
        self._bind(model, channels)
        inputs = probe_inputs(model.card, channels)
        self.clear_state()
        for _ in range(WARM_UP_STEPS):  # Also compiles kernels, which must not happen during capture.
            self.run(inputs)
        if self._kernels is None:
            self._capture()
        elif (compiled := self._kernels.serialize()) is not None:
            engines.write_cached(self._kernels_path, bytes(compiled))
        self.run(inputs)
        self.clear_state()

    def _own(self, free: Callable[..., Any], handle: Any) -> Any:
        self._undo.append((free, handle))
        return handle

    def _expect(self, success: object, action: str) -> None:
        if not success:
            raise GpuError(f"TensorRT can't {action}: {self._logger.why()}")

    def _load(self, model: Model, channels: int, precision: str) -> None:
        trt = engines.load_tensorrt()
        self._logger = engines.logger_of(trt)
        self._runtime = engines.created(trt.Runtime, self._logger)
        for rebuild in (False, True):  # A driver update can outdate an engine without changing its key.
            self._engine = self._runtime.deserialize_cuda_engine(
                engines.cached_engine(model, precision, engines.profile_for_rows(channels), rebuild)
            )
            if self._engine is not None:
                break
        self._expect(self._engine is not None, "load the engine")
        self._kernels_path = engines.cache_path(model, precision, engines.profile_for_rows(channels)).with_suffix(".kernels")
        self._config = self._rtx_config(trt) if hasattr(trt, "CudaGraphStrategy") else None
        self._context = self._engine.create_execution_context(*[self._config] * (self._config is not None))
        self._expect(self._context is not None, "create an execution context")

    def _rtx_config(self, trt: Any) -> Any:
        """TensorRT-RTX compiles kernels in the background, so a graph captured by hand could freeze its slow stand-ins.

        It is told to compile them at once, to capture the graph itself, and to keep them for the next start.
        """
        config = self._engine.create_runtime_config()
        self._expect(config is not None, "configure its runtime")
        config.dynamic_shapes_kernel_specialization_strategy = trt.DynamicShapesKernelSpecializationStrategy.EAGER
        config.cuda_graph_strategy = trt.CudaGraphStrategy.WHOLE_GRAPH_CAPTURE
        self._kernels = config.create_runtime_cache()
        self._expect(self._kernels is not None, "create a runtime cache")
        if stored := engines.read_cached(self._kernels_path):
            self._kernels.deserialize(stored)  # It rejects one from another driver, and then compiles anew.
        self._expect(config.set_runtime_cache(self._kernels), "use its runtime cache")
        return config

    def _bind(self, model: Model, channels: int) -> None:
        cuda, inputs = self._cuda, model.card.input_shapes(channels)
        self._device: dict[str, int] = {}
        self._bytes: dict[str, int] = {}
        self._host: dict[str, Array] = {}
        for name, shape in (inputs | model.card.output_shapes(channels)).items():
            size = self._bytes[name] = 4 * math.prod(shape)
            self._device[name] = self._own(cuda.cudaFree, checked(cuda.cudaMalloc, size))
            if name not in ON_DEVICE_ONLY:
                pinned = self._own(cuda.cudaFreeHost, checked(cuda.cudaHostAlloc, size, cuda.cudaHostAllocDefault))
                self._host[name] = np.ctypeslib.as_array(ctypes.cast(pinned, ctypes.POINTER(ctypes.c_float)), shape)
            if name in inputs:
                self._expect(self._context.set_input_shape(name, shape), f"set the shape of {name}")
            self._expect(self._context.set_tensor_address(name, self._device[name]), f"bind {name}")

    def clear_state(self) -> None:
        if "state" in self._device:
            checked(self._cuda.cudaMemsetAsync, self._device["state"], 0, self._bytes["state"], self._stream)
        checked(self._cuda.cudaStreamSynchronize, self._stream)

    def _enqueue(self) -> None:
        copy, kind = self._cuda.cudaMemcpyAsync, self._cuda.cudaMemcpyKind
        for name, host in self._host.items():
            if name != "estimate":
                checked(copy, self._device[name], host.ctypes.data, host.nbytes, kind.cudaMemcpyHostToDevice, self._stream)
        self._expect(self._context.execute_async_v3(int(self._stream)), "run the engine")
        if "state" in self._device:
            # Copied, not swapped: a graph freezes addresses.
            checked(
                copy,
                self._device["state"],
                self._device["next_state"],
                self._bytes["state"],
                kind.cudaMemcpyDeviceToDevice,
                self._stream,
            )
        checked(
            copy,
            self._host["estimate"].ctypes.data,
            self._device["estimate"],
            self._bytes["estimate"],
            kind.cudaMemcpyDeviceToHost,
            self._stream,
        )

    def _capture(self) -> None:
        cuda = self._cuda
        try:
            checked(cuda.cudaStreamBeginCapture, self._stream, cuda.cudaStreamCaptureMode.cudaStreamCaptureModeThreadLocal)
            try:
                self._enqueue()
            finally:
                graph = self._own(cuda.cudaGraphDestroy, checked(cuda.cudaStreamEndCapture, self._stream))
            self._graph = self._own(cuda.cudaGraphExecDestroy, checked(cuda.cudaGraphInstantiate, graph, 0))
        except GpuError as error:
            cuda.cudaGetLastError()  # Reading the error clears it.
            log.info("No CUDA graph (%s). Launching each step plainly.", str(error))

    def run(self, inputs: dict[str, Array]) -> Array:
        if self._thread != threading.get_ident():  # Each thread has its own current device, at first number 0.
            checked(self._cuda.cudaSetDevice, self._device_number)
            self._thread = threading.get_ident()
        for name, value in inputs.items():
            self._host[name][...] = value
        if self._graph is None:
            self._enqueue()
        else:
            checked(self._cuda.cudaGraphLaunch, self._graph, self._stream)
        checked(self._cuda.cudaStreamSynchronize, self._stream)
        if not np.isfinite(self._host["estimate"]).all():
            raise GpuError("the engine gave values that are not finite")
        return self._host["estimate"].copy()
