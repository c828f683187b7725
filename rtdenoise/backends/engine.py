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

from rtdenoise.backends.base import GpuError, TuringError
from rtdenoise.backends.cuda import compute_capability, gpu_identity, gpu_problem
from rtdenoise.backends.model import Model
from rtdenoise.backends.precision import graph_for
from rtdenoise.base.errors import InputError, install_advice
from rtdenoise.storage.atomic import atomic_path

CACHE_VARIABLE = "RTDENOISE_ENGINE_CACHE"
CACHE_VERSION = 2
TURING = 75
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
    raise GpuError(f"TensorRT is not installed, or needs a GPU. Install TensorRT-RTX with: {install_advice('tensorrt')}")


def tensorrt_problem() -> str | None:
    """Why no engine can run here, or None if one can."""
    if problem := gpu_problem():
        return problem
    try:
        load_tensorrt()
    except GpuError:
        return f"TensorRT is not installed ({install_advice('tensorrt')})"
    return None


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


def created(kind: Any, logger: Any) -> Any:
    """A builder or a runtime. Where TensorRT can't make one, its bindings raise TypeError."""
    try:
        return kind(logger)
    except TypeError as error:
        raise GpuError(
            f"TensorRT can't start: {logger.why()}. Update the NVIDIA driver, or use --backend onnxruntime."
        ) from error


def _aim(trt: Any, config: Any, target: int | None) -> bool:
    """Tells TensorRT-RTX which GPU to build for. Returns whether that is a Turing."""
    if not hasattr(config, "set_compute_capability") or (target is None and gpu_problem()):
        return False
    wanted = trt.ComputeCapability.CURRENT if target is None else getattr(trt.ComputeCapability, f"SM{target}", None)
    config.num_compute_capabilities = 1
    if wanted is None or not config.set_compute_capability(wanted, 0):
        raise GpuError(
            f"TensorRT-RTX does not support this GPU: {logger_of(trt).why()}. Data-centre cards need standard TensorRT."
        )
    return int(config.get_compute_capability(0)) == TURING or (target is None and compute_capability() == TURING)


def build_engine(model: Model, precision: str, max_channels: int, target: int | None = None) -> bytes:
    """`target` is a compute capability, as in 86. By default it is the present GPU's."""
    if precision not in PRECISIONS:
        raise InputError(f"There is no precision {precision!r}. Choose fp32 or fp16.")
    trt = load_tensorrt()
    logger = logger_of(trt)
    logger.errors = []
    builder = created(trt.Builder, logger)
    config, profile = builder.create_builder_config(), builder.create_optimization_profile()
    config.clear_flag(trt.BuilderFlag.TF32)  # On by default, and FP32 would then not match the CPU.
    turing = _aim(trt, config, target)
    network = builder.create_network(1 << int(trt.NetworkDefinitionCreationFlag.STRONGLY_TYPED))
    parser = trt.OnnxParser(network, logger)
    content = graph_for(model.content, precision, turing)  # Must outlive the build.
    if not parser.parse(content):
        reason = " ".join(parser.get_error(0).desc().split())[:200].rstrip(".") if parser.num_errors else logger.why()
        raise GpuError(f"TensorRT can't parse {model.name}: {reason}. Use --backend onnxruntime, or avoid that layer.")
    sizes = [model.card.input_shapes(channels) for channels in (1, min(USUAL_CHANNELS, max_channels), with_room(max_channels))]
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
        if turing and precision == "fp32":
            raise TuringError(
                f"TensorRT-RTX can't build {model.name} in FP32 for a Turing GPU, where it has no FP32 matrix product. Use --backend tensorrt-fp16 (or --precision fp16), or --backend onnxruntime."
            )
        raise GpuError(f"TensorRT can't build {model.name}: {logger.why()}. Use --backend onnxruntime.")
    return bytes(engine)


def profile_size(channels: int) -> int:
    """Rounded up, so that most streams share one engine."""
    return max(256, 1 << (channels - 1).bit_length())


def profile_for_rows(rows: int) -> int:
    size = profile_size(rows)
    return size // 2 if size > 256 and rows <= with_room(size // 2) else size


def with_room(channels: int) -> int:
    """The rows that an engine for so many channels takes: the spatial stage adds a few components for every 64."""
    return channels + channels // 8


def cache_path(model: Model, precision: str, max_channels: int) -> Path:
    """Keyed on what goes in, since identical builds give different bytes."""
    trt = load_tensorrt()
    key = json.dumps([CACHE_VERSION, model.digest, precision, max_channels, trt.__name__, trt.__version__, gpu_identity()])
    folder = Path(os.environ.get(CACHE_VARIABLE) or user_cache_path("rtdenoise") / "engines")
    return folder / f"{hashlib.sha256(key.encode()).hexdigest()[:32]}.cached"


def read_cached(path: Path) -> bytes | None:
    """A cache entry is its content's SHA-256, then the content."""
    if not path.is_file():
        return None
    stored = path.read_bytes()
    if hashlib.sha256(stored[32:]).digest() == stored[:32]:
        return stored[32:]
    log.warning("The cache entry %s is damaged. Making it again.", path.name)
    return None


def write_cached(path: Path, content: bytes) -> None:
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        with atomic_path(path) as scratch:
            scratch.write_bytes(hashlib.sha256(content).digest() + content)
    except (OSError, InputError) as error:
        log.warning("The engine can't be cached (%s). Set %s to a writable folder.", error, CACHE_VARIABLE)


def cached_engine(model: Model, precision: str, max_channels: int, rebuild: bool = False) -> bytes:
    path = cache_path(model, precision, max_channels)
    if rebuild or (engine := read_cached(path)) is None:
        engine = build_engine(model, precision, max_channels)
        write_cached(path, engine)
    return engine
