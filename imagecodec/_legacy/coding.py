"""The arithmetic decoder, and the two kinds of model that give it probabilities.

One kind counts the decisions that it has seen. The other is a small integer network, whose output
nodes go on learning as it reads. See docs/format/old/coding.md.
"""

import math
from functools import cache
from pathlib import Path
from typing import NamedTuple

import numpy as np

from imagecodec._kernels import (
    LANES,
    aligned_zeros,
    by_reference,
    inline,
    kernel,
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

_PROBABILITY_BITS = 16
_WORD = 0xFFFFFFFF
_STATE = np.dtype([(name, np.int64) for name in ("low", "high", "value", "position", "limit")])


@by_reference
class OldDecoder(NamedTuple):
    state: np.ndarray
    data: np.ndarray


def decoder_of(data: bytes, cut: bool) -> OldDecoder:
    """Whole data ends in three implied zeros; data that was `cut` ends in unknown bytes."""
    limit = len(data) if cut else len(data) + 3
    value = int.from_bytes(data[:4].ljust(4, b"\0"))
    state = np.array([(0, _WORD, value, 4, limit)], _STATE)
    return OldDecoder(state, np.frombuffer(data, np.uint8).copy())


@inline
def ran_dry(decoder: OldDecoder) -> bool:
    """Whether a bit was asked for that the data does not hold. Such bits read as 0."""
    return decoder.state[0]["limit"] < 0


def has_run_dry(decoder: OldDecoder) -> bool:
    """This is `ran_dry` for callers in Python."""
    return bool(decoder.state[0]["limit"] < 0)


@inline
def give_up(decoder: OldDecoder) -> None:
    """Stop reading, because what was read cannot be right."""
    decoder.state[0]["limit"] = -1


@inline
def _decide(decoder: OldDecoder, probability: int) -> int:
    """Read a bit that is 1 with `probability` / 2 ** 16."""
    state = decoder.state[0]
    if state["position"] > state["limit"]:
        give_up(decoder)
        return 0
    low, high = state["low"], state["high"]
    middle = low + ((high - low) * probability >> _PROBABILITY_BITS)
    one = state["value"] <= middle
    low, high = (low, middle) if one else (middle + 1, high)
    while (low ^ high) >> 24 == 0:
        byte = decoder.data[state["position"]] if state["position"] < len(decoder.data) else 0
        state["value"] = (state["value"] << 8 & _WORD) | byte
        state["position"] += 1
        low, high = low << 8 & _WORD, (high << 8 & _WORD) | 0xFF
    state["low"], state["high"] = low, high
    return 1 if one else 0


@routine
def read_raw(decoder: OldDecoder, count: int) -> int:
    """Read `count` equally likely bits, highest first."""
    result = 0
    for _ in range(count):
        result = result << 1 | _decide(decoder, 1 << _PROBABILITY_BITS - 1)
    return result


@inline
def bits_so_far(decoder: OldDecoder) -> float:
    """The bits that have been read, up to a constant. Only reports use it."""
    state = decoder.state[0]
    return 8 * state["position"] - math.log2(state["high"] - state["low"] + 1)


@inline
def bit_length(value: int) -> int:
    length = 0
    while value >> length:
        length += 1
    return length


# Models that count.

_NUMBER_BITS, _COUNTED_BITS = 32, 6
"""A number has at most 32 bits, of which only the leading 6 have statistics."""
_MEMORY = 1 << 12
"""Counts are halved when they pass this, so that they follow a source that changes."""


def fresh_counts(kinds: int) -> np.ndarray:
    """The starting statistics of `read_numbers`, for so many independent kinds of number."""
    return np.ones((kinds, _NUMBER_BITS, 1 << _COUNTED_BITS, 2), np.int32)


@inline
def read_counted(decoder: OldDecoder, counts: np.ndarray) -> int:
    """Read a bit by the Krichevsky-Trofimov estimate. The `counts` are doubled, and start at 1."""
    seen = counts[0] + counts[1]
    bit = _decide(decoder, (counts[1] << _PROBABILITY_BITS) // seen)
    counts[bit] += 2
    if seen > _MEMORY:
        counts[0], counts[1] = counts[0] + 1 >> 1, counts[1] + 1 >> 1
    return bit


@kernel
def _fill_numbers(
    decoder: OldDecoder, statistics: np.ndarray, kinds: np.ndarray, values: np.ndarray
) -> None:
    for i, kind in enumerate(kinds):
        counts, extra, result = statistics[kind], 0, 1
        while extra < _NUMBER_BITS - 1 and read_counted(decoder, counts[extra, 0]):
            extra += 1
        length = extra
        while extra and result < 1 << _COUNTED_BITS:
            result, extra = result << 1 | read_counted(decoder, counts[length, result]), extra - 1
        result = result << extra | read_raw(decoder, extra)
        if ran_dry(decoder):
            return
        values[i] = result - 1


def read_numbers(decoder: OldDecoder, statistics: np.ndarray, kinds: np.ndarray) -> np.ndarray:
    """Read one number of each of `kinds`, in Elias's gamma code. Those that a cut lost are 0."""
    values = np.zeros(len(kinds), np.int64)
    _fill_numbers(decoder, statistics, kinds, values)
    return values


# Networks.

_HIDDEN, _TAG_VALUES = 2 * LANES, 32
_INPUT_BITS, _WEIGHT_BITS, _HIDDEN_BITS, _NODE_BITS = 6, 10, 8, 16
"""Each fixed-point format has so many bits after the point."""
_MAX_HIDDEN, _MAX_LOGIT = (8 << _HIDDEN_BITS) - 1, 11 << _HIDDEN_BITS
_MAX_WEIGHT, _MAX_BIAS = 4 << _NODE_BITS, 16 << _NODE_BITS
_WEIGHT_RATE, _BIAS_RATE = 17, 6
"""An output node learns by its gradient, shifted right by so many bits."""
_LOGITS = np.arange(-_MAX_LOGIT, _MAX_LOGIT + 1) / (1 << _HIDDEN_BITS)
_SQUASH = np.rint((1 << _PROBABILITY_BITS) / (1 + np.exp(-_LOGITS))).astype(np.uint16)
_SURPRISE = -np.log2(1 - (np.arange(4096) + 0.5) / 4096).astype(np.float32)
"""This gives the bits that a decision takes, by the top 12 bits of its error."""
_UNARY, _COUNT_BITS = 4, 24
COUNT_NODES = _UNARY + 8
"""`read_count` uses so many output nodes."""


@by_reference
class OldModel(NamedTuple):
    """Networks that turn `inputs` and `tags` into `hidden`, and an output node per decision."""

    input_weights: np.ndarray
    """[network, pair of inputs, hidden], with two weights of 16 bits in each word."""
    tag_weights: np.ndarray
    """[network, tag, value, hidden]"""
    node_weights: np.ndarray
    node_biases: np.ndarray
    inputs: np.ndarray
    narrow_inputs: np.ndarray
    tags: np.ndarray
    hidden: np.ndarray
    spent: np.ndarray
    """The bits that each node has taken. Only reports use it."""


@cache
def _weights_in(path: Path) -> list[np.ndarray]:
    with np.load(path) as stored:
        names = "input_weights", "tag_weights", "node_weights", "node_biases"
        inputs, tags, nodes, biases = (stored[name].astype(np.int32) for name in names)
    shift = _NODE_BITS - _WEIGHT_BITS
    weights = [inputs[:, ::2] & 0xFFFF | inputs[:, 1::2] << 16, tags, nodes << shift]
    for i, array in enumerate(weights):
        weights[i] = aligned_zeros(array.shape, np.int32)
        weights[i][:] = array
    return [*weights, biases << shift]


def trained_model(path: Path) -> OldModel:
    """A model as its file has it, before it has learnt anything from a stream."""
    input_weights, tag_weights, node_weights, node_biases = _weights_in(path)
    inputs = (2 * input_weights.shape[1],)
    return OldModel(
        input_weights,
        tag_weights,
        node_weights.copy(),
        node_biases.copy(),
        aligned_zeros(inputs, np.int32),
        aligned_zeros(inputs, np.uint16),
        np.zeros(tag_weights.shape[1], np.int32),
        aligned_zeros((_HIDDEN,), np.int32),
        np.zeros(len(node_biases)),
    )


@routine
def observe(model: OldModel, network: int) -> None:
    """hidden = clip(Σ tag_weights[tags] + inputs @ input_weights, 0, _MAX_HIDDEN)"""
    low = high = splat(0)
    for tag in range(len(model.tags)):
        value = min(model.tags[tag], _TAG_VALUES - 1)
        low += load(model.tag_weights, (network, tag, value, 0))
        high += load(model.tag_weights, (network, tag, value, LANES))
    low, high = low * (1 << _INPUT_BITS), high * (1 << _INPUT_BITS)
    for start in range(0, len(model.inputs), LANES):
        store(model.narrow_inputs, start, load(model.inputs, start))
    for pair in range(len(model.inputs) // 2):
        values = model.narrow_inputs[2 * pair] | model.narrow_inputs[2 * pair + 1] << 16
        low += paired_products(model.input_weights, (network, pair, 0), values)
        high += paired_products(model.input_weights, (network, pair, LANES), values)
    shift = _INPUT_BITS + _WEIGHT_BITS - _HIDDEN_BITS
    store(model.hidden, 0, minimum(maximum(low >> shift, 0), _MAX_HIDDEN))
    store(model.hidden, LANES, minimum(maximum(high >> shift, 0), _MAX_HIDDEN))


@inline
def observe_with(model: OldModel, network: int, own_tags: tuple[int, int, int, int]) -> None:
    """Set the last four tags, which mean something different to each network, and `observe`."""
    tags, last = model.tags, len(model.tags) - 1
    tags[last - 3], tags[last - 2], tags[last - 1], tags[last] = own_tags
    observe(model, network)


@routine
def read_bit(decoder: OldDecoder, model: OldModel, node: int) -> int:
    """Read one decision in the context that was last observed, and let its node learn from it."""
    weights, drop = model.node_weights, _NODE_BITS - _WEIGHT_BITS
    products = splat(0)
    for half in (0, LANES):
        products += (load(weights, (node, half)) >> drop) * load(model.hidden, half)
    bias = model.node_biases[node]
    logit = (total(products) >> _WEIGHT_BITS) + (bias >> _NODE_BITS - _HIDDEN_BITS)
    probability = to_int(_SQUASH[min(max(logit, -_MAX_LOGIT), _MAX_LOGIT) + _MAX_LOGIT])
    bit = _decide(decoder, probability)

    error = (bit << _PROBABILITY_BITS) - probability
    for half in (0, LANES):
        change = load(model.hidden, half) * error + (1 << _WEIGHT_RATE - 1) >> _WEIGHT_RATE
        updated = load(weights, (node, half)) + change
        store(weights, (node, half), minimum(maximum(updated, -_MAX_WEIGHT), _MAX_WEIGHT))
    learnt = bias + (error + (1 << _BIAS_RATE - 1) >> _BIAS_RATE)
    model.node_biases[node] = min(max(learnt, -_MAX_BIAS), _MAX_BIAS)
    model.spent[node] += _SURPRISE[abs(error) >> 4]
    return bit


@inline
def read_tree(decoder: OldDecoder, model: OldModel, nodes: int, depth: int) -> int:
    """Read `depth` bits, highest first, each with a node that depends on those before it."""
    path = 1
    for _ in range(depth):
        path = path << 1 | read_bit(decoder, model, nodes + path)
    return path - (1 << depth)


@inline
def read_unary(decoder: OldDecoder, model: OldModel, nodes: int, most: int) -> int:
    """Read a number from 0 to `most`, by asking at each value whether it is larger."""
    result = 0
    while result < most and read_bit(decoder, model, nodes + result):
        result += 1
    return result


@routine
def read_count(decoder: OldDecoder, model: OldModel, nodes: int, most: int) -> int:
    """Read a number from 0 to `most`: a small one in unary, a larger one in Elias's gamma code."""
    small = read_unary(decoder, model, nodes, min(most, _UNARY))
    if small < _UNARY or most == _UNARY:
        return small
    extra = 0
    while extra < _COUNT_BITS:
        if not read_bit(decoder, model, nodes + min(_UNARY + extra, COUNT_NODES - 1)):
            break
        extra += 1
    model.spent[nodes] += extra
    result = _UNARY - 1 + (1 << extra | read_raw(decoder, extra))
    if result > most:
        give_up(decoder)
    return min(result, most)


@inline
def read_sign(decoder: OldDecoder, model: OldModel, node: int, size: int) -> int:
    """Give `size` its sign, unless it is 0."""
    return -size if size != 0 and read_bit(decoder, model, node) else size
