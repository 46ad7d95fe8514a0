"""What a user can get wrong in a call or on a command line, and what the answer is."""

import math
import os
import re
import signal
import subprocess
import sys
import warnings
from fractions import Fraction

import numpy as np
import pytest

import videocodec
from imagecodec._base.units import format_rate, parse_rate
from videocodec import CodecWarning, Frame, InputError, Video
from videocodec._clip import tasks
from videocodec._clip.target import gop_frames
from videocodec._media.synthetic import demo_clip
from videocodec._media.writer import write_video

QUICK = {"preset": "fast", "jobs": 1}
SMALL = demo_clip(48, 32, 8)


@pytest.fixture
def no_work(monkeypatch):
    for stage in ("survey", "encode"):
        monkeypatch.setattr(tasks, stage, lambda task: pytest.fail("the encoder was started"))


def notices_of(function, *arguments, **options):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", CodecWarning)
        result = function(*arguments, **options)
    return result, "\n".join(str(notice.message) for notice in caught)


@pytest.mark.parametrize("wrong", [object(), {"a": [1]}.values(), 1j, b"1", np.ones((2, 2))])
@pytest.mark.parametrize(
    ("function", "names"),
    [
        ("encode", "output bitrate quality layers gop frames preset spline intra size fps"),
        ("encode", "pix_fmt jobs progress flow"),
        ("decode", "stream output bitrate buffer fps_divisor scale start frames jobs"),
        ("decode", "max_memory progress"),
        ("extract", "stream output bitrate buffer fps_divisor"),
        ("info", "stream max_memory"),
        ("atoms", "stream output max_memory"),
        ("draw", "stream output frame max_memory"),
    ],
)
def test_an_argument_of_the_wrong_type_is_refused(layered, no_work, function, names, wrong):
    given = {"source": SMALL} if function == "encode" else {"stream": layered.data}
    given |= {"output": "never.png"} if function == "draw" else {}
    for name in names.split():
        with pytest.raises(videocodec.CodecError):
            getattr(videocodec, function)(**given | {name: wrong})


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"quality": "55"}, "quality is '55'; it must be a number"),
        ({"quality": math.nan}, "from 0 to 100"),
        ({"frames": 2.5}, "frames is 2.5; it must be a whole number"),
        ({"jobs": math.inf}, "jobs is inf"),
        ({"bitrate": 10**400}, "bitrate is of type int"),
        ({"force": "no"}, "True or False"),
        ({"output": "a\0b"}, "must be a path"),
        ({"bitrate": "1M", "layers": [None]}, "one or more bit rates"),
        ({"bitrate": 400, "layers": "100k"}, "above the bit rate, 400bps; .* write 400k"),
        ({"gop": "1x"}, "not a GOP length"),
        ({"gop": "1min"}, "1min is 1800 frames"),
        ({"gop": "1ms"}, "from 1 to 256"),
        ({"gop": "0"}, "from 1 to 256"),
        ({"bitrate": "128"}, "^128bps is under this clip's floor.* write 128k$"),
        ({"bitrate": 128, "gop": 2}, "write 128k$"),
    ],
)
def test_a_wrong_value_is_refused_before_any_work(no_work, options, cause):
    with pytest.raises(InputError, match=cause):
        videocodec.encode(SMALL, **QUICK | options)


def test_arguments_are_taken_in_every_form_that_is_clear():
    def encode(**options):
        return videocodec.encode(SMALL, bitrate="80k", **QUICK | options).data

    layered, plain = encode(layers=["20k"], gop=4), encode(gop=4)
    assert layered != plain
    assert encode(layers=20000, gop="4") == layered
    assert encode(layers=np.array([2e4]), gop=4.0, frames=np.int8(8)) == layered
    assert encode(layers=None, gop="133ms") == plain
    assert videocodec.extract(bytearray(plain), fps_divisor=1.0) == plain


def test_a_time_is_rounded_to_the_nearest_frame():
    ntsc = Fraction(30000, 1001)
    assert [gop_frames(text, ntsc) for text in ("1s", "500 ms", "2.0 sec", " 7")] == [30, 15, 60, 7]


@pytest.mark.parametrize("gop", [2, 8])
def test_layers_that_lack_their_k_get_a_notice(gop):
    options = {"bitrate": "400k", "layers": "100,200", "gop": gop, **QUICK}
    result, notices = notices_of(videocodec.encode, SMALL, **options)
    assert "the layer at 100bps is under this clip's floor" in notices
    assert 388_000 < result.bitrate <= 400_000
    assert result.size == len(result.data)


def test_a_very_low_rate_gets_a_notice_only_if_it_has_no_unit():
    clip = demo_clip(256, 128, 8)
    assert "write 4000k" in notices_of(videocodec.encode, clip, bitrate="4000", **QUICK)[1]
    assert "write" not in notices_of(videocodec.encode, clip, bitrate="4k", **QUICK)[1]


def test_a_blank_clip_may_have_a_tiny_rate():
    blank = np.zeros((60, 8, 8), np.uint8)
    assert videocodec.encode(blank, bitrate=200, fps=30, **QUICK).psnr == math.inf


def test_a_cut_to_a_rate_that_lacks_its_k_is_told_so(layered):
    for options in ({}, {"buffer": "1s"}):
        with pytest.raises(InputError, match=r"write 64k$"):
            videocodec.extract(layered.data, bitrate="64", **options)


def test_rates_are_shown_truthfully():
    rates = (128, 161.2, 1251, 12_345, 123_456_701)
    assert list(map(format_rate, rates)) == ["128bps", "162bps", "1.26k", "12.4k", "123456.8k"]
    assert all(parse_rate(format_rate(rate)) >= rate for rate in rates)
    assert format_rate(12_345, exact=True) == "12.345k"


def test_a_lossy_clip_with_an_exact_plane_has_a_finite_psnr():
    frames = [Frame((*f.planes[:2], np.full_like(f.planes[2], 128)), f.time) for f in SMALL]
    clip = Video(SMALL.format, frames)
    result = videocodec.encode(clip, quality=90, **QUICK)
    decoded = videocodec.decode(result.data)
    np.testing.assert_array_equal(decoded.v, clip.v)
    u = 10 * np.log10(255**2 / np.mean((decoded.u - clip.u.astype(float)) ** 2))
    v = 10 * np.log10(255**2 * clip.v.size)
    assert result.psnr == pytest.approx((6 * result.psnr_y + u + v) / 8)


def test_a_floor_far_above_an_eighth_gets_a_notice(clip):
    options = {"bitrate": "200k", "frames": 16, **QUICK}
    result, notices = notices_of(videocodec.encode, clip, gop=1, **options)
    floor = videocodec.info(result.data)["floor"]
    assert re.search(f"its floor is {format_rate(floor)}, .* a longer --gop", notices)
    assert not notices_of(videocodec.encode, clip, gop=1, layers="none", **options)[1]
    result, notices = notices_of(videocodec.encode, clip, **options)
    assert videocodec.info(result.data)["floor"] < result.bitrate / 8
    assert not notices


@pytest.mark.parametrize("buffer", ["300ms", "18k"])
def test_a_channel_that_idles_names_the_gop_that_fills_it(clip, buffer):
    def cut(gop, rate="60k"):
        stream = videocodec.encode(clip, bitrate="120k", gop=gop, **QUICK).data
        data, notices = notices_of(videocodec.extract, stream, bitrate=rate, buffer=buffer)
        return videocodec.info(data)["bitrate"], notices

    rate, notice = cut(None)
    assert notice.startswith(f"the cut takes only {format_rate(rate)} of the channel's 60k")
    rate, notice = cut(re.search(r"--gop (\d+)", notice)[1])
    assert rate > 57_000
    assert not notice


@pytest.mark.parametrize(
    ("line", "stdin", "stdout"),
    [
        ("encode - -o in.y4m --force", "in.y4m", None),
        ("extract - -o s.y4m --force --bitrate 50k", "s.y4m", None),
        ("decode - -o s.y4m --force", "s.y4m", None),
        ("decode s.y4m -o -", None, "s.y4m"),
        ("decode - -o -", "s.y4m", "s.y4m"),
        ("info s.y4m", None, "s.y4m"),
    ],
)
def test_a_redirected_input_is_never_written_to(tmp_path, layered, line, stdin, stdout):
    write_video(tmp_path / "in.y4m", SMALL.format, SMALL)
    (tmp_path / "s.y4m").write_bytes(layered.data)
    before = {path: path.read_bytes() for path in tmp_path.iterdir()}
    with (
        (tmp_path / (stdin or os.devnull)).open("rb") as read,
        (tmp_path / (stdout or os.devnull)).open("ab") as written,
    ):
        command = [sys.executable, "-m", "videocodec", *line.split()]
        done = subprocess.run(
            command, cwd=tmp_path, stdin=read, stdout=written, stderr=subprocess.PIPE
        )
    assert b"choose another output" in done.stderr
    assert {path: path.read_bytes() for path in tmp_path.iterdir()} == before


def test_info_reads_standard_input_once_for_all_its_outputs(tmp_path, layered):
    command = [sys.executable, "-m", "videocodec", "info", "-", "--atoms", tmp_path / "a.npy"]
    subprocess.run(command, input=layered.data, capture_output=True, check=True)
    assert len(np.load(tmp_path / "a.npy")) == len(videocodec.atoms(layered.data))


SIGNALLED = """
import signal, sys, click
from imagecodec._base import atomic_output
from imagecodec._cli import run

number = getattr(signal, sys.argv.pop())
signal.signal(number, getattr(signal, sys.argv.pop()))

@click.command()
def write():
    with atomic_output("out", force=False):
        signal.raise_signal(number)

run(write)
"""


@pytest.mark.skipif(sys.platform == "win32", reason="Windows has none of these signals")
@pytest.mark.parametrize("name", ["SIGHUP", "SIGQUIT", "SIGXCPU", "SIGUSR1"])
def test_a_signal_leaves_no_scratch_file_unless_it_is_ignored(tmp_path, name):
    def outcome(disposition):
        done = subprocess.run([sys.executable, "-c", SIGNALLED, disposition, name], cwd=tmp_path)
        return done.returncode, [path.name for path in tmp_path.iterdir()]

    assert outcome("SIG_DFL") == (128 + getattr(signal, name), [])
    assert outcome("SIG_IGN") == (0, ["out"])


def test_compare_and_formats_name_a_value_of_the_wrong_type():
    for wrong in (5, None, [5]):
        with pytest.raises(videocodec.InputError, match="expected a file's path"):
            videocodec.compare(wrong)
    with pytest.raises(videocodec.InputError, match="the width is None"):
        videocodec.VideoFormat(None, 8)
