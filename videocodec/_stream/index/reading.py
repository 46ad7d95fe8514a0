"""Looking GOPs up in the index, which is read a node at a time as it is needed."""

from collections.abc import Iterator
from fractions import Fraction
from functools import cached_property, partial
from typing import NamedTuple

from imagecodec._base import StreamError
from imagecodec._stream import CHECK_BYTES, ByteReader, ByteSource, Curve, is_sound, read_fields
from videocodec._stream.header import StreamHeader
from videocodec._stream.index.syntax import (
    BRANCHES,
    GopEntry,
    curve_from,
    height_of,
    row_syntax,
    summary_syntax,
    total_curve_syntax,
    total_of,
)


class _Branch(NamedTuple):
    """A run of GOPs, and the node that lists them or their smaller runs."""

    gops: GopEntry
    height: int
    node_start: int
    node_end: int


class StreamIndex:
    """The index that begins at `position`. Any method raises a `StreamError` if it meets damage."""

    def __init__(self, data: ByteSource, position: int, header: StreamHeader) -> None:
        self._data, self._fps = data, header.format.fps
        self._summary_end = position + 1 + sum(data[position : position + 1])
        reader = self._checked(position, self._summary_end)
        reader.take(1)
        summary = read_fields(summary_syntax, reader)
        self.gop_count: int = summary["gops"]
        self.layer_sizes: tuple[int, ...] = summary["layer_bytes"]
        """The bytes of each quality layer, in all the GOPs together."""
        self._clock: int = summary["clock"]
        root_start = self._summary_end + summary["total_curve_bytes"]
        root_end = root_start + summary["node_bytes"]
        self.end: int = root_end + summary["subtree_bytes"]
        """Where the first GOP begins."""
        self.stream_size: int = self.end + summary["gop_bytes"]
        clip = GopEntry(0, header.frames, Fraction(0), self.end, self.stream_size)
        self._root = _Branch(clip, height_of(self.gop_count), root_start, root_end)

    @property
    def is_even(self) -> bool:
        """Whether every frame is shown at its number divided by the frame rate."""
        return not self._clock

    def between(self, first: int, end: int) -> list[GopEntry]:
        """The GOPs that cover any of the frames from `first` up to `end`."""

        def descend(branch: _Branch) -> Iterator[GopEntry]:
            for row in self._rows(branch):
                if first - row.gops.count < row.gops.first < end:
                    yield from descend(row) if branch.height else [row.gops]

        return list(descend(self._root))

    def at_time(self, time: Fraction) -> GopEntry:
        """The last GOP to begin by this time, or else the first of all."""
        branch = self._root
        while branch.height >= 0:
            first, *others = self._rows(branch)
            branch = [first, *(row for row in others if row.gops.time <= time)][-1]
        return branch.gops

    @cached_property
    def total_curve(self) -> Curve:
        """The size of all the GOPs together, against the slope at which they are cut."""
        if not self._root.height:
            return total_of([row.gops.curve for row in self._rows(self._root) if row.gops.curve])
        reader = self._checked(self._summary_end, self._root.node_start)
        return curve_from(read_fields(total_curve_syntax, reader))

    def _rows(self, branch: _Branch) -> list[_Branch]:
        """Those of a leaf are GOPs, and have the height -1."""
        whole, reader = branch.gops, self._checked(branch.node_start, branch.node_end)
        syntax = partial(row_syntax, not self.is_even, not branch.height)
        reached, time, start, node_start = whole.first, whole.time, whole.start, branch.node_end
        rows: list[_Branch] = []
        while reader.remaining and len(rows) < BRANCHES:
            row = read_fields(syntax, reader)
            first = reached + row["gap"]
            time = first / self._fps if self.is_even else time + Fraction(row["ticks"], self._clock)
            curve = None if branch.height else curve_from(row)
            end = start + (int(curve.sizes[0]) if curve else row["gop_bytes"])
            node_end = node_start + row.get("node_bytes", 0)
            gops = GopEntry(first, row["count"], time, start, end, curve)
            rows.append(_Branch(gops, branch.height - 1, node_start, node_end))
            reached, start = first + row["count"], end
            node_start = node_end + row.get("subtree_bytes", 0)
        fits = start == whole.end and reached <= whole.first + whole.count
        if reader.remaining or not rows or not fits or node_start > self.end:
            raise StreamError("a node of the index does not agree with its parent")
        return rows

    def _checked(self, start: int, end: int) -> ByteReader:
        if end > len(self._data) or not is_sound(block := self._data[start:end]):
            raise StreamError("a part of the index fails its checksum")
        return ByteReader(block[:-CHECK_BYTES])
