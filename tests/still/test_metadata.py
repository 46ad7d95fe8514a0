"""What a picture says of its colours goes through a stream, and into the file that is written."""

import struct
import zlib
from dataclasses import replace

import numpy as np
import pytest
import tifffile
from media.clips import notices
from PIL import Image
from still.files import (
    ADOBE,
    P3,
    PIXELS,
    SRGB,
    SRGB_CURVE,
    chrm,
    gama,
    gamma,
    iccp,
    png,
    profile,
    saved,
    tiff,
)

import imagecodec
from imagecodec._still.container import ImageStream
from imagecodec._still.pictures.colour_description import describe_profile, worth_keeping
from imagecodec._still.pictures.files import read_picture
from imagecodec._still.pictures.png import png_chunks, png_metadata
from imagecodec._stream.byte_reader import varints
from imagecodec._stream.envelope import IMAGE_MAGIC, seal, unseal
from imagecodec._stream.metadata import LARGEST_PROFILE, Metadata
from imagecodec._stream.versions import VERSIONS

PHONE = profile(P3, SRGB_CURVE, "Display P3 Gamut with sRGB Transfer")
BALLAST = np.random.default_rng(0).bytes(2000)
MASTERING = struct.pack(">8H2I", 34000, 16000, 13250, 34500, 7500, 3000, 15635, 16450, 10**7, 50)
HDR = b"cICP\x09\x10\0\1", b"mDCV" + MASTERING, b"cLLI" + struct.pack(">2I", 10**7, 4 * 10**6)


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


@pytest.fixture
def encoded(tmp_path):
    def of(data, **goal):
        (tmp_path / "picture").write_bytes(data)
        with notices() as told:
            stream = imagecodec.encode(tmp_path / "picture", **goal).data
        return stream, told

    return of


def decoded(stream, path):
    with notices() as told:
        imagecodec.decode(stream, path)
    with Image.open(path) as image:
        return image.info.get("icc_profile"), [text for text in told if "lossy" not in text]


@pytest.mark.parametrize("format", WITH_PROFILE)
def test_a_profile_is_kept_unless_it_is_srgb(encoded, tmp_path, format):
    stream, told = encoded(WITH_PROFILE[format](profile(SRGB, SRGB_CURVE)))
    assert (imagecodec.info(stream)["metadata"], told) == ({}, [])
    stream, told = encoded(WITH_PROFILE[format](PHONE))
    assert (imagecodec.info(stream)["metadata"], told) == ({"icc_profile_bytes": len(PHONE)}, [])
    assert decoded(stream, tmp_path / "out.png") == (PHONE, [])


@pytest.mark.parametrize("suffix", ["png", "jpg", "tif", "webp", "bmp", "ppm"])
def test_a_cut_gives_its_profile_to_every_file_that_can_hold_one(encoded, tmp_path, suffix):
    noise = np.random.default_rng(0).integers(0, 256, (16, 16, 3), np.uint8)
    stream, _ = encoded(png(noise, iccp(PHONE)), psnr=30)
    cut = imagecodec.extract(stream, bpp=12)
    assert len(cut) < len(stream)
    found, told = decoded(cut, tmp_path / f"out.{suffix}")
    if suffix in ("bmp", "ppm"):
        assert (found, ["Display P3" in text for text in told]) == (None, [True])
    else:
        assert (found, told) == (PHONE, [])


def test_a_deep_tiff_holds_its_profile_and_its_pixels(encoded, tmp_path):
    stream, _ = encoded(png(PIXELS * np.uint16(251), iccp(PHONE)))
    pixels = imagecodec.decode(stream, tmp_path / "out.tif")
    with tifffile.TiffFile(tmp_path / "out.tif") as file:
        assert file.pages[0].tags[34675].value == PHONE
    np.testing.assert_array_equal(read_picture(tmp_path / "out.tif"), pixels)


def test_other_descriptions_become_profiles(encoded, tmp_path):
    avif = saved("AVIF").replace(b"nclx\0\1\0\x0d", b"nclx\0\x09\0\x01")
    p3 = [n for xy in (680, 320, 265, 690, 150, 60) for n in (xy, 1000)]
    chromaticities = [(318, "2I", 2, (3127, 10000, 329, 1000)), (319, "2I", 6, p3)]
    for n, (data, codes) in enumerate(
        [
            (png(PIXELS, gama(100_000)), (1, 8)),
            (png(PIXELS[..., 0], gama(100_000)), (2, 8)),
            (png(PIXELS, chrm(64, 33, 29, 60, 15, 6), gama(35_714)), (5, 5)),
            (avif, (9, 1)),
            (tiff(PIXELS, extratags=chromaticities), (12, 13)),
        ]
    ):
        stream, told = encoded(data)
        made, more = decoded(stream, tmp_path / f"{n}.jpg")
        assert (describe_profile(made), told + more) == (codes, [])


def test_a_cameras_mark_for_adobe_rgb_becomes_its_colorants(encoded, tmp_path):
    made, _ = decoded(encoded(camera_jpeg("R03"))[0], tmp_path / "out.jpg")
    for letter, expected in zip((b"r", b"g", b"b"), ADOBE, strict=True):
        (at,) = struct.unpack_from(">I", made, made.index(letter + b"XYZ") + 4)
        assert np.frombuffer(made, ">i4", 3, at + 8) / 65536 == pytest.approx(expected, abs=5e-4)
    assert imagecodec.info(encoded(camera_jpeg("R98"))[0])["metadata"] == {}


@pytest.mark.parametrize("chunks", [HDR, (chrm(64, 33, 21, 71, 15, 6), gama(55_556))])
def test_a_png_gets_its_chunks_back(encoded, tmp_path, chunks):
    stream, told = encoded(png(PIXELS, *chunks))
    assert (decoded(stream, tmp_path / "out.png"), told) == ((None, []), [])
    found = [kind + body for kind, body in png_chunks((tmp_path / "out.png").read_bytes())]
    assert found[1:] == list(chunks)


def test_hdr_is_shown_by_info_and_its_loss_is_announced(encoded, tmp_path):
    stream, _ = encoded(png(PIXELS, *HDR))
    facts = imagecodec.info(stream)["metadata"]
    assert (facts["transfer"], facts["max_fall"]) == (16, 400)
    assert facts["mastering_luminance"] == [1000, 0.005]
    colours, light = decoded(stream, tmp_path / "out.tif")[1]
    assert "PQ transfer" in colours and "HDR metadata" in light


def test_a_large_profile_yields_to_a_small_budget(encoded):
    custom = png(PIXELS, iccp(profile(ADOBE, gamma(1.8), ball=BALLAST)))
    known = png(PIXELS, iccp(profile(P3, SRGB_CURVE, ball=BALLAST)))
    for data, bpp, kept, words in [
        (custom, 1000, {"icc_profile_bytes"}, []),
        (custom, 200, {"icc_profile_bytes"}, ["of the stream's 6400 bytes"]),
        (custom, 8, set(), ["is dropped"]),
        (known, 8, {"primaries", "transfer"}, ["codes that it matches"]),
    ]:
        stream, told = encoded(data, bpp=bpp)
        assert len(stream) <= bpp * 32
        assert set(imagecodec.info(stream)["metadata"]) == kept
        assert all(word in text for word, text in zip(words, told, strict=True))
    with pytest.raises(imagecodec.InputError, match="header and colour profile"):
        imagecodec.extract(encoded(custom)[0], bpp=8)


@pytest.mark.parametrize(
    "chunk",
    [
        b"iCCPname\0\0rubbish",
        iccp(PHONE[:200]),
        iccp(profile(None, gamma(1.7))),
        iccp(PHONE + bytes(LARGEST_PROFILE)),
    ],
    ids=["damaged", "short", "grey", "large"],
)
def test_a_profile_that_cannot_be_used_gets_a_notice(chunk):
    told = []
    assert worth_keeping(png_metadata(png(PIXELS, chunk)), False, told.append) == Metadata()
    assert ["is dropped" in text for text in told] == [True]


def with_items(stream, items):
    version, fields, end = unseal(IMAGE_MAGIC, stream, max(VERSIONS))
    return seal(IMAGE_MAGIC, version, fields.rest() + items) + stream[end:]


def test_a_header_with_no_items_is_as_short_as_version_1s():
    stream = ImageStream.read(imagecodec.encode(PIXELS).data)
    assert len(stream.header) == len(replace(stream, version=VERSIONS[1]).header)


def test_an_unknown_item_is_kept_if_even_and_refused_if_odd():
    plain = imagecodec.encode(PIXELS).data
    later = with_items(plain, varints(900, 200) + bytes(200))
    assert imagecodec.extract(later, bpp=100) == later
    np.testing.assert_array_equal(imagecodec.decode(later), imagecodec.decode(plain))
    bomb = zlib.compress(bytes(LARGEST_PROFILE + 1))
    for items, cause in [
        (varints(901, 0), "newer release"),
        (varints(8, 1, 1, 2, 2, 1, 1), "out of order"),
        (varints(14, 1, 4), "stereo is 4"),
        (varints(4, 9), "past the end"),
        (varints(4, len(bomb)) + bomb, "over the limit"),
    ]:
        with pytest.raises(imagecodec.StreamError, match=cause):
            imagecodec.info(with_items(plain, items))
