"""Changes of light are found, sent and undone."""

import numpy as np
import pytest

import videocodec
from imagecodec._base.errors import StreamError
from imagecodec._dictionary import colours_of, to_signal
from videocodec._decoder import GopLayout
from videocodec._media.synthetic import demo_clip
from videocodec._motion.photometry import find_light
from videocodec._motion.tuning import LightTuning
from videocodec._stream import VideoStream
from videocodec._stream.gop.light import FULL_GAIN, MAX_LEVEL, STEADY, Knot, Light

COUNT = 12
CLIP = demo_clip(128, 96, COUNT)
PLANES = CLIP.y, CLIP.u, CLIP.v
TIME = np.linspace(0, 1, COUNT)
CHANGES = {
    "fade to black": (1 - TIME, 16),
    "fade from white": (np.minimum(0.2 + 2 * TIME, 1), 235),
    "flicker": (1 - 0.15 * (np.arange(COUNT) % 3), 16),
}


def lit(gains, towards):
    return [
        np.uint8(np.rint(end + gains[:, None, None] * (plane - float(end))))
        for plane, end in zip(PLANES, (towards, 128, 128), strict=True)
    ]


def light_of(planes):
    return find_light(to_signal(colours_of(planes, 8), planes), LightTuning())


def test_motion_is_no_change_of_light():
    assert light_of(PLANES) == STEADY


@pytest.mark.parametrize("change", CHANGES)
def test_gains_are_found(change):
    gains, towards = CHANGES[change]
    found = light_of(lit(gains, towards)).of_plane(COUNT, 0)
    np.testing.assert_allclose(found.gains, gains, atol=0.03)


def test_a_straight_fade_takes_few_knots():
    assert 2 <= len(light_of(lit(1 - TIME / 2, 16)).knots) <= 3


@pytest.mark.parametrize("change", CHANGES)
def test_a_change_of_light_costs_little_in_any_colour(change):
    def code(planes):
        frames = list(zip(*planes, strict=True))
        data = videocodec.encode(frames, preset="fast", layers="none", jobs=1).data
        video = videocodec.decode(data, jobs=1)
        decoded = video.y, video.u, video.v
        pairs = zip(decoded, planes, strict=True)
        return len(data), np.array([np.mean((a - b.astype(float)) ** 2) for a, b in pairs])

    (steady_size, steady_errors), (size, errors) = code(PLANES), code(lit(*CHANGES[change]))
    assert size < 1.05 * steady_size
    assert (errors < 1.1 * steady_errors).all()


def test_knots_survive_their_bytes():
    extremes = (MAX_LEVEL, -MAX_LEVEL, 0), (-MAX_LEVEL, MAX_LEVEL, -1)
    light = Light((Knot(0, FULL_GAIN, extremes[0]), Knot(200, 1, extremes[1])))
    assert Light.from_bytes(light.to_bytes(), 201, 3) == light


@pytest.mark.parametrize(
    "data", [b"\x08\x09\x00", b"\x02\x09\x00\x02\x09\x00", b"\x02\x09", b"\x02\x09\xff\xff\x01"]
)
def test_knots_out_of_order_or_range_are_refused(data):
    with pytest.raises(StreamError):
        Light.from_bytes(data, 8, 1)


@pytest.mark.parametrize(("blank", "gop"), [([16], 32), ([13], 32), ([8], 8), ([29, 30, 31], 32)])
def test_a_blank_frame_shows_nothing_of_the_scene(blank, gop):
    rgb = demo_clip(64, 48, 32).rgb().copy()
    rgb[blank] = 255
    data = videocodec.encode(rgb, quality=45, gop=gop, preset="fast", jobs=1).data
    for stream in (data, videocodec.extract(data, bitrate=videocodec.info(data)["bitrate"] / 3)):
        assert (videocodec.decode(stream).rgb()[blank] == 255).all()


def test_the_root_moves_off_a_frame_that_is_unlike_the_rest_and_only_then():
    def root_of(luma):
        stream = VideoStream(videocodec.encode(luma, quality=40, preset="fast", jobs=1).data)
        return GopLayout(stream.head(stream.gops[0])).tree[0].frame

    luma = demo_clip(64, 48, 32).y.copy()
    assert root_of(luma) == 16
    luma[16] = 255 - luma[16]
    assert root_of(luma) in (8, 24)
