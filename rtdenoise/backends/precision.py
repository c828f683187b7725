"""Half precision, written into the ONNX graph: strongly typed TensorRT has no flag for it."""

import numpy as np

from rtdenoise.errors import require

HEAVY_OPERATORS = ("Conv", "ConvTranspose", "Gemm", "GRU", "LSTM", "MatMul")


def to_half(content: bytes) -> bytes:
    """Run the layers that hold weights in FP16. Squares and logarithms, which would overflow, stay in FP32."""
    onnx = require("onnx", "tensorrt")
    model = onnx.load_from_string(content)
    graph, nodes = model.graph, []
    weights = {tensor.name: tensor for tensor in graph.initializer if tensor.data_type == onnx.TensorProto.FLOAT}
    for number, node in enumerate(graph.node):
        if node.op_type not in HEAVY_OPERATORS or not weights.keys() & set(node.input):
            nodes.append(node)
            continue
        after = []
        for n, name in enumerate(node.input):
            half = f"{name}.half{number}.{n}"
            if name in weights:
                graph.initializer.append(onnx.numpy_helper.from_array(onnx.numpy_helper.to_array(weights[name]).astype(np.float16), half))
            elif name:
                nodes.append(onnx.helper.make_node("Cast", [name], [half], to=onnx.TensorProto.FLOAT16))
            node.input[n] = name and half
        for n, name in enumerate(node.output):
            if name:
                node.output[n] = f"{name}.half"
                after.append(onnx.helper.make_node("Cast", [node.output[n]], [name], to=onnx.TensorProto.FLOAT))
        nodes += [node, *after]
    used = {name for node in nodes for name in node.input}
    kept = [tensor for tensor in graph.initializer if tensor.name in used]
    model.graph.CopyFrom(onnx.helper.make_graph(nodes, graph.name, graph.input, graph.output, kept))
    return model.SerializeToString()
