"""What motion tells the atoms' coder: where a place is in other frames, and how it moves.

See docs/format/motion.md#motion-contexts.
"""

import numpy as np

from imagecodec._kernels import kernel
from videocodec._decoder.motion.field import (
    BLENDS,
    CELL_BITS,
    OWN,
    SECOND,
    VECTOR_BITS,
    gap,
    motion_at,
)

TO_PARENTS, TO_ROOT, SHIFT_COUNT = 1, 3, 4
_FARTHEST = 1 << 14
"""Keeps the sum of a chain of shifts within 16 bits."""


@kernel
def fill_motion_contexts(
    field: np.ndarray, frame: int, parents: tuple[int, ...], shifts: np.ndarray, hints: np.ndarray
) -> None:
    """Fill one frame of a `Neighbourhood`'s shifts and hints; its parents' are already there."""
    rows, columns = field.shape
    half = 1 << VECTOR_BITS - 1
    for y in range(rows):
        for x in range(columns):
            motion, own = motion_at(field, y, x), shifts[frame, :, y, x]
            for i, component in enumerate((motion.y0, motion.x0, motion.y1, motion.x1)):
                own[TO_PARENTS + i // 2, i % 2] = component + half >> VECTOR_BITS
            side = 1 if motion.blend == SECOND else 0
            step = own[TO_PARENTS + side]
            there_y = min(max(y + (step[0] + 4 >> CELL_BITS), 0), rows - 1)
            there_x = min(max(x + (step[1] + 4 >> CELL_BITS), 0), columns - 1)
            onward = shifts[parents[side], TO_ROOT, there_y, there_x]
            for axis in range(2):
                own[TO_ROOT, axis] = min(max(step[axis] + onward[axis], -_FARTHEST), _FARTHEST)
            used = (BLENDS[motion.blend, 0] > 0) + (BLENDS[motion.blend, 1] > 0)
            style = 3 * used + motion.filter - 2 if used else 0
            level, is_copy = field[y, x]["level"], field[y, x]["source"] != OWN
            hints[frame, y, x, 0] = 4 * style + level
            seam = 0
            for dy, dx in ((0, -1), (0, 1), (-1, 0), (1, 0)):
                # A block that has its own motion has no seam inside it.
                if is_copy or ((y + dy ^ y) | (x + dx ^ x)) >> level:
                    seam = max(seam, gap(motion, motion_at(field, y + dy, x + dx)))
            hints[frame, y, x, 1] = min(seam, 7) + 8 * (motion.offset != 0) + 16 * is_copy
