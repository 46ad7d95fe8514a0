"""What a pursuit has still to explain, in a norm that may weigh some frames above others."""

import math
from collections.abc import Mapping

import numpy as np

from imagecodec._base import each
from imagecodec._decoder import NARROW
from imagecodec._kernels import (
    LANES,
    MARGIN,
    aligned_empty,
    inside,
    kernel,
    load,
    load_reals,
    padded_zeros,
    splat,
    store,
    store_reals,
    total,
)

Pictures = Mapping[int, np.ndarray]
"""Padded pictures, by the numbers of their frames."""


@kernel
def inner(a: np.ndarray, b: np.ndarray, width: int) -> float:
    """Σ a * b over two padded pictures, whatever their margins hold."""
    result, whole = 0.0, MARGIN + width // LANES * LANES
    for y in range(len(a)):
        products = splat(0.0)
        for x in range(MARGIN, whole, LANES):
            products += load_reals(a, (y, x)) * load_reals(b, (y, x))
        result += total(products)
        for x in range(whole, MARGIN + width):
            result += np.float32(a[y, x]) * b[y, x]
    return result


@kernel
def add_scaled(out: np.ndarray, picture: np.ndarray, width: int, gain: float) -> None:
    """out += gain * picture. Both are padded, and the margins of `out` stay zero."""
    for y in range(len(out)):
        for x in range(MARGIN, MARGIN + width, LANES):
            store_reals(out, (y, x), load_reals(out, (y, x)) + load_reals(picture, (y, x)) * gain)
        store_reals(out, (y, MARGIN + width), splat(0.0))


@kernel
def add_product(out: np.ndarray, a: np.ndarray, b: np.ndarray, gain: float) -> None:
    """out += gain * a * b, over padded pictures and their margins."""
    for y in range(len(out)):
        for x in range(0, out.shape[1], LANES):
            product = load_reals(a, (y, x)) * load(b, (y, x))
            store(out, (y, x), load(out, (y, x)) + product * gain)


@kernel
def _scale(picture: np.ndarray, gain: float, out: np.ndarray) -> None:
    for y in range(len(out)):
        for x in range(0, out.shape[1], LANES):
            store(out, (y, x), load_reals(picture, (y, x)) * gain)


def scaled(picture: np.ndarray, gain: float = 1.0) -> np.ndarray:
    """A copy in float32, times `gain`, of any padded picture that `load_reals` can read."""
    _scale(picture, gain, out := aligned_empty(picture.shape))
    return out


class WeightedSignal:
    """A signal whose frame t counts `frame_weights[t]` times.

    A `narrow` one is stored like the decoder's narrow planes. That takes half the memory, but each
    change to it is rounded, which adds about 0.0001 to its mean square.
    """

    def __init__(
        self, size: tuple[int, int], frame_weights: np.ndarray, narrow: bool = False
    ) -> None:
        self.frame_weights, self._size = frame_weights, size
        self._unit = 2.0**-NARROW.bits if narrow else 1.0
        dtype = NARROW.dtype if narrow else np.float32
        self._frames = padded_zeros(len(frame_weights), *size, dtype=dtype)

    @property
    def energy(self) -> float:
        return float(self.errors() @ self.frame_weights) * math.prod(self._size)

    def errors(self) -> np.ndarray:
        """The mean square of each frame, without its weight."""
        energies = each(lambda frame: inner(frame, frame, self._size[1]), self._frames)
        return np.array(energies) * self._unit**2 / math.prod(self._size)

    def padded(self, t: int, gain: float = 1.0) -> np.ndarray:
        """A copy of a frame, times `gain`."""
        return scaled(self._frames[t], gain * self._unit)

    def weighted(self, t: int) -> np.ndarray:
        """The same, times its weight. S^T of these is the gradient of `energy`."""
        return self.padded(t, float(self.frame_weights[t]))

    def frame(self, t: int) -> np.ndarray:
        return inside(self.padded(t), self._size[1])

    def set(self, t: int, picture: np.ndarray) -> None:
        self._frames[t].fill(0)
        self.add_to(t, picture)

    def add_to(self, t: int, picture: np.ndarray, gain: float = 1.0) -> None:
        add_scaled(self._frames[t], picture, self._size[1], gain / self._unit)

    def add(self, pictures: Pictures, gain: float = 1.0) -> None:
        each(lambda own: self.add_to(*own, gain), pictures.items())

    def energy_of(self, pictures: Pictures) -> float:
        """The energy of other frames, in the weighted norm."""
        energies = each(lambda own: inner(own, own, self._size[1]), pictures.values())
        return float(self.frame_weights[[*pictures]] @ energies)

    def product(self, pictures: Pictures) -> float:
        """The inner product with other frames, in the weighted norm."""
        return sum(inner(self.weighted(t), own, self._size[1]) for t, own in pictures.items())
