"""Moving pictures in the formats of still ones, and folders of pictures."""

from fractions import Fraction

import av
import numpy as np
import pytest
import tifffile
from media.clips import load, load_noting, piped, psnr, times
from PIL import Image

from imagecodec._base.errors import InputError
from videocodec._media.synthetic import demo_clip

RGB = demo_clip(48, 32, 3).rgb()
GREY = RGB[..., 1]
DEEP = np.random.default_rng(0).integers(0, 4096, (3, 32, 48), np.uint16)


def animate(path, pictures=RGB, **how):
    first, *rest = map(Image.fromarray, pictures)
    first.save(path, save_all=True, append_images=rest, **how)
    return path


def news(told):
    """The notices beyond those that all RGB, all 16-bit and all untimed pictures get."""
    usual = ("RGB is converted", "rounded to 12 bits", "no frame rate")
    return [text for text in told if not any(part in text for part in usual)]


def coded(codec, frame, **options):
    encoder = av.CodecContext.create(codec, "w")
    encoder.width, encoder.height, encoder.pix_fmt = frame.width, frame.height, frame.format.name
    encoder.time_base, encoder.options = Fraction(1, 25), options
    return b"".join(map(bytes, encoder.encode(frame) + encoder.encode(None)))


@pytest.mark.parametrize(
    ("name", "how"),
    [
        ("a.webp", {"lossless": True}),
        ("a.png", {}),
        ("a.avif", {"quality": 100, "subsampling": "4:4:4", "speed": 10}),
    ],
)
def test_animations_give_all_frames_and_their_times(tmp_path, name, how):
    path = animate(tmp_path / name, duration=[40, 100, 860], **how)
    with piped(tmp_path / "pipe", path.read_bytes()) as pipe:
        for video, told in map(load_noting, (path, pipe)):
            assert psnr(video.rgb(), RGB) > 45
            assert times(video) == [0, Fraction(4, 100), Fraction(14, 100)]
            assert (video.format.fps, news(told)) == (3, [])


@pytest.mark.parametrize("name", ["a.webp", "a.avif"])
def test_an_animation_with_alpha_gives_its_colours(tmp_path, name):
    alpha = np.random.default_rng(0).integers(100, 255, (*GREY.shape, 1), np.uint8)
    path = animate(tmp_path / name, np.concatenate([RGB, alpha], 3), duration=40, quality=100)
    video, told = load_noting(path)
    assert psnr(video.rgb(), RGB) > 25
    assert (video.format.fps, ["transparency" in text for text in news(told)]) == (25, [True])


def test_a_cut_off_animated_webp_is_explained(tmp_path):
    path = animate(tmp_path / "a.webp", duration=40)
    path.write_bytes(path.read_bytes()[:-30])
    with pytest.raises(InputError, match="animated WebP is cut off"):
        load(path)


@pytest.mark.parametrize(
    "how",
    [
        {},
        {"byteorder": ">"},
        {"bigtiff": True},
        {"bigtiff": True, "byteorder": ">"},
        {"tile": (16, 16), "compression": "zlib"},
        {"rowsperstrip": 5, "compression": "zlib", "predictor": True},
        {"photometric": "miniswhite"},
        {"imagej": True, "truncate": True},
    ],
    ids=str,
)
@pytest.mark.parametrize("deep", [False, True])
def test_tiff_stacks_give_every_page(tmp_path, how, deep):
    stored = DEEP << 4 if deep else GREY
    stored = ~stored if "photometric" in how else stored
    tifffile.imwrite(tmp_path / "a.tif", stored, **{"photometric": "minisblack"} | how)
    video, told = load_noting(tmp_path / "a.tif")
    assert np.array_equal(video.y, DEEP if deep else GREY)
    assert (news(told), "30 frames/s is assumed" in told[-1]) == ([], True)


def test_colour_tiff_stacks_keep_their_depth_and_may_hold_jpeg(tmp_path):
    deep = np.stack([DEEP, DEEP[::-1], DEEP[:, ::-1]], 3)
    tifffile.imwrite(tmp_path / "a.tif", deep << 4, photometric="rgb")
    assert np.abs(load(tmp_path / "a.tif").rgb().astype(int) - deep).max() <= 2
    assert psnr(load(animate(tmp_path / "b.tif", compression="jpeg", quality=95)).rgb(), RGB) > 35


def test_a_tiff_preview_is_no_frame_and_a_cut_off_page_is_announced(tmp_path):
    path = tmp_path / "a.tif"
    with tifffile.TiffWriter(path) as file:
        file.write(GREY[0, ::4, ::4], subfiletype=1)
        for page in GREY:
            file.write(page)
    assert np.array_equal(load(path).y, GREY)
    path.write_bytes(path.read_bytes()[:-100])
    video, told = load_noting(path)
    assert np.array_equal(video.y, GREY[:2])
    assert ["cut off" in text for text in news(told)] == [True]


@pytest.mark.parametrize("name", ["a.tif", "a.webp"])
def test_damaged_stacks_give_frames_or_an_input_error(tmp_path, name):
    path = animate(tmp_path / name, RGB[:, :4, :4], duration=40, lossless=True)
    sound, random, read = np.frombuffer(path.read_bytes(), np.uint8), np.random.default_rng(0), 0
    for _ in range(100):
        damaged = sound.copy()
        damaged[random.integers(0, len(sound))] = random.integers(0, 256)
        path.write_bytes(damaged.tobytes())
        try:
            read += load_noting(path)[0].y.shape == (3, 4, 4)
        except InputError as error:
            assert name in str(error)
    assert read > 10


def test_folders_of_exr_are_read_as_linear_light(tmp_path):
    for number, picture in enumerate(RGB):
        light = picture / np.float32(255)
        light[0, 0] = 7
        frame = av.VideoFrame.from_ndarray(light, "gbrpf32le")
        (tmp_path / f"{number}.exr").write_bytes(coded("exr", frame, format="half"))
    Image.fromarray(RGB[0]).save(tmp_path / "preview.jpg")
    video, told = load_noting(tmp_path)
    assert psnr(video.rgb()[:, 1:] / 4095, RGB[:, 1:] / 255, 1) > 60
    assert (video.format.transfer, video.y[0, 0, 0]) == (8, 4095)
    left_out, clipped = news(told)
    assert ".jpg files are not" in left_out
    assert "clipped" in clipped


def test_a_folder_of_unknown_files_names_them(tmp_path):
    (tmp_path / "1.xyz").write_bytes(b"?")
    with pytest.raises(InputError, match=r"only \.xyz files"):
        load(tmp_path)


def test_pictures_that_are_left_out_are_announced(tmp_path):
    for name in ("a.png", "a.tif", "a.webp", "a.gif"):
        (folder := tmp_path / name[2:]).mkdir()
        animate(folder / name, duration=40)
    animate(tmp_path / "stereo.jpg", format="MPO")
    Image.fromarray(RGB[0]).save(tmp_path / "joined.jpg")
    (tmp_path / "joined.jpg").write_bytes((tmp_path / "joined.jpg").read_bytes() * 2)
    for path in tmp_path.iterdir():
        video, told = load_noting(path)
        assert (len(video), ["only the first" in t for t in news(told)]) == (1, [True]), path


def test_pictures_of_differing_orientation_are_announced(tmp_path):
    for number, orientation in enumerate((1, 3)):
        exif = Image.Exif()
        exif[0x0112] = orientation
        Image.fromarray(GREY[0]).save(tmp_path / f"{number}.jpg", exif=exif)
    assert ["orientation changes" in text for text in news(load_noting(tmp_path)[1])] == [True]


def test_deep_and_white_is_zero_stills_are_frames_as_declared(tmp_path):
    grey = av.VideoFrame.from_ndarray(DEEP[0], "gray12le")
    (tmp_path / "a.jp2").write_bytes(coded("jpeg2000", grey, pred="dwt53"))
    (tmp_path / "a.pgm").write_bytes(b"P5 48 32 4095\n" + DEEP[0].astype(">u2").tobytes())
    tifffile.imwrite(tmp_path / "a.tif", ~(DEEP[0] << 4), photometric="miniswhite")
    for path in tmp_path.iterdir():
        assert np.abs(load(path).y[0].astype(int) - DEEP[0]).max() <= 1, path
    Image.fromarray(GREY[0] > 128).save(tmp_path / "a.pbm")
    assert np.array_equal(load(tmp_path / "a.pbm").y[0], 255 * (GREY[0] > 128))
