"""Users' CSV files: the same points however they were saved, or a message that says why not."""

import pytest

from imagecodec._errors import InputError
from imagecodec._report.user_points import read_points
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


def test_one_clip_and_one_codec_need_no_columns(tmp_path):
    assert read(tmp_path, "kbps,psnr_y\n100,30\n", ["bus"]) == [
        ("bus", "mine", 100, {"psnr_y": 30})
    ]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "needs a header"),
        (PLAIN.replace("psnr_yuv", "psnr"), "psnr_yuv or psnr_y"),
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
