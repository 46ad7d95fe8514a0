import os
import subprocess
import sys
from dataclasses import replace
from fractions import Fraction

import av
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from media.clips import load, load_noting, noise, notices, psnr, samples, times
from PIL import Image, ImageOps

from imagecodec._base.errors import InputError, OutputError, StreamError
from videocodec._media.options import pix_fmt_name
from videocodec._media.synthetic import demo_clip
from videocodec._media.video import Video
from videocodec._media.writer import write_video

NAMES = ["a.y4m", "a.yuv", "a.mkv", "a.mp4", "frames/%03d.png"]
UNEVEN = [Fraction(ms, 1000) for ms in (0, 40, 47, 200, 241, 1000)]
TAGS = {
    "fps": Fraction(30000, 1001),
    "pixel_aspect": Fraction(64, 45),
    "colour_range": "full",
    "matrix": 1,
    "primaries": 9,
    "transfer": 13,
}


def write(path, video, **options):
    """Write, and return the notices."""
    with notices() as told:
        assert write_video(path, video.format, video, **options) == len(video)
    return told


@given(
    width=st.integers(1, 37),
    height=st.integers(1, 37),
    chroma=st.sampled_from(["grey", "420", "422", "444"]),
    depth=st.sampled_from([8, 9, 10, 12]),
)
def test_lossless_kinds_keep_every_sample(tmp_path_factory, width, height, chroma, depth):
    folder = tmp_path_factory.mktemp("lossless")
    clip = noise(width, height, 2, chroma=chroma, depth=depth)
    raw = {"size": (width, height), "pix_fmt": pix_fmt_name(clip.format)}
    for name, options in {"a.y4m": {}, "a.mkv": {}, "a.yuv": raw}.items():
        assert write(folder / name, clip) == []
        assert samples(load(folder / name, **options)) == samples(clip)


@pytest.mark.parametrize("field_order", ["progressive", "top", "bottom"])
@pytest.mark.parametrize("name", ["a.y4m", "a.mkv", "a.mp4"])
def test_tags_come_back(tmp_path, name, field_order):
    clip = noise(32, 32, field_order=field_order, **TAGS)
    assert write(tmp_path / name, clip) == []
    video = load(tmp_path / name)
    assert replace(video.format, time_base=None, siting="centre") == clip.format
    assert times(video) == times(clip)
    with av.open(tmp_path / name) as container:
        stream = container.streams.video[0]
        assert stream.sample_aspect_ratio == TAGS["pixel_aspect"]
        assert stream.guessed_rate == TAGS["fps"]
        assert "title" not in stream.metadata
        assert next(container.decode()).color_range == 2


@pytest.mark.parametrize("name", ["a.mkv", "a.mp4"])
def test_uneven_times_and_orientation_come_back(tmp_path, name):
    clip = noise(times=UNEVEN, time_base=Fraction(1, 1000), rotation=90, mirrored=True)
    assert write(tmp_path / name, clip) == []
    video = load(tmp_path / name)
    assert (times(video), video.format.rotation, video.format.mirrored) == (UNEVEN, 90, True)


@pytest.mark.parametrize("name", ["a.y4m", "a.yuv", "%d.png"])
def test_kinds_without_timestamps_say_so(tmp_path, name):
    assert ["evenly" in text for text in write(tmp_path / name, noise(times=UNEVEN))] == [True]


@pytest.mark.parametrize("orientation", range(2, 9))
def test_pixels_are_turned_as_exif_viewers_turn_them(tmp_path, orientation):
    exif = Image.Exif()
    exif[0x0112] = orientation
    Image.fromarray(demo_clip(48, 32, 1).y[0]).save(tmp_path / "a.jpg", exif=exif)
    assert "turned" in write(tmp_path / "a.png", load(tmp_path / "a.jpg"))[0]
    with Image.open(tmp_path / "a.jpg") as source, Image.open(tmp_path / "a.png") as result:
        assert psnr(ImageOps.exif_transpose(source), result) > 45


def test_turning_422_keeps_its_colours_and_shape(tmp_path):
    clip = noise(chroma="422", rotation=270, pixel_aspect=2)
    write(tmp_path / "a.y4m", clip)
    video = load(tmp_path / "a.y4m")
    assert np.array_equal(video.rgb(), np.rot90(clip.rgb(), -1, (1, 2)))
    assert video.format.pixel_aspect == Fraction(1, 2)


@pytest.mark.parametrize(
    ("size", "pix_fmt"), [((64, 48), "rgb10"), ((63, 47), "gray10"), ((1, 1), "rgb10")]
)
def test_mp4_is_always_8_bit_420(tmp_path, size, pix_fmt):
    rgb = demo_clip(*size, 3).rgb() * np.uint16(4)
    clip = load(rgb if pix_fmt == "rgb10" else rgb[..., 1], pix_fmt=pix_fmt)
    assert len(write(tmp_path / "a.mp4", clip)) == 1 + size[0] % 2
    video = load(tmp_path / "a.mp4")
    assert (video.format.chroma, video.format.depth) == ("420", 8)
    assert psnr(video.rgb()[:, : size[1], : size[0]], clip.rgb() / 4) > 27


@pytest.mark.parametrize("tags", [{}, {"matrix": 1}, {"matrix": 9, "colour_range": "full"}])
def test_png_colours_agree_with_ffmpeg(tmp_path, tags):
    clip = load(demo_clip(32, 32, 1).rgb())
    clip = Video(replace(clip.format, **{"matrix": 2, "colour_range": "limited"} | tags), [*clip])
    write(tmp_path / "a.mkv", clip)
    write(tmp_path / "a.png", clip)
    with av.open(tmp_path / "a.mkv") as container, Image.open(tmp_path / "a.png") as image:
        assert psnr(next(container.decode()).to_ndarray(format="rgb24"), image) > 48


def test_deep_grey_survives_png(tmp_path):
    clip = noise(chroma="grey", depth=12)
    write(tmp_path / "%d.png", clip)
    assert np.abs(load_noting(tmp_path / "%d.png")[0].y.astype(int) - clip.y).max() <= 1


@pytest.mark.parametrize("name", ["a.y4m", "a.mkv"])
def test_eleven_bits_are_written_as_twelve(tmp_path, name):
    clip = noise(depth=11)
    assert "12 bits" in write(tmp_path / name, clip)[0]
    assert np.array_equal(load(tmp_path / name).y, 2 * clip.y)


def test_an_excerpt_starts_at_time_zero(tmp_path):
    clip = noise(frames=6)
    write_video(tmp_path / "a.mkv", clip.format, clip.frames[3:])
    with av.open(tmp_path / "a.mkv") as container:
        assert [frame.time for frame in container.decode()] == [0, 0.033, 0.067]


@pytest.mark.parametrize("failure", [KeyboardInterrupt, StreamError])
@pytest.mark.parametrize("name", NAMES)
def test_a_failure_leaves_nothing_behind(tmp_path, name, failure):
    def frames():
        yield from noise()
        raise failure

    with pytest.raises(failure):
        write_video(tmp_path / name, noise().format, frames())
    assert list(tmp_path.iterdir()) == []


@pytest.mark.parametrize("name", NAMES)
def test_a_full_disk_is_explained_and_leaves_nothing_behind(tmp_path, name):
    script = (
        "import resource, sys; from media.clips import noise\n"
        "from videocodec._media.writer import OutputError, write_video\n"
        "clip = noise(128, 128, 30); resource.setrlimit(resource.RLIMIT_FSIZE, (9000, 9000))\n"
        "try: write_video(sys.argv[1], clip.format, clip)\n"
        "except OutputError as error: sys.exit(str(error))"
    )
    done = python(script, tmp_path / name)
    assert done.stderr.decode().startswith("cannot write")
    assert (done.stderr.count(b"\n"), list(tmp_path.iterdir())) == (1, [])


@pytest.mark.parametrize("name", NAMES)
def test_files_are_replaced_only_by_force_and_inputs_never(tmp_path, name):
    write(tmp_path / name, noise())
    written = [path for path in tmp_path.rglob("*") if path.is_file()]
    before = written[0].read_bytes()
    with pytest.raises(OutputError, match="--force"):
        write(tmp_path / name, noise(8, 8))
    with pytest.raises(OutputError, match="also an input"):
        write(tmp_path / name, noise(8, 8), force=True, inputs=written[-1:])
    assert written[0].read_bytes() == before
    write(tmp_path / name, noise(8, 8), force=True)
    assert written[0].read_bytes() != before


def test_images_left_from_a_longer_run_are_pointed_out(tmp_path):
    write(tmp_path / "%d.png", noise(frames=3))
    assert "from 3.png on" in write(tmp_path / "%d.png", noise(frames=2), force=True)[0]


def test_unusable_outputs_are_explained(tmp_path):
    for name, cause in {"a.avi": r"\.y4m, \.yuv", "a.png": "%04d", "no/a.y4m": "folder"}.items():
        with pytest.raises(OutputError, match=cause):
            write(tmp_path / name, noise())
    with pytest.raises(InputError, match="no frames"):
        write(tmp_path / "a.y4m", noise(frames=0))
    assert list(tmp_path.iterdir()) == []


@pytest.mark.parametrize("name", ["-", "/dev/stdout", "pipe.mkv", "pipe.mp4"])
def test_video_goes_down_a_pipe(tmp_path, name):
    if name.startswith("pipe"):
        name = tmp_path / name
        name.symlink_to("/dev/stdout")
    script = (
        "import sys; from media.clips import noise; from videocodec._media.writer import *\n"
        "write_video(sys.argv[1], noise().format, noise())"
    )
    done = python(script, name)
    assert done.stderr == b""
    (tmp_path / "caught").write_bytes(done.stdout)
    assert psnr(load(tmp_path / "caught").y, noise().y) > 30


def python(script, argument):
    environment = os.environ | {"PYTHONPATH": os.pathsep.join(sys.path)}
    command = [sys.executable, "-B", "-c", script, argument]
    return subprocess.run(command, capture_output=True, env=environment)
