"""`videocodec compare` with the real codec."""

import csv
import json
import math
import shlex
import shutil
from dataclasses import astuple
from fractions import Fraction

import numpy as np
import pytest
from click.testing import CliRunner
from compare.footage import sliding_texture, write_clip
from PIL import Image, ImageDraw
from skimage.metrics import peak_signal_noise_ratio

import videocodec
from imagecodec._base.errors import CodecWarning, InputError
from imagecodec._measure.metrics.bjontegaard import bd_rate
from imagecodec._measure.report import page
from videocodec import Frame, Video, VideoFormat, compare
from videocodec._cli.compare import compare as command
from videocodec._compare import mtp_coding
from videocodec._compare.common_form import TaggedClip
from videocodec._compare.metrics import measure
from videocodec._compare.plan import UNITS

pytestmark = pytest.mark.slow

OPTIONS = {"against": "x264,mpeg4", "preset": "fast,medium"}


@pytest.fixture(scope="module")
def clip():
    return sliding_texture(96, 96, frames=4, noise=0.01)


@pytest.fixture(scope="module")
def path(clip, tmp_path_factory):
    return write_clip(tmp_path_factory.mktemp("clips") / "a.y4m", clip)


@pytest.fixture(scope="module")
def out(tmp_path_factory):
    return tmp_path_factory.mktemp("report")


@pytest.fixture(scope="module")
def comparison(path, out):
    return compare(path, out, **OPTIONS)


def column(comparison, codec, name):
    return np.array([row[name] for row in comparison.points if row["codec"] == codec])


def figure(comparison, codec, anchor, metric="psnr_y"):
    wanted = {"codec": codec, "anchor": anchor, "metric": metric}
    (row,) = (row for row in comparison.bd if wanted.items() <= row.items())
    return row["bd_rate"]


def test_mtp_runs_at_the_anchors_rates_and_is_cut_over_eight_to_one(comparison):
    theirs = dict(zip(*(column(comparison, "x264", n) for n in ("setting", "kbps")), strict=True))
    rates = np.array([theirs[f"crf {n}"] for n in (35, 31, 27, 23)])
    for codec, wanted in (("mtp", rates), ("mtp-cut", np.geomspace(rates[-1] / 8, rates[-1], 10))):
        assert column(comparison, codec, "kbps") == pytest.approx(0.95 * wanted, rel=0.053)
    cuts, wide = (column(comparison, codec, "psnr_y") for codec in ("mtp-cut", "x264-wide"))
    assert wide.min() <= cuts.min() < cuts.max() <= wide.max()
    assert {(row["codec"], row["anchor"]) for row in comparison.bd} == {
        *((ours, peer) for ours in ("mtp", "mtp:medium") for peer in ("x264", "mpeg4")),
        *(("mtp:medium", "mtp"), ("mpeg4", "x264")),
        *(("mtp-cut", "x264-wide"), ("mtp-cut", "mpeg4-wide")),
    }


@pytest.mark.parametrize(("codec", "preset"), [("mtp", "fast"), ("mtp:medium", "medium")])
def test_points_are_those_of_real_streams(comparison, clip, codec, preset):
    (top,) = (r["kbps"] for r in comparison.points if is_top(r))
    options = {"layers": "none", "preset": preset, "jobs": 1}
    stream = videocodec.encode(clip, bitrate=round(1000 * top), **options).data
    point = [row for row in comparison.points if row["codec"] == codec][-1]
    assert (point["bytes"], point["preset"]) == (len(stream), preset)
    decoded = videocodec.decode(stream, jobs=1)
    for plane in "yuv":
        real = peak_signal_noise_ratio(getattr(clip, plane), getattr(decoded, plane))
        assert point[f"psnr_{plane}"] == pytest.approx(real)
    measured = measure(TaggedClip(clip.format, clip), TaggedClip(decoded.format, decoded))
    assert (point["ssim_y"], point["vmaf"]) == pytest.approx((measured.ssim_y, measured.vmaf))


def is_top(row):
    return (row["codec"], row["setting"]) == ("x264", "crf 23")


@pytest.mark.parametrize("metric", UNITS.metrics)
def test_each_bd_rate_is_of_its_own_measure(comparison, metric):
    def curve(codec):
        quality = column(comparison, codec, "ssim_y" if metric == "ssim" else metric)
        quality = -10 * np.log10(1 - quality) if metric == "ssim" else quality
        return zip(column(comparison, codec, "kbps"), quality, strict=True)

    assert figure(comparison, "mtp", "x264", metric) == pytest.approx(
        bd_rate(curve("x264"), curve("mtp")).value
    )


@pytest.mark.parametrize("codec", ["mtp-cut", "mtp-default-cut"])
def test_the_price_of_a_cut_is_read_off_the_fresh_curve(comparison, codec):
    prices = [row for row in comparison.cuts if row["codec"] == codec]
    assert [row["share"] for row in prices] == pytest.approx(np.geomspace(1 / 8, 1, 10))
    made = [row for row in prices if row["rate"]]
    rates, psnrs = (column(comparison, codec, name) for name in ("kbps", "psnr_y"))
    assert [row["rate"] for row in made] == list(rates)
    fresh_logs = np.log(column(comparison, "mtp-wide", "kbps"))
    fresh_psnrs = column(comparison, "mtp-wide", "psnr_y")
    for row, rate, psnr in list(zip(made, rates, psnrs, strict=True))[-5:]:
        by_a_ruler = rate / math.exp(np.interp(psnr, fresh_psnrs, fresh_logs))
        assert 1 + row["excess_percent"] / 100 == pytest.approx(by_a_ruler, rel=0.04)
        under = np.interp(math.log(rate), fresh_logs, fresh_psnrs) - psnr
        assert row["db_under_fresh"] == pytest.approx(under, abs=0.3)
    assert made[-1]["excess_percent"] != 0  # neither stream is the fresh one


def test_the_first_table_says_who_wins_and_at_what_cost(comparison, out):
    lines = comparison.summary.splitlines()
    assert lines[1].split() == ["Clip", "x264", "MPEG-4"]
    shown = [word for word in lines[2].split() if word.endswith("%")]
    assert shown == [f"{figure(comparison, 'mtp', peer):+.1f}%" for peer in ("x264", "mpeg4")]
    ours, theirs = (column(comparison, c, "encode_seconds").mean() for c in ("mtp", "x264"))
    (times,) = (line for line in lines if "time" in line)
    assert float(times.split()[-2].rstrip("x")) == pytest.approx(ours / theirs, rel=0.05)
    written = {p.relative_to(out).as_posix() for p in out.rglob("*.*") if ".compare" not in p.parts}
    assert written < set(page.file_names(["a"], UNITS))
    assert {"simulcast.csv", "tables/cut-standings.tex", "plots/cutting.pdf"} <= written


def test_a_ladder_has_the_qualities_of_the_layered_streams_octaves(comparison):
    ladders = {row["codec"]: row for row in comparison.simulcast}
    assert ladders.keys() == {"x264", "mpeg4", "mtp"}
    rates, psnrs = (column(comparison, "mtp-cut", name) for name in ("kbps", "psnr_y"))
    logs = np.log(column(comparison, "x264-wide", "kbps"))
    by_a_ruler = np.exp(np.interp(psnrs[::3], column(comparison, "x264-wide", "psnr_y"), logs))
    assert ladders["x264"]["ladder_rate"] == pytest.approx(by_a_ruler.sum(), rel=0.04)
    assert ladders["x264"]["stream_rate"] == rates[-1]


def test_constant_qualities_and_chosen_layers_are_those_of_real_streams(
    make_clip, save, tmp_path, no_drawing
):
    clip = make_clip(frames=2, noise=0.02)
    path = save("a.y4m", clip)
    options = {"against": "x264", "preset": "fast", "vmaf": False}
    result = compare(path, tmp_path, qualities="70,55", layers="1/3", **options)
    same = {"preset": "fast", "jobs": 1}
    sizes = [len(videocodec.encode(clip, quality=q, layers="none", **same).data) for q in (55, 70)]
    assert list(column(result, "mtp", "bytes")) == sizes
    top = round(1000 * column(result, "mtp", "kbps")[-1])
    layered = videocodec.encode(clip, bitrate=top, layers=[top // 3], **same).data
    assert column(result, "mtp-cut", "bytes")[-1] == len(layered)
    assert set(column(result, "mtp-cut", "options")) == {"layers=1/3"}
    words = json.loads((tmp_path / "results.json").read_text())["command"]
    assert "--qualities 55,70 --layers 1/3" in words


def test_the_reports_own_command_repeats_it_from_the_store(comparison, out, no_drawing):
    before = json.loads((out / "results.json").read_text())
    again = CliRunner().invoke(command, shlex.split(before["command"])[2:], catch_exceptions=False)
    assert again.stdout.startswith(comparison.summary)
    assert json.loads((out / "results.json").read_text()) == before


def test_stored_points_stand_in_for_every_run(comparison, path, out, monkeypatch):
    monkeypatch.setattr(mtp_coding, "encode_mtp", pytest.fail)
    monkeypatch.setattr("videocodec._compare.tasks.encode_with", pytest.fail)
    again = compare(path, stored=out / "results.csv", stored_mtp=True, **OPTIONS)
    for rows, earlier in zip(astuple(again)[:3], astuple(comparison), strict=False):
        assert rows == [pytest.approx(row, abs=0.01) for row in earlier]


def test_stored_points_of_mtp_are_a_rival_and_not_a_stand_in(
    comparison, path, out, tmp_path, no_drawing
):
    with (out / "results.csv").open() as file:
        rows = [row for row in csv.DictReader(file) if row["codec"] in ("mtp", "mtp-cut", "x264")]
    with (tmp_path / "old.csv").open("w") as file:
        writer = csv.DictWriter(file, list(rows[0]))
        writer.writeheader()
        doubled = {"mtp": 2, "mtp-cut": 4, "x264": 1}
        writer.writerows(row | {"kbps": doubled[row["codec"]] * float(row["kbps"])} for row in rows)
    copy = shutil.copytree(out, tmp_path / "report")  # Its finished streams spare the encoder.
    options = {"against": "x264", "preset": "fast", "force": True}
    again = compare(path, copy, stored=tmp_path / "old.csv", **options)
    assert figure(again, "mtp", "stored:mtp") == pytest.approx(-50, abs=0.01)
    assert figure(again, "mtp-cut", "stored:mtp-cut") == pytest.approx(-75, abs=0.01)


def test_sharp_text_gets_a_figure_however_far_apart_the_codecs_are(save):
    sheet = Image.new("L", (96, 64), 235)
    frames = []
    for line in range(3):
        ImageDraw.Draw(sheet).text((2, 2 + 17 * line), f"line {line}: rate {37 * line}", 16)
        frames.append(Frame((np.array(sheet),), Fraction(line, 30)))
    text = save("text.y4m", Video(VideoFormat(96, 64, "grey"), frames))
    result = compare(text, against="x264", preset="fast", cut=False, vmaf=False)
    assert len(column(result, "x264", "kbps")) > 4
    assert {row["metric"] for row in result.bd} == {
        "psnr_y",
        "psnr_yuv",
        "ssim",
        "psnr_y_mean",
        "psnr_yuv_mean",
    }
    assert result.bd[0]["bd_rate_overlap"] >= 2 / 3


def test_editing_the_codec_measures_mtp_again_but_not_the_peers(
    make_clip, save, tmp_path, monkeypatch, no_drawing
):
    path, options = save("a.y4m", make_clip(frames=1)), {"preset": "fast", "cut": False}
    compare(path, tmp_path, rates="150k", against="x264", vmaf=False, **options)
    monkeypatch.setattr("imagecodec._measure.report.provenance.code_version", lambda _: "edited")
    lines = []
    options |= {"force": True, "progress": lines.append}
    compare(path, tmp_path, rates="150k", against="x264", vmaf=False, **options)
    fresh = [line.partition(":")[0] for line in lines if not line.endswith("(stored)")]
    assert fresh == ["a, MTP fast at 150k"]


def test_a_rate_under_the_floor_is_noted(make_clip, save):
    with pytest.warns(CodecWarning):
        result = compare(save("a.y4m", make_clip()), rates="100,40k", against="x264", cut=False)
    assert list(column(result, "mtp", "setting")) == ["40k"]
    assert any("MTP medium at 0.1k is left out" in note for note in result.notes)


def test_a_bad_preset_fails_before_any_point(path):
    with pytest.raises(InputError, match="hasty"):
        compare(path, preset="fast,hasty", progress=pytest.fail)


def test_the_report_gives_the_pulse_and_the_colour_error_of_low_cuts(comparison, out):
    (source,) = json.loads((out / "results.json").read_text("utf-8"))["sources"]
    assert [curve["codec"] for curve in source["low_cuts"]][:1] == ["x264"]
    assert "Pulse" in (out / "tables/looks.csv").read_text("utf-8")
    assert all(curve["points"][0]["colour_error"] > 0 for curve in source["low_cuts"])
