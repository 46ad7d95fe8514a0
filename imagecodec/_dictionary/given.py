"""What a user gives as a dictionary: arrays, functions of (u, v), or a file of arrays."""

import io
import os
from collections.abc import Callable, Iterable, Mapping
from itertools import islice
from typing import Any

import numpy as np

from imagecodec._base import InputError, PathLike, read_input
from imagecodec._dictionary.fitting import FAINT, fit_family
from imagecodec._stream import MOST_SHAPES, OwnFamily, family_name

Generator = np.ndarray | Callable[[np.ndarray, np.ndarray], np.ndarray]
DictionarySource = PathLike | Generator | Iterable[Generator | OwnFamily]

_DOMAIN, _LONGEST_SIDE = 8, 512
"""A function is sampled from -_DOMAIN to _DOMAIN, at as many points as an array may have a side."""
_NUMPY_FILES = (b"\x93NUMPY", b"PK")


def families_from(source: DictionarySource) -> list[OwnFamily]:
    """What it returns is a source too."""
    if isinstance(source, str | os.PathLike):
        arrays = _read_arrays(source)
        try:
            return _families([shape for array in arrays for shape in _listed(array)])
        except InputError as error:
            raise InputError(f"{source}: {error}") from error
    return _families(_listed(source))


def _read_arrays(path: PathLike) -> list[np.ndarray]:
    data = read_input(path)
    if not data.startswith(_NUMPY_FILES):
        raise InputError(f"{path} is not a .npy or .npz file; write it with numpy.savez")
    try:
        loaded = np.load(io.BytesIO(data), allow_pickle=False)
        return [loaded] if isinstance(loaded, np.ndarray) else list(loaded.values())
    except Exception as error:  # numpy evaluates the header as Python, and passes on any error
        raise InputError(f"{path} is damaged, or holds more than arrays ({error})") from error


def _listed(source: Any) -> list[Any]:
    """One function or 2-D array stands for a list of itself."""
    if isinstance(source, Mapping):
        source = source.values()
    is_stack = not isinstance(source, np.ndarray) or source.ndim == 3
    if isinstance(source, Iterable) and not isinstance(source, bytes) and is_stack:
        return list(islice(source, MOST_SHAPES + 1))
    return [source]


def _families(shapes: list[Any]) -> list[OwnFamily]:
    if not 1 <= len(shapes) <= MOST_SHAPES:
        count = "too many" if shapes else "no"
        raise InputError(f"the dictionary has {count} shapes; it takes 1 to {MOST_SHAPES}")
    names = map(family_name, range(len(shapes)))
    return [
        shape if isinstance(shape, OwnFamily) else fit_family(name, _samples(name, shape))
        for name, shape in zip(names, shapes, strict=True)
    ]


def _samples(name: str, shape: Any) -> np.ndarray:
    subject = f"{name} of the dictionary"
    middles = (2 * np.arange(_LONGEST_SIDE) + 1 - _LONGEST_SIDE) * _DOMAIN / _LONGEST_SIDE
    try:
        samples = np.asarray(shape(*np.meshgrid(middles, middles)) if callable(shape) else shape)
    except Exception as error:
        hint = "; it is called with two arrays, u and v" * callable(shape)
        raise InputError(f"{subject} failed: {type(error).__name__}: {error}{hint}") from error
    if samples.dtype.kind not in "biuf":
        raise InputError(f"{subject} holds {samples.dtype.name}, not real numbers")
    if samples.ndim != 2 or not 1 <= min(samples.shape) <= max(samples.shape) <= _LONGEST_SIDE:
        raise InputError(
            f"{subject} has the dimensions {samples.shape}; it must have two, "
            f"each from 1 to {_LONGEST_SIDE}"
        )
    samples = samples.astype(float)
    if not np.isfinite(samples).all():
        raise InputError(f"{subject} has a value that is not finite")
    if not samples.any():
        raise InputError(f"{subject} is zero everywhere")
    rim = max(abs(samples[[0, -1]]).max(), abs(samples[:, [0, -1]]).max())
    if callable(shape) and rim > FAINT * abs(samples).max():
        raise InputError(
            f"{subject} must fade to zero before u or v reaches {_DOMAIN}; "
            "multiply it by a window, such as exp(-u*u - v*v)"
        )
    return samples
