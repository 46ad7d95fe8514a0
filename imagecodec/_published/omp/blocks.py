"""Pictures as 8x8 blocks, and the DCT and Haar dictionaries for them (sections 4.3 and 4.4).

The paper scans each block into a vector. Here blocks stay in row order and the atoms are laid
along the scan instead, which gives the same inner products.
"""

from typing import NamedTuple

import numpy as np

SIDE = 8
SAMPLES = SIDE * SIDE
CONSTANT = 0
"""The first atom of every dictionary."""

BASES = ("dct+haar", "dct", "haar")
SCANS = ("columns", "snake", "zigzag")
"""The paper's c1, c2 and c3."""


class BlockDictionary(NamedTuple):
    bases: str
    dimensions: int
    scan: str
    """Of no consequence in two dimensions."""

    def atoms(self) -> np.ndarray:
        """A row of unit norm for each atom."""
        bases = [{"dct": _dct, "haar": _haar}[name] for name in self.bases.split("+")]
        if self.dimensions == 2:
            return np.vstack([np.kron(basis(SIDE), basis(SIDE)) for basis in bases])
        return np.vstack([basis(SAMPLES) for basis in bases])[:, _places(self.scan)]


def _dct(length: int) -> np.ndarray:
    waves = np.cos(np.pi / length * np.outer(np.arange(length), np.arange(length) + 0.5))
    return waves / np.linalg.norm(waves, axis=1, keepdims=True)


def _haar(length: int) -> np.ndarray:
    if length == 1:
        return np.ones((1, 1))
    coarse, fine = np.kron(_haar(length // 2), [1, 1]), np.kron(np.eye(length // 2), [1, -1])
    return np.vstack([coarse, fine]) / np.sqrt(2)


def _places(scan: str) -> np.ndarray:
    """For each pixel of a block, its place in the scan."""
    y, x = np.divmod(np.arange(SAMPLES), SIDE)
    line, along = {
        "columns": (x, y),
        "snake": (x, np.where(x % 2, -y, y)),
        "zigzag": (x + y, np.where((x + y) % 2, y, -y)),
    }[scan]
    return np.argsort(np.lexsort((along, line)))


def grid_of(size: tuple[int, ...]) -> tuple[int, int]:
    """The rows and columns of blocks that cover a plane."""
    return -(-size[0] // SIDE), -(-size[1] // SIDE)


def to_blocks(planes: np.ndarray) -> np.ndarray:
    """A row for each block, by plane, row and column. Edges are repeated to fill the last ones."""
    count, height, width = planes.shape
    rows, columns = grid_of((height, width))
    padded = np.pad(planes, [(0, 0), (0, -height % SIDE), (0, -width % SIDE)], mode="edge")
    return padded.reshape(count, rows, SIDE, columns, SIDE).swapaxes(2, 3).reshape(-1, SAMPLES)


def to_planes(blocks: np.ndarray, size: tuple[int, ...]) -> np.ndarray:
    rows, columns = grid_of(size)
    tiles = blocks.reshape(-1, rows, columns, SIDE, SIDE).swapaxes(2, 3)
    return tiles.reshape(-1, rows * SIDE, columns * SIDE)[:, : size[0], : size[1]]
