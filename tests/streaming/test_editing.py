import warnings
from dataclasses import replace
from fractions import Fraction
from pathlib import Path

import numpy as np
import pytest
from click.testing import CliRunner
from streaming.frames import pieces, pixels, times

import videocodec
from imagecodec._measure import CutChoice
from videocodec import CodecWarning, DamageWarning, InputError, OutputError, Video
from videocodec._cli.group import videocodec as command
from videocodec._inspection import open_viewed
from videocodec._media import clip_end
from videocodec._stream import VideoStream

CONFORMANCE = Path(__file__).parents[1] / "conformance"


@pytest.fixture(scope="module")
def whole(three_gops):
    return videocodec.decode(three_gops)


def part(stream, start, frames):
    return videocodec.extract(stream, start=start, frames=frames)


@pytest.mark.parametrize("seed", range(12))
def test_a_trim_and_a_trim_of_it_are_exact(three_gops, whole, seed):
    start, frames, again = np.random.default_rng(seed).integers([0, 1, 0], 44).tolist()
    trimmed, expected = part(three_gops, start, frames), whole[start : start + frames]
    found = videocodec.decode(trimmed)
    assert (pixels(found), times(found)) == (pixels(expected), times(expected))
    again %= len(expected)
    assert pixels(videocodec.decode(part(trimmed, again, 9))) == pixels(expected[again : again + 9])


def test_a_trim_keeps_only_the_gops_that_it_needs(three_gops):
    facts = videocodec.info(part(three_gops, 21, 12))
    assert [(gop["first"], gop["frames"]) for gop in facts["gops"]] == [(0, 11), (11, 1)]
    assert (facts["frames"], facts["seconds"]) == (12, 0.4)


def test_the_rate_of_a_trim_is_that_of_its_own_file(three_gops):
    for start, frames in [(21, 12), (0, 3), (16, 16), (5, 39)]:
        cut = videocodec.extract(three_gops, start=start, frames=frames, bitrate="150k")
        assert 0.95 * 150_000 <= videocodec.info(cut)["bitrate"] <= 150_000


@pytest.mark.parametrize(
    ("start", "duration", "frames"),
    [
        ("0.7s", "200ms", range(21, 27)),
        ("0:00.71", 0.1, range(22, 25)),
        ("0:00:01", "1min", range(30, 44)),
        ("21", "1ms", range(21, 22)),
    ],
)
def test_times_choose_frames(three_gops, whole, start, duration, frames):
    options, expected = {"start": start, "duration": duration}, pixels(whole[n] for n in frames)
    assert pixels(videocodec.decode(three_gops, **options)) == expected
    assert pixels(videocodec.decode(videocodec.extract(three_gops, **options))) == expected


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"start": "1.5"}, "a time like 1.5s"),
        ({"start": "2s"}, "the last frame begins at 1.43333 s"),
        ({"start": 44}, "there are 0 to 43"),
        ({"start": "-1"}, "cannot start"),
        ({"start": "9" * 5000}, "not a start"),
        ({"duration": "0s"}, "not a duration"),
        ({"duration": float("nan")}, "not a duration"),
        ({"duration": "1s", "frames": 3}, "not both"),
    ],
    ids=lambda value: str(value)[:30],
)
def test_a_part_that_cannot_be_had_is_refused(three_gops, options, cause):
    for function in (videocodec.extract, videocodec.decode):
        with pytest.raises(InputError, match=cause):
            function(three_gops, **options)


def test_a_duration_with_no_unit_is_in_seconds_with_a_notice(three_gops):
    with pytest.warns(CodecWarning, match="taken as seconds"):
        assert len(videocodec.decode(three_gops, duration="1")) == 30


def test_uneven_times_outlive_trimming_and_joining(uneven):
    video = videocodec.decode(uneven)
    halves = [videocodec.extract(uneven, frames=13), videocodec.extract(uneven, start=13)]
    for half, expected in zip(
        map(videocodec.decode, halves), (video[:13], video[13:]), strict=True
    ):
        assert (half.format, times(half)) == (expected.format, times(expected))
    twice = videocodec.decode(videocodec.join(halves * 2))
    length = clip_end(video.format, 30, video[-1].time)
    assert times(twice) == [*times(video), *(length + time for time in times(video))]
    assert (twice.format, pixels(twice)) == (video.format, 2 * pixels(video))
    for time in (Fraction(n, 20) for n in range(0, int(20 * video[-1].time), 3)):
        first = next(frame for frame in video if frame.time >= time)
        assert pixels(videocodec.decode(uneven, start=f"{float(time)}s", frames=1)) == pixels(
            [first]
        )


@pytest.mark.parametrize("seed", range(24))
def test_a_join_has_the_frames_of_its_parts_and_cuts_by_frame_rate(three_gops, whole, seed):
    random, divisor = np.random.default_rng(seed), 2 << seed % 3
    parts = random.integers([0, 1], [31, 14 if seed % 2 else 4], (1 + seed % 5, 2)).tolist()
    joined = videocodec.join([part(three_gops, *own) for own in parts])
    numbers = [n for start, frames in parts for n in range(start, start + frames)]
    with warnings.catch_warnings(action="error"):
        found = videocodec.decode(joined)
        assert pixels(found) == pixels(whole[n] for n in numbers)
        assert times(found) == [Fraction(n, 30) for n in range(len(numbers))]
        kept = [place for place, n in enumerate(numbers) if n % divisor == 0]
        if not kept:
            with pytest.raises(InputError, match="no frame is left"):
                videocodec.decode(joined, fps_divisor=divisor)
            return
        cut = videocodec.extract(joined, fps_divisor=divisor)
        slow = videocodec.decode(cut)
        assert pixels(slow) == pixels(videocodec.decode(joined, fps_divisor=divisor))
        assert pixels(slow) == pixels(videocodec.iter_decode(pieces(cut)))
        assert videocodec.info(cut)["frames"] == len(slow)
        assert pixels(videocodec.decode(cut, start=len(slow) - 1)) == pixels(slow)[-1:]
    assert pixels(slow) == pixels(found[place] for place in kept)
    assert times(slow) == [Fraction(place - kept[0], 30) for place in kept]


def test_a_join_cuts_by_rate(three_gops, tape):
    joined = videocodec.join([part(three_gops, 5, 30), tape, three_gops])
    cut = videocodec.extract(joined, bitrate="120k")
    assert 0.95 * 120_000 <= videocodec.info(cut)["bitrate"] <= 120_000
    assert pixels(videocodec.decode(cut)) == pixels(videocodec.decode(joined, bitrate="120k"))


def test_streams_at_half_the_frame_rate_join_evenly(three_gops):
    half = videocodec.extract(part(three_gops, 0, 21), fps_divisor=2)
    joined = videocodec.decode(videocodec.join([half, videocodec.extract(half, start=3)]))
    assert times(joined) == [Fraction(n, 15) for n in range(19)]
    assert pixels(joined) == [
        *pixels(videocodec.decode(half)),
        *pixels(videocodec.decode(half))[3:],
    ]


@pytest.mark.parametrize(
    ("change", "named"),
    [
        ({"fps": 25}, r"frame rate \(30 and 25\)"),
        ({"rotation": 90}, r"rotation \(0 and 90\)"),
        ({"pixel_aspect": 2}, r"pixel aspect \(.* and 2\)"),
    ],
)
def test_other_formats_are_refused_by_the_difference(clip, three_gops, change, named):
    other = videocodec.encode(Video(replace(clip.format, **change), clip.frames[:1]), jobs=1).data
    with pytest.raises(
        InputError, match=f"cannot join stream 1 and stream 2: they differ in {named}$"
    ):
        videocodec.join([three_gops, other])


def test_the_command_joins_and_never_replaces_an_input(three_gops, uneven, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("a.mtpv").write_bytes(three_gops)
    Path("b.mtpv").write_bytes(uneven)

    def run(line):
        return CliRunner().invoke(command, line.split()).exception

    assert run("extract a.mtpv -o c.mtpv --start 21 --duration 0.5s") is None
    assert run("join a.mtpv c.mtpv -o ac.mtpv") is None
    assert videocodec.info("ac.mtpv")["frames"] == 59
    assert isinstance(run("join a.mtpv c.mtpv -o c.mtpv --force"), OutputError)
    assert "size (96x64 and 48x32)" in str(run("join a.mtpv b.mtpv -o ab.mtpv"))
    assert not Path("ab.mtpv").exists()
    with pytest.raises(InputError, match="a list of paths"):
        videocodec.join("a.mtpv")


@pytest.mark.parametrize("name", ["indexed", "live", "old"])
def test_streams_joined_by_cat_get_a_message_that_names_join(clip, three_gops, name):
    data = {
        "indexed": lambda: three_gops,
        "live": lambda: b"".join(videocodec.iter_encode(clip[:3], gop=2, jobs=1)),
        "old": (CONFORMANCE / "v2/linear.mtpv").read_bytes,
    }[name]()
    for decode in (videocodec.decode, lambda both: videocodec.iter_decode(pieces(both))):
        with pytest.warns(DamageWarning, match="videocodec join"):
            assert pixels(decode(data + three_gops)) == pixels(videocodec.decode(data))


@pytest.mark.parametrize("version", [1, 2])
def test_old_versions_are_trimmed_and_joined_where_they_allow_it(version):
    path = CONFORMANCE / f"v{version}/linear.mtpv"
    old, first = videocodec.decode(path), videocodec.info(path)["gops"][0]["frames"]
    opening = videocodec.extract(path, frames=first)
    assert videocodec.info(opening)["version"] == version
    assert pixels(videocodec.decode(opening)) == pixels(old[:first])
    with pytest.raises(InputError, match=f"only to whole GOPs.*frames 0 to {first - 1}"):
        videocodec.extract(path, start=1, frames=2)
    with pytest.raises(InputError, match="can follow only a multiple of 8 frames"):
        videocodec.join([path, path])
    eighth = videocodec.extract(path, fps_divisor=8)  # Its length is rounded up to 16 frames.
    twice = videocodec.join([eighth, eighth])
    assert videocodec.info(twice)["version"] == version
    assert pixels(videocodec.decode(twice)) == 2 * pixels(old[::8])
    assert pixels(videocodec.decode(videocodec.extract(twice, start=2))) == pixels(old[::8])


def test_the_tools_for_looking_inside_read_edited_streams(three_gops, tmp_path):
    joined = videocodec.join([part(three_gops, 3, 7), part(three_gops, 21, 15)])
    for stream in (joined, videocodec.extract(joined, fps_divisor=2)):
        video = videocodec.decode(stream)
        assert pixels(videocodec.synthesise(stream, videocodec.atoms(stream))) == pixels(video)
        assert len(videocodec.decode(stream, scale=0.5)) == len(video)
        (path := tmp_path / "s.mtpv").write_bytes(stream)
        with open_viewed(str(path), None) as viewed:
            parsed = [viewed.parse(CutChoice(None, 1), gop) for gop in viewed.outline.gops]
            frames = {n: planes for gop in parsed for n, planes in gop.decode(1.0).items()}
        assert list(frames) == list(range(len(video)))
        np.testing.assert_array_equal([planes[0] for planes in frames.values()], video.y)
    videocodec.draw(stream, tmp_path / "atoms.png", frame=len(video) - 1)


def test_damage_to_a_gop_that_is_out_of_step_gets_a_notice():
    data = (Path(__file__).parents[1] / "conformance/v3/joined_fps_2.mtpv").read_bytes()
    damaged = bytearray(data)
    damaged[VideoStream(data).gops[0].end - 1] ^= 1
    with pytest.warns(videocodec.DamageWarning, match="frames 0 to 0"):
        videocodec.decode(bytes(damaged))
