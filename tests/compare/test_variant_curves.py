"""`compare` with a user's flows and dictionaries."""

import csv
import json
import shlex

import numpy as np
import pytest
from click.testing import CliRunner
from compare.footage import sliding_texture, write_clip

import imagecodec
import videocodec
from imagecodec._cli.compare import compare as still_command
from imagecodec._measure.report.variants import named_variants
from imagecodec._still.pictures.files import write_picture

pytestmark = pytest.mark.slow

BOXES = [np.ones((1, 1)), np.array([[1, 1, -1, -1]] * 4)]
OPTIONS = {"against": "mpeg4", "rates": "60k,120k", "preset": "fast", "cut": False, "vmaf": False}


def lost(frame, other):
    return np.full((*frame.shape, 2), 9)


def test_each_variant_has_the_points_of_its_own_encodes(tmp_path):
    path = write_clip(tmp_path / "a.y4m", sliding_texture(64, 64, frames=3, noise=0.01))
    result = videocodec.compare(
        path, tmp_path / "out", flow=["farneback", lost], dictionary=BOXES, **OPTIONS
    )
    for name, option in {
        "flow=lost": {"flow": lost},
        "dictionary=own": {"dictionary": BOXES},
    }.items():
        own = videocodec.encode(path, bitrate="60k", layers="none", preset="fast", jobs=1, **option)
        point = next(row for row in result.points if row["codec"] == f"mtp:{name}")
        assert (point["bytes"], point["psnr_y"]) == (own.size, pytest.approx(own.psnr_y, abs=1e-3))
        assert name in result.summary
    against_default = {row["codec"] for row in result.bd if row["anchor"] == "mtp"}
    assert against_default == {"mtp:flow=farneback", "mtp:flow=lost", "mtp:dictionary=own"}
    assert "--flow farneback" in json.loads((tmp_path / "out/results.json").read_text())["command"]
    with pytest.raises(videocodec.InputError, match="no-per-rate"):
        videocodec.compare(path, flow=lost, per_rate=False)


def test_a_stills_points_are_measured_again_when_its_dictionary_changes(tmp_path):
    picture, shapes = tmp_path / "a.png", tmp_path / "shapes.npz"
    write_picture(picture, sliding_texture(64, 64, frames=1).y[0])
    arguments = shlex.split("--bpp 0.5,1 --against jpeg2000 --force")
    arguments += map(str, [picture, "-o", tmp_path / "out", "--dictionary", shapes])
    for count in (1, 2):
        np.savez(shapes, *BOXES[:count])
        printed = CliRunner().invoke(still_command, arguments, catch_exceptions=False).stdout
        assert "against the default" in printed
        rows = csv.DictReader((tmp_path / "out/results.csv").read_text("utf-8-sig").splitlines())
        point = next(row for row in rows if row["codec"] == "mtp:dictionary=shapes.npz")
        expected = imagecodec.encode(picture, bpp=0.5, dictionary=shapes).psnr
        assert float(point["psnr"]) == pytest.approx(expected, abs=1e-3)


def test_variants_of_one_name_are_told_apart():
    assert list(named_variants("dictionary", ["a/d.npy", "b/d.npy"])) == [
        "dictionary=d.npy",
        "dictionary=d.npy'",
    ]
    assert named_variants("flow", {"mine": lost}) == {"flow=mine": lost}
