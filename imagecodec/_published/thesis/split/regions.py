"""The regions of a picture, and the head that describes them (docs/format/published.md, "Regions").

The picture starts as region 0, and each cut splits one region in two.
"""

from collections.abc import Sequence
from enum import IntFlag
from functools import partial
from typing import NamedTuple

from imagecodec._published.parametric.shapes import (
    MAX_ANGLES,
    MAX_STEPS,
    DictionaryDesign,
    Sheet,
    design_for,
)
from imagecodec._stream import ByteReader, Fields, write_fields

MAX_REGIONS = 64
MAX_OVERLAP = 32
"""The format's limits, which bound the sheets that a decoder draws."""


class Content(IntFlag):
    EDGES = 1
    TEXTURE = 2


_BOTH = Content.EDGES | Content.TEXTURE


class Box(NamedTuple):
    top: int
    left: int
    bottom: int
    right: int

    @property
    def size(self) -> tuple[int, int]:
        return self.bottom - self.top, self.right - self.left

    @property
    def slices(self) -> tuple[slice, slice]:
        return slice(self.top, self.bottom), slice(self.left, self.right)

    def halves(self, axis: int, offset: int) -> tuple["Box", "Box"]:
        if axis == 0:
            return self._replace(bottom=self.top + offset), self._replace(top=self.top + offset)
        return self._replace(right=self.left + offset), self._replace(left=self.left + offset)

    def grown(self, margin: int, within: tuple[int, int]) -> "Box":
        bottom, right = min(self.bottom + margin, within[0]), min(self.right + margin, within[1])
        return Box(max(self.top - margin, 0), max(self.left - margin, 0), bottom, right)


class RegionCut(NamedTuple):
    """The first `offset` rows (axis 0) or columns stay in place; the rest join the list's end."""

    region: int
    axis: int
    offset: int


def boxes_after(cuts: Sequence[RegionCut], size: tuple[int, int]) -> list[Box]:
    boxes = [Box(0, 0, *size)]
    for region, axis, offset in cuts:
        boxes[region], rest = boxes[region].halves(axis, offset)
        boxes.append(rest)
    return boxes


def _head_syntax(size: tuple[int, int], fields: Fields) -> tuple[list[RegionCut], list[Content]]:
    fields.number("steps", 1, MAX_STEPS)
    fields.number("angles", 1, MAX_ANGLES)
    fields.number("overlap", 0, MAX_OVERLAP)
    cuts: list[RegionCut] = []
    for k in range(fields.number("number_of_cuts", 0, MAX_REGIONS - 1)):
        region, axis = fields.number(f"region_{k}", 0, k), fields.number(f"axis_{k}", 0, 1)
        side = boxes_after(cuts, size)[region].size[axis]
        cuts.append(RegionCut(region, axis, fields.number(f"offset_{k}", 1, side - 1)))
    contents = fields.numbers("contents", len(cuts) + 1, Content.EDGES, _BOTH)
    return cuts, list(map(Content, contents))


class Regions(NamedTuple):
    size: tuple[int, int]
    steps: int
    angles: int
    overlap: int
    cuts: Sequence[RegionCut]
    contents: Sequence[Content]

    @property
    def boxes(self) -> list[Box]:
        return boxes_after(self.cuts, self.size)

    @property
    def grown(self) -> list[Box]:
        return [box.grown(self.overlap, self.size) for box in self.boxes]

    def sheets(self, planes: int) -> list[Sheet]:
        return [
            Sheet(*box.size, self._design(box, content))
            for box, content in zip(self.grown, self.contents, strict=True)
            for _ in range(planes)
        ]

    def _design(self, box: Box, content: Content) -> DictionaryDesign:
        whole = design_for(self.size, self.steps, self.angles)
        local = design_for(box.size, self.steps, self.angles, gabors=Content.TEXTURE in content)
        # The thesis sends the baseband apart; here every region keeps the picture's Gaussians.
        # Edges run the length of a region, so its ridges get an octave more than its size gives.
        ridges = min(local.ridges + self.steps, whole.ridges) if Content.EDGES in content else 0
        return whole._replace(ridges=ridges, gabors=local.gabors)

    def to_bytes(self) -> bytes:
        cuts = {
            f"{name}_{k}": value
            for k, cut in enumerate(self.cuts)
            for name, value in cut._asdict().items()
        }
        syntax = partial(_head_syntax, self.size)
        return write_fields(syntax, **self._asdict(), number_of_cuts=len(self.cuts), **cuts)

    @classmethod
    def read(cls, reader: ByteReader, size: tuple[int, int]) -> "Regions":
        fields = Fields({}, reader)
        cuts, contents = _head_syntax(size, fields)
        return cls(size, fields["steps"], fields["angles"], fields["overlap"], cuts, contents)
