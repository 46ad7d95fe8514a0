"""What the report says first, on made-up curves whose figures are known."""

from dataclasses import replace

import numpy as np
import pytest

from imagecodec._measure.report import cutting_tables, overview, tables
from imagecodec._measure.report.results import CutPrice, Point, RdCurve, Results, SourceFacts
from imagecodec._measure.report.store import Trial
from videocodec._compare.peer_coding import Decoded
from videocodec._compare.plan import UNITS
from videocodec._compare.side_by_side import Contender, side_by_side


def curve(codec, bits, seconds, anchors=()):
    points = [Point("", bits * 2**n, {"psnr_y": 30 + 3 * n}, 1, seconds, 0.5) for n in range(4)]
    return RdCurve(codec, codec, points, anchors)


def source(name, bits, seconds, excess):
    curves = [
        curve("mtp", bits, seconds, ("x264", "vvc")),
        curve("x264", 100, 1),
        curve("vvc", 50, 100, ("x264",)),
        curve("mtp-cut", 100, 1),
    ]
    prices = [
        CutPrice("mtp-cut", 0.25, None, None, None),
        CutPrice("mtp-cut", 0.5, 400, excess, 2),
        CutPrice("mtp-cut", 1, 800, 0, 0),
    ]
    return SourceFacts(name, {}, curves, prices=prices)


RESULTS = Results("", UNITS, [source("a", 40, 4, 10), source("b", 80, 16, 30)], "", {}, {})


def texts(table):
    return [[cell.text for cell in row] for row in table.rows]


def test_the_standings():
    table = overview.standings(RESULTS)
    assert texts(table) == [
        ["a", "-60.0%", "-20.0%"],
        ["b", "-20.0%", "+60.0%"],
        ["Mean on PSNR-Y", "-40.0%", "+20.0%"],
        ["Clips that MTP wins", "2 of 2", "1 of 2"],
        ["MTP's time ÷ theirs", "8×", "0.08×"],
    ]
    assert [cell.verdict for cell in table.rows[1]] == ["", "better", "worse"]
    assert texts(tables.time_table(RESULTS))[0] == ["mtp", "4.000 / 0.500", "16.000 / 0.500"]


def test_the_headline_is_the_mean_or_else_the_only_clip():
    for sources, label in (
        (RESULTS.sources, "Mean on PSNR-Y"),
        (RESULTS.sources[:1], "a, on PSNR-Y"),
    ):
        table = overview.standings(replace(RESULTS, sources=sources))
        assert table.rows[table.headline][0].text == label


def test_speed_beside_compression():
    points, clips = overview.speed_points(RESULTS)
    assert ([point.curve.codec for point in points], clips) == (["x264", "mtp", "vvc"], 2)
    assert [point[1:] for point in points] == [(1, 0), *map(pytest.approx, [(8, -40), (100, -50)])]


def test_the_price_of_cutting():
    by_rate, by_clip = map(texts, cutting_tables.price_tables(RESULTS))
    assert by_rate[:2] == [["1/4", "n/a", "", ""], ["1/2", "400.0", "+20.0%", "2.00 dB"]]
    assert by_clip[1] == ["b", "+15.0%", "+30.0%", "1/2"]


def test_each_crop_is_of_its_own_codecs_frame(make_clip):
    clip = make_clip(chroma="grey", frames=3)

    def contender(shift):
        frames = [frame._replace(planes=(frame.planes[0] >> shift,)) for frame in clip]
        trial = Trial(b"stream", Point("", 1, {}, psnr_y_by_frame=[40, 35, 30]))
        return Contender(str(shift), "", trial, lambda _: Decoded(frames, 0))

    curves, crops = side_by_side(clip, [contender(1), contender(2)])
    assert np.array_equal(crops.original[..., 0], clip.y[1])
    for shown, crop in zip(curves, crops.decoded, strict=True):
        assert np.array_equal(crop[..., 0], clip.y[1] >> int(shown.codec))
