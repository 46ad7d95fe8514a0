"""The regions of a picture, and the head that describes them.

The head holds varints: steps, angles, overlap and the number of cuts; then (region, axis, offset)
for each cut; then the `Content` of each region. The picture starts as region 0. A cut leaves the
first `offset` rows (axis 0) or columns of a region in its place, and appends the rest to the list.
The sheets are the regions, grown by the overlap, in that order, each in every plane in turn.
"""

from collections.abc import Sequence
from enum import IntFlag
from typing import NamedTuple

from imagecodec._bytes import ByteReader, varints
from imagecodec._published.parametric.shapes import MAX_ANGLES, MAX_STEPS, Design, Sheet, design_for

MAX_REGIONS = 64
MAX_OVERLAP = 32


class Content(IntFlag):
    EDGES = 1
    TEXTURE = 2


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


class Cut(NamedTuple):
    region: int
    axis: int
    offset: int


def boxes_after(cuts: Sequence[Cut], size: tuple[int, int]) -> list[Box]:
    boxes = [Box(0, 0, *size)]
    for region, axis, offset in cuts:
        boxes[region], rest = boxes[region].halves(axis, offset)
        boxes.append(rest)
    return boxes


class Regions(NamedTuple):
    size: tuple[int, int]
    steps: int
    angles: int
    overlap: int
    cuts: Sequence[Cut]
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

    def _design(self, box: Box, content: Content) -> Design:
        whole = design_for(self.size, self.steps, self.angles)
        local = design_for(box.size, self.steps, self.angles, gabors=Content.TEXTURE in content)
        # The thesis sends the baseband apart; here every region keeps the picture's Gaussians.
        # Edges run the length of a region, so its ridges get an octave more than its size gives.
        ridges = min(local.ridges + self.steps, whole.ridges) if Content.EDGES in content else 0
        return whole._replace(ridges=ridges, gabors=local.gabors)

    def to_bytes(self) -> bytes:
        cuts = (number for cut in self.cuts for number in cut)
        return varints(self.steps, self.angles, self.overlap, len(self.cuts), *cuts, *self.contents)

    @classmethod
    def read(cls, reader: ByteReader, size: tuple[int, int]) -> "Regions":
        steps = reader.bounded("number of scales in an octave", 1, MAX_STEPS)
        angles = reader.bounded("number of angles", 1, MAX_ANGLES)
        overlap = reader.bounded("overlap", 0, MAX_OVERLAP)
        cuts: list[Cut] = []
        for _ in range(reader.bounded("number of cuts", 0, MAX_REGIONS - 1)):
            region, axis = reader.bounded("region", 0, len(cuts)), reader.bounded("axis", 0, 1)
            side = boxes_after(cuts, size)[region].size[axis]
            cuts.append(Cut(region, axis, reader.bounded("place of a cut", 1, side - 1)))
        contents = [Content(reader.bounded("content", 1, 3)) for _ in range(len(cuts) + 1)]
        return cls(size, steps, angles, overlap, cuts, contents)
