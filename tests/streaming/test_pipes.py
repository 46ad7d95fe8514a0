import io
import os
import subprocess
import sys
import threading
import warnings
from itertools import count, islice
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from streaming.frames import flipped, pieces, pixels, times

import videocodec
from imagecodec._stream import Curve
from videocodec import CodecWarning, DamageWarning, InputError, StreamError, VideoFormat
from videocodec._media.raw.y4m import write_y4m
from videocodec._stream import OPEN_ENDED, OnePass, StreamHeader, VideoStream

CONFORMANCE = Path(__file__).parents[1] / "conformance"
LIVE = {"bitrate": "300k", "gop": 4, "preset": "fast"}


@pytest.fixture(scope="module")
def live(clip):
    """The header and eleven GOPs."""
    return list(videocodec.iter_encode(clip, jobs=1, **LIVE))


def rate_of(chunks):
    return videocodec.info(b"".join(chunks))["bitrate"]


def test_one_pass_meets_the_rate_nearly_as_well_as_two(clip, live):
    assert 0.95 * 300_000 <= rate_of(live) <= 300_000
    error = np.mean((videocodec.decode(b"".join(live)).y - clip.y.astype(float)) ** 2)
    lower = videocodec.encode(clip, jobs=1, **LIVE | {"bitrate": rate_of(live) / 1.05})
    assert 10 * np.log10(255**2 / error) >= lower.psnr_y


@given(st.lists(st.tuples(st.floats(0.2, 5), st.integers(1, 30)), min_size=1, max_size=40))
def test_one_pass_is_never_over_the_rate_nor_far_under(gops):
    header = StreamHeader(VideoFormat(96, 64), OPEN_ENDED)
    one_pass, size, frames = OnePass(header, 240_000), len(header.to_bytes()), 0
    for hardness, length in gops:
        sizes = np.append(hardness * 1e7 * 0.5 ** np.arange(15), 40)
        spent = one_pass.size_for(Curve(8.0 * np.arange(16), sizes), length)
        one_pass.spend(spent)
        size, frames = size + spent, frames + length
        assert 0 <= 1000 * frames - size <= 0.35 * 30_000 + len(gops)


def test_a_hard_gop_spends_what_easy_ones_have_saved():
    one_pass, sizes = OnePass(StreamHeader(VideoFormat(96, 64), OPEN_ENDED), 240_000), []
    for hardness in (1, 1, 1, 0.8, 1.3):
        curve = Curve(8.0 * np.arange(16), hardness * 1e6 * 0.5 ** np.arange(16))
        sizes.append(one_pass.size_for(curve, 30))
        one_pass.spend(sizes[-1])
    assert sizes[3] < 27_000
    assert sizes[4] > 35_000


@pytest.mark.slow
def test_the_bytes_do_not_depend_on_the_workers(clip, live):
    assert list(videocodec.iter_encode(clip, jobs=2, **LIVE)) == live


def test_a_stream_stopped_between_gops_is_whole(live):
    whole = pixels(videocodec.decode(b"".join(live)))
    with warnings.catch_warnings(action="error"):
        for gops in (1, 2, 7):
            data = b"".join(live[: 1 + gops])
            assert pixels(videocodec.decode(data)) == whole[: 4 * gops]
            assert pixels(videocodec.iter_decode(pieces(data))) == whole[: 4 * gops]
            assert videocodec.info(data)["frames"] == 4 * gops
    for decode in (videocodec.decode, lambda data: videocodec.iter_decode(pieces(data))):
        with pytest.warns(DamageWarning, match="frames 8 to 11 have lost some detail"):
            assert len(list(decode(b"".join(live[:4])[:-30]))) == 12


def test_extract_gives_a_saved_stream_its_length_and_index(live):
    finished = VideoStream(videocodec.extract(b"".join(live)))
    assert finished.index
    assert finished.data.endswith(b"".join(live[1:]))


def test_a_chain_on_an_endless_source_holds_back_under_two_gops(clip):
    read = []

    def camera():
        for number in count():
            read.append(number)
            yield clip[abs((number + 43) % 86 - 43)].planes

    coded = videocodec.iter_encode(camera(), jobs=1, fps=30, **LIVE)
    frames = videocodec.iter_decode(videocodec.iter_extract(coded, bitrate="100k"), jobs=1)
    assert frames.format.plane_shapes == clip.format.plane_shapes
    for number, _ in enumerate(islice(frames, 16)):
        assert len(read) - number <= 4 + 2
    frames.close()
    assert list(frames) == []


@pytest.mark.parametrize(("fps", "length"), [(30, 32), (25, 24), (3, 3)])
def test_gops_default_to_about_a_second(clip, fps, length):
    chunks = videocodec.iter_encode(clip.y[:, :16, :16], fps=fps, quality=20, preset="fast", jobs=1)
    assert videocodec.info(b"".join(islice(chunks, 2)))["frames"] == length


def test_a_live_stream_is_cut_in_one_pass(live):
    cut = list(videocodec.iter_extract(iter(live), bitrate="120k"))
    assert len(cut) == len(live)
    assert all(rate_of(cut[:end]) <= 120_000 for end in range(2, len(cut)))
    assert 0.95 * 120_000 <= rate_of(cut) <= 120_000
    decoded = videocodec.iter_decode(iter(live), bitrate="120k")
    assert pixels(decoded) == pixels(videocodec.decode(b"".join(cut)))
    with pytest.warns(CodecWarning, match="under the floor of the GOP at frame 0"):
        assert len(list(videocodec.iter_extract(iter(live), bitrate="1k"))) == len(live)


@pytest.mark.parametrize("name", ["tape", "uneven"])
@pytest.mark.parametrize(
    "options",
    [
        {},
        {"bitrate": "250k"},
        {"fps_divisor": 4},
        {"start": 5, "frames": 7},
        {"start": "0.5s", "duration": 0.4, "fps_divisor": 2},
        {"start": 21},
    ],
    ids=str,
)
def test_a_pipe_gives_what_the_file_does(request, name, options):
    data = request.getfixturevalue(name)
    expected = videocodec.decode(data, **options)
    cut = b"".join(videocodec.iter_extract(pieces(data), **options))
    for found in (list(videocodec.iter_decode(pieces(data), **options)), videocodec.decode(cut)):
        assert (pixels(found), times(found)) == (pixels(expected), times(expected))


def test_a_pipe_is_read_no_further_than_is_needed(tape):
    source = pieces(tape, 1)
    assert len(list(videocodec.iter_decode(source, start=2, frames=6))) == 6
    assert len(tape) - len(list(source)) == VideoStream(tape).gops[1].end


@pytest.mark.parametrize("path", sorted(CONFORMANCE.glob("v[12]/*intra*.mtpv")), ids=str)
def test_the_packets_of_embedded_stills_are_not_taken_for_gops(path):
    frames = videocodec.iter_decode(pieces(path.read_bytes(), 11))
    assert pixels(frames) == pixels(videocodec.decode(path))


def test_an_old_version_is_read_whole_to_be_cut():
    data = (CONFORMANCE / "v2/linear.mtpv").read_bytes()
    with pytest.warns(CodecWarning, match="until the input ends"):
        cut = b"".join(videocodec.iter_extract(pieces(data), bitrate="40k"))
    assert cut == videocodec.extract(data, bitrate="40k")


@pytest.mark.parametrize("place", [2, 3, 9], ids=["length", "length too", "body"])
def test_damage_in_a_pipe_costs_its_gop_and_no_time(live, place):
    whole, read = pixels(videocodec.decode(b"".join(live))), []
    broken = live[3][:2] + b"\xff\xff\x7f" + live[3][5:] if place == 2 else flipped(live[3], place)
    chunks = (read.append(chunk) or chunk for chunk in [*live[:3], broken, *live[4:]])
    with pytest.warns(DamageWarning, match="frames 8 to 11 are lost"):
        found = pixels(islice(videocodec.iter_decode(chunks), 16))
    assert found == [*whole[:8], *[whole[7]] * 4, *whole[12:16]]
    assert len(read) == 5


def test_bad_pipes_are_named(live):
    for source, error, cause in [
        (iter([]), StreamError, "empty"),
        (iter(live[:1]), StreamError, "no GOP"),
        (io.StringIO("text"), InputError, "made of bytes"),
        (io.BytesIO(b"RIFF" * 9), StreamError, "not an MTP video"),
    ]:
        with pytest.raises(error, match=cause):
            videocodec.iter_decode(source)
    with pytest.raises(InputError, match="cannot start at frame 44; there are 0 to 43"):
        videocodec.iter_decode(iter(live), start=44)
    with pytest.raises(InputError, match="cannot be resumed"):
        videocodec.encode("missing.y4m", "-", resume=True)


@pytest.mark.skipif(os.name != "posix", reason="it needs a shell")
@pytest.mark.parametrize("jobs", [1, pytest.param(2, marks=pytest.mark.slow)])
def test_the_commands_pass_gops_on_while_the_source_is_still_open(clip, live, jobs):
    run = f"{sys.executable} -m videocodec"
    line = (
        f"{run} encode - -o - --bitrate 300k --gop 4 --preset fast --jobs {jobs}"
        f" | {run} extract - -o - --bitrate 120k | {run} decode - -o - --jobs {jobs}"
    )
    write_y4m(source := io.BytesIO(), clip.format, clip[:14])
    decoded = videocodec.iter_decode(iter(live), bitrate="120k", frames=12)
    write_y4m(expected := io.BytesIO(), clip.format, decoded)
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    with subprocess.Popen(["bash", "-o", "pipefail", "-c", line], **pipes) as chain:
        (watchdog := threading.Timer(300, chain.stdin.close)).start()
        threading.Thread(
            target=lambda: (chain.stdin.write(source.getvalue()), chain.stdin.flush())
        ).start()
        assert chain.stdout.read(expected.tell()) == expected.getvalue()
        watchdog.cancel()
        assert not chain.stdin.closed, "the frames came only once the source had ended"
        chain.stdin.close()
        assert len(chain.stdout.read()) == 2 * (6 + clip.format.frame_bytes)
    assert chain.returncode == 0
