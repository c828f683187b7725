"""From a torch network to a model file, checked against torch before it is written."""

import io
import warnings
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
import onnx
import torch
from torch import Tensor, nn

from rtdenoise.backends.base import probe_inputs
from rtdenoise.backends.model import CARD_KEY, MIXER_KEY, Card, Model, open_session, sealed
from rtdenoise.base.errors import InputError, RtdenoiseError
from rtdenoise.simulation.eegdenoisenet import RATE
from rtdenoise.storage.atomic import atomic_path
from trainer.migrations import renamed
from trainer.models.base import Stateful, Windowed

TOLERANCE = 2e-3


class Step(nn.Module):
    """A network behind the runtime's tensors: one step, giving the artifact."""

    def __init__(self, network: Stateful | Windowed) -> None:
        super().__init__()
        self.network = network

    def forward(self, window: Tensor, *others: Tensor) -> tuple[Tensor, ...]:
        if isinstance(self.network, Windowed):
            return ((window - self.network(window, *others)).unsqueeze(1),)
        state, keep, head, *level_ratio = others
        state = self.network.after_skipping(window, state * keep, head, *level_ratio) if level_ratio else state * keep
        estimates, _, next_state = self.network(window.unsqueeze(0), state, head)
        return estimates.reshape(-1, 2, self.network.hop), next_state


def card_of(network: Stateful | Windowed, **details: object) -> Card:
    fields = {"rate": RATE, "window": network.window, "parameters": sum(p.numel() for p in network.parameters()), **details}
    if isinstance(network, Windowed):
        return Card.model_validate({"schedule": "windowed", "oracle": network.oracle, **fields})
    shape = {"hop": network.hop, "hops": network.hops, "lookaheads": network.lookaheads, "state_size": network.state_size}
    return Card.model_validate(
        {"schedule": "stateful", "components": ("ocular", "muscular"), "skips": network.skips, **shape, **fields}
    )


def _example(card: Card, channels: int, seed: int) -> dict[str, Tensor]:
    inputs = probe_inputs(card, channels, seed)
    return {
        name: torch.from_numpy(inputs[name]) if name in inputs else torch.zeros(shape)
        for name, shape in card.input_shapes(channels).items()
    }


def parity_error(step: Step, content: bytes, card: Card) -> float:
    """The largest difference from torch, at a new channel count, over every look-ahead with the state carried."""
    session, worst = open_session(content), 0.0
    state: dict[str, Tensor] = {}
    for seed in range(max(1, 2 * len(card.lookaheads))):
        inputs = _example(card, 3, seed) | state
        with torch.no_grad():
            expected = step(*inputs.values())
        got = session.run(None, {name: value.numpy() for name, value in inputs.items()})
        errors = [np.abs(a - b.numpy()).max() / max(1, float(b.abs().max())) for a, b in zip(got, expected, strict=True)]
        worst = float(np.max([worst, *errors]))
        state = {"state": expected[1]} if card.state_size else {}
    return worst


def check_parity(error: float) -> None:
    if not error <= TOLERANCE:
        raise RtdenoiseError(
            f"The exported network differs from torch by {error:.2g}, so it was not written. Look for shapes or branches that tracing fixed."
        )


def trace(step: nn.Module, inputs: dict[str, Tensor], outputs: Sequence[str], axes: dict[str, dict[int, str]]) -> onnx.ModelProto:
    buffer: Any = io.BytesIO()
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # The tracer warns of fixed sizes, which the parity check covers.
        # The tracing exporter keeps an LSTM as one ONNX node with a free batch size.
        # Unfolded, the weights keep their torch names, so that a model can be trained on from its file.
        torch.onnx.export(
            step,
            tuple(inputs.values()),
            buffer,
            input_names=list(inputs),
            output_names=list(outputs),
            dynamic_axes=axes,
            opset_version=17,
            do_constant_folding=False,
            dynamo=False,
        )
    return onnx.load_from_string(buffer.getvalue())


def packed(graph: onnx.ModelProto, card: Card, mixer: str | None) -> bytes:
    onnx.helper.set_model_props(graph, {CARD_KEY: card.model_dump_json(), **({MIXER_KEY: mixer} if mixer else {})})
    return sealed(graph.SerializeToString())


def write_model(content: bytes, path: Path) -> None:
    with atomic_path(path) as scratch:
        scratch.write_bytes(content)


def export(network: Stateful | Windowed, card: Card, path: Path, mixer: str | None = None) -> None:
    step, inputs, outputs = Step(network).eval(), _example(card, 2, 0), list(card.output_shapes(2))
    axes = {name: {0: "channels"} for name in [*inputs, *outputs] if name != "head"}
    content = packed(trace(step, inputs, outputs, axes), card, mixer)
    check_parity(parity_error(step, content, card))
    write_model(content, path)


def stored_tensors(content: bytes) -> dict[str, Tensor]:
    graph = onnx.load_from_string(content).graph
    stored = {tensor.name: torch.tensor(onnx.numpy_helper.to_array(tensor)) for tensor in graph.initializer}
    # The exporter stores equal tensors once.
    return stored | {
        node.output[0]: stored[node.input[0]] for node in graph.node if node.op_type == "Identity" and node.input[0] in stored
    }


def load_weights(network: Stateful | Windowed, model: Model) -> None:
    stored = stored_tensors(model.content)
    weights = renamed(network, {name.removeprefix("network."): value for name, value in stored.items()})
    wanted = {name: value for name, value in network.state_dict().items() if value.is_floating_point()}
    if any(name not in weights or weights[name].shape != value.shape for name, value in wanted.items()):
        raise InputError(f"{model.name} is not the recipe's network. Use the recipe that made it, or leave out --init.")
    network.load_state_dict({name: weights[name] for name in wanted}, strict=False)
