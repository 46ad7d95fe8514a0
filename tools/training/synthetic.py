"""Changes of light and noise, laid over real footage, since the training clips have little."""

from collections.abc import Callable, Sequence

import numpy as np

_BLACK, _WHITE, _NO_CHROMA = 16, 235, 128

LIGHTS: dict[str, tuple[int, Callable[..., np.ndarray]]] = {
    "fade out": (_BLACK, lambda time, across: 1 - time),
    "fade from white": (_WHITE, lambda time, across: np.minimum(1.5 * time, 1)),
    "exposure": (_BLACK, lambda time, across: 0.85 + 0.15 * np.sin(7 * time)),
    "shadow": (_BLACK, lambda time, across: 1 - 0.4 * np.exp(-20 * (across - time) ** 2)),
}
"""The luma that each tends to, and its gain, given a time and a place from 0 to 1."""


def lit(planes: Sequence[np.ndarray], light: str) -> tuple[np.ndarray, ...]:
    """8-bit Y, U and V, each as [frame, y, x], under one of the LIGHTS."""
    luma, gain_at = LIGHTS[light]
    time = np.linspace(0, 1, len(planes[0]))[:, None, None]

    def change(plane: np.ndarray, end: float) -> np.ndarray:
        gain = gain_at(time, np.linspace(0, 1, plane.shape[2]))
        return np.rint(end + gain * (plane - float(end))).astype(np.uint8)

    return tuple(map(change, planes, (luma, _NO_CHROMA, _NO_CHROMA)))


def noisy(planes: Sequence[np.ndarray], deviation: float) -> tuple[np.ndarray, ...]:
    """8-bit Y, U and V with white noise, half as strong in chroma."""
    random = np.random.default_rng(0)
    return tuple(
        np.rint(random.normal(plane, share * deviation)).clip(0, 255).astype(np.uint8)
        for plane, share in zip(planes, (1, 0.5, 0.5), strict=True)
    )
