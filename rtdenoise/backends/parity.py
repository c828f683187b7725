"""Comparing the GPU with the CPU."""

import numpy as np

from rtdenoise.arrays import rms
from rtdenoise.backends.base import probe_inputs
from rtdenoise.backends.cpu import CpuBackend
from rtdenoise.backends.gpu import GpuBackend
from rtdenoise.model import Model

TOLERANCES = {"fp32": 1e-3, "fp16": 3e-2}


def parity_error(model: Model, precision: str, channels: int = 8, steps: int = 40) -> float:
    """The worst step's RMS difference, in units of the EEG's level, with the state carried."""
    gpu, cpu = GpuBackend(model, channels, precision), CpuBackend(model, channels)
    batches = (probe_inputs(model.card, channels, seed) for seed in range(steps))
    return float(np.max([rms((gpu.run(inputs) - cpu.run(inputs)).ravel()) for inputs in batches]))
