"""Delay beside a bare pylsl relay, and compute beside ASR and eager torch. Run it on an idle machine."""

import argparse
import time
from collections.abc import Callable

import numpy as np
import psutil
import pylsl
import torch
from asr import calibrated
from rig import NODE, RIG, listen, running
from threadpoolctl import threadpool_limits

from rtdenoise import Denoiser
from rtdenoise.backends.base import probe_inputs
from rtdenoise.backends.cpu import CpuBackend
from rtdenoise.backends.model import load_model
from rtdenoise.base.arrays import Array
from rtdenoise.lsl.network import loopback_only
from rtdenoise.pipeline.setup.plan import find_plan
from rtdenoise.simulation.mixer import HeadMixer
from trainer.export import Step, load_weights
from trainer.models import build_network
from trainer.recipe import Recipe

# Model, channels, rate, budget, and samples in each push.
LIVE_CASES = (
    ("default", 64, 256, 150, 1),
    ("default", 64, 256, 60, 1),
    ("default", 64, 500, 10, 1),
    ("default", 256, 2048, 150, 8),
    ("dtpnet", 32, 256, 500, 1),
)


def share_of_core(process: Callable[[Array], object], data: Array, size: int) -> float:
    start = time.process_time()
    for at in range(0, data.shape[1], size):
        process(data[:, at : at + size])
    return (time.process_time() - start) / (data.shape[1] / 256)


def compute() -> None:
    blocks = iter(HeadMixer(None, "both", 0, 64, 256, np.random.default_rng(0)))
    calibration = np.hstack([next(blocks)[0] for _ in range(11)])
    data = np.hstack([next(blocks).sum(axis=0) for _ in range(2)])[:, :2560]
    model = load_model("default")
    recipe = Recipe.model_validate(model.card.training["recipe"])
    network = build_network(recipe.network, recipe.options)
    load_weights(network, model)
    inputs, step, backend = probe_inputs(model.card, 64), Step(network).eval(), CpuBackend(model, 64)
    plan = find_plan(model.card, 256, 150)
    assert plan
    inputs["head"][0] = plan.timing(model.card)
    tensors = [
        torch.from_numpy(inputs[name]) if name in inputs else torch.zeros(shape)
        for name, shape in model.card.input_shapes(64).items()
    ]
    cases: dict[str, tuple[Callable[[Array], object], int]] = {
        "whole pipeline, chunks of 8": (Denoiser(256, 64, backend="onnxruntime").process, 8),
        "each channel alone, chunks of 8": (Denoiser(256, 64, backend="onnxruntime", across_channels=False).process, 8),
        "network alone in ONNX Runtime": (lambda _: backend.run(inputs), plan.hop),
        "network alone in eager torch": (lambda _: step(*tensors), plan.hop),
        "ASR, all 10 s at once": (calibrated(calibration, 256).transform, data.shape[1]),
    }
    with torch.no_grad(), threadpool_limits(1):
        torch.set_num_threads(1)
        # In turns, so that a slow spell of the machine falls on every case.
        rounds = [[share_of_core(process, data, size) for process, size in cases.values()] for _ in range(7)]
    for name, share in zip(cases, np.median(rounds, axis=0), strict=True):
        print(f"64 channels at 256 Hz, {name}: {share:.2%} of a core", flush=True)


def observe(name: str, pid: int, seconds: float) -> str:
    inlet, process, delays = listen(name), psutil.Process(pid), []
    time.sleep(1)
    inlet.flush()
    process.cpu_percent()
    psutil.cpu_times_percent()
    end = time.monotonic() + seconds
    while time.monotonic() < end:
        stamps = inlet.pull_chunk(1, min_samples=1, as_numpy=True)[1]
        delays.append(pylsl.local_clock() - stamps)
    median, p99 = 1000 * np.quantile(np.concatenate(delays), [0.5, 0.99])
    return (
        f"delay {median:.1f} ms median, {p99:.1f} ms 99th; {process.cpu_percent():.1f}% of a core; "
        f"{process.memory_info().rss / 1e6:.0f} MB; host took {getattr(psutil.cpu_times_percent(), 'steal', 0):.0f}%"
    )


def live(model: str, channels: int, rate: int, budget: int, push: int, seconds: float) -> None:
    print(
        f"{model}, {channels} channels at {rate} Hz, budget {budget} ms, planned wait {Denoiser(rate, channels, model, budget).latency_ms:.1f} ms"
    )
    with running(*RIG, "source", "raw", channels, rate, push):
        with running(*RIG, "relay", "raw", "relayed") as relay:
            print("  bare relay:", observe("relayed", relay.pid, seconds), flush=True)
        started = pylsl.local_clock()
        with running(*NODE, "--in", "raw", "--out", "clean", "--model", model, "--latency-ms", budget) as node:
            ready = listen("clean").info().created_at() - started
            print(f"  node: {observe('clean', node.pid, seconds)}; publishing after {ready:.1f} s", flush=True)


def idle() -> None:
    with running(*NODE, "--in", "absent") as node:
        time.sleep(3)
        print(f"Waiting for a stream: {psutil.Process(node.pid).cpu_percent(5):.1f}% of a core")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seconds", type=float, default=30, help="for each live case")
    parser.add_argument("--only", choices=["compute", "live"])
    arguments = parser.parse_args()
    if arguments.only != "live":
        compute()
    if arguments.only != "compute":
        with loopback_only():
            for case in LIVE_CASES:
                live(*case, arguments.seconds)
            idle()


if __name__ == "__main__":
    main()
