"""Picture files to and from arrays: (H, W) grey, or (H, W, 2, 3 or 4), in uint8 or uint16."""

import io
import os
import warnings
from collections.abc import Iterable
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from PIL import Image

from imagecodec._base import (
    CodecWarning,
    InputError,
    OutputError,
    PathLike,
    atomic_output,
    check_output,
    read_input,
)
from imagecodec._still.pictures.decoding import decode_picture
from imagecodec._still.pictures.deep import swap_red_and_blue

PictureSource = PathLike | np.ndarray


class _Kind(NamedTuple):
    """A file format that can be written, and what it can hold."""

    name: str
    options: dict[str, Any]
    alpha: bool = False
    deep: bool = False
    lossy: bool = False


_KINDS = {
    ".png": _Kind("PNG", {}, alpha=True, deep=True),
    **dict.fromkeys((".tif", ".tiff"), _Kind("TIFF", {}, alpha=True, deep=True)),
    **dict.fromkeys((".pgm", ".ppm", ".pnm"), _Kind("PPM", {}, deep=True)),
    ".bmp": _Kind("BMP", {}),
    ".webp": _Kind("WEBP", {"lossless": True, "exact": True}, alpha=True),
    **dict.fromkeys((".jpg", ".jpeg"), _Kind("JPEG", {"quality": 95}, lossy=True)),
}


def read_picture(source: PictureSource) -> np.ndarray:
    """The pixels of a file, upright, or a checked array. Anything left behind gets a notice."""
    if not isinstance(source, str | os.PathLike):
        return _checked(np.asarray(source))
    data = read_input(source)
    try:
        pixels, losses = decode_picture(data)
    except InputError as error:
        raise InputError(f"cannot read {source}: {error}") from error
    _announce(source, losses)
    return _checked(pixels)


def check_picture_output(path: PathLike, *, force: bool, inputs: Iterable[PathLike] = ()) -> None:
    """Refuse a path that `write_picture` would refuse, before any work is spent."""
    check_output(path, force=force, inputs=inputs)
    if Path(path).suffix.lower() not in _KINDS:
        raise OutputError(f"cannot write {path}: its name must end in one of {' '.join(_KINDS)}")


def write_picture(
    path: PathLike, picture: np.ndarray, *, force: bool = False, inputs: Iterable[PathLike] = ()
) -> None:
    """Write in the format that the name implies. Whatever that cannot hold gets a notice."""
    check_picture_output(path, force=force, inputs=inputs)
    kind = _KINDS[Path(path).suffix.lower()]
    picture = _checked(picture)
    losses = [f"{kind.name} is lossy, so the pixels are not exact"] if kind.lossy else []
    if picture.ndim == 3 and picture.shape[2] != 3 and not kind.alpha:
        picture = _checked(picture[..., :-1])
        losses.append(f"{kind.name} has no alpha, so it is dropped")
    if picture.dtype == np.uint16 and not kind.deep:
        picture = np.rint(picture / 257).astype(np.uint8)
        losses.append(f"{kind.name} holds 8 bits, so the other 8 are dropped")
    with atomic_output(path, force=force) as scratch:
        try:
            scratch.write_bytes(_encode(picture, kind))
        except ValueError as error:
            raise OutputError(f"cannot write {path}: {error}") from error
    _announce(path, losses)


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


def _encode(picture: np.ndarray, kind: _Kind) -> bytes:
    if picture.dtype == np.uint16 and picture.ndim == 3:
        import cv2  # Pillow writes no colour of 16 bits

        colour = picture[..., [0, 0, 0, 1]] if picture.shape[2] == 2 else picture
        return cv2.imencode(f".{kind.name.lower()}", swap_red_and_blue(colour))[1].tobytes()
    content = io.BytesIO()
    Image.fromarray(picture).save(content, kind.name, **kind.options)
    return content.getvalue()


def _announce(path: PathLike, losses: Iterable[str]) -> None:
    for loss in losses:
        warnings.warn(f"{path}: {loss}", CodecWarning, stacklevel=3)
