"""What the pipeline needs of a back end."""

from typing import Protocol

import numpy as np

from rtdenoise.backends.model import Card
from rtdenoise.base.arrays import Array
from rtdenoise.base.errors import RtdenoiseError


class GpuError(RtdenoiseError):
    """TensorRT or CUDA is missing, or a call to either failed."""


class TuringError(GpuError):
    """A known limit of that generation, not a fault."""


def as_gpu_error(error: Exception) -> RtdenoiseError:
    if isinstance(error, RtdenoiseError):
        return error
    return GpuError(
        f"TensorRT or CUDA raised {type(error).__name__}: {' '.join(str(error).split())[:200]}. Use --backend onnxruntime."
    )


class Backend(Protocol):
    @property
    def name(self) -> str: ...

    def run(self, inputs: dict[str, Array]) -> Array:
        """One step for all channels. A stateful model's state stays inside; `keep` of 0 clears it."""


def probe_inputs(card: Card, channels: int, seed: int = 0) -> dict[str, Array]:
    """Plausible inputs, for warming up, timing and comparing back ends."""
    rng = np.random.default_rng(seed)
    shapes = card.input_shapes(channels)
    inputs: dict[str, Array] = {name: rng.standard_normal(shapes[name]) for name in ("window", "artifact") if name in shapes}
    inputs["window"] += rng.uniform(-5, 5, (channels, 1)) * np.hanning(card.window)
    if card.schedule == "stateful":
        inputs |= {"keep": np.ones(shapes["keep"]), "head": np.eye(len(card.lookaheads))[[seed % len(card.lookaheads)]]}
    if card.skips:
        inputs["level_ratio"] = rng.uniform(0.5, 2, shapes["level_ratio"]) * (seed % 3 == 2)
    return {name: value.astype(np.float32) for name, value in inputs.items()}
