"""The probability model: small integer networks whose last layer goes on learning as they code.

A context is a vector of inputs and a list of tags. `observe` turns it into a hidden vector, and
each binary decision that follows has a node: weights and a bias that make a logit of that vector.
Everything is an integer, so a stream parses the same on every CPU.
"""

from functools import cache
from pathlib import Path
from typing import NamedTuple

import numpy as np

from imagecodec._entropy.arithmetic import (
    PROBABILITY_BITS,
    Coder,
    bit_length,
    code,
    code_raw,
    give_up,
)
from imagecodec._kernels.jit import inline, routine, to_int
from imagecodec._kernels.planes import aligned_zeros
from imagecodec._kernels.simd import LANES, load, maximum, minimum, splat, store, total

HIDDEN = 2 * LANES
TAG_VALUES = 32

# Fixed-point formats, as counts of fractional bits.
INPUT_BITS = 6
WEIGHT_BITS = 10
HIDDEN_BITS = 8
NODE_BITS = 16
MAX_HIDDEN = (8 << HIDDEN_BITS) - 1
MAX_NODE_WEIGHT = 4 << NODE_BITS
_MAX_LOGIT = 11 << HIDDEN_BITS
_WEIGHT_RATE = 13
_BIAS_RATE = 6

_LOGITS = np.arange(-_MAX_LOGIT, _MAX_LOGIT + 1) / (1 << HIDDEN_BITS)
SQUASH = np.rint((1 << PROBABILITY_BITS) / (1 + np.exp(-_LOGITS))).astype(np.uint16)

_UNARY = 4
_LONGEST = 24
COUNT_NODES = _UNARY + 8
"""How many nodes `code_count` uses."""


class Design(NamedTuple):
    """The dimensions of a model, and the file of its trained weights."""

    path: Path
    networks: int
    inputs: int
    tags: int
    nodes: int


class Trace(NamedTuple):
    """A record of contexts and decisions, for training; empty otherwise."""

    contexts: np.ndarray
    """Rows of (network, tags, inputs)."""
    decisions: np.ndarray
    """Rows of (context, node, bit)."""
    counts: np.ndarray


class Model(NamedTuple):
    input_weights: np.ndarray
    """[network, input, hidden]"""
    tag_weights: np.ndarray
    """[network, tag, value, hidden]"""
    node_weights: np.ndarray
    node_biases: np.ndarray
    inputs: np.ndarray
    tags: np.ndarray
    hidden: np.ndarray
    spent: np.ndarray
    """For each node, the bits that it has taken: for reports, and no part of the model."""
    trace: Trace


def weight_shapes(design: Design) -> dict[str, tuple[int, ...]]:
    return {
        "input_weights": (design.networks, design.inputs, HIDDEN),
        "tag_weights": (design.networks, design.tags, TAG_VALUES, HIDDEN),
        "node_weights": (design.nodes, HIDDEN),
        "node_biases": (design.nodes,),
    }


@cache
def _trained(design: Design) -> list[np.ndarray]:
    """Weights are stored in 16 bits, with WEIGHT_BITS after the point."""
    weights = [aligned_zeros(shape, np.int32) for shape in weight_shapes(design).values()]
    with np.load(design.path) as stored:
        for name, array in zip(weight_shapes(design), weights, strict=True):
            array[:] = stored[name]
    for array in weights[2:]:
        array <<= NODE_BITS - WEIGHT_BITS
    return weights


def fresh_model(design: Design, trace_length: int = 0) -> Model:
    input_weights, tag_weights, node_weights, node_biases = _trained(design)
    trace = Trace(
        np.zeros((trace_length, 1 + design.tags + design.inputs), np.uint8),
        np.zeros((4 * trace_length, 3), np.int32),
        np.zeros(2, np.int64),
    )
    return Model(
        input_weights,
        tag_weights,
        node_weights.copy(),
        node_biases.copy(),
        aligned_zeros((design.inputs,), np.int32),
        np.zeros(design.tags, np.int32),
        aligned_zeros((HIDDEN,), np.int32),
        np.zeros(design.nodes),
        trace,
    )


@routine
def observe(model: Model, network: int) -> None:
    """Work out the hidden vector from `model.inputs` and `model.tags`."""
    low = high = splat(0)
    for tag in range(len(model.tags)):
        value = min(model.tags[tag], TAG_VALUES - 1)
        low += load(model.tag_weights, (network, tag, value, 0))
        high += load(model.tag_weights, (network, tag, value, LANES))
    low, high = low * (1 << INPUT_BITS), high * (1 << INPUT_BITS)
    for start in range(0, len(model.inputs), LANES):
        if total(load(model.inputs, start)) == 0:
            continue
        for lane in range(LANES):
            value = model.inputs[np.uint64(start + lane)]
            low += load(model.input_weights, (network, start + lane, 0)) * value
            high += load(model.input_weights, (network, start + lane, LANES)) * value
    shift = INPUT_BITS + WEIGHT_BITS - HIDDEN_BITS
    store(model.hidden, 0, minimum(maximum(low >> shift, 0), MAX_HIDDEN))
    store(model.hidden, LANES, minimum(maximum(high >> shift, 0), MAX_HIDDEN))
    if len(model.trace.contexts):
        _trace_context(model, network)


@routine
def _trace_context(model: Model, network: int) -> None:
    trace = model.trace
    row = trace.contexts[min(trace.counts[0], len(trace.contexts) - 1)]
    row[0] = network
    for tag, value in enumerate(model.tags):
        row[1 + tag] = min(value, TAG_VALUES - 1)
    for i, value in enumerate(model.inputs):
        row[1 + len(model.tags) + i] = value
    trace.counts[0] += 1


@routine
def code_bit(coder: Coder, model: Model, node: int, bit: int) -> int:
    """Code one decision in the context last observed, and learn from it."""
    weights, drop = model.node_weights, NODE_BITS - WEIGHT_BITS
    products = splat(0)
    for half in (0, LANES):
        products += (load(weights, (node, half)) >> drop) * load(model.hidden, half)
    logit = (total(products) >> WEIGHT_BITS) + (model.node_biases[node] >> NODE_BITS - HIDDEN_BITS)
    probability = to_int(SQUASH[min(max(logit, -_MAX_LOGIT), _MAX_LOGIT) + _MAX_LOGIT])
    bit = code(coder, probability, bit)

    error = (bit << PROBABILITY_BITS) - probability
    for half in (0, LANES):
        change = load(model.hidden, half) * error + (1 << _WEIGHT_RATE + 3) >> _WEIGHT_RATE + 4
        updated = load(weights, (node, half)) + change
        store(weights, (node, half), minimum(maximum(updated, -MAX_NODE_WEIGHT), MAX_NODE_WEIGHT))
    bias = model.node_biases[node] + (error + (1 << _BIAS_RATE - 1) >> _BIAS_RATE)
    model.node_biases[node] = min(max(bias, -4 * MAX_NODE_WEIGHT), 4 * MAX_NODE_WEIGHT)

    model.spent[node] += _SURPRISE[abs(error) >> 4]
    trace = model.trace
    if trace.counts[1] < len(trace.decisions):
        row = trace.decisions[trace.counts[1]]
        row[0], row[1], row[2] = trace.counts[0] - 1, node, bit
        trace.counts[1] += 1
    return bit


_SURPRISE = -np.log2(1 - (np.arange(4096) + 0.5) / 4096).astype(np.float32)


@inline
def code_tree(coder: Coder, model: Model, nodes: int, depth: int, value: int) -> int:
    """Code `depth` bits, highest first, each given those before; uses 2 ** depth nodes."""
    path = 1
    for position in range(depth - 1, -1, -1):
        path = path << 1 | code_bit(coder, model, nodes + path, value >> position & 1)
    return path - (1 << depth)


@inline
def code_unary(coder: Coder, model: Model, nodes: int, most: int, value: int) -> int:
    """Code 0 to `most` by asking "more?"; uses `most` nodes."""
    result = 0
    while result < most and code_bit(coder, model, nodes + result, to_int(value > result)):
        result += 1
    return result


@routine
def code_count(coder: Coder, model: Model, nodes: int, most: int, value: int) -> int:
    """Code 0 to `most`: small values in unary, the rest by Elias gamma."""
    small = code_unary(coder, model, nodes, min(most, _UNARY), value)
    if small < _UNARY or most == _UNARY:
        return small
    rest, extra = max(value - _UNARY, 0) + 1, 0
    while extra < _LONGEST:
        node = nodes + min(_UNARY + extra, COUNT_NODES - 1)
        if not code_bit(coder, model, node, to_int(extra < bit_length(rest) - 1)):
            break
        extra += 1
    model.spent[nodes] += extra
    result = _UNARY - 1 + (1 << extra | code_raw(coder, extra, rest))
    if result > most:
        give_up(coder)
    return min(result, most)


@inline
def code_sign(coder: Coder, model: Model, node: int, size: int, value: int) -> int:
    """Give `size` the sign of `value`."""
    if size != 0 and code_bit(coder, model, node, to_int(value < 0)):
        return -size
    return size
