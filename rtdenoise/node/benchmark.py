"""How fast the whole pipeline is on this machine."""

import multiprocessing
import signal
import time
from concurrent.futures import ProcessPoolExecutor

import numpy as np
import psutil

from rtdenoise.backends.model import load_model
from rtdenoise.base.schema import validated
from rtdenoise.node.budget import time_steps
from rtdenoise.pipeline.core import Pipeline
from rtdenoise.pipeline.setup.options import Options, check_size
from rtdenoise.pipeline.setup.rows import Rows


def _measure(name: str, backend: str, channels: int, rate: float, latency_ms: float, seconds: float) -> dict[str, str | float]:
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    check_size(rate, channels)
    model, options = load_model(name), validated(Options, {"latency_ms": latency_ms, "backend": backend}, "Options")
    pipeline = Pipeline(rate, Rows.unnamed(channels), model, options)
    time_steps(pipeline, 10, 0.2)
    wall, processor = time.perf_counter(), time.process_time()
    steps = time_steps(pipeline, 1_000_000, seconds)
    cores = (time.process_time() - processor) / (time.perf_counter() - wall)
    return {
        "model": model.name,
        "backend": pipeline.backend.name,
        "channels": channels,
        "rate": rate,
        "latency_ms": latency_ms,
        "median_ms": float(np.median(steps)),
        "p99_ms": float(np.quantile(steps, 0.99)),
        "core_share": float(cores * steps.mean() / pipeline.plan.ms(pipeline.plan.hop)),
        "memory_mb": psutil.Process().memory_info().rss / 1e6,
    }


def measure(name: str, backend: str, channels: int, rate: float, latency_ms: float, seconds: float) -> dict[str, str | float]:
    """In a process of its own, so that the memory is this case's alone."""
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        return pool.submit(_measure, name, backend, channels, rate, latency_ms, seconds).result()
