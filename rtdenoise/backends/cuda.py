"""The CUDA runtime, with every return code checked."""

import importlib
from typing import Any

from rtdenoise.backends.base import GpuError
from rtdenoise.base.errors import install_advice

NO_DRIVER, NO_DEVICE = 35, 100


def runtime() -> Any:
    return importlib.import_module("cuda.bindings.runtime")


def checked(function: Any, *arguments: Any) -> Any:
    """Call a binding, which returns its status first, and give back what follows."""
    status, *results = function(*arguments)
    if int(status):
        raise GpuError(f"{function.__name__} returned {getattr(status, 'name', status)}")
    return results[0] if results else None


def gpu_problem() -> str | None:
    """Why no GPU can be used, or None if one can."""
    try:
        status, count = runtime().cudaGetDeviceCount()
    except (ImportError, RuntimeError, OSError):
        return f"the CUDA bindings are missing ({install_advice('tensorrt')})"
    if int(status) == NO_DRIVER:
        return "there is no NVIDIA driver, or it is too old"
    if int(status) not in (0, NO_DEVICE):
        return f"CUDA reports error {int(status)}"
    return None if count else "there is no NVIDIA GPU"


def _device() -> Any:
    cuda = runtime()
    return checked(cuda.cudaGetDeviceProperties, checked(cuda.cudaGetDevice))


def compute_capability() -> int | None:
    """As in 86 for 8.6. None without a GPU."""
    return None if gpu_problem() else 10 * _device().major + _device().minor


def gpu_identity() -> str:
    if gpu_problem():
        return "none"
    device = _device()
    return f"{device.name.decode().rstrip(chr(0))} (compute capability {device.major}.{device.minor})"
