"""`videocodec compare` with the real codec."""

import json
import shlex

import numpy as np
import pytest
from click.testing import CliRunner
from skimage.metrics import peak_signal_noise_ratio

import videocodec
from imagecodec._errors import CodecWarning, InputError
from videocodec._cli.compare import compare as command
from videocodec._compare.run import compare


def test_both_curves_and_their_anchors(make_clip, save, tmp_path):
    clip = make_clip(96, 96, frames=4, noise=0.01)
    path = save("a.y4m", clip)
    results = compare(path, tmp_path, against="x264")
    curves = {curve.codec: curve for curve in results.sources[0].curves}
    rates = {codec: np.array([p.rate for p in curve.points]) for codec, curve in curves.items()}

    assert [point.setting for point in curves["x264"].points] == [
        f"crf {n}" for n in (35, 31, 27, 23)
    ]
    assert (rates["mtp"] <= rates["x264"] + 0.001).all()
    assert (rates["mtp"] > 0.9 * rates["x264"]).all()
    top = rates["x264"][-1]
    assert (rates["mtp-cut"] <= np.geomspace(top / 8, top, 10) + 0.001).all()
    assert len(curves["x264-wide"].points) > 4
    assert {(d.codec, d.anchor) for d in results.distances()} == {
        ("mtp", "x264"),
        ("mtp-cut", "x264-wide"),
    }

    stream = videocodec.encode(path, bitrate=round(1000 * top), jobs=1).data
    point = curves["mtp"].points[-1]
    assert point.bytes == len(stream)
    real = peak_signal_noise_ratio(clip.y, videocodec.decode(stream, jobs=1).y)
    assert point.quality["psnr_y"] == pytest.approx(real)

    # The command that the report gives repeats the run, from the store.
    again = CliRunner().invoke(command, shlex.split(results.command)[2:], catch_exceptions=False)
    assert "MTP, one stream cut" in again.stdout
    assert json.loads((tmp_path / "results.json").read_text()) == json.loads(results.to_json())


def test_a_rate_under_the_floor_is_noted(make_clip, save, tmp_path):
    path = save("a.y4m", make_clip())
    with pytest.warns(CodecWarning):
        results = compare(path, tmp_path, rates="100,40k", against="x264", cut=False)
    assert [point.setting for point in results.sources[0].curves[0].points] == ["40k"]
    assert any("MTP at 0.1k is left out" in note for note in results.notes)


def test_a_bad_preset_fails_before_any_point(make_clip, save, tmp_path):
    with pytest.raises(InputError, match="hasty"):
        compare(save("a.y4m", make_clip()), tmp_path, preset="hasty", progress=pytest.fail)
