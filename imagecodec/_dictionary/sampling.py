"""The decoder's shapes, each scaled to a norm of 1, for the search to correlate with."""

from collections.abc import Iterable
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from imagecodec._decoder import KEPT_DICTIONARIES, SampledShapes
from imagecodec._kernels import LANES, aligned_zeros
from imagecodec._stream import Dictionary


class Runs(NamedTuple):
    """Sampled shapes. Shape k owns runs `first[k]` up to `first[k + 1]`."""

    first: np.ndarray
    offsets: np.ndarray
    """For each run, the (row, column) of its first sample, from the shape's centre."""
    samples: np.ndarray
    """For each run, LANES samples. They may have 16 bits, so that more stay in the cache."""
    gains: np.ndarray
    """For each shape, the factor that gives its samples a norm of 1."""


@lru_cache(KEPT_DICTIONARIES)
def runs_of(dictionary: Dictionary) -> Runs:
    """Every shape, with the very samples that the decoder draws."""
    shapes = SampledShapes(dictionary)
    shapes.sample(np.arange(len(dictionary.shapes)))
    spans, offsets, samples = shapes.runs
    first = np.append(spans[:, 0], count := spans[-1, 1])
    return Runs(first, offsets[:count], samples[:count], (1 / shapes.norms).astype(np.float32))


def runs_from(pictures: Iterable[np.ndarray]) -> Runs:
    """The runs of any shapes, each a 2-D array centred on `[height // 2, width // 2]`."""
    offsets, samples = [], []
    for picture in pictures:
        height, width = picture.shape
        unit = np.pad(picture / np.linalg.norm(picture), ((0, 0), (0, -width % LANES)))
        runs = unit.reshape(height, -1, LANES)
        y, column = np.nonzero(runs.any(axis=2))
        offsets.append(np.column_stack([y - height // 2, column * LANES - width // 2]))
        samples.append(runs[y, column])
    first = np.cumsum([0, *map(len, offsets)]).astype(np.int32)
    packed = aligned_zeros((int(first[-1]), LANES))
    np.concatenate(samples, out=packed, casting="same_kind")
    places = np.ascontiguousarray(np.concatenate(offsets), np.int16)
    return Runs(first, places, packed, np.ones(len(offsets), np.float32))


def picture_of(dictionary: Dictionary, shape: int, radius: int | None = None) -> np.ndarray:
    """One shape as a square array centred on its middle; cropped if `radius` is given."""
    first, offsets, samples, gains = runs_of(dictionary)
    own = slice(first[shape], first[shape + 1])
    run, lane = np.nonzero(samples[own])
    y, x = offsets[own][run].T + np.array([0 * lane, lane])
    reach = np.maximum(abs(y), abs(x))
    radius = int(reach.max(initial=0)) if radius is None else radius
    kept = reach <= radius
    picture = np.zeros((2 * radius + 1, 2 * radius + 1), np.float32)
    picture[y[kept] + radius, x[kept] + radius] = samples[own][run, lane][kept] * gains[shape]
    return picture
