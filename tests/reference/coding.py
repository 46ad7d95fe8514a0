"""docs/format/old/coding.md"""

import math
from collections import defaultdict
from functools import cache
from pathlib import Path

import numpy as np

ROOT = Path(__file__).parents[2]
ENTROPY, MOTION = ROOT / "imagecodec/_legacy", ROOT / "videocodec/_legacy"
ATOM_WEIGHTS = {1: ENTROPY / "atoms.npz", 2: ENTROPY / "atoms_v2.npz"}
MOTION_WEIGHTS = {1: MOTION / "motion.npz", 2: MOTION / "motion_v2.npz"}
COSINE_WEIGHTS = ENTROPY / "lapped_v2.npz", ENTROPY / "sharp_v2.npz"


class Dry(Exception):
    """The segment holds no more."""


def bits(number):
    return int(number).bit_length()


class Decoder:
    def __init__(self, segment, cut):
        self.data, self.limit = segment + bytes(8), len(segment) + (0 if cut else 3)
        self.low, self.high, self.position = 0, 2**32 - 1, 4
        self.value = int.from_bytes(self.data[:4], "big")

    def bit(self, probability):
        if self.position > self.limit:
            raise Dry
        middle = self.low + (self.high - self.low) * probability // 65536
        bit = int(self.value <= middle)
        self.low, self.high = (self.low, middle) if bit else (middle + 1, self.high)
        while self.low >> 24 == self.high >> 24:
            self.low, self.high = self.low * 256 % 2**32, (self.high * 256 + 255) % 2**32
            self.value = (self.value * 256 + self.data[self.position]) % 2**32
            self.position += 1
        return bit

    def raw(self, count):
        return sum(self.bit(32768) << place for place in reversed(range(count)))

    def counted(self, pair):
        seen = sum(pair)
        bit = self.bit((pair[1] << 16) // seen)
        pair[bit] += 2
        if seen > 4096:
            pair[:] = (pair[0] + 1) >> 1, (pair[1] + 1) >> 1
        return bit


class Counted:
    """A kind of number: docs/format/old/published.md#counted-numbers"""

    def __init__(self):
        self.table = defaultdict(lambda: [1, 1])

    def number(self, decoder):
        length, value = 0, 1
        while length < 31 and decoder.counted(self.table[length, 0]):
            length += 1
        for _ in range(min(length, 6)):
            value = 2 * value + decoder.counted(self.table[length, value])
        rest = max(length - 6, 0)
        return (value << rest | decoder.raw(rest)) - 1


@cache
def _stored(path):
    with np.load(path) as file:
        return {name: file[name].astype(np.int64) for name in file}


class Model:
    """Reads from `decoder`, which is replaced for each segment."""

    def __init__(self, path):
        stored = _stored(path)
        self.input_weights, self.tag_weights = stored["input_weights"], stored["tag_weights"]
        self.weights, self.biases = 64 * stored["node_weights"], 64 * stored["node_biases"]
        self.decoder = self.hidden = None

    def observe(self, network, tags, inputs=None):
        total = 64 * self.tag_weights[network, range(len(tags)), np.minimum(tags, 31)].sum(axis=0)
        if inputs is not None:
            total += inputs @ self.input_weights[network]
        self.hidden = np.minimum(np.maximum(total >> 8, 0), 2047)

    def bit(self, node):
        logit = ((self.weights[node] >> 6) @ self.hidden >> 10) + (self.biases[node] >> 8)
        probability = round(65536 / (1 + math.exp(-min(max(logit, -2816), 2816) / 256)))
        bit = self.decoder.bit(probability)
        error = 65536 * bit - probability
        change = (self.hidden * error + 65536) >> 17
        self.weights[node] = np.minimum(np.maximum(self.weights[node] + change, -(2**18)), 2**18)
        self.biases[node] = min(max(self.biases[node] + ((error + 32) >> 6), -(2**20)), 2**20)
        return bit

    def tree(self, node, depth):
        path = 1
        for _ in range(depth):
            path = 2 * path + self.bit(node + path)
        return path - 2**depth

    def unary(self, node, most):
        value = 0
        while value < most and self.bit(node + value):
            value += 1
        return value

    def count(self, node, most):
        value = self.unary(node, min(most, 4))
        if value < 4 or most == 4:
            return value
        extra = 0
        while extra < 24 and self.bit(node + min(4 + extra, 11)):
            extra += 1
        return 3 + 2**extra + self.decoder.raw(extra)

    def signed(self, node, size):
        return -size if size and self.bit(node) else size
