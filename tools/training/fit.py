"""Fit a model's networks to traces of real streams, by Adam in floats, and round the result."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy import sparse, special

from imagecodec._decoder.entropy.network import (
    HIDDEN,
    INPUT_BITS,
    TAG_VALUES,
    WEIGHT_BITS,
    Architecture,
    Trace,
    weight_shapes,
)

_BATCH, _LEAST_STEPS, _MOST_STEPS = 1024, 2500, 70_000
_RATE = 0.006
_DECAY = 0.03
_LIMITS = {"input_weights": 4, "tag_weights": 8, "node_weights": 3.9, "node_biases": 12}


class Examples(NamedTuple):
    """The contexts of one network, each with the decisions that followed it."""

    contexts: np.ndarray
    starts: np.ndarray
    nodes: np.ndarray
    bits: np.ndarray


def examples_of(traces: Sequence[Trace], network: int) -> Examples:
    contexts, counts, decisions = [], [], []
    for trace in traces:
        own = trace.contexts[:, 0] == network
        contexts.append(trace.contexts[own, 1:])
        counts.append(np.bincount(trace.decisions[:, 0], minlength=len(own))[own])
        decisions.append(trace.decisions[own[trace.decisions[:, 0]], 1:])
    starts = np.concatenate([[0], np.cumsum(np.concatenate(counts))])
    return Examples(np.concatenate(contexts), starts, *np.concatenate(decisions).T.copy())


def _one_hot(columns: np.ndarray, width: int) -> sparse.csr_array:
    rows, each = columns.shape
    ones = np.ones(columns.size, np.float32)
    return sparse.csr_array((ones, columns.ravel(), np.arange(rows + 1) * each), (rows, width))


def _gradients(
    weights: list[np.ndarray], examples: Examples, batch: np.ndarray
) -> tuple[list[np.ndarray], float]:
    """The gradient of a batch's code length for each array of weights, and that length in bits."""
    input_weights, tag_weights, node_weights, node_biases = weights
    tag_count, contexts = len(tag_weights) // TAG_VALUES, examples.contexts[batch]
    tags = _one_hot(contexts[:, :tag_count] + TAG_VALUES * np.arange(tag_count), len(tag_weights))
    inputs = contexts[:, tag_count:] * np.float32(1 / (1 << INPUT_BITS))
    hidden = np.clip(inputs @ input_weights + tags @ tag_weights, 0, 8)

    counts = examples.starts[batch + 1] - examples.starts[batch]
    ends = np.concatenate([[0], np.cumsum(counts)])
    owner = np.repeat(np.arange(len(batch)), counts)
    taken = np.arange(ends[-1]) + (examples.starts[batch] - ends[:-1])[owner]
    nodes, bits = examples.nodes[taken], examples.bits[taken].astype(np.float32)
    logits = np.einsum("ij,ij->i", hidden[owner], node_weights[nodes]) + node_biases[nodes]
    errors = special.expit(logits) - bits
    by_node = sparse.csr_array((errors, nodes, ends), (len(batch), len(node_biases)))

    back = (by_node @ node_weights) * ((hidden > 0) & (hidden < 8))
    biases = np.bincount(nodes, errors, len(node_biases))
    length = np.logaddexp(0, logits * (1 - 2 * bits)).sum() / np.log(2)
    return [inputs.T @ back, tags.T @ back, by_node.T @ hidden, biases], float(length)


def _fit_network(architecture: Architecture, examples: Examples, epochs: int) -> list[np.ndarray]:
    random, count = np.random.default_rng(0), len(examples.contexts)
    weights = [
        0.1 * random.standard_normal((architecture.inputs, HIDDEN), np.float32),
        0.02 * random.standard_normal((architecture.tags * TAG_VALUES, HIDDEN), np.float32) + 0.02,
        0.05 * random.standard_normal((architecture.nodes, HIDDEN), np.float32),
        np.zeros(architecture.nodes, np.float32),
    ]
    weights[2][np.bincount(examples.nodes, minlength=architecture.nodes) == 0] = 0
    means, squares = [[np.zeros_like(w) for w in weights] for _ in range(2)]
    steps, recent = (
        int(np.clip(epochs * count // _BATCH, _LEAST_STEPS, _MOST_STEPS)) * (count > 0),
        0.0,
    )
    for step in range(steps):
        gradients, length = _gradients(weights, examples, random.integers(count, size=_BATCH))
        recent += (length / _BATCH - recent) / min(step + 1, 300)
        rate = _RATE * min((step + 1) / 100, 1 - step / steps)
        for w, g, mean, square, limit in zip(
            weights, gradients, means, squares, _LIMITS.values(), strict=True
        ):
            mean += 0.1 * (g - mean)
            square += max(0.002, 1 / (step + 1)) * (g * g - square)
            # The constant keeps rare tags and nodes from being fitted to their few examples.
            w -= rate * (mean / (np.sqrt(square) + 0.3) + _DECAY * w)
            np.clip(w, -limit, limit, out=w)
    print(f"  {count:9,} contexts, {recent:.3f} bits each", flush=True)
    return weights


def fit(architecture: Architecture, traces: Sequence[Trace], epochs: int) -> dict[str, np.ndarray]:
    """Weights as `network` stores them. No node is shared between networks."""
    fitted = [
        _fit_network(architecture, examples_of(traces, network), epochs)
        for network in range(architecture.networks)
    ]
    inputs, tags, nodes, biases = (np.array(arrays) for arrays in zip(*fitted, strict=True))
    arrays = inputs, tags, nodes.sum(axis=0), biases.sum(axis=0)
    return {
        name: np.rint(array * (1 << WEIGHT_BITS)).astype(np.int16).reshape(shape)
        for (name, shape), array in zip(weight_shapes(architecture).items(), arrays, strict=True)
    }
