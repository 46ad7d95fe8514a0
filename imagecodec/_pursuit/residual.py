"""What a pursuit has still to explain, in a norm that may weigh some frames above others."""

import math
from collections.abc import Iterable, Sequence

import numpy as np

from imagecodec._base import each
from imagecodec._kernels import (
    LANES,
    MARGIN,
    inside,
    kernel,
    load,
    padded_zeros,
    splat,
    store,
    total,
)

Pictures = Iterable[tuple[int, np.ndarray]]
"""Padded pictures, each with the index of its frame."""
Frames = np.ndarray | Sequence[np.ndarray]
"""The frames of a signal in order, without padding."""


@kernel
def inner(a: np.ndarray, b: np.ndarray, width: int) -> float:
    """Σ a * b over two padded pictures, whatever their margins hold."""
    result, whole = 0.0, MARGIN + width // LANES * LANES
    for y in range(len(a)):
        products = splat(0.0)
        for x in range(MARGIN, whole, LANES):
            products += load(a, (y, x)) * load(b, (y, x))
        result += total(products)
        for x in range(whole, MARGIN + width):
            result += a[y, x] * b[y, x]
    return result


@kernel
def add_scaled(out: np.ndarray, picture: np.ndarray, width: int, gain: float) -> None:
    """out += gain * picture. Both are padded, and the margins of `out` stay zero."""
    for y in range(len(out)):
        for x in range(MARGIN, MARGIN + width, LANES):
            store(out, (y, x), load(out, (y, x)) + load(picture, (y, x)) * gain)
        store(out, (y, MARGIN + width), splat(0.0))


@kernel
def add_product(out: np.ndarray, a: np.ndarray, b: np.ndarray, gain: float) -> None:
    """out += gain * a * b, over padded pictures and their margins."""
    for y in range(len(out)):
        for x in range(0, out.shape[1], LANES):
            store(out, (y, x), load(out, (y, x)) + load(a, (y, x)) * load(b, (y, x)) * gain)


class WeightedSignal:
    """A signal whose frame t counts `frame_weights[t]` times.

    `frames` holds it padded and multiplied by that, so S^T(frames) is the gradient of `energy`.
    """

    def __init__(self, size: tuple[int, int], frame_weights: np.ndarray) -> None:
        self.frame_weights, self._size = frame_weights, size
        self.frames = padded_zeros(len(frame_weights), *size)

    @property
    def energy(self) -> float:
        return float(self.errors() @ self.frame_weights) * math.prod(self._size)

    def errors(self) -> np.ndarray:
        """The mean square of each frame, without its weight."""
        energies = each(lambda frame: inner(frame, frame, self._size[1]), self.frames)
        return np.array(energies) / self.frame_weights**2 / math.prod(self._size)

    def frame(self, t: int) -> np.ndarray:
        return inside(self.frames[t], self._size[1]) / self.frame_weights[t]

    def set(self, signal: Frames) -> None:
        def set_frame(t: int) -> None:
            np.multiply(signal[t], self.frame_weights[t], out=inside(self.frames[t], self._size[1]))

        each(set_frame, range(len(self.frames)))

    def add_to(self, t: int, picture: np.ndarray, gain: float = 1.0) -> None:
        add_scaled(self.frames[t], picture, self._size[1], gain * float(self.frame_weights[t]))

    def add(self, pictures: Pictures, gain: float = 1.0) -> None:
        each(lambda own: self.add_to(*own, gain), pictures)

    def energy_at(self, t: int, picture: np.ndarray) -> float:
        """The energy of another frame t, in the weighted norm."""
        return float(self.frame_weights[t]) * inner(picture, picture, self._size[1])

    def energy_of(self, pictures: Pictures) -> float:
        return sum(each(lambda own: self.energy_at(*own), pictures))

    def product(self, pictures: Pictures) -> float:
        """The inner product with other frames, in the weighted norm."""
        return sum(inner(self.frames[t], own, self._size[1]) for t, own in pictures)
