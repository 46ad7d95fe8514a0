"""The pages of a TIFF file, each cut out as a small file for the still-picture reader.

FFmpeg reads only the first page, and makes a black frame of one that is tiled or holds JPEG.
"""

import os
import re
import struct
import warnings
from collections.abc import Iterator
from fractions import Fraction
from itertools import accumulate
from typing import IO, NamedTuple

from PIL import TiffTags as Types
from PIL.ExifTags import Base as Tag
from PIL.TiffImagePlugin import ImageFileDirectory_v2 as Directory

from imagecodec._base import InputError
from videocodec._media.format import check_size
from videocodec._media.source import Notices

MAGIC = re.compile(rb"II[*+]\0|MM\0[*+]")

_PIXEL_TAGS = (
    *(Tag.ImageWidth, Tag.ImageLength, Tag.Orientation, Tag.PhotometricInterpretation),
    *(Tag.SamplesPerPixel, Tag.BitsPerSample, Tag.SampleFormat, Tag.ExtraSamples, Tag.ColorMap),
    *(Tag.PlanarConfiguration, Tag.RowsPerStrip, Tag.TileWidth, Tag.TileLength, Tag.FillOrder),
    *(Tag.Compression, Tag.Predictor, Tag.T4Options, Tag.T6Options, Tag.JPEGTables),
    *(Tag.YCbCrCoefficients, Tag.YCbCrSubSampling, Tag.YCbCrPositioning, Tag.ReferenceBlackWhite),
)
_PREVIEW_OR_MASK = 0b101  # bits of NewSubfileType
_DAMAGE = (KeyError, TypeError, ValueError, OverflowError, OSError, struct.error)


class Page(NamedTuple):
    """The tags of one picture, and where each of its strips or tiles lies."""

    tags: Directory
    starts: tuple[int, ...]
    sizes: tuple[int, ...]


def find_pages(file: IO[bytes], notify: Notices) -> list[Page]:
    """The pages that are whole, without previews and masks."""
    length = file.seek(0, os.SEEK_END)
    pages: list[Page] = []
    try:
        for tags in _directories(file):
            if tags.get(Tag.NewSubfileType, 0) & _PREVIEW_OR_MASK:
                continue
            check_size(tags[Tag.ImageWidth], tags[Tag.ImageLength])
            for page in _pages_of(tags, alone=not pages and not tags.next):
                if max(map(sum, zip(page.starts, page.sizes, strict=True)), default=0) > length:
                    raise ValueError("a page ends past the file")
                pages.append(page)
    except InputError:
        raise
    except _DAMAGE as error:
        if not pages:
            raise InputError("this TIFF is cut off or damaged") from error
        notify(f"cut off or damaged at page {len(pages) + 1}; the pages before it are used")
    if not pages:
        raise InputError("this TIFF has only previews where its pages should be, as raw photos do")
    return pages


def page_as_file(file: IO[bytes], page: Page) -> bytes:
    """A TIFF with the pixels of this page, and no tag that is not needed to decode them."""
    tags = Directory(prefix=page.tags.prefix)
    offsets, counts = _location_tags(page.tags)
    try:
        for tag in filter(page.tags.__contains__, _PIXEL_TAGS):
            kind = page.tags.tagtype[tag]
            tags.tagtype[tag] = Types.LONG if kind == Types.LONG8 else kind
            tags[tag] = page.tags[tag]
        tags.tagtype[offsets] = tags.tagtype[counts] = Types.LONG
        tags[counts] = tags[offsets] = page.sizes
        header = tags.prefix + struct.pack("<HI" if tags.prefix == b"II" else ">HI", 42, 8)
        # The pixels follow the tags. Pillow allows for that in the offsets of strips, not of tiles.
        first = len(header + tags.tobytes(len(header))) if offsets == Tag.TileOffsets else 0
        tags[offsets] = tuple(accumulate(page.sizes[:-1], initial=first))
        parts = [header, tags.tobytes(len(header))]
    except _DAMAGE as error:
        raise InputError("the tags of this TIFF are damaged") from error
    for start, size in zip(page.starts, page.sizes, strict=True):
        file.seek(start)
        parts.append(file.read(size))
    return b"".join(parts)


def pixel_aspect(page: Page) -> Fraction | None:
    """That of the upright picture, by its pixels to the inch."""
    across, down = Tag.XResolution, Tag.YResolution
    if page.tags.get(Tag.Orientation) in (5, 6, 7, 8):
        across, down = down, across
    try:
        return Fraction(float(page.tags[down] / page.tags[across])).limit_denominator(1000) or None
    except (*_DAMAGE, ZeroDivisionError):
        return None


def _directories(file: IO[bytes]) -> Iterator[Directory]:
    file.seek(0)
    head = file.read(16)
    # Pillow knows BigTIFF's longer header only by its little-endian spelling.
    header = b"II+\0" + head[4:] if b"+" in head[2:4] else head[:8]
    offset, seen = Directory(header, head[:2]).next, {0}
    while offset and offset not in seen:
        seen.add(offset)
        tags = Directory(header, head[:2])
        tags.next = 0
        file.seek(offset)
        with warnings.catch_warnings(action="ignore"):  # a tag that it lacks tells of the damage
            tags.load(file)
            _read_values(tags)
        yield tags
        offset = tags.next


def _read_values(tags: Directory) -> None:
    """Pillow waits for their first use, when the file may be closed. Damaged ones are dropped."""
    for tag in list(tags):
        try:
            tags[tag]
        except (*_DAMAGE, IndexError):
            del tags[tag]


def _pages_of(tags: Directory, alone: bool) -> Iterator[Page]:
    """One page; but ImageJ lays out a large stack as one directory and then all the pixels."""
    starts, sizes = (tuple(tags[tag]) for tag in _location_tags(tags))
    stack = re.match(r"ImageJ=.*\nimages=(\d+)", str(tags.get(Tag.ImageDescription)))
    for index in range(int(stack[1]) if stack and alone and sum(sizes) else 1):
        yield Page(tags, tuple(start + index * sum(sizes) for start in starts), sizes)


def _location_tags(tags: Directory) -> tuple[Tag, Tag]:
    if Tag.TileOffsets in tags:
        return Tag.TileOffsets, Tag.TileByteCounts
    return Tag.StripOffsets, Tag.StripByteCounts
