"""YUV4MPEG2: a line of tags, then planar frames that each follow a FRAME line.

FFmpeg reads it too, but drops a cut-off frame in silence and hides the chroma siting.
"""

import re
from collections.abc import Iterable
from fractions import Fraction
from itertools import count
from typing import IO, Any, cast

from imagecodec._base import InputError
from videocodec._media.format import UNSPECIFIED, Chroma, FieldOrder, Frame, Siting, VideoFormat
from videocodec._media.inlet import Inlet
from videocodec._media.options import Sampling
from videocodec._media.raw.frames import unpack_planes, write_planes
from videocodec._media.source import DEFAULT_FPS, Frames, Notices, Source, coded_depth

MAGIC = b"YUV4MPEG2"
_LONGEST_LINE = 4096
_SITINGS: dict[str, Siting] = {"420jpeg": "centre", "420mpeg2": "left", "420paldv": "top-left"}
_FIELD_ORDERS: dict[str, FieldOrder] = {"p": "progressive", "t": "top", "b": "bottom"}


def open_y4m(inlet: Inlet, notify: Notices) -> Source | None:
    """The frames of a Y4M stream, or None if it is not grey, 4:2:0, 4:2:2 or 4:4:4."""
    header, ended, _ = inlet.head.partition(b"\n")
    if not ended:
        raise InputError("its Y4M header is cut off or has no end")
    tags = _split_tags(header)
    sampling = _sampling(tags["C"])
    if sampling is None:
        return None
    format = _format(tags, sampling, notify)

    def frames() -> Frames:
        with inlet.open() as file:
            file.readline()
            for index in count():
                line = file.readline(_LONGEST_LINE)
                if not line:
                    return
                data = file.read(format.frame_bytes)
                if not line.startswith(b"FRAME") or len(data) < format.frame_bytes:
                    notify(f"cut off or damaged at frame {index}; the frames before it are used")
                    return
                yield Frame(unpack_planes(data, format, sampling.depth), index / format.fps)

    has_rate = re.fullmatch(r"0*[1-9]\d*:0*[1-9]\d*", tags.get("F", "")) is not None
    total = None
    if inlet.length is not None:
        first_line = inlet.head[len(header) + 1 :].partition(b"\n")[0]
        total, odd = divmod(
            inlet.length - len(header) - 1, len(first_line) + 1 + format.frame_bytes
        )
        total = None if odd else total
    return Source(format, frames, total, inlet.seekable, has_rate)


def write_y4m(file: IO[bytes], format: VideoFormat, frames: Iterable[Frame]) -> None:
    file.write(_header(format))
    for frame in frames:
        file.write(b"FRAME\n")
        write_planes(file, frame.planes)
        file.flush()  # A player may be waiting for it.


def _split_tags(header: bytes) -> dict[str, str]:
    """Values by their letter, or by their name for extensions such as XCOLORRANGE=FULL."""
    tags = {}
    for word in header.decode("ascii", "replace").split()[1:]:
        name, _, value = word.partition("=") if word[0] == "X" else (word[0], "", word[1:])
        tags[name] = value
    tags.setdefault("C", tags.get("XYSCSS", "420jpeg").lower())
    return tags


def _sampling(tag: str) -> Sampling | None:
    match = re.fullmatch(r"(mono|420|422|444)p?(8|9|1[0-6])?", "420" if tag in _SITINGS else tag)
    if not match:
        return None
    return Sampling(cast(Chroma, match[1].replace("mono", "grey")), int(match[2] or 8))


def _format(tags: dict[str, str], sampling: Sampling, notify: Notices) -> VideoFormat:
    def numbers(name: str, *defaults: int) -> list[int]:
        if name not in tags and defaults:
            return list(defaults)
        parts = tags.get(name, "").split(":")
        if len(parts) != max(len(defaults), 1) or not all(part.isdigit() for part in parts):
            raise InputError(f"the {name} tag of its Y4M header is missing or malformed")
        return [int(part[:18]) for part in parts]

    def ratio(name: str) -> Fraction | None:
        terms = numbers(name, 0, 0)
        return Fraction(*terms) if all(terms) else None

    ranges: dict[str, Any] = {"FULL": "full", "LIMITED": "limited"}
    primaries, transfer, matrix = numbers("XCICP", *[UNSPECIFIED] * 3)
    return VideoFormat(
        numbers("W")[0],
        numbers("H")[0],
        sampling.chroma,
        coded_depth(sampling.depth, notify),
        ratio("F") or DEFAULT_FPS,
        pixel_aspect=ratio("A"),
        siting=_SITINGS.get(tags["C"], "centre"),
        colour_range=ranges.get(tags.get("XCOLORRANGE", ""), "unspecified"),
        matrix=matrix,
        primaries=primaries,
        transfer=transfer,
        field_order=_FIELD_ORDERS.get(tags.get("I", ""), "progressive"),
    )


def _header(format: VideoFormat) -> bytes:
    aspect = format.pixel_aspect.as_integer_ratio() if format.pixel_aspect else (0, 0)
    tags = [
        f"W{format.width} H{format.height} F{format.fps.numerator}:{format.fps.denominator}",
        f"I{format.field_order[0]} A{aspect[0]}:{aspect[1]} C{_sampling_tag(format)}",
    ]
    if format.colour_range != "unspecified":
        tags.append(f"XCOLORRANGE={format.colour_range.upper()}")
    # Y4M has no standard tag for these; other readers skip an extension that they do not know.
    if {format.primaries, format.transfer, format.matrix} != {UNSPECIFIED}:
        tags.append(f"XCICP={format.primaries}:{format.transfer}:{format.matrix}")
    return MAGIC + f" {' '.join(tags)}\n".encode()


def _sampling_tag(format: VideoFormat) -> str:
    if format.chroma == "grey":
        return "mono" if format.depth == 8 else f"mono{format.depth}"
    if format.depth > 8:
        return f"{format.chroma}p{format.depth}"
    if format.chroma == "420":
        return next(tag for tag, siting in _SITINGS.items() if siting == format.siting)
    return format.chroma
