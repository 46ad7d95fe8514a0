"""Numpy frames in, and `Video` out."""

from fractions import Fraction

import numpy as np
import pytest
from media.clips import load, noise, samples, times

from imagecodec._base.errors import InputError
from videocodec._media.reader import open_video
from videocodec._media.video import Video

GREY = np.random.default_rng(0).integers(0, 256, (4, 6, 8), np.uint8)
RGB = np.random.default_rng(1).integers(0, 256, (4, 6, 8, 3), np.uint8)


@pytest.mark.parametrize("wrap", [np.asarray, list, iter, lambda frames: frames[..., None]])
def test_grey_frames_in_any_wrapping(wrap):
    with open_video(wrap(GREY), rewindable=True) as reader:
        assert reader.format.chroma == "grey"
        assert samples(reader) == samples(reader) == GREY.tobytes()


def test_rgb_is_converted_with_the_stated_matrix():
    primaries = np.array([[[[255, 0, 0], [0, 255, 0], [0, 0, 255], [255, 255, 255]]]], np.uint8)
    video = load(primaries)
    assert video.y.ravel().tolist() == [76, 150, 29, 255]
    assert video.u.ravel().tolist() == [85, 44, 255, 128]
    assert video.v.ravel().tolist() == [255, 21, 107, 128]


@pytest.mark.parametrize(("frames", "pix_fmt"), [(RGB, None), (RGB * np.uint16(4), "rgb10")])
def test_rgb_comes_back_within_one_level(frames, pix_fmt):
    assert np.abs(load(frames, pix_fmt=pix_fmt).rgb().astype(int) - frames).max() <= 1


def test_pix_fmt_says_what_three_channels_are():
    assert samples(load(RGB[..., ::-1], pix_fmt="bgr24")) == samples(load(RGB))
    assert np.array_equal(load(RGB, pix_fmt="yuv444p").v, RGB[..., 2])


@pytest.mark.parametrize("chroma", ["420", "422", "444"])
def test_plane_tuples_tell_their_sampling(chroma):
    clip = noise(7, 5, chroma=chroma, depth=10)
    video = load([frame.planes for frame in clip], pix_fmt=f"yuv{chroma}p10")
    assert (video.format, samples(video)) == (clip.format, samples(clip))
    assert load([frame.planes for frame in noise(7, 5, chroma=chroma)]).format.chroma == chroma


def test_a_generator_may_reuse_its_buffer():
    def frames():
        buffer = np.zeros((2, 2), np.uint8)
        for _ in range(3):
            buffer += 1
            yield buffer

    assert load(frames()).y[:, 0, 0].tolist() == [1, 2, 3]


@pytest.mark.parametrize(
    ("source", "pix_fmt", "cause"),
    [
        (GREY / 255, None, "not float64"),
        (GREY.astype(np.uint16), None, "need their depth"),
        (GREY * np.uint16(16), "gray10", "do not fit 10 bits"),
        (GREY, "gray10", "cannot be gray10"),
        (GREY, "yuv420p", "are not yuv420p"),
        (GREY[0], None, r"neither \(T, H, W\)"),
        (GREY[:0], None, "no frames"),
        (GREY[:, :0], None, "outside the limits"),
        (np.zeros((2, 4, 4, 4), np.uint8), None, r"\(H, W, 3\) RGB"),
        ([GREY[0], GREY[1, :3]], None, "frame 1 is"),
        ([(GREY[0], GREY[0, :2], GREY[0, :2])], None, "are not 4:2:0"),
        (Video(noise().format, noise(4, 4).frames), None, "a frame has planes"),
        (42, None, "not int"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_unusable_frames_are_explained(source, pix_fmt, cause):
    with pytest.raises(InputError, match=cause):
        load(source, pix_fmt=pix_fmt)


def test_a_video_indexes_slices_and_stacks():
    video = noise(frames=6)
    assert (len(video), video.y.shape, video.v.shape) == (6, (6, 14, 18), (6, 7, 9))
    assert np.array_equal(video[-1].planes[1], video.u[5])
    assert (video[1::2].format.fps, times(video[1::2])) == (15, [Fraction(n, 15) for n in range(3)])
    assert load(video).format == video.format


def test_a_grey_video_has_no_chroma_but_has_rgb():
    video = load(GREY)
    assert np.array_equal(video.rgb(), np.stack([GREY] * 3, axis=-1))
    with pytest.raises(InputError, match="no chroma"):
        _ = video.u
