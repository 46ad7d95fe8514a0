"""Picture files to and from arrays: (H, W) grey, or (H, W, 2, 3 or 4), in uint8 or uint16.

Pillow does the work, except for colour of 16 bits, which it would cut to 8 and OpenCV keeps.
"""

import io
import os
import struct
import warnings
from collections.abc import Iterable
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from PIL import ExifTags, Image, ImageFile

from imagecodec._errors import CodecWarning, InputError, OutputError
from imagecodec._files import PathLike, atomic_output, check_output, read_input

PictureSource = PathLike | np.ndarray

_UNSUPPORTED_LAYOUT = "this layout of 16-bit colour is not supported; save it as PNG"
_DAMAGE = (OSError, ValueError, SyntaxError, EOFError, TypeError, IndexError, struct.error)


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
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", module="PIL")  # remarks on odd metadata
            with Image.open(io.BytesIO(data)) as image:
                pixels, losses = _decode(image, data)
    except Image.UnidentifiedImageError as error:
        raise InputError(f"cannot read {source}: it is not a picture of a known kind") from error
    except (InputError, Image.DecompressionBombError) as error:
        raise InputError(f"cannot read {source}: {error}") from error
    except _DAMAGE as error:
        raise InputError(f"cannot read {source}: it is damaged ({error})") from error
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


def _decode(image: ImageFile.ImageFile, data: bytes) -> tuple[np.ndarray, list[str]]:
    """The upright pixels, and what was lost on the way."""
    peak = _stored_peak(image, data)
    deep_colour = peak > 255 and len(image.getbands()) > 1
    keeps_depth = image.format in ("PNG", "TIFF", "PPM") and image.mode != "CMYK"
    grey_with_alpha = any(tile.args == "LA;16B" for tile in image.tile)
    if deep_colour and image.getexif().get(ExifTags.Base.PlanarConfiguration) == 2:
        raise InputError(_UNSUPPORTED_LAYOUT)  # both libraries would scramble it without a word
    image.load()  # finds damage, and EXIF that follows the pixels; turns a TIFF upright
    if deep_colour and keeps_depth:
        pixels = _deep_colour(data, peak)[..., [0, 3] if grey_with_alpha else slice(None)]
    else:
        pixels = _pixels(image)
    profile = image.info.get("icc_profile") or b"sRGB"
    losses = {
        "only the first of its pictures is used": getattr(image, "is_animated", False),
        f"{image.mode} is converted to RGB": image.mode in ("CMYK", "LAB", "HSV"),
        "its samples are cut to 8 bits": peak > 255 and pixels.dtype == np.uint8,
        "its colour profile is dropped, so colours may shift": b"sRGB" not in profile
        and "sRGB".encode("utf-16-be") not in profile,
    }
    upright = _upright(pixels, image.getexif().get(ExifTags.Base.Orientation))
    return upright, [loss for loss, applies in losses.items() if applies]


def _stored_peak(image: ImageFile.ImageFile, data: bytes) -> int:
    """The largest sample that the file can hold, which Pillow's modes do not tell."""
    bits = 8
    if image.format == "PPM" and isinstance(arguments := image.tile[0].args, tuple):
        return max(255, arguments[-1])
    if image.format == "PNG":
        bits = data[24]
    elif image.format == "TIFF":
        bits = int(np.max(image.getexif().get(ExifTags.Base.BitsPerSample, 1)))
    elif image.format == "JPEG2000":
        bits = data[data.index(b"\xff\x4f\xff\x51") + 42] % 128 + 1
    elif image.format == "AVIF" and b"pixi" in data:
        bits = data[data.index(b"pixi") + 9]
    return (1 << bits) - 1


def _pixels(image: Image.Image) -> np.ndarray:
    if image.mode == "F":
        raise InputError("its samples are floating point; convert it to 8 or 16 bits first")
    if image.mode.startswith("I"):
        grey = np.asarray(image)
        if grey.min() < 0 or grey.max() > 65535:
            raise InputError("its samples lie outside 0 to 65535; convert it to 16 bits first")
        if "transparency" in image.info:
            grey = np.dstack([grey, np.where(grey == image.info["transparency"], 0, 65535)])
        return grey.astype(np.uint16)
    alpha = "A" if image.has_transparency_data else ""
    if image.mode in ("1", "L", "LA", "La"):
        return np.asarray(image.convert(f"L{alpha}"))
    colour = np.asarray(image.convert(f"RGB{alpha}"))
    if image.mode in ("P", "PA") and (colour[..., :3] == colour[..., :1]).all():
        return colour[..., 2:]
    return colour


def _deep_colour(data: bytes, peak: int) -> np.ndarray:
    import cv2

    pixels = cv2.imdecode(np.frombuffer(data, np.uint8), cv2.IMREAD_UNCHANGED)
    if pixels is None or pixels.ndim != 3 or pixels.dtype != np.uint16:
        raise InputError(_UNSUPPORTED_LAYOUT)
    if peak != 65535:
        pixels = np.rint(np.minimum(pixels, peak) * (65535 / peak)).astype(np.uint16)
    return _swap_red_and_blue(pixels)


def _upright(pixels: np.ndarray, orientation: object) -> np.ndarray:
    """Apply an EXIF orientation, from 1 to 8."""
    if orientation in (5, 6, 7, 8):
        pixels = pixels.swapaxes(0, 1)
    if orientation in (2, 3, 6, 7):
        pixels = pixels[:, ::-1]
    return pixels[::-1] if orientation in (3, 4, 7, 8) else pixels


def _encode(picture: np.ndarray, kind: _Kind) -> bytes:
    if picture.dtype == np.uint16 and picture.ndim == 3:
        import cv2

        colour = picture[..., [0, 0, 0, 1]] if picture.shape[2] == 2 else picture
        return cv2.imencode(f".{kind.name.lower()}", _swap_red_and_blue(colour))[1].tobytes()
    content = io.BytesIO()
    Image.fromarray(picture).save(content, kind.name, **kind.options)
    return content.getvalue()


def _swap_red_and_blue(pixels: np.ndarray) -> np.ndarray:
    return pixels.take([2, 1, 0, 3][: pixels.shape[2]], axis=2)


def _announce(path: PathLike, losses: Iterable[str]) -> None:
    for loss in losses:
        warnings.warn(f"{path}: {loss}", CodecWarning, stacklevel=3)
