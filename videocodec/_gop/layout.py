"""The planes of a GOP: their tiers, their relatives, and the operator that makes frames of them.

Planes are numbered colour by colour: plane p of colour c is `c * per_colour + p`.
"""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from imagecodec._entropy.neighbourhood import (
    OTHER_COLOURS,
    PARENTS,
    ROOT,
    SIBLINGS,
    Link,
    PlaneSpec,
)
from imagecodec._pursuit.operator import Operator
from videocodec._gop.header import GopHeader
from videocodec._media.format import VideoFormat
from videocodec._motion.guides import TO_PARENTS, TO_ROOT
from videocodec._temporal.cubic import CubicSplines, cubic_splines
from videocodec._temporal.linear import LinearSplines
from videocodec._tree import TIERS, Tree, dyadic_tree, star_tree, tier_of


class TemporalPlane(NamedTuple):
    frame: int
    """Where its atoms peak."""
    span: int
    """About how many frames they reach on each side of that."""
    tier: int
    kind: int
    links: tuple[Link, ...]


def _linear_planes(tree: Tree, count: int) -> dict[int, TemporalPlane]:
    root = tree[0]
    planes = {root.frame: TemporalPlane(root.frame, count, root.tier, 0, ())}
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
        span = min(map(abs, node.distances))
        kind = min(span.bit_length(), 4) + 8 * (node.distances[0] * node.distances[1] > 0)
        planes[node.frame] = TemporalPlane(node.frame, span, node.tier, kind, links)
    return planes


def _cubic_planes(first: int, count: int) -> dict[int, TemporalPlane]:
    planes = {}
    for p, (centre, scale) in sorted(enumerate(cubic_splines(count)), key=lambda e: -e[1].scale):
        links = [Link(p - 1, SIBLINGS)] if centre and scale > 1 else []
        if p + count in planes:
            links.append(Link(p + count, PARENTS))
        tier = 0 if scale > 1 else tier_of(first + centre)
        planes[p] = TemporalPlane(centre, scale, tier, scale.bit_length(), tuple(links))
    return planes


class Layout:
    def __init__(self, header: GopHeader) -> None:
        self.header = header
        first, count = header.first, header.count
        if header.spline == "cubic":
            self.tree = star_tree(first, count, header.reference)
            self.planes = _cubic_planes(first, count)
        else:
            self.tree = dyadic_tree(first, count)
            self.planes = _linear_planes(self.tree, count)
        self.per_colour = len(self.planes)
        self.colours = range(len(header.format.plane_shapes))

    def tiers(self) -> list[list[int]]:
        """The planes of each tier, in coding order."""
        return [
            [
                colour * self.per_colour + p
                for colour in self.colours
                for p, plane in self.planes.items()
                if plane.tier == tier
            ]
            for tier in range(TIERS)
        ]

    def specs(self) -> list[PlaneSpec]:
        format, specs = self.header.format, []
        for colour, size in enumerate(format.plane_shapes):
            down, across = (step // 2 * (colour > 0) for step in format.subsampling)
            start = colour * self.per_colour
            for p, plane in sorted(self.planes.items()):
                links = (
                    *(link._replace(plane=start + link.plane) for link in plane.links),
                    *(Link(c * self.per_colour + p, OTHER_COLOURS) for c in range(colour)),
                )
                # A plane that travels lies in the root, and must not look at higher tiers' motion.
                frame = p if p < self.header.count else self.tree[0].frame
                specs.append(PlaneSpec(*size, colour, (down, across), frame, plane.kind, links))
        return specs

    def _zoom(self, colour: int, shown: VideoFormat) -> tuple[float, float]:
        """Samples of a colour as it is shown, per sample of the coded luma."""
        coded = self.header.format
        down, across = coded.subsampling if colour else (1, 1)
        return shown.height / coded.height / down, shown.width / coded.width / across

    def operator(
        self,
        fields: Mapping[int, np.ndarray],
        colour: int,
        shown: VideoFormat | None = None,
        tiers: int = TIERS,
    ) -> Operator:
        shown = shown or self.header.format
        tree = tuple(node for node in self.tree if node.tier < tiers)
        splines = CubicSplines if self.header.spline == "cubic" else LinearSplines
        size, zoom = shown.plane_shapes[colour], self._zoom(colour, shown)
        return splines(tree, fields, size, zoom, self.header.count)
