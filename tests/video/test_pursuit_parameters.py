"""A user's γ, coherence and projections, and the tuned constants, must reach the pursuit."""

import numpy as np
import pytest
from click.testing import CliRunner

import imagecodec
import videocodec
from imagecodec._cli import coding as image_commands
from tools.tuning import changed
from videocodec._cli import coding as video_commands
from videocodec._clip import tasks
from videocodec._gop import PRESETS
from videocodec._media.synthetic import demo_clip

NOISE = np.random.default_rng(0).normal(0, 5, (3, 48, 64))
CLIP = (demo_clip(64, 48, 3).y + NOISE).clip(0, 255).astype(np.uint8)
PICTURE = CLIP[0, :32, :32]


def encode(output=None, **options):
    return videocodec.encode(CLIP, output, **{"fps": 30, "preset": "fast", "jobs": 1} | options)


@pytest.mark.parametrize(
    ("name", "for_video", "for_still"),
    [("gamma", 0.2, 0.2), ("coherence", 0, 0), ("projection_steps", 2, 0)],
)
def test_each_parameter_changes_the_atoms_and_keeps_the_quality(name, for_video, for_still):
    videos = encode(pursuit={name: for_video}), encode()
    stills = [imagecodec.encode(PICTURE, bpp=1, **own) for own in ({name: for_still}, {})]
    for own, usual in videos, stills:
        assert own.data != usual.data
        assert own.psnr == pytest.approx(usual.psnr, abs=2)


def test_the_presets_own_values_change_nothing():
    assert encode(pursuit={"gamma": 0.45, "coherence": 0.5, "projection_steps": 0}).data == (
        encode().data
    )


def test_parameters_go_with_a_stills_own_dictionary():
    options = {"bpp": 2, "dictionary": [lambda u, v: np.exp(-u * u - v * v)]}
    own, usual = (imagecodec.encode(PICTURE, **options, **more) for more in ({"gamma": 0.2}, {}))
    assert own.data != usual.data


def test_the_paper_preset_takes_them_as_its_gamma_and_mu(monkeypatch):
    def stop(task):
        raise KeyboardInterrupt(task.settings.preset)

    monkeypatch.setattr(tasks, "encode", stop)
    with pytest.raises(KeyboardInterrupt) as stopped:
        encode(preset="paper", pursuit={"gamma": 1, "coherence": 0.2})
    paper = PRESETS["paper"]
    assert stopped.value.args[0] == changed(paper, {"published.gamma": 1, "published.mu": 0.2})
    with pytest.raises(videocodec.InputError, match="paper's pursuit has no parameter"):
        encode(preset="paper", pursuit={"projection_steps": 1})


@pytest.mark.parametrize(
    ("parameters", "message"),
    [
        ({"gamma": 1}, "gamma is 1; it must be a number from 0.05 to 0.99"),
        ({"gamma": float("nan")}, "gamma is nan"),
        ({"gamma": "0.5"}, "gamma is '0.5'"),
        ({"coherence": -0.1}, "from 0 to 1"),
        ({"coherence": True}, "coherence is True"),
        ({"projection_steps": 1.5}, "a whole number"),
        ({"floor": 0.5}, "'floor'; .* gamma, coherence, projection_steps"),
    ],
)
def test_a_bad_parameter_is_refused_by_both_codecs(parameters, message):
    with pytest.raises(videocodec.InputError, match=message):
        encode(pursuit=parameters)
    with pytest.raises(imagecodec.InputError, match=message):
        imagecodec.encode(PICTURE, **parameters)


def test_parameters_that_are_not_a_dict_are_refused():
    with pytest.raises(videocodec.InputError, match="it must be a dict"):
        encode(pursuit="gamma=0.8")


def test_the_commands_give_the_bytes_of_the_functions(tmp_path):
    def run(commands, *words):
        return CliRunner().invoke(commands.encode, [*map(str, words), "-o", str(out), "--force"])

    clip, picture, out = tmp_path / "clip.y4m", tmp_path / "picture.png", tmp_path / "out"
    videocodec.decode(encode().data, clip)
    words = "--preset", "fast", "--jobs", 1, "--pursuit", "gamma=0.2"
    run(video_commands, clip, *words, "--pursuit", "projection-steps=2")
    parameters = {"gamma": 0.2, "projection_steps": 2}
    assert out.read_bytes() == videocodec.encode(clip, preset="fast", pursuit=parameters).data
    assert "such as gamma=0.8" in run(video_commands, clip, "--pursuit", "gamma").stderr
    imagecodec.decode(imagecodec.encode(PICTURE).data, picture)
    run(image_commands, picture, "--option", "gamma=0.2", "--option", "projection-steps=2")
    assert out.read_bytes() == imagecodec.encode(picture, **parameters).data


def test_work_is_resumed_only_with_the_same_parameters(tmp_path):
    def interrupt(stage, done, total):
        if done:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        encode(tmp_path / "out.mtpv", progress=interrupt)
    encode(tmp_path / "out.mtpv", pursuit={"gamma": 0.2}, resume=True)
    assert (tmp_path / "out.mtpv").read_bytes() == encode(pursuit={"gamma": 0.2}).data


@pytest.mark.parametrize(
    ("name", "value"),
    [
        ("climb.rounding", 0.1),
        ("schedule.keep", 1.5),
        ("sweep.response", 1.0),
        ("prices.place_bits", 9.0),
        ("cosines.prominence", 4.0),
        ("levels.step", 1.5),
        ("rate.descent_growth", 3.0),
    ],
)
def test_each_record_of_tuned_constants_reaches_the_encoder(monkeypatch, name, value):
    usual = encode(bitrate="200k").data
    monkeypatch.setitem(PRESETS, "fast", changed(PRESETS["fast"], {f"effort.tuning.{name}": value}))
    assert encode(bitrate="200k").data != usual
