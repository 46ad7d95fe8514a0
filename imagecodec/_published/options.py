"""Checks of the methods' options, which may come from a command line or from Python."""

import os
from collections.abc import Sequence
from numbers import Integral, Real

import numpy as np

from imagecodec._base import InputError, PathLike
from imagecodec._still import read_picture

MaskSource = PathLike | np.ndarray | None
MAX_SEED = 2**63


def check_whole(name: str, value: int, low: int, high: int) -> None:
    if not (isinstance(value, Integral) and low <= value <= high):
        raise InputError(f"{name} is {value!r}; it must be a whole number from {low} to {high}")


def check_real(name: str, value: float, low: float, high: float) -> None:
    if not (isinstance(value, Real) and low <= value <= high):
        raise InputError(f"{name} is {value!r}; it must be a number from {low} to {high}")


def check_choice(name: str, value: str, choices: Sequence[str]) -> None:
    if value not in choices:
        raise InputError(f"{name} is {value!r}; choose from {', '.join(choices)}")


def read_mask(source: PathLike | np.ndarray, size: tuple[int, ...]) -> np.ndarray:
    """Where a picture or an array of `size` is brighter than half of its brightest; not alpha."""
    given = read_picture(source) if isinstance(source, str | os.PathLike) else np.asarray(source)
    if given.dtype.kind not in "buif" or given.ndim not in (2, 3) or not np.isfinite(given).all():
        raise InputError("the mask must be a picture file, or a 2-D array of finite numbers")
    if given.shape[:2] != size:
        found, wanted = (f"{shape[1]}x{shape[0]}" for shape in (given.shape, size))
        raise InputError(f"the mask is {found}, but the picture is {wanted}")
    channels = np.atleast_3d(given)
    brightness = channels[..., : 3 if channels.shape[2] >= 3 else 1].mean(axis=2)
    if brightness.max() <= 0:
        raise InputError("the mask marks no pixel; mark them in white")
    return brightness > brightness.max() / 2
