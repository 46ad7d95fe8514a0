"""Picture files and ICC profiles, put together byte by byte from their specifications."""

import io
import struct
import zlib
from fractions import Fraction

import av
import numpy as np
import tifffile
from PIL import Image

PIXELS = np.full((16, 16, 3), 90, np.uint8)

# The colorants under D50 that the published profiles of these spaces hold: red, green, blue.
SRGB = (0.4361, 0.2225, 0.0139), (0.3851, 0.7169, 0.0971), (0.1431, 0.0606, 0.7141)
P3 = (0.5151, 0.2412, -0.0011), (0.2920, 0.6922, 0.0419), (0.1571, 0.0666, 0.7841)
BT2020 = (0.6734, 0.2790, -0.0019), (0.1656, 0.6753, 0.0300), (0.1251, 0.0456, 0.7969)
ADOBE = (0.6097, 0.3111, 0.0195), (0.2053, 0.6257, 0.0609), (0.1492, 0.0632, 0.7446)


def fixed(*values):
    return struct.pack(f">{len(values)}i", *(round(value * 65536) for value in values))


def gamma(exponent):
    return b"curv" + struct.pack(">4xIH2x", 1, round(exponent * 256))


def table(light):
    return (
        b"curv" + struct.pack(">4xI", len(light)) + np.rint(light * 65535).astype(">u2").tobytes()
    )


SRGB_CURVE = b"para" + struct.pack(">4xH2x", 3) + fixed(2.4, 0.9479, 0.0521, 0.0774, 0.04045)


def profile(colorants, curve, name="", **more):
    """A display profile; a grey one if there are no `colorants`."""
    white = fixed(0.9642, 1, 0.8249)
    text = name.encode().ljust(64, b"\0")
    tags = {"wtpt": b"XYZ \0\0\0\0" + white, "cprt": b"text\0\0\0\0" + text}
    for letter, xyz in zip("rgb", colorants or (), strict=False):
        tags |= {f"{letter}XYZ": b"XYZ \0\0\0\0" + fixed(*xyz), f"{letter}TRC": curve}
    tags |= more if colorants else {"kTRC": curve}
    index, body, start = struct.pack(">I", len(tags)), b"", 132 + 12 * len(tags)
    for tag, content in tags.items():
        index += struct.pack(">4sII", tag.encode(), start + len(body), len(content))
        body += content
    space = b"RGB " if colorants else b"GRAY"
    fields = start + len(body), 0x0420_0000, b"mntr", space, b"XYZ ", b"acsp", white
    return struct.pack(">I4xI4s4s4s12x4s28x12s48x", *fields) + index + body


def png(pixels, *extra_chunks):
    """A PNG of 8 or 16 bits made by neither Pillow nor OpenCV."""
    height, width, channels = np.atleast_3d(pixels).shape
    colour_type = {1: 0, 2: 4, 3: 2, 4: 6}[channels]
    header = struct.pack(">IIBB3x", width, height, 8 * pixels.itemsize, colour_type)
    rows = b"".join(b"\0" + row.astype(f">u{pixels.itemsize}").tobytes() for row in pixels)
    chunks = [b"IHDR" + header, *extra_chunks, b"IDAT" + zlib.compress(rows), b"IEND"]
    return b"\x89PNG\r\n\x1a\n" + b"".join(
        struct.pack(">I", len(chunk) - 4) + chunk + struct.pack(">I", zlib.crc32(chunk))
        for chunk in chunks
    )


def iccp(profile):
    return b"iCCPname\0\0" + zlib.compress(profile)


def gama(value):
    return b"gAMA" + struct.pack(">I", value)


def chrm(*red_green_blue):
    return b"cHRM" + struct.pack(">8I", 31270, 32900, *(1000 * xy for xy in red_green_blue))


def saved(format, pixels=PIXELS, **options):
    file = io.BytesIO()
    Image.fromarray(pixels).save(file, format, **options)
    return file.getvalue()


def tiff(pixels, **options):
    file = io.BytesIO()
    tifffile.imwrite(file, pixels, **options)
    return file.getvalue()


def packed_tiff(samples, bits, photometric):
    """An uncompressed TIFF of any depth."""
    height, width, channels = np.atleast_3d(samples).shape
    digits = samples.reshape(height, -1, 1) >> np.arange(bits)[::-1] & 1
    data = np.packbits(digits.reshape(height, -1), axis=1).tobytes()
    tags = {256: width, 257: height, 258: bits, 262: photometric, 273: 8, 277: channels}
    tags |= {278: height, 279: len(data)}
    entries = b"".join(struct.pack("<HHII", tag, 3, 1, value) for tag, value in tags.items())
    directory = struct.pack("<H", len(tags)) + entries + bytes(4)
    return b"II*\0" + struct.pack("<I", 8 + len(data)) + data + directory


def by_ffmpeg(codec, pix_fmt, pixels, **options):
    """A picture from one of FFmpeg's encoders. `pixels` are the samples of its one plane."""
    height, width = pixels.shape[:2]
    frame = av.VideoFrame(width, height, pix_fmt)
    rows = np.frombuffer(frame.planes[0], pixels.dtype).reshape(height, -1)
    rows[:, : pixels[0].size] = pixels.reshape(height, -1)
    encoder = av.CodecContext.create(codec, "w")
    encoder.width, encoder.height, encoder.pix_fmt = width, height, pix_fmt
    encoder.time_base, encoder.options = Fraction(1), options
    return b"".join(map(bytes, encoder.encode(frame) + encoder.encode(None)))


def jpeg_2000(samples, bits, signed=False):
    """A lossless codestream of any depth.

    Samples are coded less half their range, and quantised in steps that the codestream states. So
    one of 16 bits that holds the same differences needs only another depth in its header.
    """
    channels = np.atleast_3d(samples).shape[2]
    pix_fmt = ("gray16le", "ya16le", "rgb48le", "rgba64le")[channels - 1]
    centred = (samples + 32768 - (1 << bits - 1)).astype("<u2")
    data = bytearray(by_ffmpeg("jpeg2000", pix_fmt, centred, pred="dwt53", format="j2k"))
    data[42 : 42 + 3 * channels : 3] = [128 * signed + bits - 1] * channels
    return bytes(data)
