"""What a pursuit has still to explain, in a norm that may weigh some frames above others."""

from collections.abc import Iterable

import numpy as np

from imagecodec._kernels import LANES, MARGIN, inside, kernel, load, padded_zeros, splat, store


@kernel
def add_scaled(out: np.ndarray, picture: np.ndarray, width: int, gain: float) -> None:
    """out += gain * picture. Both are padded, and the margins of `out` stay zero."""
    for y in range(len(out)):
        for x in range(MARGIN, MARGIN + width, LANES):
            store(out, (y, x), load(out, (y, x)) + load(picture, (y, x)) * gain)
        store(out, (y, MARGIN + width), splat(0.0))


class WeightedSignal:
    """A signal whose frame t counts `frame_weights[t]` times.

    `frames` holds it padded and multiplied by that, so S^T(frames) is the gradient of `energy`.
    """

    def __init__(self, size: tuple[int, int], frame_weights: np.ndarray) -> None:
        self.frame_weights, self._size = frame_weights, size
        self.frames = padded_zeros(len(frame_weights), *size)

    @property
    def energy(self) -> float:
        return self.product(self)

    def product(self, other: "WeightedSignal") -> float:
        """The inner product, in the weighted norm."""
        products = np.array([*map(np.vdot, self.frames, other.frames)], float)
        return float(products @ (1 / self.frame_weights))

    def signal(self) -> np.ndarray:
        return inside(self.frames, self._size[1]) / self.frame_weights[:, None, None]

    def set(self, signal: np.ndarray) -> None:
        np.multiply(
            signal, self.frame_weights[:, None, None], out=inside(self.frames, self._size[1])
        )

    def add(self, pictures: Iterable[tuple[int, np.ndarray]], gain: float = 1.0) -> None:
        """Add padded pictures, each with the index of its frame."""
        for t, picture in pictures:
            add_scaled(self.frames[t], picture, self._size[1], gain * float(self.frame_weights[t]))

    def add_all(self, other: "WeightedSignal", gain: float) -> None:
        for own, frame in zip(self.frames, other.frames, strict=True):
            add_scaled(own, frame, self._size[1], gain)
