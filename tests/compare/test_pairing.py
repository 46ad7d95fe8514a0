"""`videocodec metrics` on clips whose frames do not simply pair by index, and on streams."""

import json
import warnings
from dataclasses import replace
from fractions import Fraction

import pytest
from click.testing import CliRunner

import videocodec
from imagecodec._base.errors import CodecWarning, InputError
from videocodec import Frame, Video
from videocodec._cli.metrics import metrics


def measured(*arguments):
    """The figures, and the notices as one text."""
    with warnings.catch_warnings(record=True, action="always", category=CodecWarning) as caught:
        words = [*map(str, arguments), "--json", "--no-vmaf"]
        printed = CliRunner().invoke(metrics, words, catch_exceptions=False).stdout
    return json.loads(printed), " ".join(str(notice.message) for notice in caught)


def picked(clip, numbers, fps=30):
    """Those frames of the clip, as a clip with a constant frame rate."""
    frames = [Frame(clip[n].planes, Fraction(index, fps)) for index, n in enumerate(numbers)]
    return Video(replace(clip.format, fps=Fraction(fps)), frames)


@pytest.fixture
def clip(make_clip):
    return make_clip(frames=30)


@pytest.fixture
def whole(clip, save):
    return save("whole.y4m", clip)


@pytest.mark.parametrize("ending", ["y4m", "mkv"])
@pytest.mark.parametrize("fps", [10, 15, 24, 25])
def test_a_converted_frame_rate_pairs_by_time(clip, whole, save, fps, ending):
    nearest = [int(Fraction(30 * n, fps) + Fraction(49, 100)) for n in range(fps)]
    slower = save(f"slower.{ending}", picked(clip, nearest, fps))
    for paths in ((whole, slower), (slower, whole)):
        result, notices = measured(*paths)
        assert (result["identical"], result["frames"], result["paired_by"]) == (True, fps, "time")
        assert "paired by time" in notices
        assert "ends first" not in notices
    assert not measured(whole, slower, "--pair", "index")[0]["identical"]
    assert measured(whole, slower, "--frames", 7)[0]["frames"] == 7


@pytest.mark.parametrize(("fps", "frames"), [(25, 30), (25, 12), (60, 30)])
def test_a_relabelled_frame_rate_pairs_by_index(clip, whole, save, fps, frames):
    result, notices = measured(whole, save("copy.mkv", picked(clip, range(frames), fps)))
    assert (result["identical"], result["frames"]) == (True, frames)
    assert "paired by index" in notices


def test_pairing_by_time_says_which_clip_ends_first(clip, whole, save):
    halved = save("halved.y4m", picked(clip, range(0, 30, 2), 15))
    result, notices = measured(save("short.y4m", picked(clip, range(10))), halved)
    assert (result["identical"], result["frames"]) == (True, 5)
    assert "the reference ends first; only the first 5" in notices
    result, notices = measured(whole, save("start.y4m", picked(clip, range(0, 10, 2), 15)))
    assert (result["identical"], result["frames"]) == (True, 5)
    assert "the distorted clip ends first; only the first 5" in notices


@pytest.mark.parametrize(
    ("numbers", "start", "match"),
    [
        ([0, 1, 2, *range(4, 30)], 3, 4),
        (range(1, 30), 0, 1),
        (range(3, 30), 0, 3),
        ([*range(9), *range(8, 29)], 9, 8),
    ],
    ids=["dropped", "late", "three late", "repeated"],
)
def test_clips_out_of_step_get_a_notice(make_clip, whole, save, numbers, start, match):
    copy = picked(make_clip(frames=30, noise=0.02), numbers)
    _, notices = measured(whole, save("copy.y4m", copy))
    assert f"out of step from frame {start}," in notices
    assert f"more like frame {match} of the reference" in notices


def test_a_poor_or_frozen_copy_is_not_out_of_step(make_clip, clip, whole, save):
    frozen = picked(clip, [n - n % 4 for n in range(30)])
    for copy in (make_clip(frames=30, noise=0.3), frozen, make_clip(frames=30, seed=1)):
        assert measured(whole, save("copy.y4m", copy))[1] == ""
    still = save("still.y4m", picked(clip, [0] * 30))
    assert measured(still, still)[1] == ""


def test_a_gap_in_the_timestamps_is_followed_on_request(clip, whole, save):
    timed = replace(clip.format, time_base=Fraction(1, 30))
    dropped = save("dropped.mkv", Video(timed, clip.frames[:3] + clip.frames[4:]))
    result, notices = measured(whole, dropped, "--pair", "time")
    assert (result["identical"], result["frames"], notices) == (True, 29, "")


def test_a_stream_gives_the_figures_of_its_decoded_frames(make_clip, save, tmp_path):
    clip = make_clip(frames=8)
    source, stream, half = save("a.y4m", clip), tmp_path / "s.mtpv", tmp_path / "half.mtpv"
    videocodec.encode(clip, stream, preset="fast", gop=4, jobs=1)
    expected, _ = measured(source, save("decoded.y4m", videocodec.decode(stream)))
    assert measured(source, stream) == (expected, "")

    videocodec.extract(stream, half, fps_divisor=2)
    assert measured(source, half)[0]["by_frame"]["psnr_y"] == expected["by_frame"]["psnr_y"][::2]
    for path in (source, stream):
        with pytest.raises(InputError, match="the number of frames is -1"):
            measured(source, path, "--frames", -1)
