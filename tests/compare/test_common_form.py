"""Two clips are compared as they are shown, and by one rule for PSNR-YUV."""

import json
from dataclasses import replace

import numpy as np
import pytest
from click.testing import CliRunner
from PIL import Image

import videocodec
from videocodec import CodecWarning, Frame, InputError, Video, VideoFormat
from videocodec._cli.metrics import metrics
from videocodec._compare.common_form import TaggedClip
from videocodec._compare.metrics import measure

pytestmark = pytest.mark.filterwarnings("error::imagecodec._base.errors.CodecWarning")

RGB = np.random.default_rng(0).integers(0, 256, (12, 16, 3), np.uint8)
WEIGHTS = {6: (0.299, 0.114), 1: (0.2126, 0.0722), 9: (0.2627, 0.0593)}


def between(reference, distorted):
    return measure(*(TaggedClip(c.format, c) for c in (reference, distorted)), vmaf=False)


def figures(*paths):
    result = CliRunner().invoke(metrics, [*paths, "--json", "--no-vmaf"], catch_exceptions=False)
    return json.loads(result.stdout)


def changed(clip, change=lambda plane: plane, **tags):
    frames = [Frame(tuple(map(change, frame.planes)), frame.time) for frame in clip]
    return Video(replace(clip.format, **tags), frames)


def coded(rgb, matrix=6, colour_range="limited", depth=8):
    red, blue = WEIGHTS[matrix]
    r, g, b = np.moveaxis(rgb / 255, 2, 0)
    y = red * r + (1 - red - blue) * g + blue * b
    u, v = (b - y) / (2 - 2 * blue), (r - y) / (2 - 2 * red)
    step, peak = 2 ** (depth - 8), 2**depth - 1
    if colour_range == "full":
        planes = peak * y, peak * u + 128 * step, peak * v + 128 * step
    else:
        planes = step * (219 * y + 16), step * (224 * u + 128), step * (224 * v + 128)
    format = VideoFormat(16, 12, "444", depth, colour_range=colour_range, matrix=matrix)
    return Video(format, [Frame(tuple(np.rint(planes).clip(0, peak).astype(format.dtype)), 0)])


@pytest.mark.parametrize("mirrored", [False, True])
@pytest.mark.parametrize("turns", [1, 2, 3])
def test_a_tagged_turn_equals_turned_pixels(make_clip, turns, mirrored):
    clip = make_clip(16, 12, frames=1)
    size = {"width": 12, "height": 16} if turns % 2 else {}
    shown = changed(clip, lambda p: np.rot90(p, turns)[:, :: -1 if mirrored else 1], **size)
    tagged = changed(clip, rotation=90 * turns, mirrored=mirrored)
    for pair in ((tagged, shown), (shown, tagged)):
        with pytest.warns(CodecWarning, match=f"rotated by {90 * turns} degrees"):
            assert between(*pair).identical


def test_sizes_that_differ_only_as_shown_are_refused_with_the_cause(make_clip):
    clip = make_clip(16, 12, frames=1)
    with pytest.raises(InputError, match=r"12x16 but .* 16x12 as shown .* rotated by 90"):
        between(changed(clip, rotation=90), clip)


def test_depths_differ_by_a_shift(make_clip):
    clip = make_clip(17, 11, frames=1)
    deep = changed(clip, lambda plane: plane.astype(np.uint16) << 2, depth=10)
    for pair in ((clip, deep), (deep, clip)):
        with pytest.warns(CodecWarning, match="both are compared as 10 bits"):
            result = between(*pair)
        assert (result.identical, result.peak) == (True, 1023)


@pytest.mark.parametrize(
    ("form", "named"),
    [
        ({"matrix": 1}, "BT.709"),
        ({"colour_range": "full"}, "full range"),
        ({"matrix": 9, "colour_range": "full", "depth": 10}, "BT.2020"),
    ],
)
def test_one_picture_in_two_forms_differs_only_by_rounding(form, named):
    for pair in ((coded(RGB), coded(RGB, **form)), (coded(RGB, **form), coded(RGB))):
        with pytest.warns(CodecWarning) as caught:
            result = between(*pair)
        assert named in " ".join(str(notice.message) for notice in caught)
        assert min(result.psnr_y, result.psnr_u, result.psnr_v) > 52


def test_rgb_pictures_against_a_bt709_copy(tmp_path, save):
    Image.fromarray(RGB).save(tmp_path / "a.png")
    with pytest.warns(CodecWarning) as caught:
        result = figures(str(tmp_path / "a.png"), save("b.mkv", coded(RGB, 1, "full")))
    assert result["psnr_yuv"] > 50
    assert "BT.601 but the distorted clip is BT.709" in " ".join(str(n.message) for n in caught)


def test_chroma_is_compared_at_the_finer_sampling(make_clip):
    coarse = make_clip(15, 11, frames=1)
    y, u, v = coarse[0].planes
    planes = y, *(plane.repeat(2, 0).repeat(2, 1)[:11, :15] for plane in (u, v))
    fine = Video(replace(coarse.format, chroma="444"), [Frame(planes, 0)])
    planes[1][0, 1] += 10
    with pytest.warns(CodecWarning, match="both are compared as 4:4:4"):
        result = between(coarse, fine)
    assert result.psnr_u == pytest.approx(10 * np.log10(255**2 * 15 * 11 / 100))
    assert result.psnr_y == result.psnr_v == np.inf


def test_grey_equals_its_copy_with_neutral_chroma(make_clip):
    grey = make_clip(16, 12, "grey", frames=1)
    neutral = np.full((6, 8), 128, np.uint8)
    padded = Video(VideoFormat(16, 12), [Frame((grey[0].planes[0], neutral, neutral), 0)])
    with pytest.warns(CodecWarning, match="grey but the distorted clip is 4:2:0"):
        assert between(grey, padded).identical


def test_a_file_that_cannot_hold_tags_is_taken_to_share_the_others(save):
    clip = coded(RGB, 1, "full")
    raw = save("b.yuv", clip), "--size", "16x12", "--pix-fmt", "yuv444p"
    with pytest.warns(CodecWarning) as caught:
        assert figures(save("a.mkv", clip), *raw)["identical"]
    assert "taken to be full range and BT.709" in " ".join(str(n.message) for n in caught)


def test_what_is_not_converted_is_named():
    clip = changed(coded(RGB), primaries=1, transfer=1)
    assert between(clip, changed(clip, transfer=6, matrix=5)).identical
    with pytest.warns(CodecWarning, match="primaries 1 but .* primaries 9"):
        between(clip, changed(clip, primaries=9))
    with pytest.raises(InputError, match=r"standard dynamic range but .* PQ"):
        between(clip, changed(clip, transfer=16))


@pytest.mark.parametrize(
    ("chroma", "grey"),
    [([128] * 4, True), ([100] * 4, True), ([128, 128, 90, 90], False), (None, False)],
)
def test_encode_and_metrics_agree_on_psnr_yuv(make_clip, chroma, grey):
    clip = make_clip(32, 32, frames=4)
    for frame, value in zip(clip, chroma or (), strict=False):
        frame.planes[1][:] = frame.planes[2][:] = value
    encoded = videocodec.encode(clip, quality=40, gop=2, layers="none", preset="fast", jobs=1)
    measured = between(clip, videocodec.decode(encoded.data, jobs=1))
    assert encoded.psnr == pytest.approx(measured.psnr_yuv)
    assert (encoded.psnr == encoded.psnr_y) == grey
