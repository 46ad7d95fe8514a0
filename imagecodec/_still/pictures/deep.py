"""Samples that Pillow would cut, wrap or misread, at the depth and polarity that the file declares.

OpenCV or FFmpeg unpacks the numbers. Neither tells what they mean, so that is read from the file's
header here. Whatever the depth, black comes out as 0 and white as 255 or 65535.
"""

import io
import struct
from contextlib import suppress
from typing import Any, NamedTuple

import numpy as np
from PIL import Image, ImageFile, TiffImagePlugin
from PIL.ExifTags import Base as Tag

from imagecodec._base import InputError

TiffTags = TiffImagePlugin.ImageFileDirectory_v2

# The values of TIFF 6.0's tags.
_WHITE_IS_ZERO, _BLACK_IS_ZERO, _RGB = range(3)
_UNSIGNED, _SIGNED, _FLOAT = 1, 2, 3
_SEPARATE_PLANES = 2
_PREMULTIPLIED = 1

_PACKED_FORMATS = {
    1: ("gray", "gray16le"),
    2: ("ya8", "ya16le"),
    3: ("rgb24", "rgb48le"),
    4: ("rgba", "rgba64le"),
}
"""FFmpeg's names for so many channels of 8 and of 16 bits."""
_AVIF_AGREEMENT = 1.5
"""Levels of 8 bits by which two sound readings of a grey picture may differ on average."""


class DecodedPicture(NamedTuple):
    pixels: np.ndarray
    notices: tuple[str, ...] = ()


class TiffSamples(NamedTuple):
    """What the first directory of a TIFF file says of its samples."""

    channels: int
    bits: int
    format: int
    photometric: int
    planar: bool

    @classmethod
    def of(cls, tags: TiffTags) -> "TiffSamples":
        channels = tags.get(Tag.SamplesPerPixel, 1)
        return cls(
            channels,
            max(tags.get(Tag.BitsPerSample, [1])),
            max(tags.get(Tag.SampleFormat, [_UNSIGNED])),
            tags.get(Tag.PhotometricInterpretation, _BLACK_IS_ZERO),
            channels > 1 and tags.get(Tag.PlanarConfiguration) == _SEPARATE_PLANES,
        )

    @property
    def are_deep(self) -> bool:
        return self.photometric <= _RGB and (self.bits > 8 or self.format in (_SIGNED, _FLOAT))

    def refusal(self) -> InputError:
        format = {_SIGNED: " signed", _FLOAT: " floating-point"}.get(self.format, "")
        return InputError(
            f"it is damaged, or its TIFF layout is not supported ({self.channels} x {self.bits}"
            f"{format} bits{', in separate planes' * self.planar}); save it as PNG"
        )


def tiff_tags(data: bytes) -> TiffTags | None:
    """The first directory, if the file is a TIFF. Pillow opens only the layouts that it reads."""
    if not data.startswith(tuple(TiffImagePlugin.PREFIXES)):
        return None
    # Pillow knows BigTIFF's longer header only by its little-endian mark.
    header = b"II+\0" + data[4:16] if b"+" in data[2:4] else data[:8]
    tags = TiffTags(header, prefix=data[:2])
    file = io.BytesIO(data)
    file.seek(tags.next)
    tags.load(file)
    if Tag.ImageWidth not in tags or Tag.ImageLength not in tags:
        raise ValueError("its directory is missing")
    return tags


def deep_tiff(data: bytes, tags: TiffTags) -> DecodedPicture:
    """The upright pixels of a TIFF whose samples `are_deep`."""
    samples = TiffSamples.of(tags)
    if tags[Tag.ImageWidth] * tags[Tag.ImageLength] > 2 * (Image.MAX_IMAGE_PIXELS or np.inf):
        raise InputError("its size exceeds the limit on pixels")
    stored = None
    if samples.channels not in ((3, 4) if samples.photometric == _RGB else (1, 2)):
        raise samples.refusal()
    # OpenCV scrambles separate planes, drops the alpha of grey, and multiplies by one of 8 bits.
    if not (samples.planar or samples.channels == 2 or (samples.channels, samples.bits) == (4, 8)):
        stored = _by_opencv(data)
        stored = _grey_by_pillow(data, samples) if stored is None else stored
    elif (samples.bits, samples.format) == (16, _UNSIGNED) and samples.photometric:
        stored = _by_ffmpeg(data, "tiff")
        stored = stored if stored is None else upright(stored, tags.get(Tag.Orientation))
    if stored is None or stored.shape[2] != samples.channels or 8 * stored.itemsize < samples.bits:
        raise samples.refusal()
    if stored.dtype == np.uint16:
        pixels, notices = DecodedPicture(_from_high_bits(stored, samples.bits))
    else:
        pixels, notices = as_unsigned(stored)
    white = np.iinfo(pixels.dtype).max
    if samples.photometric == _WHITE_IS_ZERO:
        pixels = white - pixels
    if tags.get(Tag.ExtraSamples) == (_PREMULTIPLIED,):
        colour, alpha = pixels[..., :-1], pixels[..., -1:]
        colour[:] = np.rint(colour / np.maximum(alpha, 1) * white).clip(0, white)
    return DecodedPicture(pixels, notices)


def deep_pixels(image: ImageFile.ImageFile, data: bytes) -> DecodedPicture | None:
    """The pixels of a file that has been opened but not loaded; None if Pillow's are right."""
    is_colour = len(image.getbands()) > 1
    match image.format:
        case "PNG" if is_colour and image.tile[0].args in ("LA;16B", "RGB;16B", "RGBA;16B"):
            channels = [0, 3] if image.tile[0].args == "LA;16B" else slice(None)
            image.load()  # names any damage, which OpenCV would print
            return DecodedPicture(_sound(_by_opencv(data))[..., channels])
        case "PPM" if is_colour and isinstance(arguments := image.tile[0].args, tuple):
            peak = arguments[-1]
            return (
                DecodedPicture(_stretched(_sound(_by_opencv(data)), peak)) if peak > 255 else None
            )
        case "SGI" if data[3] == 2:  # bytes a sample
            return DecodedPicture(_sound(_by_ffmpeg(data, "sgi")))
        case "JPEG2000" if image.mode not in ("P", "PA"):
            return _jpeg_2000(image, data)
        case "AVIF":
            return _avif(image, data)
        case "FITS" if image.mode.startswith("I;16"):  # which Pillow takes for unsigned
            return as_unsigned(np.asarray(image).astype(np.int16))
    return None


def as_unsigned(stored: np.ndarray) -> DecodedPicture:
    """Samples that are signed, floating-point or wider than 16 bits, as uint8 or uint16."""
    low, high, bits = stored.min(), stored.max(), 8 * stored.itemsize
    if stored.dtype.kind == "f":
        if not 0 <= low <= high <= 1:
            raise InputError(
                f"its samples are floating point, from {low:g} to {high:g}; "
                "bring them within 0 to 1, or convert it to 8 or 16 bits"
            )
        notice = "its floating-point samples are rounded to 16 bits, with 1 as white"
        return DecodedPicture(np.rint(stored * 65535.0).astype(np.uint16), (notice,))
    if low >= 0 and high <= 65535:
        # A wide or signed type is often just the writer's default.
        kept = stored.astype(np.uint8 if bits == 8 else np.uint16)
        return DecodedPicture(
            kept, (f"its {stored.dtype} samples all fit {kept.dtype}, and are read so",)
        )
    least = np.iinfo(stored.dtype).min
    notices = (_shift_notice(bits),) * (least < 0) + ("its samples are cut to 16 bits",) * (
        bits > 16
    )
    return DecodedPicture(_stretched(stored - float(least), (1 << bits) - 1), notices)


def upright(pixels: np.ndarray, orientation: object) -> np.ndarray:
    """Apply an EXIF orientation, from 1 to 8."""
    if orientation in (5, 6, 7, 8):
        pixels = pixels.swapaxes(0, 1)
    if orientation in (2, 3, 6, 7):
        pixels = pixels[:, ::-1]
    return pixels[::-1] if orientation in (3, 4, 7, 8) else pixels


def swap_red_and_blue(pixels: np.ndarray) -> np.ndarray:
    """To or from OpenCV's order."""
    return pixels.take([2, 1, 0, 3][: pixels.shape[2]], axis=2)


def _jpeg_2000(image: Image.Image, data: bytes) -> DecodedPicture | None:
    # ITU-T T.800, A.5.1: the SIZ segment ends with three bytes for each component.
    at = data.index(b"\xff\x4f\xff\x51") + 40
    (count,) = struct.unpack_from(">H", data, at)
    precisions = set(data[at + 2 :][: 3 * count : 3])
    signed, bits = max(precisions) >= 128, max(precisions) % 128 + 1
    notices = (_shift_notice(bits),) * signed
    if len(precisions) == 1 and bits == 8:
        return DecodedPicture(np.asarray(image), notices) if signed else None
    if len(precisions) > 1 or bits > 16 or image.mode == "CMYK":
        raise InputError("JPEG 2000 is read only as grey or RGB, of one depth up to 16 bits")
    stored = _sound(_by_ffmpeg(data, "jpeg2000"))
    # FFmpeg moves samples to the high bits, but for deep grey with alpha.
    if stored.shape[2] == 2 and bits > 8 and stored.max() < 1 << bits:
        return DecodedPicture(_stretched(stored, (1 << bits) - 1), notices)
    return DecodedPicture(_from_high_bits(stored, bits), notices)


def _avif(image: Image.Image, data: bytes) -> DecodedPicture | None:
    flags = data[data.index(b"av1C") + 6]  # AV1 in ISOBMFF, 2.3.3
    high_bitdepth, twelve_bit = flags & 0x40, flags & 0x20
    if not high_bitdepth:
        return None
    shallow, stored = np.atleast_3d(np.asarray(image)), _by_opencv(data)
    # OpenCV takes no grey with alpha, and leaves grey of limited range as it is.
    if stored is not None and stored.shape == shallow.shape:
        pixels = _stretched(stored, 4095 if twelve_bit else 1023)
        if pixels.shape[2] > 1 or np.abs(pixels / 257 - shallow).mean() <= _AVIF_AGREEMENT:
            return DecodedPicture(pixels)
    return DecodedPicture(shallow, ("its samples are cut to 8 bits",))


def _shift_notice(bits: int) -> str:
    return f"its samples are signed, so {-(1 << bits - 1)} is taken as black and stored as 0"


def _stretched(samples: np.ndarray, peak: int) -> np.ndarray:
    """Samples whose white is `peak`, filling the range of 8 bits if they fit, or of 16."""
    dtype = np.uint8 if peak <= 255 else np.uint16
    if peak != np.iinfo(dtype).max:
        samples = np.rint(np.minimum(samples, peak) * (np.iinfo(dtype).max / peak))
    return samples.astype(dtype)


def _from_high_bits(samples: np.ndarray, bits: int) -> np.ndarray:
    return _stretched(samples >> 8 * samples.itemsize - bits, (1 << bits) - 1)


def _sound(pixels: np.ndarray | None) -> np.ndarray:
    if pixels is None:
        raise ValueError("its pixels cannot be decoded")
    return pixels


def _by_opencv(data: bytes) -> np.ndarray | None:
    """(H, W, channels), or None if it cannot. It turns a TIFF upright, and nothing else."""
    import cv2

    log: Any = getattr(cv2.utils, "logging", cv2)  # OpenCV 4.12 has these functions at the top
    level = log.setLogLevel(0)  # silent
    try:
        pixels = cv2.imdecode(np.frombuffer(data, np.uint8), cv2.IMREAD_UNCHANGED)
    except cv2.error:
        return None
    finally:
        log.setLogLevel(level)
    if pixels is None:
        return None
    return pixels[..., None] if pixels.ndim == 2 else swap_red_and_blue(pixels)


def _grey_by_pillow(data: bytes, samples: TiffSamples) -> np.ndarray | None:
    """(H, W, 1), or None if it cannot. It knows more of TIFF's compressions than OpenCV does."""
    kind = {_UNSIGNED: "u", _SIGNED: "i", _FLOAT: "f"}.get(samples.format)
    if not kind or samples.photometric != _BLACK_IS_ZERO or samples.bits not in (16, 32):
        return None
    with suppress(OSError), Image.open(io.BytesIO(data)) as image:
        return np.atleast_3d(np.asarray(image)).astype(f"{kind}{samples.bits // 8}")
    return None


def _by_ffmpeg(data: bytes, codec: str) -> np.ndarray | None:
    """(H, W, channels), or None if it cannot."""
    import av

    decoder = av.CodecContext.create(codec, "r")
    assert isinstance(decoder, av.VideoCodecContext)
    decoder.thread_count = 1
    try:
        frame = decoder.decode(av.Packet(data))[0]
        channels, deep = len(frame.format.components), frame.format.components[0].bits > 8
        packed = _PACKED_FORMATS[channels][deep]
        # The YCbCr of still pictures has the full range.
        frame = frame.reformat(format=packed, src_color_range=2, dst_color_range=2)
    except (av.FFmpegError, IndexError):
        return None
    rows = np.frombuffer(bytes(frame.planes[0]), "<u2" if deep else "u1").reshape(frame.height, -1)
    return rows[:, : frame.width * channels].reshape(frame.height, frame.width, channels).copy()
