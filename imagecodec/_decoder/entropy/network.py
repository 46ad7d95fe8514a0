"""The probability model: small integer networks whose output nodes go on learning as they code.

A context is a vector of inputs and a list of tags. `observe` turns it into a hidden vector, and
each binary decision that follows has a node: weights and a bias that make a logit of that vector.
Everything is an integer, so a stream parses the same on every CPU
(docs/format/coding.md#models).
"""

from functools import cache
from pathlib import Path
from typing import NamedTuple

import numpy as np

from imagecodec._decoder.entropy.arithmetic import (
    PROBABILITY_BITS,
    Coder,
    code,
    code_raw,
    give_up,
    is_meter,
)
from imagecodec._kernels import (
    LANES,
    Vector,
    aligned_zeros,
    bit_length,
    by_reference,
    inline,
    largest,
    load,
    maximum,
    minimum,
    paired_products,
    routine,
    splat,
    store,
    to_int,
    total,
)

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
"""A sure decision then has a probability of 1 - 2 ** -16, the most that the coder can hold."""
_WEIGHT_RATE, _BIAS_RATE = 17, 6
"""The learning rates of a node, as shifts of its gradient. They are slow, since training has
already done most of the work."""

_LOGITS = np.arange(-_MAX_LOGIT, _MAX_LOGIT + 1) / (1 << HIDDEN_BITS)
SQUASH = np.rint((1 << PROBABILITY_BITS) / (1 + np.exp(-_LOGITS))).astype(np.uint16)

_UNARY = 4
"""Most counts are under this, and each of their steps has a node."""
_LONGEST = 24
"""Bits of a count."""
COUNT_NODES = _UNARY + 8
"""How many nodes `code_count` uses."""


class Architecture(NamedTuple):
    """The dimensions of a model."""

    networks: int
    inputs: int
    tags: int
    nodes: int
    held: int = 0
    """How many of the last inputs stay the same for many contexts, and are summed by `hold`."""


@by_reference
class Trace(NamedTuple):
    """A record of contexts and decisions, for training; empty otherwise."""

    contexts: np.ndarray
    """Rows of (network, tags, inputs)."""
    decisions: np.ndarray
    """Rows of (context, node, bit)."""
    counts: np.ndarray


@by_reference
class Model(NamedTuple):
    input_weights: np.ndarray
    """[network, pair of inputs, hidden]: two weights of 16 bits in each word."""
    tag_weights: np.ndarray
    """[network, tag, value, hidden]"""
    node_weights: np.ndarray
    node_biases: np.ndarray
    inputs: np.ndarray
    narrow_inputs: np.ndarray
    """Scratch: the same in 16 bits."""
    varying: int
    """How many of the inputs come before the held ones."""
    held_sums: np.ndarray
    """[network, hidden]: what the held inputs add."""
    tags: np.ndarray
    hidden: np.ndarray
    spent: np.ndarray
    """For each node, the bits that it has taken: for reports, and no part of the model."""
    trace: Trace


def weight_shapes(architecture: Architecture) -> dict[str, tuple[int, ...]]:
    return {
        "input_weights": (architecture.networks, architecture.inputs, HIDDEN),
        "tag_weights": (architecture.networks, architecture.tags, TAG_VALUES, HIDDEN),
        "node_weights": (architecture.nodes, HIDDEN),
        "node_biases": (architecture.nodes,),
    }


@cache
def _trained(architecture: Architecture, path: Path) -> list[np.ndarray]:
    """Weights are stored in 16 bits, with WEIGHT_BITS after the point."""
    weights = [aligned_zeros(shape, np.int32) for shape in weight_shapes(architecture).values()]
    with np.load(path) as stored:
        for name, array in zip(weight_shapes(architecture), weights, strict=True):
            array[:] = stored[name]
    for array in weights[2:]:
        array <<= NODE_BITS - WEIGHT_BITS
    pairs = weights[0][:, ::2] & 0xFFFF | weights[0][:, 1::2] << 16
    weights[0] = aligned_zeros(pairs.shape, np.int32)
    weights[0][:] = pairs
    return weights


def fresh_model(architecture: Architecture, weights: Path, trace_length: int = 0) -> Model:
    input_weights, tag_weights, node_weights, node_biases = _trained(architecture, weights)
    trace = Trace(
        np.zeros((trace_length, 1 + architecture.tags + architecture.inputs), np.uint8),
        np.zeros((4 * trace_length, 3), np.int32),
        np.zeros(2, np.int64),
    )
    return Model(
        input_weights,
        tag_weights,
        node_weights.copy(),
        node_biases.copy(),
        aligned_zeros((architecture.inputs,), np.int32),
        aligned_zeros((architecture.inputs,), np.uint16),
        architecture.inputs - architecture.held,
        aligned_zeros((architecture.networks, HIDDEN), np.int32),
        np.zeros(architecture.tags, np.int32),
        aligned_zeros((HIDDEN,), np.int32),
        np.zeros(architecture.nodes),
        trace,
    )


@inline
def _weigh_inputs(model: Model, network: int, first: int, end: int) -> tuple[Vector, Vector]:
    """inputs[first:end] @ input_weights[first:end], as its two halves."""
    # Four sums are kept, so that few additions wait for each other.
    a = b = c = d = splat(0)
    weights, pairs = model.input_weights, model.narrow_inputs.view(np.int32)
    for start in range(first, end, LANES):
        store(model.narrow_inputs, start, load(model.inputs, start))
    for start in range(first, end, LANES):
        if largest(load(model.inputs, start)) == 0:  # Where atoms are few, most inputs are.
            continue
        for i in range(start // 2, start // 2 + LANES // 2, 2):
            one, other = pairs[np.uint64(i)], pairs[np.uint64(i + 1)]
            a += paired_products(weights, (network, i, 0), one)
            b += paired_products(weights, (network, i, LANES), one)
            c += paired_products(weights, (network, i + 1, 0), other)
            d += paired_products(weights, (network, i + 1, LANES), other)
    return a + c, b + d


@routine
def hold(model: Model, network: int) -> None:
    """Sum the held inputs for a network. This must be done again whenever they have changed."""
    low, high = _weigh_inputs(model, network, model.varying, len(model.inputs))
    store(model.held_sums, (network, 0), low)
    store(model.held_sums, (network, LANES), high)


@routine
def observe(model: Model, network: int) -> None:
    """hidden = clip(Σ tag_weights[tags] + inputs @ input_weights, 0, MAX_HIDDEN)"""
    low = high = splat(0)
    for tag in range(len(model.tags)):
        value = min(model.tags[tag], TAG_VALUES - 1)
        low += load(model.tag_weights, (network, tag, value, 0))
        high += load(model.tag_weights, (network, tag, value, LANES))
    first, second = _weigh_inputs(model, network, 0, model.varying)
    low = low * (1 << INPUT_BITS) + first + load(model.held_sums, (network, 0))
    high = high * (1 << INPUT_BITS) + second + load(model.held_sums, (network, LANES))
    shift = INPUT_BITS + WEIGHT_BITS - HIDDEN_BITS
    store(model.hidden, 0, minimum(maximum(low >> shift, 0), MAX_HIDDEN))
    store(model.hidden, LANES, minimum(maximum(high >> shift, 0), MAX_HIDDEN))
    if len(model.trace.contexts):
        _trace_context(model, network)


@inline
def observe_with(model: Model, network: int, own_tags: tuple[int, int, int, int]) -> None:
    """`observe`, with the last four tags, which mean something different to each network."""
    tags, last = model.tags, len(model.tags) - 1
    tags[last - 3], tags[last - 2], tags[last - 1], tags[last] = own_tags
    observe(model, network)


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
    """Code one decision in the context last observed, and learn from it.

    P(1) = sigmoid(weights · hidden + bias). The node then takes one step down the gradient of the
    code length, which is (bit - P(1)) * hidden.
    """
    weights, drop = model.node_weights, NODE_BITS - WEIGHT_BITS
    products = splat(0)
    for half in (0, LANES):
        products += (load(weights, (node, half)) >> drop) * load(model.hidden, half)
    logit = (total(products) >> WEIGHT_BITS) + (model.node_biases[node] >> NODE_BITS - HIDDEN_BITS)
    probability = to_int(SQUASH[min(max(logit, -_MAX_LOGIT), _MAX_LOGIT) + _MAX_LOGIT])
    if is_meter(coder):
        coder.state[0]["metered"] += _SURPRISE[abs((bit << PROBABILITY_BITS) - probability) >> 4]
        return bit
    bit = code(coder, probability, bit)

    error = (bit << PROBABILITY_BITS) - probability
    for half in (0, LANES):
        change = load(model.hidden, half) * error + (1 << _WEIGHT_RATE - 1) >> _WEIGHT_RATE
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
"""The bits that a decision takes, by the top 12 bits of its error."""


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
    """Code 0 to `most`: small values in unary, the rest by Elias gamma (coding.md#numbers)."""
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
