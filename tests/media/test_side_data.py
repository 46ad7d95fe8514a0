"""Frames that carry more than pixels."""

import os
import re
import subprocess
import sys
from dataclasses import asdict
from fractions import Fraction
from pathlib import Path

import pytest
from media.clips import film, load, load_noting, noise, notices
from PIL import Image, ImageCms

import videocodec
from imagecodec._stream.metadata import Metadata
from videocodec._media.writer import write_video

HDR10 = "master-display=G(1,2)B(3,4)R(5,6)WP(7,8)L(10000000,1):max-cll=1000,400:log-level=0"


def test_profiles_and_exif_never_kill_the_process(tmp_path):
    exif = Image.Exif()
    exif[0x0112] = 3
    profile = ImageCms.ImageCmsProfile(ImageCms.createProfile("sRGB")).tobytes()
    first, second = (Image.new("RGB", (16, 16), colour) for colour in ("red", "blue"))
    for suffix in ("png", "jpg", "tif", "webp", "avif"):
        (tmp_path / suffix).mkdir()
        for number in (1, 2):
            first.save(tmp_path / suffix / f"{number}.{suffix}", icc_profile=profile, exif=exif)
    first.save(tmp_path / "moving.png", save_all=True, append_images=[second], icc_profile=profile)
    script = (
        "import gc, sys; from media.clips import load\n"
        "for path in sys.argv[1:]: print(len(load(path))); gc.collect()"
    )
    done = subprocess.run(
        [sys.executable, "-B", "-c", script, *(path.name for path in tmp_path.iterdir())],
        capture_output=True,
        text=True,
        cwd=tmp_path,
        env=os.environ | {"PYTHONPATH": os.pathsep.join(map(os.path.abspath, sys.path))},
    )
    assert (done.returncode, done.stdout.split()) == (0, ["2"] * 6), done.stderr


def test_side_data_is_read_in_one_place():
    sources = Path(videocodec.__file__).parent.rglob("*.py")
    readers = [
        path.name
        for path in sources
        if re.search(r"\.side_data\b(?! import)", path.read_text("utf-8"))
    ]
    assert readers == ["side_data.py"]


def filmed(path, codec, parameters):
    def prepare(stream):
        stream.codec_context.options = {f"{codec[3:]}-params": parameters}

    return film(path, codec, prepare=prepare)


HDR10_FACTS = {
    "mastering_chromaticities": [n / 50_000 for n in (5, 6, 1, 2, 3, 4, 7, 8)],
    "mastering_luminance": [1000, 0.0001],
    "max_cll": 1000,
    "max_fall": 400,
}


@pytest.mark.parametrize(
    ("codec", "parameters", "facts"),
    [("libx265", HDR10, HDR10_FACTS), ("libx264", "frame-packing=3", {"stereo": "left-right"})],
)
def test_static_side_data_goes_through_a_stream_and_its_cuts(tmp_path, codec, parameters, facts):
    source = filmed(tmp_path / "in.mp4", codec, parameters)
    with notices() as told:
        stream = videocodec.encode(source, frames=2, quality=10, preset="fast", jobs=1).data
        stream = videocodec.extract(stream, fps_divisor=2)
        assert videocodec.info(stream)["metadata"].items() >= facts.items()
        for name in ("a.mkv", "a.mp4"):
            videocodec.decode(stream, tmp_path / name, jobs=1)
            assert load(tmp_path / name).format.metadata.facts() == facts
    assert told == []
    with pytest.warns(videocodec.CodecWarning, match="HDR|stereo"):
        videocodec.decode(stream, tmp_path / "a.y4m", jobs=1)


@pytest.mark.parametrize("layout", range(4))
def test_matroska_holds_every_stereo_layout_beside_a_pixel_aspect(tmp_path, layout):
    clip = noise(metadata=Metadata(stereo=(layout,)), pixel_aspect=Fraction(4, 3))
    write_video(tmp_path / "a.mkv", clip.format, clip)
    format = load(tmp_path / "a.mkv").format
    assert (format.metadata, format.pixel_aspect) == (clip.format.metadata, Fraction(4, 3))


def test_a_format_can_be_made_again_from_its_fields():
    format = noise(metadata=Metadata(stereo=(1,))).format
    assert videocodec.VideoFormat(**asdict(format)) == format


def test_side_data_that_a_stream_cannot_hold_is_announced(tmp_path):
    video, told = load_noting(filmed(tmp_path / "a.mp4", "libx264", "frame-packing=0"))
    assert (len(video), ["stereo layout is dropped" in text for text in told]) == (10, [True])
