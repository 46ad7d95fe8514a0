"""`imagecodec compare` with the real codec."""

import csv
import json
import math
import re

import numpy as np
import pytest
from click.testing import CliRunner
from skimage.metrics import peak_signal_noise_ratio

import imagecodec
from imagecodec._base.errors import CodecWarning, InputError
from imagecodec._cli.compare import compare as command
from imagecodec._still.compare.run import compare
from imagecodec._still.pictures.files import read_picture, write_picture


@pytest.fixture
def picture(make_clip, tmp_path):
    write_picture(tmp_path / "a.png", make_clip(96, 96, frames=1).y[0])
    return str(tmp_path / "a.png")


def test_the_command_sets_mtp_beside_jpeg_2000(picture, tmp_path):
    arguments = [picture, "-o", str(tmp_path), "--bpp", "0.4,0.8", "--against", "jpeg2000"]
    printed = CliRunner().invoke(command, arguments, catch_exceptions=False).stdout
    document = json.loads((tmp_path / "results.json").read_text())
    ours, theirs = (curve["points"] for curve in document["sources"][0]["curves"])

    stream = imagecodec.encode(picture, bpp=0.4).data
    assert ours[0]["rate"] == 8 * len(stream) / 96**2
    real = peak_signal_noise_ratio(read_picture(picture), imagecodec.decode(stream))
    assert ours[0]["quality"]["psnr"] == pytest.approx(real)

    log_rates, psnrs = np.array([(math.log(p["rate"]), p["quality"]["psnr"]) for p in theirs]).T
    for point, gap in zip(ours, document["gaps"], strict=True):
        by_a_ruler = point["quality"]["psnr"] - np.interp(math.log(point["rate"]), log_rates, psnrs)
        assert gap["db"] == pytest.approx(by_a_ruler, abs=0.1)
        assert f"{gap['db']:+.2f} dB" in printed

    with (tmp_path / "gaps.csv").open() as file:
        in_csv = [float(row["db"]) for row in csv.DictReader(file)]
    assert in_csv == pytest.approx([gap["db"] for gap in document["gaps"]], abs=1e-6)


def test_a_report_on_stills_does_not_speak_of_clips(picture, tmp_path):
    compare([picture, picture], tmp_path, bpp=[0.4, 0.8], against="jpeg2000")
    words = re.sub(r'"data:[^"]*"', "", (tmp_path / "report.html").read_text("utf-8"))
    assert "over 2 images" in words
    assert "clip" not in words.lower()


def test_a_peer_that_cannot_go_so_low_gets_a_note_and_no_figure(picture, tmp_path):
    with pytest.warns(CodecWarning, match="JPEG goes no lower than"):
        results = compare(picture, tmp_path, bpp=[0.1, 0.8], against="jpeg")
    assert [gap.db is None for gap in results.gaps()] == [True, False]


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"bpp": "0.1,x"}, "bits per pixel"),
        ({"bpp": 0}, "bits per pixel"),
        ({"method": "zip"}, "zip"),
    ],
)
def test_bad_requests_are_refused(picture, tmp_path, options, cause):
    with pytest.raises(InputError, match=cause):
        compare(picture, tmp_path, **options)
