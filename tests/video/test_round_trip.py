import tracemalloc
from dataclasses import replace
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import videocodec
from imagecodec._decoder.samples import reals_to_samples
from tools.rounding import rounding_cost
from tools.training.screens import screen
from videocodec import Frame, Video, VideoFormat
from videocodec._gop.encoder import encode_gop, encode_layers, survey_gop
from videocodec._gop.planning import LayerGoal, plan_layers
from videocodec._gop.settings import Settings
from videocodec._media.gops import split_gops
from videocodec._media.reader import open_video
from videocodec._media.synthetic import demo_clip
from videocodec._stream.gop.contents import GopContents


def psnr(a, b, peak=255):
    return 10 * np.log10(peak**2 / max(np.mean((a.astype(float) - b) ** 2), 1e-9))


def waves(format, count):
    def plane(shape, t):
        y, x = np.indices(shape)
        wave = np.sin((x + t) / 3) * np.cos(y / 4)
        return (format.peak * (0.5 + 0.4 * wave)).astype(format.dtype)

    shapes = format.plane_shapes
    frames = [Frame(tuple(plane(s, t) for s in shapes), t / format.fps) for t in range(count)]
    return Video(format, frames)


@given(
    st.integers(1, 40),
    st.integers(1, 40),
    st.integers(1, 7),
    st.sampled_from(["grey", "420", "422", "444"]),
    st.sampled_from([8, 10, 12]),
    st.sampled_from(["linear", "cubic"]),
)
def test_the_decoder_equals_the_encoders_reconstruction(
    width, height, count, chroma, depth, spline
):
    format = VideoFormat(width, height, chroma, depth)
    (gop,) = split_gops(waves(format, count), format, 8)
    settings = Settings.of(format, "fast", spline=spline)
    goals = [LayerGoal(60, rate_share=0.6, coarse_motion=True), LayerGoal(15)]
    coded = encode_layers(gop, settings, plan_layers(goals, settings.preset))
    parsed = GopContents.of(coded.layout.header, coded.packets)
    parsed = parsed._replace(post_filters={})
    for colour in coded.colours:
        colour.forget_filtering()
    wide = parsed._replace(header=replace(parsed.header, wide=True)).frames()
    expected = [
        reals_to_samples(parsed.header.colours, [own.frame(t) for own in coded.colours])
        for t in range(count)
    ]
    for colour in range(len(format.plane_shapes)):
        found = np.array([wide[t].planes[colour] for t in range(count)], int)
        difference = found - [planes[colour] for planes in expected]
        # The encoder's running sums differ by float rounding, which can tip a sample.
        assert abs(difference).max() <= 1
        assert np.count_nonzero(difference) <= 2 + 0.01 * difference.size
        if depth <= 10:  # narrow planes round to an eighth of a 10-bit sample
            assert abs(found - [f.planes[colour] for f in parsed.frames().values()]).max() <= 1


def test_presets_meet_the_rate_and_report_the_decoders_psnr():
    clip, results = demo_clip(64, 48, 6), {}
    for preset in ("fast", "medium", "slow", "paper"):
        results[preset] = result = videocodec.encode(clip, bitrate="60k", preset=preset)
        assert 0.97 * 60_000 <= 8 * len(result.data) * clip.format.fps / 6 <= 60_000
        assert result.psnr_y == pytest.approx(psnr(videocodec.decode(result.data).y, clip.y))
        assert result.psnr_y > 26
    _, medium, slow, paper = results.values()
    assert len({result.data for result in results.values()}) == 4
    assert slow.psnr > medium.psnr - 0.2
    assert videocodec.info(paper.data)["gops"][0]["spline"] == "cubic"


def test_slower_presets_give_a_better_picture():
    """On so small a clip the gain varies by 0.5 dB with the scene, so five are pooled."""
    clips = [demo_clip(64, 48, 6, seed) for seed in range(5)]
    fast, medium, slow = (
        np.array([videocodec.encode(c, bitrate="60k", preset=preset).psnr for c in clips])
        for preset in ("fast", "medium", "slow")
    )
    assert (medium > fast).all()
    assert min(medium.mean(), slow.mean()) > fast.mean() + 0.5


def test_the_bytes_do_not_depend_on_the_run_or_the_jobs(clip, layered):
    options = {"bitrate": "120k", "layers": ["30k", 60_000], "gop": 8, "preset": "fast"}
    assert videocodec.encode(clip, jobs=2, **options).data == layered.data
    one_gop = [videocodec.encode(clip[:9], bitrate="90k", jobs=jobs).data for jobs in (1, 3)]
    assert one_gop[0] == one_gop[1]


@pytest.mark.parametrize("gop", [1, 3, 64, 256])
def test_any_gop_length_meets_the_rate(gop):
    result = videocodec.encode(demo_clip(48, 32, 66), bitrate="60k", gop=gop, preset="fast", jobs=1)
    assert 58_200 <= result.bitrate <= 60_000
    assert len(videocodec.decode(result.data)) == 66
    assert max(each["frames"] for each in videocodec.info(result.data)["gops"]) == min(gop, 66)


def test_quality_buys_psnr():
    clip = demo_clip(48, 32, 4)
    results = [videocodec.encode(clip, quality=q, preset="fast") for q in (0, 40, 70, 100)]
    assert (np.diff([(r.size, r.psnr) for r in results], axis=0) > 0).all()
    assert results[-1].psnr > 50


def test_bits_go_where_they_buy_most(clip):
    calm = np.repeat(clip.y[:1] // 8 + 100, 8, axis=0)
    result = videocodec.encode(np.concatenate([calm, clip.y[:8]]), bitrate="60k", gop=8, jobs=1)
    first, second = videocodec.info(result.data)["gops"]
    assert second["bytes"] > 5 * first["bytes"]


@pytest.mark.parametrize("threshold", [15, 60])
def test_a_size_estimate_is_near_the_size_that_the_pursuit_reaches(threshold):
    video = demo_clip(160, 112, 16)
    gop, settings = next(split_gops(video, video.format, 16)), Settings.of(video.format, "fast")
    estimate = survey_gop(gop, settings, threshold)
    size = sum(packet.size for packet in encode_gop(gop, settings, [LayerGoal(threshold)]))
    assert 0.7 < estimate.bytes_at(threshold) / size < 1.4
    assert estimate.threshold_for(estimate.bytes_at(threshold)) == pytest.approx(
        threshold, rel=0.01
    )


def test_a_still_scene_takes_fewer_bits_in_a_long_gop():
    luma = np.repeat(demo_clip(48, 32, 1).y, 128, axis=0)
    short, long = (videocodec.encode(luma, gop=n, preset="fast", jobs=1) for n in (32, 128))
    assert long.size < 0.7 * short.size
    assert long.psnr > short.psnr


def test_the_root_of_a_gop_is_as_good_as_its_neighbours():
    clip = demo_clip(96, 64, 32)
    decoded = videocodec.decode(videocodec.encode(clip, quality=45).data)
    by_frame = np.array([psnr(a, b) for a, b in zip(decoded.y, clip.y, strict=True)])
    assert by_frame[16] > np.median(by_frame[13:20]) - 1.5


@pytest.mark.filterwarnings("ignore:the clip takes only")
@pytest.mark.parametrize("content", ["black", "frozen", "noise", "fade", "flash"])
def test_awkward_content_encodes_sensibly(content):
    luma = demo_clip(48, 32, 12).y
    frames, least = {
        "black": (0 * luma, 60),
        "frozen": (luma[[0] * 12], 38),
        "noise": (np.random.default_rng(0).integers(0, 256, luma.shape, np.uint8), 10.5),
        "fade": ((luma * np.linspace(1, 0, 12)[:, None, None]).astype(np.uint8), 30),
        "flash": (np.where(np.arange(12)[:, None, None] == 5, np.uint8(255), luma), 28),
    }[content]
    result = videocodec.encode(frames, bitrate="50k", gop=8, preset="fast", jobs=1)
    assert result.bitrate <= 50_000
    assert psnr(videocodec.decode(result.data).y, frames) > least


def test_detail_that_is_in_chroma_alone_meets_the_rate():
    frames = [(np.full((96, 128), 120, np.uint8), own, 255 - own) for own in demo_clip(64, 48, 9).y]
    result = videocodec.encode(frames, bitrate="60k", jobs=1)
    assert 58_200 < result.bitrate <= 60_000


def test_flat_chroma_leaves_the_psnr_finite():
    clip = demo_clip(32, 24, 2)
    flat = np.full(clip.format.plane_shapes[1], 128, np.uint8)
    result = videocodec.encode([(luma, flat, flat) for luma in clip.y], jobs=1)
    assert result.psnr == pytest.approx(psnr(videocodec.decode(result.data).y, clip.y))


def test_tags_and_uneven_times_come_back():
    format = VideoFormat(
        20, 14, pixel_aspect=Fraction(4, 3), time_base=Fraction(1, 90), rotation=90, matrix=1
    )
    times = [Fraction(tick, 90) for tick in (0, 3, 4, 11, 12)]
    frames = [Frame(f.planes, time) for f, time in zip(waves(format, 5), times, strict=True)]
    decoded = videocodec.decode(videocodec.encode(Video(format, frames), gop=3, jobs=1).data)
    assert decoded.format == format
    assert [frame.time for frame in decoded] == times


@pytest.mark.parametrize("intra", ["mp", "split"])
@pytest.mark.parametrize("gop", [1, 3])
def test_published_methods_code_the_reference_frame(intra, gop):
    luma = demo_clip(32, 32, 3).y
    result = videocodec.encode(luma, bitrate="50k", gop=gop, intra=intra, preset="fast", jobs=1)
    assert result.bitrate <= 50_000
    assert psnr(videocodec.decode(result.data).y, luma) > 24
    assert videocodec.info(result.data, bits=True)["bits"]["still"] > 0
    assert 0 not in videocodec.atoms(result.data)["frame"]


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"bitrate": "lots"}, "not a bit rate"),
        ({"bitrate": 100}, "floor"),
        ({"bitrate": "9k", "quality": 3}, "not both"),
        ({"layers": "9k"}, "--bitrate"),
        ({"bitrate": "9k", "layers": "20k"}, "above the bit rate"),
        ({"gop": 257}, "1 to 256"),
        ({"preset": "placebo"}, "choose from"),
    ],
)
def test_bad_options_name_their_cause(options, cause, tmp_path):
    with pytest.raises(videocodec.InputError, match=cause):
        videocodec.encode(demo_clip(16, 16, 2), tmp_path / "out.mtpv", **options)
    assert not list(tmp_path.iterdir())


@pytest.mark.filterwarnings("ignore::videocodec.CodecWarning")
def test_everyday_files_keep_their_format_and_timing(media):
    for path in sorted(set((media / "everyday").iterdir()) - set(media.glob("*/*.txt"))):
        with open_video(path, frames=2) as reader:
            source = Video(reader.format, list(reader))
        decoded = videocodec.decode(videocodec.encode(source, quality=35, preset="fast").data)
        assert decoded.format == source.format, path.name
        assert [f.time for f in decoded] == [f.time for f in source], path.name
        assert psnr(decoded.y, source.y, source.format.peak) > 22, path.name


def test_carphone_beats_x264(media):
    """x264 veryslow reaches 35.81 dB at 46.5 kbit/s on these frames."""
    result = videocodec.encode(media / "video/carphone_qcif.y4m", frames=32, bitrate="46.5k")
    assert result.psnr > 35.81


def test_a_page_that_jumps_costs_little_more_than_the_page():
    page = screen(1, 192, 1)[0, 24:, :, 1]
    frames = np.array([page[:80]] * 4 + [page[36:116]] * 4)
    jumping, whole = (
        videocodec.encode(clip, quality=50, gop=8, layers="none", jobs=1)
        for clip in (frames, np.array([page[:116]] * 8))
    )
    assert jumping.size < 1.05 * whole.size
    assert jumping.psnr_y > whole.psnr_y - 3


@pytest.mark.slow
def test_the_published_pursuit_leaves_most_of_a_low_rate_to_atoms(media):
    source = media / "video/carphone_qcif.y4m"
    result = videocodec.encode(source, frames=16, bitrate="70k", preset="paper", jobs=1)
    assert videocodec.info(result.data, bits=True)["bits"]["motion"] < 0.18 * 8 * result.size
    assert result.psnr_y > 31.7


def test_the_decoders_rounding_costs_under_a_fiftieth_of_a_decibel():
    psnr_y, cost = rounding_cost(demo_clip(64, 48, 16), 75)
    assert psnr_y > 42
    assert 0 < abs(cost) < 0.02


@pytest.mark.parametrize("scale", [1, 1.5])
def test_each_frame_alone_is_what_it_is_among_the_others(layered, scale):
    whole = videocodec.decode(layered.data, scale=scale)
    for t, frame in enumerate(whole):
        (alone,) = videocodec.decode(layered.data, start=t, frames=1, scale=scale)
        np.testing.assert_equal(alone.planes, frame.planes)


def test_a_long_gop_is_decoded_with_few_frames_in_memory():
    data = videocodec.encode(np.zeros((256, 128, 256), np.uint8), gop=256, preset="fastest").data
    frames = videocodec.iter_decode(data, jobs=1)
    next(frames)
    tracemalloc.start()
    assert sum(1 for _ in frames) == 255
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 24 * 128 * 320 * 2  # That is 24 padded planes, of which a GOP has 256.


def test_the_fastest_preset_meets_its_rate_and_cuts(clip):
    result = videocodec.encode(clip, bitrate="120k", preset="fastest", jobs=1)
    assert 0.97 * 120_000 < result.bitrate <= 120_000
    cuts = (videocodec.decode(result.data, bitrate=rate).y for rate in ("30k", "60k", "120k"))
    assert (np.diff([np.square(cut - clip.y.astype(float)).mean() for cut in cuts]) < 0).all()
