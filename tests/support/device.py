"""A strict stand-in for a GPU and for TensorRT's runtime. Engines are still built by the real TensorRT.

Work waits until the stream is synchronised, new memory is full of NaN, every access is checked
against an allocation, any call can be made to fail, and ONNX Runtime does the sums.
"""

import inspect
import re
import threading
from collections import Counter
from types import SimpleNamespace

import numpy as np
from cuda.bindings import runtime as real

from rtdenoise.backends import cuda, engine
from rtdenoise.backends.model import open_session
from rtdenoise.backends.precision import graph_for

OK, FAILED = real.cudaError_t.cudaSuccess, real.cudaError_t.cudaErrorUnknown
KIND = real.cudaMemcpyKind
SIDES = {
    KIND.cudaMemcpyHostToDevice: ("device", "pinned"),
    KIND.cudaMemcpyDeviceToHost: ("pinned", "device"),
    KIND.cudaMemcpyDeviceToDevice: ("device", "device"),
}
NO_REAL_GPU = bool(cuda.gpu_problem())


class Device:
    def __init__(self):
        self.memory, self.handles, self.calls, self.failures = {}, {}, Counter(), {}
        self.queue, self.recording, self.gpu_name = [], None, b"Stand-in"
        self.capability, self.output_gain, self.config = (8, 9), 1, None
        self.current = {}  # The device of each thread that has chosen one.

    def fail(self, name, after=0, times=10**9):
        self.failures[name] = range(self.calls[name] + after, self.calls[name] + after + times)

    def fails(self, name):
        self.calls[name] += 1
        return self.calls[name] - 1 in self.failures.get(name, ())

    def __getattr__(self, name):
        genuine = getattr(real, name)
        if not inspect.isroutine(genuine):
            return genuine

        def call(*arguments):
            inspect.signature(genuine).bind(*arguments)
            # Without a driver, the real binding checks the arguments' types and then does nothing.
            length = len(genuine(*arguments)) if NO_REAL_GPU else 2
            if self.fails(name):
                self.recording = None if name == "cudaStreamEndCapture" else self.recording
                return (FAILED, None)[:length]
            return (OK, getattr(type(self), "do_" + name)(self, *arguments))[:length]

        call.__name__ = name
        return call

    def view(self, address, size, side):
        for start, (kind, block) in self.memory.items():
            if start <= address and address + size <= start + block.nbytes:
                assert kind == side, f"{kind} memory used as {side} memory"
                return block.view(np.uint8)[address - start : address - start + size]
        raise AssertionError("An access outside any allocation")

    def defer(self, stream, work):
        assert self.handles[int(stream)] == "stream"
        (self.queue if self.recording is None else self.recording).append(work)

    def _allocate(self, side, size):
        assert self.recording is None
        block = np.full(size // 4, np.nan, np.float32)
        self.memory[block.ctypes.data] = side, block
        return block.ctypes.data

    def _handle(self, kind, content):
        number = max(self.handles, default=0) + 1
        self.handles[number] = content
        return kind(number)

    def do_cudaGetDeviceCount(self):
        return 1

    def do_cudaGetDevice(self):
        return self.current.get(threading.get_ident(), 0)

    def do_cudaSetDevice(self, number):
        self.current[threading.get_ident()] = number

    def do_cudaGetDeviceProperties(self, device):
        assert all(hasattr(real.cudaDeviceProp, field) for field in ("name", "major", "minor"))
        return SimpleNamespace(name=self.gpu_name, major=self.capability[0], minor=self.capability[1])

    def do_cudaGetLastError(self):
        return None

    def do_cudaMalloc(self, size):
        return self._allocate("device", size)

    def do_cudaHostAlloc(self, size, flags):
        return self._allocate("pinned", size)

    def do_cudaFree(self, address):
        assert self.memory.pop(address)[0] == "device"

    def do_cudaFreeHost(self, address):
        assert self.memory.pop(address)[0] == "pinned"

    def do_cudaStreamCreateWithFlags(self, flags):
        return self._handle(real.cudaStream_t, "stream")

    def _destroy(self, handle):
        del self.handles[int(handle)]

    do_cudaGraphDestroy = do_cudaGraphExecDestroy = _destroy

    def do_cudaStreamDestroy(self, stream):
        self._destroy(stream)
        self.queue = []

    def do_cudaMemcpyAsync(self, target, source, size, kind, stream):
        self.defer(stream, lambda: np.copyto(self.view(target, size, SIDES[kind][0]), self.view(source, size, SIDES[kind][1])))

    def do_cudaMemsetAsync(self, target, value, size, stream):
        self.defer(stream, lambda: self.view(target, size, "device").fill(value))

    def do_cudaStreamSynchronize(self, stream):
        assert self.recording is None, "Synchronised during capture"
        while self.queue:
            self.queue.pop(0)()

    def do_cudaStreamBeginCapture(self, stream, mode):
        assert self.calls["execute_async_v3"], "Captured before a first plain run"
        self.recording = []

    def do_cudaStreamEndCapture(self, stream):
        work, self.recording = self.recording, None
        return self._handle(real.cudaGraph_t, work)

    def do_cudaGraphInstantiate(self, graph, flags):
        return self._handle(real.cudaGraphExec_t, list(self.handles[int(graph)]))

    def do_cudaGraphLaunch(self, graph, stream):
        for work in self.handles[int(graph)]:
            self.defer(stream, work)


def check_call(owner, method, *arguments):
    """Against the signatures in the real binding's docstring."""
    accepted = {str: "str", tuple: "tuple", int: "SupportsInt", bytes: "Buffer"}
    for listed in re.findall(method + r"\(self: [^,)]*(.*)\) ->", getattr(owner, method).__doc__):
        required = [part for part in re.split(r", (?=\w+: )", listed)[1:] if " = " not in part]
        if len(required) == len(arguments) and all(
            accepted[type(a)] in part for a, part in zip(arguments, required, strict=True)
        ):
            return
    raise AssertionError(f"{method} does not take {arguments}")


class RuntimeConfig:
    """TensorRT-RTX's runtime configuration and its cache in one."""

    def __init__(self, allowed, trt):
        self._allowed, self._trt, self.loaded = allowed, trt, None

    def __setattr__(self, name, value):
        assert name.startswith("_") or name == "loaded" or hasattr(self._trt.IRuntimeConfig, name)
        super().__setattr__(name, value)

    def create_runtime_cache(self):
        return self if self._allowed(self._trt.IRuntimeConfig, "create_runtime_cache") else None

    def set_runtime_cache(self, cache):
        return cache is self and self._allowed(self._trt.IRuntimeConfig, "set_runtime_cache")

    def deserialize(self, content):
        self.loaded = content
        return self._allowed(self._trt.IRuntimeCache, "deserialize", content)

    def serialize(self):
        return b"kernels" if self._allowed(self._trt.IRuntimeCache, "serialize") else None


class Runtime:
    """The runtime, engine and execution context in one."""

    def __init__(self, device, trt, built):
        self.device, self.trt, self.built, self.shapes, self.addresses = device, trt, built, {}, {}

    def _allowed(self, owner, method, *arguments):
        check_call(owner, method, *arguments)
        return not self.device.fails(method)

    def deserialize_cuda_engine(self, content):
        if self._allowed(self.trt.Runtime, "deserialize_cuda_engine", content) and content in self.built:
            self.model, self.session, self.most_channels = self.built[content]
            return self

    def create_runtime_config(self):
        return RuntimeConfig(self._allowed, self.trt) if self._allowed(self.trt.ICudaEngine, "create_runtime_config") else None

    def create_execution_context(self, config=None):
        self.device.config = config
        return self if self._allowed(self.trt.ICudaEngine, "create_execution_context") else None

    def set_input_shape(self, name, shape):
        self.shapes[name] = shape
        return self._allowed(self.trt.IExecutionContext, "set_input_shape", name, shape) and shape[0] <= self.most_channels

    def set_tensor_address(self, name, address):
        self.addresses[name] = address
        return self._allowed(self.trt.IExecutionContext, "set_tensor_address", name, address)

    def execute_async_v3(self, stream):
        shapes, addresses = dict(self.shapes), dict(self.addresses)

        def tensor(name, shape):
            return self.device.view(addresses[name], 4 * int(np.prod(shape)), "device").view(np.float32).reshape(shape)

        def work():
            results = self.session.run(None, {name: tensor(name, shape) for name, shape in shapes.items()})
            for output, result in zip(self.session.get_outputs(), results, strict=True):
                tensor(output.name, result.shape)[...] = result * self.device.output_gain

        if allowed := self._allowed(self.trt.IExecutionContext, "execute_async_v3", stream):
            self.device.defer(stream, work)
        return allowed


def install(monkeypatch, engines, rtx):
    """`engines` remembers real builds between tests. Without `rtx` it has standard TensorRT's interface."""
    device, trt, build, built = Device(), engine.load_tensorrt(), engine.build_engine, {}

    def build_without_gpu(model, precision, most):
        device.calls["build"] += 1
        turing = device.capability == (7, 5)
        key = model.digest, precision, most, turing
        if key not in engines:
            with monkeypatch.context() as patch:
                patch.setattr(cuda, "runtime", lambda: real)
                patch.setattr(engine, "load_tensorrt", lambda: trt)
                engines[key] = build(model, precision, most, 75 if turing else 89)
        built[engines[key]] = model, open_session(graph_for(model.content, precision, turing)), engine.with_room(most)
        return engines[key]

    class Module:
        __name__, __version__, ILogger = trt.__name__, trt.__version__, trt.ILogger

        def Runtime(self, logger):
            if device.fails("Runtime"):
                raise TypeError("pybind11::init(): factory function returned nullptr")
            return Runtime(device, trt, built)

    module = Module()
    for name in ("CudaGraphStrategy", "DynamicShapesKernelSpecializationStrategy") * rtx:
        setattr(module, name, getattr(trt, name))
    monkeypatch.setattr(cuda, "runtime", lambda: device)
    monkeypatch.setattr(engine, "load_tensorrt", lambda: module)
    monkeypatch.setattr(engine, "build_engine", build_without_gpu)
    return device
