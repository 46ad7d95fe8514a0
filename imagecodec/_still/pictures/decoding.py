"""The bytes of a picture file as upright pixels, with a notice for all that they leave behind."""

import io
import re
import struct
import warnings
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
from PIL import Image, ImageFile
from PIL.ExifTags import IFD, Interop
from PIL.ExifTags import Base as Tag

from imagecodec._base import InputError
from imagecodec._still.pictures.aperture import within_aperture
from imagecodec._still.pictures.deep import (
    DecodedPicture,
    TiffSamples,
    TiffTags,
    as_unsigned,
    deep_pixels,
    deep_tiff,
    tiff_tags,
    upright,
)
from imagecodec._still.pictures.png import png_metadata
from imagecodec._stream import NO_METADATA, XY_UNIT, Metadata

_DAMAGE = (OSError, ValueError, SyntaxError, EOFError, TypeError, IndexError, struct.error)
_UNKNOWN_KIND = (
    "it is not a picture of a known kind, such as PNG, JPEG, TIFF, PNM, WebP, AVIF or JPEG 2000; "
    "for video, use videocodec"
)
_SEAMS = {
    "JPEG": rb"\xff\xd9\xff\xd8\xff",
    "JPEG2000": rb"\xff\xd9(\xff\x4f\xff\x51|\0\0\0\x0cjP  )",
    "PNG": rb"IEND\xae\x42\x60\x82\x89PNG",
    "PPM": rb"P[1-6]\s+\d+\s+\d+\s",
}
"""Where one file meets the next, in a stream of them such as Motion JPEG."""
_ADOBE_RGB = Metadata(
    chromaticities=(64000, 33000, 21000, 71000, 15000, 6000, 31270, 32900), gamma=(45471,)
)
_ONLY_THE_FIRST = ("only the first of its pictures is used",)


class PictureFacts(NamedTuple):
    metadata: Metadata = NO_METADATA
    has_more: bool = False
    """Whether further pictures follow the first."""


def describe_picture(data: bytes) -> PictureFacts:
    """What the headers of a file tell; nothing if they cannot be read."""
    try:
        with warnings.catch_warnings(action="ignore"):
            if tags := tiff_tags(data):
                return PictureFacts(tiff_metadata(tags), bool(tags.next))
            with Image.open(io.BytesIO(data)) as image:
                return PictureFacts(_metadata(image, data), _has_more(image, data))
    except (*_DAMAGE, RuntimeError, Image.DecompressionBombError):
        return PictureFacts()


def decode_picture(data: bytes) -> DecodedPicture:
    try:
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", module="PIL")  # remarks on odd metadata
            tags = tiff_tags(data)
            return _decode(data) if tags is None else _decode_tiff(data, tags)
    except InputError:
        raise
    except Image.UnidentifiedImageError as error:
        raise InputError(_UNKNOWN_KIND) from error
    except Image.DecompressionBombError as error:
        raise InputError(str(error)) from error
    except (*_DAMAGE, RuntimeError) as error:
        raise InputError(f"it is damaged ({error})") from error


def _decode(data: bytes) -> DecodedPicture:
    with Image.open(io.BytesIO(data)) as image:
        pixels, notices = deep_pixels(image, data) or _by_pillow(image)
        if image.format == "AVIF":
            pixels, cropping = within_aperture(pixels, data)
            notices += cropping
        pixels = upright(pixels, image.getexif().get(Tag.Orientation))
        return DecodedPicture(pixels, notices + _ONLY_THE_FIRST * _has_more(image, data))


def _decode_tiff(data: bytes, tags: TiffTags) -> DecodedPicture:
    samples = TiffSamples.of(tags)
    if samples.are_deep:
        pixels, notices = deep_tiff(data, tags)
    else:
        try:
            with Image.open(io.BytesIO(data)) as image:
                pixels, notices = _by_pillow(image)  # which turns a TIFF upright
                dropped = samples.channels - len(image.getbands())
        except (Image.UnidentifiedImageError, ValueError) as error:
            raise samples.refusal() from error
        notices += ("its samples are cut to 8 bits",) * (samples.bits > 8)
        notices += (f"only {samples.channels - dropped} of its channels are used",) * (dropped > 0)
    if tags.get(Tag.NewSubfileType, 0) & 1:
        notices += ("its first picture, which is used, is only a preview",)
    return DecodedPicture(pixels, notices + _ONLY_THE_FIRST * bool(tags.next))


def _by_pillow(image: Image.Image) -> DecodedPicture:
    image.load()
    if image.mode == "F":
        return as_unsigned(np.asarray(image))
    if image.mode.startswith("I"):
        grey = np.asarray(image)
        if grey.min() < 0 or grey.max() > 65535:
            return as_unsigned(grey)
        if "transparency" in image.info:
            grey = np.dstack([grey, np.where(grey == image.info["transparency"], 0, 65535)])
        return DecodedPicture(grey.astype(np.uint16))
    alpha = "A" if image.has_transparency_data else ""
    if image.mode in ("1", "L", "LA", "La"):
        return DecodedPicture(np.asarray(image.convert(f"L{alpha}")))
    colour = np.asarray(image.convert(f"RGB{alpha}"))
    if image.mode in ("P", "PA") and (colour[..., :3] == colour[..., :1]).all():
        return DecodedPicture(colour[..., 2:])
    converted = image.mode in ("CMYK", "LAB", "HSV")
    return DecodedPicture(colour, (f"{image.mode} is converted to RGB",) * converted)


def _has_more(image: ImageFile.ImageFile, data: bytes) -> bool:
    if image.format == "PSD":  # Pillow counts its layers, but what it reads is their sum
        return False
    seam = _SEAMS.get(image.format or "")
    return getattr(image, "is_animated", False) or bool(seam and re.compile(seam).search(data, 1))


def _metadata(image: Image.Image, data: bytes) -> Metadata:
    """What the file says of its colours, in whichever way its format has."""
    if image.format == "PNG":
        return png_metadata(data)
    boxed = _avif_metadata(data) if image.format == "AVIF" else NO_METADATA
    if profile := image.info.get("icc_profile") or _unreported_profile(image.format, data):
        deflated = Metadata.of_profile(profile).deflated_profile
        return boxed.without_colours()._replace(deflated_profile=deflated)
    exif = image.getexif()
    # Cameras mark Adobe RGB with no profile, as DCF's "option file".
    in_exif = Tag.ExifInteroperabilityOffset in exif.get_ifd(IFD.Exif)
    marked = in_exif and exif.get_ifd(IFD.Interop).get(Interop.InteropIndex) == "R03"
    return _ADOBE_RGB if marked and not boxed.code_points else boxed


def _avif_metadata(data: bytes) -> Metadata:
    """ISO/IEC 14496-12, 12.1.5 to 12.1.7. Each box is known by its size and name."""

    def numbers(start: bytes, layout: str) -> tuple[int, ...]:
        at = data.find(start)
        return () if at < 0 else struct.unpack_from(layout, data, at + len(start))

    green_first = numbers(b"\0\0\0\x20mdcv", ">8H2I")
    return Metadata(
        code_points=numbers(b"colrnclx", "xBxB"),
        mastering_display=green_first[4:6] + green_first[:4] + green_first[6:],
        light_level=numbers(b"\0\0\0\x0cclli", ">2H"),
    )


def _unreported_profile(format: str | None, data: bytes) -> bytes:
    """An ICC profile that Pillow passes over."""
    if format == "JPEG2000":  # T.800, I.5.3.3: the methods 2 and 3 of the colour box
        box = re.search(
            rb"colr[\2\3]..(.*)jp2c", data[: data.index(b"\xff\x4f\xff\x51")], re.DOTALL
        )
        return box[1][: int.from_bytes(box[1][:4])] if box else b""
    if format == "BMP" and data[70:74] == b"DEBM":  # BITMAPV5HEADER, with PROFILE_EMBEDDED
        start, size = struct.unpack_from("<2I", data, 126)
        return data[14 + start :][:size]
    return b""


def tiff_metadata(tags: Mapping[int, Any]) -> Metadata:
    if isinstance(profile := tags.get(Tag.InterColorProfile), bytes):
        return Metadata.of_profile(profile)
    xy = np.hstack([tags.get(tag, ()) for tag in (Tag.PrimaryChromaticities, Tag.WhitePoint)])
    if len(xy) == 8 and all(0 <= float(value) <= 1 for value in xy):
        return Metadata(chromaticities=tuple(round(float(value) * XY_UNIT) for value in xy))
    return NO_METADATA
