"""Half precision, written into the ONNX graph: strongly typed TensorRT has no flag for it."""

from rtdenoise.base.errors import require

HEAVY_OPERATORS = ("Conv", "ConvTranspose", "Gemm", "GRU", "LSTM", "MatMul")


def to_half(content: bytes) -> bytes:
    """Run the layers that hold weights in FP16. Fixed transforms and squares, which need the range, stay in FP32."""
    onnx = require("onnx", "tensorrt")
    model = onnx.load_from_string(content)
    weights, nodes = {tensor.name for tensor in model.graph.initializer}, []
    constants: set[str] = set()
    for number, node in enumerate(model.graph.node):
        inputs = set(node.input) - {""}
        if node.op_type == "Constant":
            constants.update(node.output)
        elif inputs <= weights | constants:  # Rearranged weights, which TensorRT folds.
            (weights if inputs & weights else constants).update(node.output)
        if node.op_type not in HEAVY_OPERATORS or not inputs & weights:
            nodes.append(node)
            continue
        after = []
        for n, name in enumerate(node.input):
            if name:
                node.input[n] = f"{name}.half{number}.{n}"
                nodes.append(onnx.helper.make_node("Cast", [name], [node.input[n]], to=onnx.TensorProto.FLOAT16))
        for n, name in enumerate(node.output):
            if name:
                node.output[n] = f"{name}.half"
                after.append(onnx.helper.make_node("Cast", [node.output[n]], [name], to=onnx.TensorProto.FLOAT))
        nodes += [node, *after]
    graph = model.graph
    graph.CopyFrom(onnx.helper.make_graph(nodes, graph.name, graph.input, graph.output, graph.initializer))
    return model.SerializeToString()


def without_fp32_products(content: bytes) -> bytes:
    """For Turing, where TensorRT-RTX has no FP32 MatMul. Those that `to_half` left become a product and a sum, still in FP32."""
    onnx = require("onnx", "tensorrt")
    model, make = onnx.load_from_string(content), onnx.helper.make_node
    graph, nodes = model.graph, []
    axes = [onnx.helper.make_tensor(f"turing.axis{axis}", onnx.TensorProto.INT64, [1], [axis]) for axis in (-1, -2, -3)]
    for node in graph.node:
        if node.op_type != "MatMul" or node.output[0].endswith(".half"):
            nodes.append(node)
            continue
        left, right, terms = (f"{node.output[0]}.{part}" for part in ("left", "right", "terms"))
        nodes += [
            make("Unsqueeze", [node.input[0], "turing.axis-1"], [left]),
            make("Unsqueeze", [node.input[1], "turing.axis-3"], [right]),
            make("Mul", [left, right], [terms]),
            make("ReduceSum", [terms, "turing.axis-2"], list(node.output), keepdims=0),
        ]
    graph.CopyFrom(onnx.helper.make_graph(nodes, graph.name, graph.input, graph.output, [*graph.initializer, *axes]))
    return model.SerializeToString()


def graph_for(content: bytes, precision: str, turing: bool) -> bytes:
    if precision == "fp32":
        return content
    return without_fp32_products(to_half(content)) if turing else to_half(content)
