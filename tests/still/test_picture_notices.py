"""A picture's further frames and its colour description are never dropped in silence."""

import io
import struct
import warnings

import numpy as np
import pytest
import tifffile
from PIL import Image
from still.files import P3, SRGB, SRGB_CURVE, chrm, gama, gamma, iccp, png, profile

from imagecodec._still.pictures.files import read_picture

PIXELS = np.full((16, 16, 3), 90, np.uint8)
PHONE = profile(P3, SRGB_CURVE, "Display P3 Gamut with sRGB Transfer")


def saved(format, pixels=PIXELS, **options):
    file = io.BytesIO()
    Image.fromarray(pixels).save(file, format, **options)
    return file.getvalue()


def tiff(pixels, **options):
    file = io.BytesIO()
    tifffile.imwrite(file, pixels, **options)
    return file.getvalue()


def jp2_with(profile):
    data = saved("JPEG2000")
    header, colour = (data.index(name) - 4 for name in (b"jp2h", b"colr"))
    box = struct.pack(">I4s3B", 11 + len(profile), b"colr", 2, 0, 0) + profile
    size = struct.pack(">I", colour - header + len(box))
    return data[:header] + size + data[header + 4 : colour] + box + data[colour + 15 :]


def bmp_with(profile):
    header = struct.pack("<3I2H40x4s52x2I4x", 124, 16, 16, 1, 24, b"DEBM", 892, len(profile))
    return b"BM" + struct.pack("<8xI", 138) + header + PIXELS.tobytes() + profile


def camera_jpeg(interoperability):
    exif = Image.Exif()
    exif[0x8769] = {0xA001: 0xFFFF, 0xA005: {1: interoperability}}
    return saved("JPEG", exif=exif)


@pytest.fixture
def notices(tmp_path):
    def of(data):
        (tmp_path / "picture").write_bytes(data)
        with warnings.catch_warnings(record=True, action="always") as caught:
            first = read_picture(tmp_path / "picture")
        assert abs(first.mean() - 90) < 2
        return [str(notice.message).partition("picture: ")[2] for notice in caught]

    return of


WITH_PROFILE = {
    **{
        format: lambda profile, format=format: saved(format, icc_profile=profile)
        for format in ("PNG", "JPEG", "TIFF", "WEBP", "AVIF")
    },
    "JPEG 2000": jp2_with,
    "BMP": bmp_with,
    "deep PNG": lambda profile: png(PIXELS.astype(np.uint16), iccp(profile)),
    "deep TIFF": lambda profile: tiff(PIXELS.astype(np.uint16), iccprofile=profile),
}


@pytest.mark.parametrize("format", WITH_PROFILE)
def test_a_profile_gets_a_notice_unless_it_is_srgb(notices, format):
    assert notices(WITH_PROFILE[format](profile(SRGB, SRGB_CURVE))) == []
    (notice,) = notices(WITH_PROFILE[format](PHONE))
    assert "(Display P3 primaries, sRGB transfer) is dropped" in notice


def test_other_colour_descriptions_get_a_notice_unless_they_are_srgb(notices):
    grey = PIXELS[..., 0]
    avif = saved("AVIF").replace(b"nclx\0\1\0\x0d", b"nclx\0\x09\0\x12")
    p3 = [n for xy in (680, 320, 265, 690, 150, 60) for n in (xy, 1000)]
    chromaticities = [(318, "2I", 2, (3127, 10000, 329, 1000)), (319, "2I", 6, p3)]
    for data, words in (
        (png(PIXELS, gama(100_000)), "linear transfer"),
        (png(PIXELS, chrm(64, 33, 21, 71, 15, 6)), "custom primaries"),
        (png(PIXELS, b"cICP\x09\x10\0\1"), "BT.2020 primaries, PQ transfer"),
        (saved("JPEG", grey, icc_profile=profile(None, gamma(1))), "linear transfer"),
        (avif, "BT.2020 primaries, HLG transfer"),
        (tiff(PIXELS, extratags=chromaticities), "Display P3 primaries"),
        (camera_jpeg("R03"), "custom primaries"),
    ):
        (notice,) = notices(data)
        assert words in notice
    assert notices(png(PIXELS, gama(45_455), chrm(64, 33, 30, 60, 15, 6))) == []
    assert notices(saved("JPEG", grey, icc_profile=profile(None, SRGB_CURVE))) == []
    assert notices(camera_jpeg("R98")) == []


ONLY_THE_FIRST = ["only the first of its pictures is used"]


@pytest.mark.parametrize("format", ["GIF", "PNG", "WEBP", "TIFF", "AVIF", "MPO"])
def test_an_animation_gets_a_notice(notices, format):
    more = [Image.fromarray(2 * PIXELS)]
    assert notices(saved(format, save_all=True, append_images=more)) == ONLY_THE_FIRST


@pytest.mark.parametrize("format", ["JPEG", "PNG", "PPM", "JPEG2000"])
def test_a_stream_of_pictures_gets_a_notice(notices, format):
    assert notices(saved(format)) == []
    stream = b"".join(saved(format, pixels, no_jp2=True) for pixels in (PIXELS, 2 * PIXELS))
    assert notices(stream) == ONLY_THE_FIRST


def test_the_parts_of_a_tiff_that_are_not_read_get_a_notice(notices):
    stack = np.stack([PIXELS, 2 * PIXELS]).astype(np.uint16)
    assert notices(tiff(stack, photometric="rgb")) == ONLY_THE_FIRST
    assert "only a preview" in notices(tiff(PIXELS, subfiletype=1))[0]
    infrared = tiff(PIXELS[..., [0, 1, 2, 2]], photometric="rgb", extrasamples=["unspecified"])
    assert notices(infrared) == ["only 3 of its channels are used"]
