"""Which frames of a GOP are predicted from which, and what subbands the GOP has.

Frames fall into temporal layers by their number in the whole clip: layer 0 holds the multiples of
8, layer 1 the other multiples of 4, layer 2 the other even frames, and layer 3 the odd ones. See
docs/format/old/gop.md.
"""

import math
from bisect import bisect, insort
from collections.abc import Iterator
from typing import TYPE_CHECKING, NamedTuple

from imagecodec._legacy import OTHER_COLOURS, PARENTS, ROOT, SIBLINGS, OldLink, OldSubband

if TYPE_CHECKING:
    from videocodec._stream import GopHeader

TEMPORAL_LAYERS = 4
TO_PARENTS, TO_ROOT, SHIFT_COUNT = 1, 3, 4
"""A link looks at another subband in place, or through the motion to a parent or to the root."""


class OldNode(NamedTuple):
    frame: int
    """Frames are counted from the start of the GOP."""
    parents: tuple[int, ...]
    """The root has none. Any other frame has two, which may be the same."""
    temporal_layer: int
    group: int
    """Frames of one group do not depend on each other."""
    guide: int | None = None
    """This is an earlier frame of the tree, from whose motion this frame's is guessed."""

    @property
    def distances(self) -> tuple[int, int]:
        return self.parents[0] - self.frame, self.parents[1] - self.frame


class _Place(NamedTuple):
    """What the model of time says of one subband, whatever its colour."""

    number: int
    temporal_layer: int
    kind: int
    links: list[OldLink]


def is_cubic(header: "GopHeader") -> bool:
    return header.temporal_model.name == "cubic"


def _temporal_layer_of(frame_number: int) -> int:
    return next(n for n in range(TEMPORAL_LAYERS) if frame_number % (8 >> n) == 0)


def tree_of(header: "GopHeader") -> list[OldNode]:
    """The frames, parents first. With cubic splines they all hang from the reference frame."""
    tree, root = _dyadic_tree(header.first, header.count), header.reference or 0
    if not is_cubic(header):
        return tree
    return [OldNode(root, (), 0, 0)] + [
        OldNode(frame, (root, root), temporal_layer, 1, None if guide == root else guide)
        for frame, _, temporal_layer, _, guide in tree
        if frame != root
    ]


def _dyadic_tree(first: int, count: int) -> list[OldNode]:
    """The root sits mid-GOP, and every other frame hangs from its nearest placed neighbours.

    Frames are placed by falling stride: the largest power of two that divides their number in the
    clip, up to 8, or in a long GOP up to about a quarter of its length.
    """
    longest = 1 << max((count - 1).bit_length() - 2, TEMPORAL_LAYERS - 1)
    strides = [math.gcd(first + frame, longest) for frame in range(count)]
    root = min(range(count), key=lambda frame: (-strides[frame], abs(2 * frame - count)))
    nodes, placed = [OldNode(root, (), _temporal_layer_of(first + root), 0)], [root]
    while len(placed) < count:
        waiting = sorted(set(range(count)).difference(placed))
        stride = max(strides[frame] for frame in waiting)
        gaps: dict[int, list[int]] = {}
        for frame in waiting:
            if strides[frame] == stride:
                gaps.setdefault(bisect(placed, frame), []).append(frame)
        group, added = nodes[-1].group + 1, []
        for gap, frames in gaps.items():
            frame, parents = _fill_gap(placed, gap, frames)
            latest = next(node.frame for node in reversed(nodes) if node.frame in parents)
            guide = None if latest == root else latest
            added.append(OldNode(frame, parents, _temporal_layer_of(first + frame), group, guide))
        for node in added:
            insort(placed, node.frame)
        nodes += added
    return nodes


def _fill_gap(placed: list[int], gap: int, frames: list[int]) -> tuple[int, tuple[int, int]]:
    """The next frame to place between `placed[gap - 1]` and `placed[gap]`, and its parents."""
    if gap == 0:
        return frames[-1], (placed[0], placed[:2][-1])
    if gap == len(placed):
        return frames[0], (placed[-1], placed[-2:][0])
    return frames[len(frames) // 2], (placed[gap - 1], placed[gap])


def _linear_places(tree: list[OldNode]) -> Iterator[_Place]:
    """Each frame has one subband, and they are read in the order of the tree."""
    root = tree[0].frame
    yield _Place(root, tree[0].temporal_layer, 0, [])
    for node in tree[1:]:
        group = [other.frame for other in tree if other.group == node.group]
        place = group.index(node.frame)
        siblings = group[max(place - 1, 0) : place] + group[place + 1 : place + 2]
        sides = enumerate(node.parents, TO_PARENTS)
        links = [OldLink(parent, PARENTS, shift) for shift, parent in sides if parent != root]
        links += [OldLink(sibling, SIBLINGS) for sibling in siblings]
        span, one_sided = min(map(abs, node.distances)), node.distances[0] * node.distances[1] > 0
        kind = min(span.bit_length(), 4) + 8 * one_sided
        yield _Place(node.frame, node.temporal_layer, kind, [*links, OldLink(root, ROOT, TO_ROOT)])


def _cubic_places(first: int, count: int) -> Iterator[_Place]:
    """Each frame is the centre of a spline in each octave, and the widest are read first."""
    octaves = count.bit_length()
    for octave in reversed(range(octaves)):
        for centre in range(count):
            p = octave * count + centre
            links = [OldLink(p - 1, SIBLINGS)] if centre and octave else []
            if octave + 1 < octaves:
                links.append(OldLink(p + count, PARENTS))
            yield _Place(p, 0 if octave else _temporal_layer_of(first + centre), octave + 1, links)


def subbands_of(
    header: "GopHeader", tree: list[OldNode]
) -> tuple[list[OldSubband], list[list[int]]]:
    """All the subbands, numbered colour by colour, and the numbers in each temporal layer."""
    cubic, format = is_cubic(header), header.format
    places = list(_cubic_places(header.first, header.count) if cubic else _linear_places(tree))
    subbands: list[OldSubband] = []
    temporal_layers: list[list[int]] = [[] for _ in range(TEMPORAL_LAYERS)]
    for colour, size in enumerate(format.plane_shapes):
        down, across = (step // 2 * (colour > 0) for step in format.subsampling)
        start = len(subbands)
        for place in places:
            temporal_layers[place.temporal_layer].append(start + place.number)
        for p, _, kind, own in sorted(places):
            links = [link._replace(subband=start + link.subband) for link in own]
            links += [OldLink(c * len(places) + p, OTHER_COLOURS) for c in range(colour)]
            # A cubic spline that spans several frames lies in the root.
            frame = p if p < header.count else tree[0].frame
            subbands.append(OldSubband(*size, colour, (down, across), frame, kind, tuple(links)))
    return subbands, temporal_layers
