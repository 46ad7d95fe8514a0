"""Which frames of a GOP are predicted from which.

Frames fall into temporal layers by their number in the whole clip: 0 holds the multiples of 8, 1
the other multiples of 4, 2 the other even frames, and 3 the odd ones. No frame depends on a higher
one, so dropping the highest halves the frame rate evenly, wherever GOPs begin. See
docs/format/gop.md#the-tree.
"""

import math
from bisect import bisect, insort
from typing import NamedTuple

TEMPORAL_LAYERS = 4
LONGEST_PERIOD = 64
"""What `period_of` gives for the longest GOP."""


class Node(NamedTuple):
    frame: int
    """Counted from the start of the GOP."""
    parents: tuple[int, ...]
    """None for the root, and two for any other frame; the two may be the same."""
    temporal_layer: int
    group: int
    """Frames of one group do not depend on each other."""
    collocated: int | None = None
    """An earlier node, from whose motion this frame's is guessed."""

    @property
    def distances(self) -> tuple[int, int]:
        return self.parents[0] - self.frame, self.parents[1] - self.frame


Tree = tuple[Node, ...]
"""Parents come before their children."""


def temporal_layer_of(frame_number: int) -> int:
    return next(n for n in range(TEMPORAL_LAYERS) if frame_number % (8 >> n) == 0)


def temporal_layers_kept(fps_divisor: int) -> int:
    return TEMPORAL_LAYERS + 1 - fps_divisor.bit_length()


def period_of(count: int) -> int:
    """A GOP of `count` frames has the same tree if it begins so many frames later."""
    return 1 << max((count - 1).bit_length() - 2, TEMPORAL_LAYERS - 1)


def dyadic_tree(first: int, count: int, near: int | None = None) -> Tree:
    """The root sits mid-GOP, and every other frame hangs from its nearest placed neighbours.

    Frames are placed by falling stride: the largest power of two that divides their number in the
    clip, up to 8, or in a long GOP up to about a quarter of its length. If the root is to be `near`
    some frame, it is the nearest one of the GOP's lowest temporal layer.
    """
    strides = [math.gcd(first + frame, period_of(count)) for frame in range(count)]
    root = min(range(count), key=lambda frame: (-strides[frame], abs(2 * frame - count)))
    if near is not None:
        root = min(range(count), key=lambda t: (temporal_layer_of(first + t), abs(t - near)))
    nodes, placed = [Node(root, (), temporal_layer_of(first + root), 0)], [root]
    while len(placed) < count:
        waiting = sorted(set(range(count)).difference(placed))
        stride = max(strides[frame] for frame in waiting)
        gaps: dict[int, list[int]] = {}
        for frame in waiting:
            if strides[frame] == stride:
                gaps.setdefault(bisect(placed, frame), []).append(frame)
        group = nodes[-1].group + 1
        added = []
        for gap, frames in gaps.items():
            frame, parents = _fill_gap(placed, gap, frames)
            latest = next(node.frame for node in reversed(nodes) if node.frame in parents)
            collocated = None if latest == root else latest
            added.append(Node(frame, parents, temporal_layer_of(first + frame), group, collocated))
        for node in added:
            insort(placed, node.frame)
        nodes += added
    return tuple(nodes)


def _fill_gap(placed: list[int], gap: int, frames: list[int]) -> tuple[int, tuple[int, int]]:
    """The next frame to place between `placed[gap - 1]` and `placed[gap]`, and its parents."""
    if gap == 0:
        return frames[-1], (placed[0], placed[:2][-1])
    if gap == len(placed):
        return frames[0], (placed[-1], placed[-2:][0])
    return frames[len(frames) // 2], (placed[gap - 1], placed[gap])


def star_tree(first: int, count: int, root: int) -> Tree:
    """Every frame hangs from `root`. All else is as in the dyadic tree."""
    spokes = (
        node._replace(
            parents=(root, root),
            group=node.group + 1,
            collocated=None if node.collocated == root else node.collocated,
        )
        for node in dyadic_tree(first, count)
        if node.frame != root
    )
    return (Node(root, (), 0, 0), *spokes)
