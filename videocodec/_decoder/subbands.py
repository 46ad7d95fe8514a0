"""The subbands that each model of time gives a GOP, and the links between their contexts."""

from typing import NamedTuple

import numpy as np

from imagecodec._decoder import PARENTS, ROOT, SIBLINGS, Link
from videocodec._decoder.motion.contexts import TO_PARENTS, TO_ROOT
from videocodec._stream import TemporalSubband, Tree, temporal_layer_of

SPLINE_BITS = 16
"""The fractional bits of a cubic spline's values."""


def linear_subbands(tree: Tree, first: int) -> dict[int, TemporalSubband]:
    """One for each frame, in tree order: docs/format/gop.md#linear-splines."""
    root = tree[0]
    found = {root.frame: TemporalSubband(root.frame, len(tree), root.temporal_layer, 0, ())}
    for node in tree[1:]:
        group = [other.frame for other in tree if other.group == node.group]
        place = group.index(node.frame)
        siblings = group[max(place - 1, 0) : place] + group[place + 1 : place + 2]
        links = (
            *(
                Link(parent, PARENTS, TO_PARENTS + side)
                for side, parent in enumerate(node.parents)
                if parent != root.frame
            ),
            *(Link(sibling, SIBLINGS) for sibling in siblings),
            Link(root.frame, ROOT, TO_ROOT),
        )
        span, one_sided = min(map(abs, node.distances)), node.distances[0] * node.distances[1] > 0
        kind = min(span.bit_length(), 4) + 8 * one_sided
        found[node.frame] = TemporalSubband(node.frame, span, node.temporal_layer, kind, links)
    return found


def stamped_subbands(tree: Tree, first: int) -> dict[int, TemporalSubband]:
    """The sheet comes before the others, and reaches no frame by itself: docs/format/stamps.md."""
    sheet = TemporalSubband(tree[0].frame, 0, tree[0].temporal_layer, 0, ())
    return {len(tree): sheet} | linear_subbands(tree, first)


class Spline(NamedTuple):
    centre: int
    scale: int


def cubic_splines(count: int) -> list[Spline]:
    """One for each subband. Subband t, for t under `count`, is frame t alone."""
    return [Spline(t, 1 << i) for i in range(count.bit_length()) for t in range(count)]


def spline_values(count: int) -> np.ndarray:
    """[subband, frame]: the paper's equation 44. Scale s covers 2s - 1 frames, and peaks at 1."""
    centres, scales = np.array(cubic_splines(count), np.int64).T[:, :, None]
    twice = 2 * abs(np.arange(count) - centres)
    cubes = np.maximum(2 * scales - twice, 0) ** 3 - 4 * np.maximum(scales - twice, 0) ** 3
    return (cubes << SPLINE_BITS) // (4 * scales**3)


def cubic_subbands(tree: Tree, first: int) -> dict[int, TemporalSubband]:
    """The widest splines come first: docs/format/gop.md#cubic-splines."""
    count, found = len(tree), {}
    for p, (centre, scale) in sorted(enumerate(cubic_splines(count)), key=lambda e: -e[1].scale):
        links = [Link(p - 1, SIBLINGS)] if centre and scale > 1 else []
        if p + count in found:
            links.append(Link(p + count, PARENTS))
        temporal_layer = 0 if scale > 1 else temporal_layer_of(first + centre)
        found[p] = TemporalSubband(centre, scale, temporal_layer, scale.bit_length(), tuple(links))
    return found
