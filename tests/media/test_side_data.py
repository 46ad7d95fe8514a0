"""Frames that carry more than pixels."""

import os
import re
import subprocess
import sys
from pathlib import Path

import pytest
from media.clips import film, load_noting
from PIL import Image, ImageCms

import videocodec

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


@pytest.mark.parametrize("name", ["a.mp4", "a.mkv"])
@pytest.mark.parametrize(
    ("codec", "options", "lost"),
    [
        ("libx265", {"x265-params": HDR10}, "HDR metadata"),
        ("libx264", {"x264-params": "frame-packing=3"}, "stereo layout"),
    ],
)
def test_side_data_that_has_no_tag_is_announced(tmp_path, name, codec, options, lost):
    def prepare(stream):
        stream.codec_context.options = options

    video, told = load_noting(film(tmp_path / name, codec, prepare=prepare))
    assert (len(video), [lost in text for text in told]) == (10, [True])
