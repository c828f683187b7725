"""Building and caching TensorRT engines. One path serves TensorRT 10, 11 and RTX."""

import functools
import hashlib
import importlib
import json
import logging
import os
from pathlib import Path
from typing import Any

from platformdirs import user_cache_path

from rtdenoise.atomic import atomic_path
from rtdenoise.backends.base import GpuError
from rtdenoise.backends.cuda import gpu_identity, gpu_problem
from rtdenoise.backends.precision import to_half
from rtdenoise.errors import InputError
from rtdenoise.model import Model

CACHE_VARIABLE = "RTDENOISE_ENGINE_CACHE"
CACHE_VERSION = 1
PRECISIONS = ("fp32", "fp16")
USUAL_CHANNELS = 64
log = logging.getLogger("rtdenoise")


def load_tensorrt() -> Any:
    """Standard TensorRT needs a GPU even to build; RTX does not."""
    for name in ("tensorrt", "tensorrt_rtx", "tensorrt_rtx_bindings")[bool(gpu_problem()) :]:
        try:
            return importlib.import_module(name)
        except (ImportError, OSError):
            continue
    raise GpuError("TensorRT is not installed, or needs a GPU. Install TensorRT-RTX with: pip install 'rtdenoise[tensorrt]'")


@functools.cache
def logger_of(trt: Any) -> Any:
    """TensorRT keeps its first logger for the life of the process, and tells only it why a call failed."""

    class Logger(trt.ILogger):
        def __init__(self) -> None:
            trt.ILogger.__init__(self)
            self.errors: list[str] = []

        def log(self, severity: Any, message: str) -> None:
            if int(severity) <= int(trt.ILogger.ERROR) and "driver version is insufficient" not in message:
                self.errors = [*self.errors[-2:], message]

        def why(self) -> str:
            reason, self.errors = " ".join(" ".join(self.errors).split())[:300], []
            return reason or "no reason given"

    return Logger()


def build_engine(model: Model, precision: str, max_channels: int) -> bytes:
    if precision not in PRECISIONS:
        raise InputError(f"There is no precision {precision!r}. Choose fp32 or fp16.")
    trt = load_tensorrt()
    logger = logger_of(trt)
    logger.errors = []
    builder = trt.Builder(logger)
    network = builder.create_network(1 << int(trt.NetworkDefinitionCreationFlag.STRONGLY_TYPED))
    parser = trt.OnnxParser(network, logger)
    content = to_half(model.content) if precision == "fp16" else model.content  # Must outlive the build.
    if not parser.parse(content):
        reason = " ".join(parser.get_error(0).desc().split())[:200].rstrip(".") if parser.num_errors else logger.why()
        raise GpuError(f"TensorRT can't parse {model.name}: {reason}. Use --backend onnxruntime, or avoid that layer.")
    config, profile = builder.create_builder_config(), builder.create_optimization_profile()
    config.clear_flag(trt.BuilderFlag.TF32)  # On by default, and FP32 would then not match the CPU.
    if hasattr(config, "set_compute_capability") and not gpu_problem():
        config.num_compute_capabilities = 1
        if not config.set_compute_capability(trt.ComputeCapability.CURRENT, 0):
            raise GpuError(f"TensorRT-RTX does not support this GPU: {logger.why()}. Install standard TensorRT.")
    sizes = [model.card.input_shapes(channels) for channels in (1, min(USUAL_CHANNELS, max_channels), max_channels)]
    try:
        for name in sizes[0]:
            profile.set_shape(name, *(shapes[name] for shapes in sizes))
        accepted = config.add_optimization_profile(profile) >= 0
    except RuntimeError:
        accepted = False
    if not accepted:
        raise GpuError(
            f"TensorRT refuses a profile of 1 to {max_channels} channels: {logger.why()}. Choose another --max-channels."
        )
    engine = builder.build_serialized_network(network, config)
    if engine is None:
        raise GpuError(f"TensorRT can't build {model.name}: {logger.why()}. Try the other precision, or --backend onnxruntime.")
    return bytes(engine)


def profile_size(channels: int) -> int:
    """Rounded up, so that most streams share one engine."""
    return max(256, 1 << (channels - 1).bit_length())


def cache_path(model: Model, precision: str, max_channels: int) -> Path:
    """Keyed on what goes in, since identical builds give different bytes."""
    trt = load_tensorrt()
    key = json.dumps([CACHE_VERSION, model.digest, precision, max_channels, trt.__name__, trt.__version__, gpu_identity()])
    folder = Path(os.environ.get(CACHE_VARIABLE) or user_cache_path("rtdenoise") / "engines")
    return folder / f"{hashlib.sha256(key.encode()).hexdigest()[:32]}.cached"


def cached_engine(model: Model, precision: str, max_channels: int, rebuild: bool = False) -> bytes:
    """A cache entry is the engine's SHA-256, then the engine."""
    path = cache_path(model, precision, max_channels)
    if path.is_file() and not rebuild:
        stored = path.read_bytes()
        if hashlib.sha256(stored[32:]).digest() == stored[:32]:
            return stored[32:]
        log.warning("The cached engine for %s is damaged. Rebuilding it.", model.name)
    engine = build_engine(model, precision, max_channels)
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        with atomic_path(path) as scratch:
            scratch.write_bytes(hashlib.sha256(engine).digest() + engine)
    except (OSError, InputError) as error:
        log.warning("The engine can't be cached (%s). Set %s to a writable folder.", error, CACHE_VARIABLE)
    return engine
