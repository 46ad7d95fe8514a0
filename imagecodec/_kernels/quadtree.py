"""Z order: how the cells of a square tile are visited, quadrant within quadrant."""

from imagecodec._kernels.jit import inline


@inline
def cell_of(z: int) -> tuple[int, int]:
    """The (y, x) of the z-th cell of a tile of up to 8x8."""
    return (z >> 1 & 1) | (z >> 2 & 2) | (z >> 3 & 4), (z & 1) | (z >> 1 & 2) | (z >> 2 & 4)


@inline
def largest_level(z: int, top: int) -> int:
    """The level of the largest quadrant that starts at the z-th cell."""
    level = 0
    while level < top and z >> 2 * level & 3 == 0:
        level += 1
    return level


@inline
def precedes(y: int, x: int, other_y: int, other_x: int, top: int) -> bool:
    """Whether a cell is visited before another; tiles of 2 ** top cells a side go row by row."""
    rows, columns = y ^ other_y, x ^ other_x
    if rows >> top == 0 and rows < columns and rows < rows ^ columns:
        return x < other_x
    return y < other_y
