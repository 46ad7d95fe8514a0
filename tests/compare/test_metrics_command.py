"""`videocodec metrics`, against FFmpeg's filters and on the inputs that break such tools."""

import csv
import json
import math
from dataclasses import replace
from fractions import Fraction

import av
import numpy as np
import pytest
from click.testing import CliRunner
from skimage.metrics import structural_similarity

from imagecodec._base.errors import CodecWarning, InputError
from videocodec._cli.metrics import metrics
from videocodec._media.ffmpeg.avframes import to_av_frame
from videocodec._media.format import Frame
from videocodec._media.video import Video

needs_vmaf = pytest.mark.skipif("libvmaf" not in av.filter.filters_available, reason="no libvmaf")


def run(*arguments, stdin=None):
    return CliRunner().invoke(metrics, arguments, stdin, catch_exceptions=False).stdout


def figures(*arguments, stdin=None):
    return json.loads(run(*arguments, "--json", stdin=stdin), parse_constant=pytest.fail)


def ffmpeg_filter(name, reference, distorted):
    """The metadata that one of FFmpeg's filters puts on each frame."""
    graph = av.filter.Graph()
    template = to_av_frame(reference[0].planes, reference.format)
    inlets = [graph.add_buffer(template=template, time_base=Fraction(1)) for _ in range(2)]
    meter, outlet = graph.add(name), graph.add("buffersink")
    for pad, inlet in enumerate(inlets):
        inlet.link_to(meter, 0, pad)
    meter.link_to(outlet)
    graph.configure()
    for inlet, clip in zip(inlets, (distorted, reference), strict=True):
        for index, frame in enumerate(clip):
            picture = to_av_frame(frame.planes, clip.format)
            picture.pts = index
            inlet.push(picture)
        inlet.push(None)
    return [outlet.pull().metadata for _ in reference]


@pytest.mark.parametrize(
    "layout",
    [{}, {"width": 19, "height": 19, "frames": 2}, {"width": 34, "depth": 10}, {"chroma": "422"}],
)
def test_psnr_equals_ffmpeg(make_clip, save, layout):
    clean, noisy = make_clip(**layout), make_clip(**layout, noise=0.02)
    ours = figures(save("a.y4m", clean), save("b.y4m", noisy), "--no-vmaf")
    theirs = ffmpeg_filter("psnr", clean, noisy)
    for plane in "yuv":
        error = np.mean([float(frame[f"lavfi.psnr.mse.{plane}"]) for frame in theirs])
        expected = 10 * math.log10((2 ** layout.get("depth", 8) - 1) ** 2 / error)
        assert ours[f"psnr_{plane}"] == pytest.approx(expected, abs=1e-4)
    by_frame = [float(frame["lavfi.psnr.psnr.y"]) for frame in theirs]
    assert ours["by_frame"]["psnr_y"] == pytest.approx(by_frame, abs=1e-4)
    combined = (6 * ours["psnr_y"] + ours["psnr_u"] + ours["psnr_v"]) / 8
    assert ours["psnr_yuv"] == pytest.approx(combined)


def test_the_mean_over_frames_is_given_beside_the_pooled_psnr(make_clip, save):
    clean = make_clip(frames=2)
    uneven = Video(clean.format, [make_clip(noise=0.01)[0], make_clip(noise=0.1)[1]])
    paths = save("a.y4m", clean), save("b.y4m", uneven), "--no-vmaf"
    ours, theirs = figures(*paths), ffmpeg_filter("psnr", clean, uneven)
    y, u, v = (np.mean([float(f[f"lavfi.psnr.psnr.{plane}"]) for f in theirs]) for plane in "yuv")
    means = [ours[f"psnr_{plane}_mean"] for plane in ("y", "u", "v", "yuv")]
    assert means == pytest.approx([y, u, v, (6 * y + u + v) / 8], abs=1e-4)
    assert y > ours["psnr_y"] + 5
    assert f"{ours['psnr_y']:.3f} dB pooled, {y:.3f} as a mean" in run(*paths)
    rows = csv.DictReader(run(*paths, "--csv").splitlines())
    assert [float(row["psnr_y"]) for row in rows] == pytest.approx(ours["by_frame"]["psnr_y"])


def test_one_exact_frame_does_not_make_the_mean_infinite(make_clip, save):
    clean = make_clip(frames=2)
    partly = Video(clean.format, [clean[0], make_clip(noise=0.1)[1]])
    ours = figures(save("a.y4m", clean), save("b.y4m", partly), "--no-vmaf")
    one_sample_off = 10 * math.log10(255**2 * 64 * 48)
    assert ours["psnr_y_mean"] == pytest.approx(
        (one_sample_off + ours["by_frame"]["psnr_y"][1]) / 2
    )


def test_ssim_is_the_mean_over_the_frames_luma(make_clip, save):
    clean, noisy = make_clip(frames=2), make_clip(frames=2, noise=0.05)
    wang = {"gaussian_weights": True, "use_sample_covariance": False}
    expected = [structural_similarity(a, b, **wang) for a, b in zip(clean.y, noisy.y, strict=True)]
    ours = figures(save("a.y4m", clean), save("b.y4m", noisy), "--no-vmaf")
    assert ours["by_frame"]["ssim_y"] == pytest.approx(expected)
    assert ours["ssim_y"] == pytest.approx(np.mean(expected))


def test_raw_and_piped_clips_give_the_same_figures(make_clip, save, tmp_path):
    clean, noisy = (make_clip(34, 20, depth=10, noise=level) for level in (0, 0.02))
    first, second = save("a.y4m", clean), save("b.y4m", noisy)
    expected = figures(first, second, "--no-vmaf")
    assert expected["peak"] == 1023
    raw = ("--size", "34x20", "--pix-fmt", "yuv420p10le", "--no-vmaf")
    assert figures(save("a.yuv", clean), save("b.mkv", noisy), *raw) == expected
    assert figures(first, "-", "--no-vmaf", stdin=(tmp_path / "b.y4m").read_bytes()) == expected


def test_identical_clips_give_valid_json_and_plain_words(make_clip, save):
    path = save("a.y4m", make_clip())
    result = figures(path, path, "--no-vmaf")
    assert (result["identical"], result["psnr_yuv"]) == (True, None)
    assert result["ssim_y"] == pytest.approx(1)
    assert "identical" in run(path, path, "--no-vmaf")


def test_uneven_timestamps_pair_by_index(make_clip, save):
    clip = make_clip()
    times = [Fraction(ms, 1000) for ms in (0, 10, 20, 120, 130, 170)]
    frames = [Frame(frame.planes, time) for frame, time in zip(clip, times, strict=True)]
    uneven = Video(replace(clip.format, time_base=Fraction(1, 1000)), frames)
    result = figures(save("a.y4m", clip), save("b.mkv", uneven), "--no-vmaf")
    assert (result["identical"], result["frames"]) == (True, 6)


def test_flat_chroma_counts_as_grey(make_clip, save):
    clean, noisy = make_clip(), make_clip(noise=0.02)
    for frame in (*clean, *noisy):
        frame.planes[1][:] = frame.planes[2][:] = 128
    result = figures(save("a.y4m", clean), save("b.y4m", noisy), "--no-vmaf")
    assert result["psnr_yuv"] == result["psnr_y"]
    assert (result["identical"], result["psnr_yuv_formula"][:7]) == (False, "Y alone")


@needs_vmaf
@pytest.mark.parametrize("layout", [{"width": 33, "height": 33}, {"chroma": "grey", "depth": 9}])
def test_vmaf_falls_with_noise(make_clip, save, layout):
    paths = [save(f"{n}.y4m", make_clip(**layout, noise=n)) for n in (0, 0.03, 0.2)]
    same, mild, severe = (figures(paths[0], path) for path in paths)
    assert 100 >= same["vmaf"] > 97
    assert same["vmaf"] > mild["vmaf"] > severe["vmaf"]
    assert len(mild["by_frame"]["vmaf"]) == 6


@needs_vmaf
def test_vmaf_knows_which_clip_is_the_reference(make_clip, save):
    sharp, faint = make_clip(), make_clip()
    for frame in faint:
        frame.planes[0][:] = frame.planes[0] // 2 + 64
    first, second = save("a.y4m", sharp), save("b.y4m", faint)
    assert figures(first, second)["vmaf"] < 50  # lost contrast is punished; added contrast is not
    assert figures(second, first)["vmaf"] > 90


def test_mismatches_are_named(make_clip, save):
    path = save("a.y4m", make_clip(16, 16))
    with pytest.raises(InputError, match=r"16x16 but the distorted clip is 16x18"):
        run(path, save("tall.y4m", make_clip(16, 18)))
    with pytest.warns(CodecWarning, match="only the first 4 frames"):
        assert figures(path, save("b.y4m", make_clip(16, 16, frames=4)), "--no-vmaf")["frames"] == 4
    with pytest.warns(CodecWarning, match="VMAF is left out"):
        assert figures(path, path)["vmaf"] is None
