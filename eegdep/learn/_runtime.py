"""Run a network on ONNX Runtime, once its bytes are known to hold nothing but arithmetic."""

import os
from collections.abc import Iterator
from functools import lru_cache
from typing import Any

import numpy as np

from eegdep._types import Array
from eegdep.errors import ModelError

_ROWS_AT_ONCE = 16
_OPERATORS = frozenset(
    b"Add BatchNormalization Cast Clip Conv Flatten Gather Gemm MaxPool Mul Relu Reshape Sigmoid Softmax "
    b"Transpose".split()
)
# The fields of onnx.proto that a network may use, by number, with the kind of each that is checked in turn.
# Left out are external data, functions, subgraphs and operators of other domains.
_FIELDS: dict[str, dict[int, str | None]] = {
    "model": {1: None, 7: "graph", 8: None},
    "graph": {1: "node", 2: None, 5: "tensor", 11: None, 12: None},
    "node": {1: None, 2: None, 4: "operator", 5: "attribute"},
    "attribute": {1: None, 2: None, 3: None, 8: None, 20: None},
    "tensor": {1: None, 2: None, 8: None, 9: None},
}


def run_network(network: bytes, X: Array) -> Array:
    """Return the network's score for each row."""
    session = _session(network)
    X = np.ascontiguousarray(X, dtype=np.float64)
    scores = np.empty(len(X))
    try:
        for start in range(0, len(X), _ROWS_AT_ONCE):
            rows = X[start : start + _ROWS_AT_ONCE]
            scores[start : start + len(rows)] = session.run(["scores"], {"rows": rows})[0].reshape(len(rows))
    except Exception as error:  # ONNX Runtime's errors share no other base.
        raise ModelError(f"The network cannot score {X.shape[1]} features. Train it again.") from error
    return scores.clip(0, 1)


def check_network(network: bytes) -> None:
    """Raise ModelError unless the bytes are a self-contained graph of known operators."""
    try:
        _check(memoryview(network), "model")
    except (IndexError, ValueError) as error:
        raise ModelError(f"The stored network is not a plain graph ({error}). Train it again.") from error


@lru_cache(maxsize=4)
def _session(network: bytes) -> Any:
    check_network(network)
    os.environ.setdefault("ORT_DISABLE_TELEMETRY", "1")  # Read when the library starts.
    import onnxruntime

    onnxruntime.disable_telemetry_events()
    options = onnxruntime.SessionOptions()
    options.intra_op_num_threads = options.inter_op_num_threads = 1
    options.enable_cpu_mem_arena = False  # An arena keeps what the busiest moment needed.
    options.log_severity_level = 4
    options.add_session_config_entry("session.load_model_format", "ONNX")
    try:
        return onnxruntime.InferenceSession(network, options, providers=["CPUExecutionProvider"])
    except Exception as error:
        raise ModelError("The stored network is damaged. Train it again.") from error


def _check(message: memoryview, kind: str) -> None:
    if kind == "operator":
        if bytes(message) not in _OPERATORS:
            raise ValueError(f"operator {bytes(message[:40])!r}")
        return
    for number, content in _fields(message):
        if number not in _FIELDS[kind]:
            raise ValueError(f"field {number} of a {kind}")
        if inner := _FIELDS[kind][number]:
            _check(content, inner)


def _fields(message: memoryview) -> Iterator[tuple[int, memoryview]]:
    """Split a protocol buffer. The onnx package would, but only training installs it."""
    while message:
        key, message = _varint(message)
        number, wire_type = divmod(key, 8)
        if wire_type not in (0, 2, 5):
            raise ValueError(f"wire type {wire_type}")
        value, message = (4, message) if wire_type == 5 else _varint(message)
        size = value if wire_type else 0
        if size > len(message):
            raise ValueError("cut short")
        yield number, message[:size]
        message = message[size:]


def _varint(message: memoryview) -> tuple[int, memoryview]:
    value = 0
    for index in range(10):
        value |= (message[index] & 0x7F) << 7 * index
        if message[index] < 0x80:
            return value, message[index + 1 :]
    raise ValueError("a number without end")
