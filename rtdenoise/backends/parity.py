"""Comparing the GPU with the CPU."""

import numpy as np

from rtdenoise.backends.base import Backend, GpuError, probe_inputs
from rtdenoise.backends.cpu import CpuBackend
from rtdenoise.backends.model import Model
from rtdenoise.base.arrays import Array, rms

TOLERANCES = {"fp32": 1e-3, "fp16": 3e-2}
STEPS, KINDS_OF_ROW = 24, 8


def _signal(samples: int, rate: float) -> Array:
    """EEG-like noise that is quiet at first, and then has a blink and a muscle burst of a different size in each row."""
    rng, time = np.random.default_rng(0), np.arange(samples) / rate
    noise = rng.standard_normal((KINDS_OF_ROW, samples))
    eeg = np.apply_along_axis(np.convolve, 1, noise, 0.8 ** np.arange(16) * 0.6, "same")
    blink, burst = np.exp(-(((time - time[-1] + 0.6) / 0.08) ** 2)), time > time[-1] - 0.35
    return eeg + np.linspace(-15, 15, KINDS_OF_ROW)[:, None] * blink + rng.uniform(0, 8, (KINDS_OF_ROW, 1)) * noise[::-1] * burst


def parity_error(gpu: Backend, model: Model, channels: int) -> float:
    """The worst step's RMS difference from the CPU, with the state carried, in units of the EEG's level or of a larger estimate."""
    card, cpu, worst = model.card, CpuBackend(model, channels), 0.0
    steps, hop = (STEPS, card.hop) if card.schedule == "stateful" else (2, card.window // 8)
    signal = _signal(card.window + steps * hop, card.rate)[np.arange(channels) % KINDS_OF_ROW].astype(np.float32)
    for step in range(1, steps + 1):
        inputs = probe_inputs(card, channels, step) | {"window": signal[:, step * hop :][:, : card.window].copy()}
        if "keep" in inputs:
            inputs["keep"] = np.full((channels, 1), step > 1, np.float32)
        expected = cpu.run(inputs).ravel()
        worst = float(np.max([worst, rms(gpu.run(inputs).ravel() - expected) / max(1, rms(expected))]))
    return worst


def check_parity(gpu: Backend, model: Model, channels: int, precision: str) -> None:
    if not (error := parity_error(gpu, model, channels)) <= TOLERANCES[precision]:
        raise GpuError(f"The GPU's results differ from the CPU's by {error:.2g} of the signal. Use --backend onnxruntime.")
