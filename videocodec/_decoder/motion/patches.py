"""A motion field as few rectangles of cells that move alike.

The format predicts cell by cell. The windows of neighbouring cells add up to the window of their
rectangle, so a whole rectangle can be predicted at once, with the very same result.
"""

from typing import NamedTuple

import numpy as np

from imagecodec._kernels import inline, kernel

PATCH = np.dtype(
    [
        (name, np.int32)
        for name in ("top", "bottom", "left", "right", "dy", "dx", "filter", "weight")
    ]
)
"""A rectangle of cells that take the same vector and weight from one parent."""

LARGEST_PATCH = 16
"""Cells a side, so that what a patch reads and writes stays in the cache."""


class _Parent(NamedTuple):
    """What a frame takes from the parent on one side."""

    field: np.ndarray
    weights: np.ndarray
    side: int


@inline
def _pull(parent: _Parent, y: int, x: int) -> tuple[int, int, int, int]:
    cell = parent.field[np.uint64(y), np.uint64(x)]
    dy, dx = (cell["y1"], cell["x1"]) if parent.side else (cell["y0"], cell["x0"])
    return dy, dx, cell["filter"], parent.weights[cell["blend"], np.uint64(parent.side)]


@inline
def _run_end(parent: _Parent, taken: np.ndarray, y: int, x: int, pull: tuple) -> int:
    end, limit = x, min(x + LARGEST_PATCH, taken.shape[1])
    while end < limit and not taken[y, end] and _pull(parent, y, end) == pull:
        end += 1
    return end


@kernel
def _find_patches(parent: _Parent, taken: np.ndarray, patches: np.ndarray) -> int:
    """Cover the cells greedily, each rectangle as wide and then as tall as it can be."""
    count = 0
    for y in range(taken.shape[0]):
        for x in range(taken.shape[1]):
            if taken[y, x]:
                continue
            pull = _pull(parent, y, x)
            if pull[3] == 0:
                continue
            right, bottom = _run_end(parent, taken, y, x, pull), y
            limit = min(y + LARGEST_PATCH, taken.shape[0])
            while bottom < limit and _run_end(parent, taken, bottom, x, pull) >= right:
                for column in range(x, right):
                    taken[bottom, column] = True
                bottom += 1
            patch = patches[count]
            patch["top"], patch["bottom"], patch["left"], patch["right"] = y, bottom, x, right
            patch["dy"], patch["dx"], patch["filter"], patch["weight"] = pull
            count += 1
    return count


def patches_of(field: np.ndarray, weights: np.ndarray, side: int) -> np.ndarray:
    """Few large rectangles in place of many cells, since each pays for its overlap."""
    patches = np.empty(field.size, PATCH)
    count = _find_patches(_Parent(field, weights, side), np.zeros(field.shape, bool), patches)
    return patches[:count].copy()
