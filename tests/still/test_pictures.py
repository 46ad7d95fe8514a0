"""Picture files as people have them."""

import struct

import numpy as np
import pytest
import tifffile
from PIL import Image, ImageCms, ImageOps
from still.files import png

from imagecodec._base.errors import CodecWarning, InputError, OutputError
from imagecodec._still.pictures.files import read_picture, write_picture

pytestmark = pytest.mark.filterwarnings("error::imagecodec._base.errors.CodecWarning")


def noise(channels, dtype=np.uint8):
    shape = (5, 7, channels) if channels > 1 else (5, 7)
    return np.random.default_rng(2).integers(0, np.iinfo(dtype).max, shape, dtype)


def exif(orientation):
    tags = Image.Exif()
    tags[0x0112] = orientation
    return tags


def assert_same(actual, expected):
    np.testing.assert_array_equal(actual, expected, strict=True)


@pytest.mark.parametrize("dtype", [np.uint8, np.uint16])
@pytest.mark.parametrize(
    ("suffix", "channels"),
    [(s, n) for s in ("png", "TIF") for n in (1, 2, 3, 4)] + [("pgm", 1), ("ppm", 3)],
)
def test_round_trip(tmp_path, suffix, channels, dtype):
    pixels = noise(channels, dtype)
    write_picture(tmp_path / f"é.{suffix}", pixels)
    widened = channels == 2 and dtype == np.uint16  # OpenCV writes no grey with alpha
    expected = pixels[..., [0, 0, 0, 1]] if widened else pixels
    assert_same(read_picture(tmp_path / f"é.{suffix}"), expected)


@pytest.mark.parametrize("channels", [2, 3, 4])
def test_deep_png_keeps_its_bits_and_channel_order(tmp_path, channels):
    pixels = noise(channels, np.uint16)
    (tmp_path / "a.png").write_bytes(png(pixels))
    assert_same(read_picture(tmp_path / "a.png"), pixels)


@pytest.mark.parametrize("layout", [{}, {"byteorder": ">"}, {"planarconfig": "separate"}])
@pytest.mark.parametrize("channels", [3, 4])
def test_deep_tiff_is_exact(tmp_path, layout, channels):
    pixels = noise(channels, np.uint16)
    planar = "planarconfig" in layout
    stored = np.moveaxis(pixels, 2, 0) if planar else pixels
    tifffile.imwrite(tmp_path / "a.tif", stored, photometric="rgb", **layout)
    assert_same(read_picture(tmp_path / "a.tif"), pixels)


def test_ten_bit_ppm_fills_the_range(tmp_path):
    (tmp_path / "a.ppm").write_bytes(b"P6 1 1 1023\n" + struct.pack(">3H", 0, 1, 1023))
    assert read_picture(tmp_path / "a.ppm").tolist() == [[[0, 64, 65535]]]


@pytest.mark.parametrize("orientation", range(1, 9))
def test_exif_orientation(tmp_path, orientation):
    pixels = noise(3)
    for name in ("a.png", "a.tif"):
        Image.fromarray(pixels).save(tmp_path / name, exif=exif(orientation))
    with Image.open(tmp_path / "a.png") as image:
        upright = np.asarray(ImageOps.exif_transpose(image))
    assert_same(read_picture(tmp_path / "a.png"), upright)
    assert_same(read_picture(tmp_path / "a.tif"), upright)

    deep = pixels * np.uint16(251)
    (tmp_path / "b.png").write_bytes(png(deep, b"eXIf" + exif(orientation).tobytes()[6:]))
    tifffile.imwrite(tmp_path / "b.tif", deep, extratags=[(0x0112, "H", 1, orientation, True)])
    assert_same(read_picture(tmp_path / "b.png"), upright * np.uint16(251))
    assert_same(read_picture(tmp_path / "b.tif"), upright * np.uint16(251))


@pytest.mark.parametrize(
    ("palette", "options", "expected"),
    [
        ([9, 9, 9, 70, 70, 70], {}, [9, 70]),
        ([9, 9, 9, 70, 70, 70], {"transparency": 0}, [[9, 0], [70, 255]]),
        ([1, 2, 3, 4, 5, 6], {}, [[1, 2, 3], [4, 5, 6]]),
        ([1, 2, 3, 4, 5, 6], {"transparency": 1}, [[1, 2, 3, 255], [4, 5, 6, 0]]),
    ],
)
def test_palettes(tmp_path, palette, options, expected):
    image = Image.frombytes("P", (2, 1), b"\0\1")
    image.putpalette(palette)
    image.save(tmp_path / "a.png", **options)
    assert read_picture(tmp_path / "a.png").tolist() == [expected]


@pytest.mark.parametrize("suffix", ["png", "pbm", "tif"])
def test_bilevel(tmp_path, suffix):
    Image.fromarray(np.array([[True, False]])).save(tmp_path / f"a.{suffix}")
    assert read_picture(tmp_path / f"a.{suffix}").tolist() == [[255, 0]]


@pytest.mark.parametrize("suffix", ["jpg", "jp2", "avif", "webp", "bmp", "gif"])
def test_other_formats_read_without_a_notice(tmp_path, suffix):
    Image.new("RGB", (16, 8), (200, 40, 90)).save(tmp_path / f"a.{suffix}")
    np.testing.assert_allclose(read_picture(tmp_path / f"a.{suffix}")[4, 4], (200, 40, 90), atol=4)


def test_losses_on_reading_are_announced(tmp_path):
    Image.new("CMYK", (1, 1), (0, 255, 255, 0)).save(tmp_path / "ink.tif")
    with pytest.warns(CodecWarning, match="CMYK is converted"):
        assert read_picture(tmp_path / "ink.tif").tolist() == [[[255, 0, 0]]]
    first, second = (Image.new("L", (2, 2), level) for level in (10, 200))
    first.save(tmp_path / "film.gif", save_all=True, append_images=[second])
    with pytest.warns(CodecWarning, match="only the first"):
        assert read_picture(tmp_path / "film.gif").max() == 10
    profiles = {n: ImageCms.ImageCmsProfile(ImageCms.createProfile(n)) for n in ("sRGB", "XYZ")}
    for name, profile in profiles.items():
        Image.new("RGB", (1, 1)).save(tmp_path / f"{name}.png", icc_profile=profile.tobytes())
    read_picture(tmp_path / "sRGB.png")
    with pytest.warns(CodecWarning, match="colour profile"):
        read_picture(tmp_path / "XYZ.png")


def test_losses_on_writing_are_announced(tmp_path):
    with pytest.warns(CodecWarning) as caught:
        write_picture(tmp_path / "a.bmp", noise(4) * np.uint16(257))
    assert ["alpha" in str(notice.message) for notice in caught] == [True, False]
    assert_same(read_picture(tmp_path / "a.bmp"), noise(4)[..., :3])


def test_bad_files_name_the_cause(tmp_path):
    (tmp_path / "text.png").write_text("not a picture")
    (tmp_path / "cut.png").write_bytes(png(noise(3, np.uint16))[:100])
    (tmp_path / "huge.pgm").write_bytes(b"P5 60000 60000 255\n")
    Image.new("F", (2, 2), 7.5).save(tmp_path / "float.tif")
    causes = {"text.png": "not a picture", "cut.png": "damaged", "huge.pgm": "exceeds limit"}
    for name, cause in (causes | {"float.tif": "floating", "none.png": "No such file"}).items():
        with pytest.raises(InputError, match=cause):
            read_picture(tmp_path / name)


def test_arrays_are_checked():
    assert read_picture(np.ones((2, 3, 1), ">u2")).dtype == np.uint16
    assert read_picture(np.ones((2, 3, 1), np.uint8)).shape == (2, 3)
    for shape in ((4,), (0, 4), (4, 4, 5), (2, 2, 3, 3)):
        with pytest.raises(InputError, match="shape"):
            read_picture(np.zeros(shape, np.uint8))
    with pytest.raises(InputError, match="float64"):
        read_picture(np.zeros((2, 2)))


def test_nothing_is_clobbered(tmp_path):
    path = tmp_path / "a.png"
    write_picture(path, noise(1))
    with pytest.raises(OutputError, match="--force"):
        write_picture(path, noise(3))
    with pytest.raises(OutputError, match="also an input"):
        write_picture(path, noise(3), force=True, inputs=[path])
    with pytest.raises(OutputError, match="must end in"):
        write_picture(tmp_path / "a.doc", noise(3))
    assert list(tmp_path.iterdir()) == [path]
    assert_same(read_picture(path), noise(1))
