"""Users' CSV files: the same points however they were saved, or a message that says why not."""

import pytest

from imagecodec._base.errors import InputError
from imagecodec._measure.report.user_points import read_points
from videocodec._compare.plan import UNITS

PLAIN = "clip,codec,kbps,psnr_yuv\nbus,José,94.8,34.02\nbus,José,1215.6,37.5\nother,José,9,30\n"
EUROPEAN = PLAIN.replace(",", ";").replace(".", ",")


def read(tmp_path, content, sources=("bus", "foreman")):
    path = tmp_path / "mine.csv"
    path.write_bytes(content if isinstance(content, bytes) else content.encode())
    rows = read_points(path, UNITS, sources)
    return [(row.source, row.codec, row.point.rate, row.point.quality) for row in rows]


@pytest.mark.parametrize(
    "content",
    [
        PLAIN,
        PLAIN.encode("utf-8-sig"),
        PLAIN.replace(",", "\t").encode("utf-16"),
        PLAIN.replace("\n", "\r"),
        PLAIN.replace("\n", ",,\r\n,,,\r\n"),
        PLAIN.replace(",", " , "),
        PLAIN.replace("1215.6", '"1,215.6"'),
        PLAIN.replace("1215.6", "1\u00a0215.6"),
        PLAIN.replace("94.8", "\uff19\uff14\uff0e\uff18"),
        PLAIN.replace("bus,", "C:\\clips\\Bus.y4m,"),
        PLAIN.replace("clip,codec,kbps,psnr_yuv", "Sequence,Codec,Rate (kbit/s),PSNR-YUV [dB]"),
        f"My results, March\n\n{PLAIN}# the end\n",
        f"sep=;\n{EUROPEAN}",
        EUROPEAN.replace("1215", "1.215"),
    ],
)
def test_variants_read_alike(tmp_path, content):
    assert read(tmp_path, content) == [
        ("bus", "José", 94.8, {"psnr_yuv": 34.02}),
        ("bus", "José", 1215.6, {"psnr_yuv": 37.5}),
    ]


def curves(tmp_path, header, first, second):
    """The PSNRs of each curve, and the remarks, where two groups of rows differ in some cells."""
    rows = [
        f"{cells},{rate},{psnr}\n"
        for cells, psnrs in ((first, (31, 35)), (second, (32, 36)))
        for rate, psnr in zip((20, 40), psnrs, strict=True)
    ]
    (tmp_path / "mine.csv").write_text(f"{header},kbps,psnr_y\n{''.join(rows)}", "utf-8")
    found, points = {}, read_points(tmp_path / "mine.csv", UNITS, ["bus"])
    for row in points:
        found.setdefault(row.codec, []).append(row.point.quality["psnr_y"])
    return found, " ".join(points[0].remarks)


@pytest.mark.parametrize(
    ("header", "first", "second", "names"),
    [
        ("Encoder", "a", "b", ["a", "b"]),
        ("codec,encoder", "vvc,a", "vvc,b", ["vvc, encoder a", "vvc, encoder b"]),
        ("codec,preset", "av1,1", "av1,4", ["av1, preset 1", "av1, preset 4"]),
        ("setting", "fast", "slow", ["mine, setting fast", "mine, setting slow"]),
        ("方式", "甲", "乙", ["mine, 方式 甲", "mine, 方式 乙"]),
        ("codec,", "x,a", "x,b", ["x, column 2 a", "x, column 2 b"]),
    ],
)
def test_a_column_that_names_variants_gives_a_curve_for_each(
    tmp_path, header, first, second, names
):
    assert curves(tmp_path, header, first, second)[0] == {names[0]: [31, 35], names[1]: [32, 36]}


@pytest.mark.parametrize(
    ("header", "first", "second", "count", "remark"),
    [
        ("video", "bus", "news", 2, "the rows for news match no input"),
        ("refs", "1", "4", 4, "'refs' is not used"),
        ("ssim", "12.5", "14.5", 4, "'ssim_y' is not used"),
    ],
)
def test_what_is_left_out_is_named(tmp_path, header, first, second, count, remark):
    found, remarks = curves(tmp_path, header, first, second)
    assert len(found["mine"]) == count
    assert remark in remarks


def test_a_label_for_each_point_makes_no_curves_and_a_lone_point_is_named(tmp_path):
    path = tmp_path / "mine.csv"
    path.write_text("codec,level,kbps,psnr_y\na,low,10,30\na,high,20,33\na.,top,40,36\n")
    points = read_points(path, UNITS, ["bus"])
    assert [point.codec for point in points] == ["a", "a", "a."]
    assert "'level' is not used" in points[0].remarks[0]
    assert "a. has only one point for bus" in points[0].remarks[1]


def test_a_column_that_tells_nothing_apart_gets_no_remark(tmp_path):
    assert curves(tmp_path, "codec,author", "a,me", "b,you")[1] == ""


def test_one_clip_and_one_codec_need_no_columns(tmp_path):
    assert read(tmp_path, "kbps,psnr_y\n100,30\n", ["bus"]) == [
        ("bus", "mine", 100, {"psnr_y": 30})
    ]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "needs a header"),
        (PLAIN.replace("psnr_yuv", "psnr"), "psnr_y or psnr_yuv"),
        (PLAIN.replace("codec", "kbps"), "two columns for kbps"),
        (PLAIN.encode("cp1252"), "line 2 is not UTF-8"),
        (PLAIN.replace("94.8", "fast"), "line 2: kbps is 'fast'"),
        (PLAIN.replace("94.8", "0"), "line 2: kbps is '0'"),
        (PLAIN.replace("37.5", ""), "line 3 has no psnr"),
        (PLAIN.replace("94.8", "94,8"), "line 2 has more cells"),
        (PLAIN.replace("bus", "car"), "no row for bus, foreman"),
        ("kbps,psnr_y\n100,30\n", "does not name its clip"),
        ("clip;kbps;psnr_y\nbus;1,215;30\n", "kbps is '1,215'"),
    ],
)
def test_faults_are_named(tmp_path, content, message):
    with pytest.raises(InputError, match=message):
        read(tmp_path, content)
