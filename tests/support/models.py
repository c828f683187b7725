from pathlib import Path

import numpy as np
from onnx import TensorProto, helper, numpy_helper

from rtdenoise.backends.model import CARD_KEY, Card

RELEASED = Path(__file__).parents[1] / "released"
FORMAT_1_MODEL, FORMAT_2_MODEL, FORMAT_3_MODEL, FORMAT_4_MODEL = (RELEASED / f"stateful-format{n}.onnx" for n in (1, 2, 3, 4))
SCHEDULES = {
    "windowed": {"schedule": "windowed"},
    "stateful": {"schedule": "stateful", "hop": 8, "lookaheads": (16,), "state_size": 2},
    "two hops": {"schedule": "stateful", "hop": 16, "hops": (8, 16), "lookaheads": (12, 20), "state_size": 2},
}


def write_linear_model(path, schedule, share=0.0, last_operator="Identity", **card_changes):
    """A real model file whose estimate is `share` of its input."""
    card = Card(rate=256, window=512, **SCHEDULES[schedule])
    stateful = card.schedule == "stateful"
    matrices = np.array([np.eye(512)[:, -card.hop - ahead : -ahead] for ahead in card.lookaheads] or np.eye(512))
    choice = [helper.make_node("Einsum", ["head", "matrices"], ["matrix"], equation="ah,hij->ij")]
    nodes = [
        *(choice if stateful else [helper.make_node("Identity", ["matrices"], ["matrix"])]),
        helper.make_node("MatMul", ["window", "matrix"], ["flat"]),
        helper.make_node("Unsqueeze", ["flat", "axis"], ["shaped"]),
    ]
    nodes.append(helper.make_node(last_operator, ["shaped"], ["estimate"]))
    nodes += [helper.make_node("Mul", ["state", "keep"], ["next_state"])] * stateful
    inputs, outputs = (
        [
            helper.make_tensor_value_info(name, TensorProto.FLOAT, shape if name == "head" else ("channels", *shape[1:]))
            for name, shape in shapes.items()
        ]
        for shapes in (card.input_shapes(1), card.output_shapes(1))
    )
    constants = [
        numpy_helper.from_array((share * matrices).astype(np.float32), "matrices"),
        numpy_helper.from_array(np.array([1]), "axis"),
    ]
    model = helper.make_model(
        helper.make_graph(nodes, "linear", inputs, outputs, constants), ir_version=8, opset_imports=[helper.make_opsetid("", 17)]
    )
    helper.set_model_props(model, {CARD_KEY: card.model_copy(update=card_changes).model_dump_json()})
    path.write_bytes(model.SerializeToString())
    return path
