from dataclasses import replace
from functools import cache, partial
from itertools import pairwise

import numpy as np
import pytest
from PIL import Image

import videocodec
from tools.training.screens import screen
from videocodec._gop import PRESETS
from videocodec._gop.motion_fitting import due_for_motion
from videocodec._gop.tuning import LayerTuning, MotionBudget
from videocodec._media.reader import open_video
from videocodec._media.synthetic import demo_clip


def error(a, b):
    return np.mean((a.astype(float) - b) ** 2)


def test_cuts_land_just_below_the_request_and_improve_with_it(clip, layered):
    errors = []
    for rate in np.geomspace(30_000, 120_000, 9).astype(int).tolist():
        cut = videocodec.extract(layered.data, bitrate=rate)
        assert 0.95 * rate <= videocodec.info(cut)["bitrate"] <= rate
        luma = videocodec.decode(cut).y
        np.testing.assert_array_equal(luma, videocodec.decode(layered.data, bitrate=rate).y)
        errors.append(error(luma, clip.y))
    assert (np.diff(errors) < 0).all()


@pytest.fixture(scope="module")
def carphone(media):
    """Its luma, and a function that encodes it."""
    source = media / "video/carphone_qcif.y4m"
    with open_video(source, frames=32) as reader:
        luma = np.array([frame.planes[0] for frame in reader])
    return luma, cache(partial(videocodec.encode, source, frames=32, jobs=1))


def decibels(stream, luma, rate):
    return 10 * np.log10(255**2 / error(videocodec.decode(stream, bitrate=rate, jobs=1).y, luma))


@pytest.mark.slow
@pytest.mark.parametrize("layers", ["", "auto"])
def test_quality_rises_at_every_step_of_two_percent(media, carphone, layers):
    """Luma rises strictly too, unless all the bytes of a step were chroma's."""
    luma, encode = carphone
    data = encode(bitrate=125_000, layers=layers).data
    with open_video(media / "video/carphone_qcif.y4m", frames=32) as reader:
        u, v = np.array([frame.planes[1:] for frame in reader]).swapaxes(0, 1)
    rates = (125_000 / 1.02 ** np.arange(106)).astype(int).tolist()
    for more, less in pairwise(videocodec.decode(data, bitrate=rate, jobs=1) for rate in rates):
        if np.array_equal(more.y, less.y):
            assert error(more.u, u) + error(more.v, v) < error(less.u, u) + error(less.v, v)
        else:
            assert error(more.y, luma) < error(less.y, luma)


@pytest.mark.parametrize(("divisor", "default", "auto"), [(1, 0.25, 0.8), (8, 2, 0.6)])
def test_a_cut_is_near_a_fresh_encode(carphone, divisor, default, auto):
    (luma, encode), rate = carphone, 125_000 // divisor
    fresh = encode(bitrate=rate, layers="none").psnr_y
    assert 0 < fresh - decibels(encode(bitrate=125_000, layers="").data, luma, rate) < default
    assert 0 < fresh - decibels(encode(bitrate=125_000, layers="auto").data, luma, rate) < auto


def test_a_field_is_priced_ahead_and_serves_until_the_layers_pass_it():
    due = partial(due_for_motion, tuning=MotionBudget())
    assert due({}, 30, rate_share=1) == dict.fromkeys(range(4), 30)
    first = due({}, 240, rate_share=1 / 8)
    assert 30 < first[0] < first[3] < 240
    assert due(first, 120, rate_share=1 / 4) == {}
    assert list(due(first, 60, rate_share=1 / 2)) == [2, 3]
    assert list(due(dict.fromkeys(range(4), 1000), 60, rate_share=1 / 2)) == [0, 1, 2, 3]


def test_layers_can_be_asked_for_by_name(clip):
    def encode(layers, **goal):
        return videocodec.encode(clip[:9], layers=layers, preset="fast", jobs=1, **goal)

    assert encode("auto", bitrate="240k").data == encode("30k,60k,120k", bitrate="240k").data
    auto, plain = encode("auto", quality=60), encode("none", quality=60)
    *lower, top = videocodec.info(auto.data)["layers"]
    np.testing.assert_allclose(np.log2(top / np.array(lower)), [3, 2, 1], atol=0.7)
    assert auto.psnr_y == pytest.approx(plain.psnr_y, abs=1)


def test_a_cut_can_be_cut_again(layered):
    half = videocodec.extract(layered.data, bitrate="70k", fps_divisor=2)
    quarter = videocodec.extract(half, bitrate="35k", fps_divisor=2)
    facts = videocodec.info(quarter)
    assert (facts["frames"], facts["fps"]) == (6, 7.5)
    assert 33_250 <= facts["bitrate"] <= 35_000
    assert len(videocodec.decode(quarter)) == 6


def test_a_stream_without_layers_cuts(clip):
    data = videocodec.encode(clip, bitrate="120k", layers="none", preset="fast").data
    errors = [error(videocodec.decode(data, bitrate=r).y, clip.y) for r in ("40k", "80k", "120k")]
    assert errors[0] > errors[1] > errors[2]


def bits_of_motion(result):
    """In each packet of a stream of one GOP."""
    (gop,) = videocodec.info(result.data, bits=True)["gops"]
    return np.array([subset["bits"]["motion"] for subset in gop["subsets"]])


def test_the_default_stream_opens_with_coarse_motion(clip):
    encode = partial(videocodec.encode, clip[:17], quality=65, preset="fast", jobs=1)
    plain, default = bits_of_motion(encode(layers="none")), bits_of_motion(encode(layers=""))
    assert 0.1 * plain[0] < default[0] < plain[0]
    assert 0.05 < default[0] / default.sum() < 0.6


def test_a_rate_under_the_floor_is_told_the_floor(layered):
    with pytest.raises(videocodec.InputError, match="floor of") as refusal:
        videocodec.extract(layered.data, bitrate="1k")
    floor = str(refusal.value).split()[-1]
    assert len(videocodec.decode(layered.data, bitrate=floor)) == 22


@pytest.mark.parametrize("spline", ["linear", "cubic"])
def test_a_lower_frame_rate_keeps_its_frames_exactly(clip, spline):
    data = videocodec.encode(clip.y[:11, :32], gop=5, spline=spline, preset="fast", jobs=1).data
    whole, sizes = videocodec.decode(data).y, [len(data)]
    for divisor in (2, 4, 8):
        cut = videocodec.extract(data, fps_divisor=divisor)
        sizes.append(len(cut))
        np.testing.assert_array_equal(videocodec.decode(cut).y, whole[::divisor])
    assert (np.diff(sizes) < 0).all()


@pytest.mark.parametrize("scale", [0.3, 0.6, 1.7])
def test_any_scale_looks_like_the_resized_video(layered, scale):
    decode = partial(videocodec.decode, layered.data)
    whole, drawn = decode(), decode(scale=scale, scale_by="atoms")
    assert drawn.y.shape == (22, round(64 * scale), round(96 * scale))
    size = drawn.y.shape[:0:-1]
    resized = np.array([Image.fromarray(f).resize(size, Image.Resampling.LANCZOS) for f in whole.y])
    assert 0 < error(drawn.y, resized) < 255**2 / 10**3.2
    np.testing.assert_array_equal(decode(scale=scale, scale_by="resizing").y, resized)
    np.testing.assert_array_equal(decode(scale=scale).y, resized if scale < 1 else drawn.y)


def test_a_long_gop_is_enlarged_frame_by_frame():
    data = videocodec.encode(np.full((200, 18, 22), 70, np.uint8), gop=200, preset="fast").data
    (luma,) = next(videocodec.iter_decode(data, scale=64, max_memory="100M")).planes
    assert luma.shape == (1152, 1408)
    assert (luma == 70).all()


def test_a_short_shot_keeps_its_colour_in_a_cut():
    rgb, other = demo_clip(96, 64, 16).rgb().copy(), demo_clip(96, 64, 1, seed=5).rgb()[0]
    rgb[7] = other[::-1, ::-1, ::-1]
    result = videocodec.encode(rgb, quality=65, preset="fast", jobs=1)
    cut = videocodec.decode(result.data, bitrate=result.bitrate / 4).rgb()
    errors = [error(*pair) for pair in zip(cut, rgb, strict=True)]
    assert errors[7] < 3 * np.median(errors)


@pytest.mark.parametrize("chroma", ["420", "444"])
def test_letterbox_bars_stay_flat_in_a_cut(chroma):
    clip, widths = (
        demo_clip(64, 40, 9),
        (12, 6 if chroma == "420" else 12, 6 if chroma == "420" else 12),
    )
    planes = (clip.y, clip.u, clip.v) if chroma == "420" else (clip.y,) * 3
    boxed = [
        np.pad(own, [(0, 0), (n, n), (0, 0)], constant_values=level)
        for own, n, level in zip(planes, widths, (16, 128, 128), strict=True)
    ]
    result = videocodec.encode(list(zip(*boxed, strict=True)), quality=60, preset="fast", jobs=1)
    cut = videocodec.decode(result.data, bitrate=result.bitrate / 2)
    for ours, theirs, n in zip((cut.y, cut.u, cut.v), boxed, widths, strict=True):
        np.testing.assert_array_equal(ours[:, np.r_[:n, -n:0]], theirs[:, np.r_[:n, -n:0]])
        assert ours[:, n].std() > 1


def test_a_range_decodes_only_its_gops(layered, monkeypatch):
    from videocodec._decoder import decoder

    whole, parsed, parse = videocodec.decode(layered.data).y, [], decoder.parse_gop
    monkeypatch.setattr(
        decoder, "parse_gop", lambda h, *rest: parsed.append(h.first) or parse(h, *rest)
    )
    part = videocodec.decode(layered.data, start=9, frames=4)
    np.testing.assert_array_equal(part.y, whole[9:13])
    assert parsed == [8]


def test_info_gives_the_rate_of_each_layer(layered):
    facts = videocodec.info(layered.data)
    np.testing.assert_allclose(facts["layers"], [30_000, 60_000, 120_000], rtol=0.03)


def test_motion_that_pays_is_not_held_back_by_motion_that_does_not():
    """Only frames of a higher temporal layer see this page jump."""
    page = screen(1, 192, 1)[0, 24:, :, 1]
    luma = np.array([page[:80]] * 12 + [page[36:116]] * 4)
    result = videocodec.encode(luma, quality=50, jobs=1)
    facts = videocodec.info(result.data, bits=True)["gops"][0]["subsets"]
    assert facts[-1]["bits"]["motion"] < 0.1 * sum(subset["bits"]["motion"] for subset in facts)


@pytest.mark.parametrize("rate", [20_000, 150_000, 400_000])
def test_layers_of_dense_detail_meet_the_rate(rate):
    luma = screen(0, 128, 8)[..., 1]
    assert (
        0.97 * rate < videocodec.encode(luma, bitrate=rate, layers="auto", jobs=1).bitrate <= rate
    )


def test_spreading_subsets_over_bands_lessens_the_pulse_of_cuts(monkeypatch):
    luma = np.random.default_rng(0).integers(90, 160, (17, 192, 16), np.uint8)
    fast = PRESETS["fast"]
    monkeypatch.setitem(PRESETS, "whole", replace(fast, layers=LayerTuning(part_growth=np.inf)))

    def worst_pulse(preset):
        result = videocodec.encode(luma, quality=70, layers="auto", gop=17, preset=preset, jobs=1)
        rates = result.bitrate * np.linspace(0.5, 1, 20)
        cuts = np.array([videocodec.decode(result.data, bitrate=rate).y for rate in rates])
        errors = 10 * np.log10(np.square(cuts - luma.astype(float)).mean(axis=(2, 3)))
        return ((errors[:, :-2] + errors[:, 2:]) / 2 - errors[:, 1:-1]).max()

    assert worst_pulse("fast") < worst_pulse("whole") - 0.5


def test_stale_motion_is_left_alone_in_the_top_layer_unless_it_is_very_stale():
    due = partial(due_for_motion, dict.fromkeys(range(4), 100), tuning=MotionBudget())
    assert list(due(50, rate_share=0.5)) == [2, 3]
    assert due(50, rate_share=1) == {}
    assert list(due(10, rate_share=1)) == [0, 1, 2, 3]
