import socket
from pathlib import Path

import pytest
from click.testing import CliRunner
from streaming.frames import flipped, pixels, times

import videocodec
from videocodec import CodecWarning, DamageWarning, InputError, StreamError
from videocodec._cli.group import videocodec as command
from videocodec._inspection import open_viewed
from videocodec._stream import VideoStream
from videocodec._stream.remote import fetching

OLD = Path(__file__).parents[1] / "conformance/v2/linear.mtpv"


@pytest.fixture(autouse=True)
def no_waiting(monkeypatch):
    monkeypatch.setattr(fetching, "PAUSES", (0, 0, 0))


@pytest.fixture(scope="module")
def long(three_gops):
    return videocodec.join([videocodec.extract(three_gops, frames=32)] * 40)


@pytest.mark.parametrize(
    "options",
    [
        {"bitrate": "50k"},
        {"bitrate": "150k", "start": 640, "frames": 64},
        {"start": "20s", "duration": "1s"},
        {"start": 1279},
        {"frames": 1},
        {"bitrate": "80k", "buffer": "1s"},
    ],
    ids=str,
)
def test_only_what_a_cut_needs_is_fetched(server, long, options):
    cut = videocodec.extract(server.serve(long), **options)
    assert cut == videocodec.extract(long, **options)
    assert server.sent <= 1.1 * len(cut)
    assert len({at for own in server.ranges for at in own}) == server.sent, "a byte came twice"


def test_a_seek_at_a_rate_fetches_only_its_gops_at_that_rate(server, long):
    options = {"bitrate": "100k", "start": 650, "frames": 40}
    video = videocodec.decode(server.serve(long), **options)
    whole_cut = videocodec.extract(long, bitrate="100k")
    assert pixels(video) == pixels(videocodec.decode(whole_cut, start=650, frames=40))
    assert server.sent <= 1.1 * sum(
        g.end - g.start for g in VideoStream(whole_cut).between(650, 690)
    )


def test_each_gop_of_a_cut_is_one_request(server, tape):
    videocodec.extract(server.serve(tape), bitrate="300k")
    starts = [gop.start for gop in VideoStream(tape).gops]
    assert [own.start for own in server.ranges if own.start >= starts[0]] == starts


def test_every_cut_of_a_lone_gop_is_the_same_from_a_prefix(server, three_gops):
    lone = videocodec.extract(three_gops, frames=16)
    for size in range(len(lone) // 4, len(lone), 53):
        cut = videocodec.extract(server.serve(lone), bitrate=15 * size)
        assert cut == videocodec.extract(lone, bitrate=15 * size)
        assert server.sent <= len(cut) + 40


def test_uneven_times_are_found_by_the_index(server, uneven):
    options = {"start": "1.3s", "duration": "900ms"}
    remote, local = (videocodec.decode(own, **options) for own in (server.serve(uneven), uneven))
    assert (pixels(remote), times(remote)) == (pixels(local), times(local))
    assert server.sent < 0.8 * len(uneven)


def test_info_and_the_viewer_take_an_address(server, tape):
    assert videocodec.info(server.serve(tape)) == videocodec.info(tape)
    printed = CliRunner().invoke(command, ["info", server.serve(tape)]).output
    assert "44 frames" in printed
    assert "11 GOPs were not read" in printed
    assert server.sent < len(tape) / 100
    with open_viewed(server.serve(tape), None) as viewed:
        assert viewed.outline.frames == 44


def test_a_server_that_ignores_ranges_sends_the_file_once(server, tape):
    server.takes_ranges = False
    with pytest.warns(CodecWarning, match="ignores ranges"):
        cut = videocodec.extract(server.serve(tape), bitrate="200k")
    assert (cut, server.sent) == (videocodec.extract(tape, bitrate="200k"), len(tape))


def test_an_old_version_is_fetched_whole_with_a_notice(server):
    with pytest.warns(CodecWarning, match="no index"):
        video = videocodec.decode(server.serve(OLD.read_bytes()), start=3)
    assert pixels(video) == pixels(videocodec.decode(OLD, start=3))


def test_a_redirection_is_followed_once(server, tape):
    assert videocodec.extract(server.serve(tape, "moved")) == tape
    assert server.requests == len(server.ranges) + 1


@pytest.mark.parametrize("takes_ranges", [True, False])
@pytest.mark.parametrize("fault", ["drop", "short", 503, "silence"])
def test_passing_faults_are_outlasted(server, three_gops, monkeypatch, fault, takes_ranges):
    if fault == "silence":
        monkeypatch.setattr(fetching, "TIMEOUT", 0.5)
    server.takes_ranges, server.fault = takes_ranges, lambda n: fault if n in (1, 5) else None
    assert videocodec.extract(server.serve(three_gops)) == three_gops


@pytest.mark.parametrize(
    ("path", "fault", "cause"),
    [
        ("missing", None, "404 Not Found"),
        ("loop", None, "redirections never end"),
        ("clip.mtpv", 403, "403 Forbidden"),
        ("clip.mtpv", 503, "503 Service Unavailable, after 4 attempts"),
        ("clip.mtpv", "drop", "it was dropped"),
    ],
)
def test_lasting_faults_are_named_and_leave_no_output(server, tape, tmp_path, path, fault, cause):
    server.fault = lambda number: fault if number > 4 else None
    with pytest.raises(InputError, match=f"cannot read http://.*/{path}: .*{cause}"):
        videocodec.extract(server.serve(tape, path), tmp_path / "out.mtpv")
    assert not list(tmp_path.iterdir())


def test_addresses_that_lead_nowhere_are_named():
    with socket.socket() as unanswered:
        unanswered.bind(("127.0.0.1", 0))
        with pytest.raises(InputError, match="refused"):
            videocodec.info(f"http://127.0.0.1:{unanswered.getsockname()[1]}/a.mtpv")
    for address, cause in [("http://", "No host"), ("ftp://127.0.0.1/a", "only http and https")]:
        with pytest.raises(InputError, match=cause):
            videocodec.info(address)


@pytest.mark.parametrize("keeps_size", [True, False])
def test_a_file_that_changes_midway_is_refused(server, tape, keeps_size):
    def replace_it(number):
        if number == 6:
            server.data = flipped(tape, len(tape) - 9) if keeps_size else tape[:500]

    server.fault = replace_it
    with pytest.raises(InputError, match="has changed on the server"):
        videocodec.decode(server.serve(tape))


def test_what_is_no_stream_is_refused(server):
    for data, cause in [(b"", "empty"), (b"<html>" * 99, "not an MTP video")]:
        with pytest.raises(StreamError, match=cause):
            videocodec.decode(server.serve(data))


def test_remote_damage_costs_what_it_does_locally(server, tape):
    stream = VideoStream(tape)
    for position in (stream.gops[3].start + 9, stream.gops[0].start - 9):
        damaged, results = flipped(tape, position), []
        for source in (server.serve(damaged), damaged):
            with pytest.warns(CodecWarning) as notices:
                results.append(pixels(videocodec.decode(source, bitrate="300k")))
            assert DamageWarning in {notice.category for notice in notices}
        assert results[0] == results[1]


def test_encode_reads_no_address(server, tape):
    with pytest.raises(InputError, match="only local"):
        videocodec.encode(server.serve(tape))
    assert server.requests == 0
