"""Depth and polarity are as the file declares them."""

import cv2
import numpy as np
import pytest
import tifffile
from PIL import Image
from still.files import by_ffmpeg, jpeg_2000, packed_tiff, png

from imagecodec._base.errors import CodecWarning, InputError
from imagecodec._still.pictures.files import read_picture

pytestmark = pytest.mark.filterwarnings("error::imagecodec._base.errors.CodecWarning")


def ramps(channels, peak):
    """Each channel runs from 0 to `peak`, from another start."""
    ramp = np.rint(np.linspace(0, peak, 16 * 24)).astype(np.int64)
    return np.dstack([np.roll(ramp, 50 * c).reshape(16, 24) for c in range(channels)]).squeeze()


def stretched(samples, peak):
    white = 255 if peak <= 255 else 65535
    return np.rint(samples * (white / peak)).astype(np.min_scalar_type(white))


def assert_reads_as(path, expected, data=None):
    if data:
        path.write_bytes(data)
    np.testing.assert_array_equal(read_picture(path), expected, strict=True)


@pytest.fixture
def path(tmp_path):
    return tmp_path / "picture"


@pytest.mark.parametrize("bits", [1, 4, 8, 9, 12, 16])
@pytest.mark.parametrize("channels", [1, 2, 3, 4])
def test_jpeg_2000(path, channels, bits):
    samples = ramps(channels, peak := (1 << bits) - 1)
    assert_reads_as(path, stretched(samples, peak), jpeg_2000(samples, bits))
    with pytest.warns(CodecWarning, match=f"signed, so {-(1 << bits - 1)} is taken as black"):
        assert_reads_as(path, stretched(samples, peak), jpeg_2000(samples, bits, signed=True))


@pytest.mark.parametrize(
    ("channels", "bits"), [(1, 2), (1, 4), (1, 8), *[(n, b) for n in (1, 3) for b in (10, 12, 14)]]
)
def test_packed_tiff(path, channels, bits):
    samples = ramps(channels, peak := (1 << bits) - 1)
    assert_reads_as(path, stretched(samples, peak), packed_tiff(samples, bits, min(channels, 2)))
    if channels == 1:
        assert_reads_as(path, stretched(samples, peak), packed_tiff(peak - samples, bits, 0))


@pytest.mark.parametrize("layout", [{}, {"byteorder": ">"}, {"compression": "zlib", "bigtiff": 1}])
def test_white_is_zero_at_16_bits(path, layout):
    grey = ramps(1, 65535).astype(np.uint16)
    tifffile.imwrite(path, ~grey, photometric="miniswhite", **layout)
    assert_reads_as(path, grey)


def test_deep_grey_tiff_keeps_its_alpha_and_is_turned(path):
    pixels = ramps(2, 65535).astype(np.uint16)
    turn = [(0x0112, "H", 1, 6, True)]
    tifffile.imwrite(path, pixels, extrasamples=["unassalpha"], extratags=turn)
    assert_reads_as(path, np.rot90(pixels, -1))


def test_premultiplied_alpha_is_undone(path):
    stored = np.array([[[100, 200, 13107, 13107], [0, 0, 0, 0]]], np.uint16)
    tifffile.imwrite(path, stored, photometric="rgb", extrasamples=["assocalpha"])
    assert read_picture(path).tolist() == [[[500, 1000, 65535, 13107], [0, 0, 0, 0]]]


@pytest.mark.parametrize(
    ("dtype", "stored", "expected", "notice"),
    [
        ("i1", [-128, 0, 127], [0, 128, 255], "signed"),
        ("i2", [-32768, 0, 32767], [0, 32768, 65535], "signed"),
        ("u4", [0, 65537, 2**32 - 1], [0, 1, 65535], "cut to 16 bits"),
        ("i2", [0, 9, 4095], [0, 9, 4095], "all fit"),
        ("i4", [0, 9, 65535], [0, 9, 65535], "all fit"),
        ("f4", [0, 0.2, 1], [0, 13107, 65535], "1 as white"),
        ("f8", [0, 0.2, 1], [0, 13107, 65535], "1 as white"),
    ],
)
@pytest.mark.parametrize("shape", [(1, 3), (1, 1, 3)])
def test_other_number_types_get_a_notice(path, shape, dtype, stored, expected, notice):
    photometric = "rgb" if len(shape) == 3 else "minisblack"
    tifffile.imwrite(path, np.array(stored, dtype).reshape(shape), photometric=photometric)
    with pytest.warns(CodecWarning, match=notice):
        assert read_picture(path).ravel().tolist() == expected


@pytest.mark.parametrize(
    ("pixels", "layout", "cause"),
    [
        (np.array([[-1, 300]], "f4"), {}, "floating point, from -1 to 300"),
        (np.array([[0, np.nan]], "f4"), {}, "floating point, from nan"),
        (np.zeros((2, 2), "f2"), {}, "1 x 16 floating-point bits"),
        (np.zeros((3, 2, 2), "f4"), {"photometric": "rgb", "planarconfig": 2}, "separate planes"),
        (np.zeros((2, 2, 6), "u2"), {"photometric": "minisblack", "planarconfig": 1}, "6 x 16"),
    ],
)
def test_what_cannot_be_read_is_named(path, pixels, layout, cause):
    tifffile.imwrite(path, pixels, **layout)
    with pytest.raises(InputError, match=cause):
        read_picture(path)


@pytest.mark.parametrize("peak", [1, 100, 256, 4095, 65535])
@pytest.mark.parametrize("channels", [1, 3])
def test_pnm_maxval(path, channels, peak):
    samples = ramps(channels, peak)
    header = f"P{5 + channels // 3} 24 16 {peak}\n".encode()
    path.write_bytes(header + samples.astype(">u2" if peak > 255 else "u1").tobytes())
    np.testing.assert_allclose(read_picture(path), stretched(samples, peak), atol=1)


def test_significant_bits_do_not_move_white(path):
    pixels = stretched(ramps(3, 1023), 1023)
    assert_reads_as(path, pixels, png(pixels, b"sBIT\x0a\x0a\x0a"))


def test_deep_sgi(path):
    grey = ramps(1, 65535).astype(np.uint16)
    assert_reads_as(path, grey, by_ffmpeg("sgi", "gray16le", grey, rle="0"))


def test_deep_fits_is_signed(path):
    cards = "SIMPLE  = T", "BITPIX  = 16", "NAXIS   = 2", "NAXIS1  = 2", "NAXIS2  = 1", "END"
    header = "".join(card.ljust(80) for card in cards).ljust(2880).encode()
    path.write_bytes(header + b"\x80\x80\x7f\x7f".ljust(2880, b"\0"))
    with pytest.warns(CodecWarning, match="signed"):
        assert read_picture(path).tolist() == [[0x0080, 0xFF7F]]


@pytest.mark.skipif(not cv2.haveImageWriter(".avif"), reason="this OpenCV has no AVIF")
@pytest.mark.parametrize("bits", [10, 12])
@pytest.mark.parametrize("channels", [1, 3, 4])
def test_deep_avif(path, channels, bits):
    samples = ramps(channels, peak := (1 << bits) - 1).astype(np.uint16)
    stored = samples if channels == 1 else samples[..., [2, 1, 0, 3][:channels]]
    lossless = [cv2.IMWRITE_AVIF_DEPTH, bits, cv2.IMWRITE_AVIF_QUALITY, 100]
    assert_reads_as(path, stretched(samples, peak), cv2.imencode(".avif", stored, lossless)[1].data)


@pytest.mark.parametrize("kind", ["JPEG 2000", "TIFF", "PNG", "PPM"])
def test_a_deep_file_that_is_cut_short_is_refused_quietly(path, capfd, kind):
    samples = np.random.default_rng(0).integers(0, 4096, (16, 24, 3))
    whole = {
        "JPEG 2000": jpeg_2000(samples, 12),
        "TIFF": packed_tiff(samples, 12, 2),
        "PNG": png(samples.astype(np.uint16)),
        "PPM": b"P6 24 16 4095\n" + samples.astype(">u2").tobytes(),
    }[kind]
    for size in (5, 20, 50, 100, len(whole) // 2, len(whole) - 200):
        path.write_bytes(whole[:size])
        with pytest.raises(InputError, match=r"damaged|not a picture"):
            read_picture(path)
    assert capfd.readouterr().err == ""


@pytest.mark.parametrize("compression", ["tiff_lzw", "packbits", "lzma", "zstd"])
def test_deep_grey_tiff_in_any_compression(path, compression):
    grey = ramps(1, 65535).astype(np.uint16)
    Image.fromarray(grey).save(path, "TIFF", compression=compression)
    assert_reads_as(path, grey)


def test_big_endian_bigtiff(path):
    pixels = ramps(3, 65535).astype(np.uint16)
    tifffile.imwrite(path, pixels, bigtiff=True, byteorder=">")
    assert_reads_as(path, pixels)
