"""Gives a shape model what the published Gemma 4 has and the exporter does not make.

That is int8 K/V with fixed scales, `activations` beside the logits, and a `verify` signature that is not run.

    pip install ai-edge-litert && python as_published.py gemma-shape.litertlm gemma-shape-int8.litertlm
"""

import copy
import struct
import sys
from pathlib import Path

import flatbuffers
import numpy as np
from ai_edge_litert import schema_py_generated as schema

BLOCK = 16384
SCALE = 0.03
Op = schema.BuiltinOperator


def code_of(model: schema.ModelT, operator: schema.OperatorT) -> int:
    code = model.operatorCodes[operator.opcodeIndex]
    return max(code.builtinCode, code.deprecatedBuiltinCode)


def add_code(model: schema.ModelT, builtin: int, version: int) -> int:
    code = schema.OperatorCodeT()
    code.builtinCode, code.deprecatedBuiltinCode, code.version = builtin, min(builtin, 127), version
    model.operatorCodes.append(code)
    return len(model.operatorCodes) - 1


def make_int8(tensor: schema.TensorT) -> None:
    tensor.type = schema.TensorType.INT8
    tensor.quantization = schema.QuantizationParametersT()
    tensor.quantization.scale, tensor.quantization.zeroPoint = [SCALE], [0]


def convert_input(graph: schema.SubGraphT, operator: schema.OperatorT, index: int, code: int, to_int8: bool) -> None:
    """Puts an operator that changes the type before one of this operator's inputs."""
    tensor = copy.deepcopy(graph.tensors[operator.inputs[index]])
    tensor.name, tensor.buffer = tensor.name + b"/converted", 0
    tensor.type, tensor.quantization = schema.TensorType.FLOAT32, None
    if to_int8:
        make_int8(tensor)
    graph.tensors.append(tensor)
    converter = schema.OperatorT()
    converter.opcodeIndex, converter.inputs = code, [operator.inputs[index]]
    converter.outputs = [len(graph.tensors) - 1]
    graph.operators.insert(graph.operators.index(operator), converter)
    operator.inputs = [*operator.inputs[:index], converter.outputs[0], *operator.inputs[index + 1 :]]


def quantise_cache(model: schema.ModelT) -> None:
    quantise, dequantise = add_code(model, Op.QUANTIZE, 1), add_code(model, Op.DEQUANTIZE, 2)
    bodies: dict[int, bytes] = {}
    for signature in model.signatureDefs:
        graph = model.subgraphs[signature.subgraphIndex]
        for operator in graph.operators:
            if code_of(model, operator) != Op.STABLEHLO_COMPOSITE:
                continue
            options = operator.builtinOptions2
            bodies[options.decompositionSubgraphIndex] = options.name
            if options.name == b"odml.cache_update":
                for index in (*operator.inputs[3:5], *operator.outputs):
                    make_int8(graph.tensors[index])
    for index, name in bodies.items():
        body = model.subgraphs[index]
        for operator in list(body.operators):
            if name == b"odml.cache_update" and code_of(model, operator) == Op.DYNAMIC_UPDATE_SLICE:
                make_int8(body.tensors[operator.inputs[0]])
                make_int8(body.tensors[operator.outputs[0]])
                convert_input(body, operator, 1, quantise, to_int8=True)
            elif name == b"odml.runtime_bmm" and body.inputs[1] in list(operator.inputs):
                make_int8(body.tensors[body.inputs[1]])
                convert_input(body, operator, list(operator.inputs).index(body.inputs[1]), dequantise, to_int8=False)


def add_drafting_ports(model: schema.ModelT) -> None:
    decode = next(signature for signature in model.signatureDefs if signature.signatureKey == b"decode")
    graph = model.subgraphs[decode.subgraphIndex]
    head = [operator for operator in graph.operators if code_of(model, operator) == Op.FULLY_CONNECTED][-1]
    activations = schema.TensorMapT()
    activations.name, activations.tensorIndex = b"activations", head.inputs[0]
    decode.outputs.append(activations)
    graph.outputs = [*graph.outputs, head.inputs[0]]
    verify = copy.deepcopy(decode)
    verify.signatureKey, verify.subgraphIndex = b"verify", len(model.subgraphs)
    model.subgraphs.append(copy.deepcopy(graph))
    model.signatureDefs.append(verify)


def read_model(section: bytes) -> schema.ModelT:
    model = schema.ModelT.InitFromPackedBuf(section, 0)
    for buffer in model.buffers:
        if buffer.offset > 1:
            buffer.data = np.frombuffer(section[buffer.offset : buffer.offset + buffer.size], np.uint8)
            buffer.offset = buffer.size = 0
    return model


def main(source: Path, target: Path) -> None:
    raw = bytearray(source.read_bytes())
    # The decoder is the first graph. The header lists each section's end and then its start.
    start = next(at for at in range(0, len(raw), BLOCK) if raw[at + 4 : at + 8] == b"TFL3")
    start_at = raw.index(struct.pack("<Q", start), 0, BLOCK)
    (end,) = struct.unpack_from("<Q", raw, start_at - 8)
    model = read_model(bytes(raw[start:end]))
    quantise_cache(model)
    add_drafting_ports(model)
    builder = flatbuffers.Builder(len(raw))
    builder.Finish(model.Pack(builder), b"TFL3")
    graph = builder.Output()

    # The new graph may be larger, so it goes at the end, and the old one is blanked.
    raw[start:end] = bytes(end - start)
    raw += bytes(-len(raw) % BLOCK)
    struct.pack_into("<QQ", raw, start_at - 8, len(raw) + len(graph), len(raw))
    target.write_bytes(raw + graph)


if __name__ == "__main__":
    main(Path(sys.argv[1]), Path(sys.argv[2]))
