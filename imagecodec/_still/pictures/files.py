"""Picture files to and from arrays: (H, W) grey, or (H, W, 2, 3 or 4), in uint8 or uint16."""

import io
import os
import struct
import warnings
from collections.abc import Iterable
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from PIL import Image
from PIL.ExifTags import Base as Tag
from PIL.TiffTags import UNDEFINED

from imagecodec._base import (
    CodecWarning,
    InputError,
    OutputError,
    PathLike,
    check_output,
    read_input,
    write_output,
)
from imagecodec._still.pictures.colour_description import describe_colours, worth_keeping
from imagecodec._still.pictures.decoding import decode_picture, describe_picture
from imagecodec._still.pictures.deep import swap_red_and_blue
from imagecodec._still.pictures.png import with_png_metadata
from imagecodec._still.pictures.profiles import profile_for
from imagecodec._stream import NO_METADATA, Metadata

PictureSource = PathLike | np.ndarray


class _Kind(NamedTuple):
    """A file format that can be written, and what it can hold."""

    name: str
    options: dict[str, Any]
    alpha: bool = False
    deep: bool = False
    lossy: bool = False
    profile: bool = True


_KINDS = {
    ".png": _Kind("PNG", {}, alpha=True, deep=True),
    **dict.fromkeys((".tif", ".tiff"), _Kind("TIFF", {}, alpha=True, deep=True)),
    **dict.fromkeys((".pgm", ".ppm", ".pnm"), _Kind("PPM", {}, deep=True, profile=False)),
    ".bmp": _Kind("BMP", {}, profile=False),
    ".webp": _Kind("WEBP", {"lossless": True, "exact": True}, alpha=True),
    **dict.fromkeys((".jpg", ".jpeg"), _Kind("JPEG", {"quality": 95}, lossy=True)),
}


def read_picture(source: PictureSource) -> np.ndarray:
    """The pixels of a file, upright, or a checked array. Anything left behind gets a notice."""
    return read_with_metadata(source)[0]


def read_with_metadata(source: PictureSource) -> tuple[np.ndarray, Metadata]:
    if not isinstance(source, str | os.PathLike):
        return _checked(np.asarray(source)), NO_METADATA
    data = read_input(source)
    try:
        pixels, losses = decode_picture(data)
    except InputError as error:
        raise InputError(f"cannot read {source}: {error}") from error
    pixels, notices = _checked(pixels), list(losses)
    metadata = worth_keeping(describe_picture(data).metadata, _is_grey(pixels), notices.append)
    _announce(source, notices)
    return pixels, metadata


def check_picture_output(path: PathLike, *, force: bool, inputs: Iterable[PathLike] = ()) -> None:
    """Refuse a path that `write_picture` would refuse, before any work is spent."""
    check_output(path, force=force, inputs=inputs)
    if Path(path).suffix.lower() not in _KINDS:
        raise OutputError(f"cannot write {path}: its name must end in one of {' '.join(_KINDS)}")


def write_picture(
    path: PathLike,
    picture: np.ndarray,
    metadata: Metadata = NO_METADATA,
    *,
    force: bool = False,
    inputs: Iterable[PathLike] = (),
) -> None:
    """Write in the format that the name implies. Whatever that cannot hold gets a notice."""
    check_picture_output(path, force=force, inputs=inputs)
    data, losses = picture_file(path, picture, metadata)
    write_output(path, [data], force=force)
    _announce(path, losses)


def picture_file(
    path: PathLike, picture: np.ndarray, metadata: Metadata
) -> tuple[bytes, list[str]]:
    """The bytes of a file with this name, and a notice for whatever its format cannot hold."""
    kind = _KINDS[Path(path).suffix.lower()]
    picture = _checked(picture)
    losses = [f"{kind.name} is lossy, so the pixels are not exact"] if kind.lossy else []
    if picture.ndim == 3 and picture.shape[2] != 3 and not kind.alpha:
        picture = _checked(picture[..., :-1])
        losses.append(f"{kind.name} has no alpha, so it is dropped")
    if picture.dtype == np.uint16 and not kind.deep:
        picture = np.rint(picture / 257).astype(np.uint8)
        losses.append(f"{kind.name} holds 8 bits, so the other 8 are dropped")
    if picture.shape[2:] == (2,) and picture.dtype == np.uint16:
        picture = picture[..., [0, 0, 0, 1]]  # neither library writes deep grey with alpha
    grey = _is_grey(picture) and kind.name != "WEBP"  # which has only RGB
    described = metadata.describes_colours and kind.profile
    profile = profile_for(metadata, grey) if described else b""
    losses += _lost_metadata(kind, metadata, profile)
    try:
        return _encode(picture, kind, metadata, profile), losses
    except ValueError as error:
        raise OutputError(f"cannot write {path}: {error}") from error


def _checked(pixels: np.ndarray) -> np.ndarray:
    if pixels.ndim == 3 and pixels.shape[2] == 1:
        pixels = pixels[..., 0]
    if not pixels.size or pixels.shape[2:] not in ((), (2,), (3,), (4,)) or pixels.ndim < 2:
        raise InputError(
            f"a picture's shape is (height, width) or (height, width, 2 to 4), not {pixels.shape}"
        )
    if pixels.dtype == bool:
        pixels = np.where(pixels, np.uint8(255), np.uint8(0))
    if pixels.dtype.kind != "u" or pixels.itemsize > 2:
        raise InputError(f"a picture holds uint8 or uint16, not {pixels.dtype}; convert it first")
    return np.ascontiguousarray(pixels, pixels.dtype.newbyteorder("="))


def _is_grey(pixels: np.ndarray) -> bool:
    return np.atleast_3d(pixels).shape[2] < 3


def _lost_metadata(kind: _Kind, metadata: Metadata, profile: bytes) -> list[str]:
    png, losses = kind.name == "PNG", []
    in_chunks = png and not metadata.deflated_profile
    if metadata.describes_colours and not (profile or in_chunks):
        colours = describe_colours(metadata)
        losses.append(f"its colour description ({colours}) is dropped, so colours may shift")
    if metadata.describes_hdr and not png:
        losses.append("its HDR metadata is dropped")
    return [loss if png else f"{loss}; .png keeps it" for loss in losses]


def _encode(picture: np.ndarray, kind: _Kind, metadata: Metadata, profile: bytes) -> bytes:
    if kind.name != "PNG":
        return _encode_pixels(picture, kind, profile)
    # Many viewers do not know cICP, so a profile goes beside it.
    wanted = profile and (metadata.deflated_profile or metadata.code_points)
    deflated = Metadata.of_profile(profile).deflated_profile if wanted else b""
    metadata = metadata._replace(deflated_profile=deflated)
    return with_png_metadata(_encode_pixels(picture, kind, b""), metadata)


def _encode_pixels(picture: np.ndarray, kind: _Kind, profile: bytes) -> bytes:
    if picture.dtype == np.uint16 and picture.ndim == 3:
        import cv2  # Pillow writes no colour of 16 bits

        data = cv2.imencode(f".{kind.name.lower()}", swap_red_and_blue(picture))[1].tobytes()
        return _with_tiff_profile(data, profile) if profile else data
    content = io.BytesIO()
    Image.fromarray(picture).save(content, kind.name, icc_profile=profile, **kind.options)
    return content.getvalue()


def _with_tiff_profile(data: bytes, profile: bytes) -> bytes:
    """The profile goes at the end, and then a copy of the directory with one more entry."""
    order = "<" if data.startswith(b"II") else ">"
    (directory,) = struct.unpack_from(f"{order}I", data, 4)
    (count,) = struct.unpack_from(f"{order}H", data, directory)
    entries = data[directory + 2 :][: 12 * count]
    entries += struct.pack(
        f"{order}2H2I", Tag.InterColorProfile, UNDEFINED, len(profile), len(data)
    )
    data += profile + bytes((len(data) + len(profile)) % 2)
    head = data[:4] + struct.pack(f"{order}I", len(data))
    return head + data[8:] + struct.pack(f"{order}H", count + 1) + entries + bytes(4)


def _announce(path: PathLike, losses: Iterable[str]) -> None:
    for loss in losses:
        warnings.warn(f"{path}: {loss}", CodecWarning, stacklevel=3)
