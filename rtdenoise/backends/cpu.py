"""ONNX Runtime on the CPU."""

import numpy as np

from rtdenoise.backends.model import Model
from rtdenoise.base.arrays import Array, all_true


class CpuBackend:
    name = "onnxruntime"

    def __init__(self, model: Model, channels: int) -> None:
        self._model = model
        self._outputs = list(model.card.output_shapes(channels))
        shape = model.card.input_shapes(channels).get("state")
        self._carried = {"state": np.zeros(shape, np.float32)} if shape else {}

    @property
    def state(self) -> Array | None:
        """A stateful model's, to be read or changed in place."""
        return self._carried.get("state")

    def run(self, inputs: dict[str, Array]) -> Array:
        estimate, *state = self._model.session.run(self._outputs, inputs | self._carried)
        if state:
            # Zero times NaN is NaN, so `keep` alone could not clear a broken state.
            self._carried["state"] = state[0] if all_true(np.isfinite(estimate)) else np.nan_to_num(state[0], posinf=0, neginf=0)
        return estimate
