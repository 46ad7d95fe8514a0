"""Stamps: their syntax, their operator, and what they save on a page of text."""

from dataclasses import replace
from unittest.mock import patch

import numpy as np
import pytest
from PIL import Image, ImageDraw, ImageFont
from twins import synthesised

import videocodec
from imagecodec._base import StreamError
from imagecodec._kernels import inside, padded_zeros
from videocodec._decoder import STAMP, GopLayout, Stamps, stamps_of
from videocodec._gop import PRESETS
from videocodec._gop.analysis import analyse
from videocodec._gop.glyphs import is_plain
from videocodec._gop.planning import LayerGoal, plan_layers
from videocodec._gop.settings import Settings
from videocodec._gop.stamping import with_stamps
from videocodec._media import open_video, split_gops
from videocodec._media.synthetic import demo_clip
from videocodec._stream import VideoStream, closed
from videocodec._temporal import operator_for


def psnr(a, b):
    return 10 * np.log10(255**2 / np.mean((a.astype(float) - b) ** 2))


def first_gop(data):
    stream = VideoStream(data)
    return stream.header.parse(stream.packets(stream.gops[0]))


@pytest.fixture(scope="module")
def page():
    """Lines of a few letters, which scroll by 4 rows a frame."""
    random, picture = np.random.default_rng(0), Image.new("L", (150, 140), 230)
    for top in range(0, 140, 18):
        words = ("".join(random.choice(list("aehnorsu"), 5)) for _ in range(3))
        ImageDraw.Draw(picture).text((6, top), " ".join(words), 20, ImageFont.load_default(14))
    return np.array([np.array(picture)[4 * t : 4 * t + 90] for t in range(12)])


@pytest.fixture(scope="module")
def stream(page):
    return videocodec.encode(page, quality=45, jobs=1).data


def test_a_page_takes_far_fewer_bytes_and_is_no_worse(page, stream):
    medium = PRESETS["medium"]
    without = replace(medium, glyphs=replace(medium.glyphs, least_plain=1))
    with patch.dict(PRESETS, medium=without):
        plain = videocodec.encode(page, quality=45, jobs=1)
    assert len(stream) < 0.7 * plain.size
    assert psnr(page, videocodec.decode(stream).y) > plain.psnr_y


def test_lines_that_scroll_in_are_stamped_too(stream):
    assert len(set(stamps_of(first_gop(stream).header).stamps["frame"])) > 1


def test_camera_footage_gets_none():
    assert not first_gop(videocodec.encode(demo_clip(64, 48, 4), jobs=1).data).header.stamps


def test_a_stamped_stream_cuts_in_rate_and_frame_rate(page, stream):
    rate, whole = videocodec.info(stream)["bitrate"], videocodec.decode(stream).y
    cuts = [psnr(page, videocodec.decode(stream, bitrate=rate / n).y) for n in (2.2, 1.7, 1.3)]
    assert 18 < cuts[0] < cuts[1] < cuts[2] < psnr(page, whole)
    np.testing.assert_array_equal(videocodec.decode(stream, fps_divisor=4).y, whole[::4])


def test_the_table_of_atoms_makes_the_same_frames(stream):
    table = videocodec.atoms(stream)
    assert (table["span"] == 0).any()
    made = videocodec.synthesise(stream, table)
    np.testing.assert_allclose(made.y, videocodec.decode(stream).y, atol=1)


@pytest.mark.parametrize("group", [None, [12], [8], [0]])
def test_the_adjoint_is_exact(stream, group):
    gop = first_gop(stream)
    operator = operator_for(GopLayout(gop.header), gop.fields, 0)
    (height, width), random = operator.size, np.random.default_rng(1)
    subbands, frames = padded_zeros(13, height, width), padded_zeros(12, height, width)
    for pictures in (subbands, frames):
        inside(pictures, width)[:] = random.normal(size=(len(pictures), height, width))
    back = operator.analyse(frames.copy().__getitem__, group)
    assert sorted(back) == (group or [*range(13)])
    expected = sum(np.vdot(picture.astype(float), subbands[p]) for p, picture in back.items())
    made = synthesised(operator, subbands, group).items()
    product = sum(np.vdot(frames[t].astype(float), picture) for t, picture in made)
    assert product == pytest.approx(expected, abs=0.05)


def stamps(sizes, *rows):
    return Stamps(np.array(sizes), np.array(list(rows), STAMP), 150)


def test_the_example_of_the_specification_is_read_back(stream):
    sent = stamps([(9, 6), (12, 5)], (0, 0, 11, 3), (0, 1, 8, 10), (5, 1, 0, 0))
    read = stamps_of(replace(first_gop(stream).header, stamps=sent.to_bytes(12)))
    assert read.stamps.tolist() == sent.stamps.tolist()
    assert read.glyphs == [np.s_[0:9, 0:6], np.s_[0:12, 8:13]]
    assert read.gains == [256, 181]


@pytest.mark.parametrize(
    ("code", "message"),
    [
        (stamps([(9, 6)], (0, 0, 82, 0)).to_bytes(12), "outside its frame"),
        (stamps([(9, 6)], (0, 0, 0, -1)).to_bytes(12), "outside its frame"),
        (stamps([(64, 64)] * 3, (0, 0, 0, 0)).to_bytes(12), "do not fit"),
        (stamps([(64, 64)], *[(0, 0, 0, 0)] * 14).to_bytes(12), "more drawing"),
        (b"\0", "do not parse"),
    ],
)
def test_faulty_stamps_are_refused(stream, code, message):
    opened = VideoStream(stream)
    first = opened.packets(opened.gops[0])[0]
    head = replace(opened.header.gop_header(first), stamps=code).to_bytes()
    with pytest.raises(StreamError, match=message):
        first_gop(opened.header.to_bytes() + closed([replace(first, head=head)]))


def test_footage_with_a_flat_sky_is_not_taken_for_a_screen(media):
    with open_video(media / "wider/street_1080p.264", frames=1) as reader:
        (gop,) = split_gops(reader, reader.format, 1)
    settings = Settings.of(reader.format, "fast")
    assert is_plain(gop.planes[0][0], settings.preset.glyphs)
    plans = plan_layers([LayerGoal(25)], settings.preset)
    assert not with_stamps(analyse(gop, settings), plans).header.stamps
