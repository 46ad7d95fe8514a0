"""What <mtp-video> fetches in a real browser, over good lines and bad ones."""

from collections import Counter
from pathlib import Path

import numpy as np
import pytest

import videocodec
from tools.watching.host import Host
from tools.watching.steps import STEPS, share_of_line, stepping_line
from videocodec._media.synthetic import demo_clip
from videocodec._stream import VideoStream

pytestmark = pytest.mark.slow
CONFORMANCE = Path(__file__).parents[1] / "conformance"


def times_sent(host):
    return Counter(byte for sent in host.sent for byte in sent.span)


def gops_sent(host, data):
    """The first request may reach into GOP 0, so that one is left out."""
    places = times_sent(host)
    return [n for n, gop in enumerate(VideoStream(data).gops) if n and gop.start in places]


def frame(data, number, **options):
    return videocodec.decode(data, start=number, frames=1, **options).rgb()[0]


def test_cif_plays_through_a_line_that_steps_down_and_up_without_a_stall(visit):
    options = {"bitrate": "1400k", "layers": "auto", "preset": "fastest"}
    viewer = visit(
        videocodec.join([videocodec.encode(demo_clip(352, 288, 30), **options).data] * 20)
    )
    viewer.host.line, viewer.host.latency = stepping_line, 0.02
    viewer.add(autoplay="").sees("ended")
    events = viewer.run("events")
    assert "waiting" not in events[events.index("playing") :]
    assert share_of_line(viewer.host.sent, viewer.host.seconds) >= 0.8
    assert viewer.host.seconds > STEPS[-1][0] + 5


def test_a_fixed_rate_fetches_its_cut_once_with_a_request_for_each_gop(visit, film):
    viewer = visit(film).add(bitrate="80000")
    viewer.sees("canplay")
    viewer.run("video.playbackRate = 8; video.play()")
    viewer.sees("ended")
    viewer.run("video.play()")
    viewer.until("video.currentTime > 4")
    sent = times_sent(viewer.host)
    assert set(sent.values()) == {1}
    assert len(sent) / len(videocodec.extract(film, bitrate=80_000)) == pytest.approx(1, abs=0.02)
    assert viewer.host.requests <= 20 + 3


def test_a_seek_fetches_only_what_it_needs_and_a_pause_sharpens_it(visit, film):
    viewer = visit(film).add(bitrate="40k")
    viewer.sees("canplay")
    assert abs(viewer.picture - frame(film, 0, bitrate="40k")).mean() < 0.5
    assert abs(viewer.picture - frame(film, 0)).mean() > 1
    viewer.seek(14.5)
    assert viewer.comes_to_show(frame(film, 435))
    viewer.until("video.buffered.end(video.buffered.length - 1) === 17")
    assert gops_sent(viewer.host, film) == [1, 14, 15, 16]
    assert set(times_sent(viewer.host).values()) == {1}


def test_a_pause_on_a_slow_line_ends_as_the_full_streams_frame(visit, film):
    viewer = visit(film)
    viewer.host.line = lambda _: 100_000
    viewer.add(autoplay="").until("video.currentTime > 1.2")
    number = int(30 * viewer.run("video.pause(), video.currentTime") + 0.003)
    assert abs(viewer.picture - frame(film, number)).max() > 5
    assert viewer.comes_to_show(frame(film, number))


def test_a_stream_of_one_gop_is_fetched_only_as_far_as_it_is_cut(visit):
    data = videocodec.encode(demo_clip(96, 64, 30), bitrate="400k", preset="fast").data
    viewer = visit(data).add(bitrate="100k", autoplay="")
    viewer.sees("ended")
    assert len(times_sent(viewer.host)) == pytest.approx(100_000 / 8, rel=0.01)


def test_a_server_that_ignores_ranges_is_asked_once(visit, film):
    viewer = visit(film)
    viewer.host.takes_ranges = False
    viewer.add().sees("canplay")
    viewer.seek(19)
    assert viewer.comes_to_show(frame(film, 570))
    assert viewer.host.requests == 1


def test_a_device_that_cannot_keep_up_shows_fewer_frames_and_plays_on(visit, film):
    viewer = visit(film)
    worker = viewer.host.folder / "mtp-video/worker.js"
    slowly = "const frame = calls.frame; calls.frame = (index) => {"
    slowly += "for (const end = now() + 0.1; now() < end; ); return frame(index); };"
    worker.write_text(worker.read_text() + slowly)
    viewer.add(autoplay="").until("video.currentTime > 3")
    viewer.run("events.length = 0")
    viewer.until("video.currentTime > 7")
    assert "waiting" not in viewer.run("events")


def test_a_missing_file_gets_a_message_and_another_can_be_loaded(visit, film):
    viewer = visit(film).add(src="<b>gone</b>.mtpv")
    viewer.sees("error")
    assert "was not found (status 404)" in viewer.message
    assert viewer.run("video.play().catch(fault => fault.name)") == "NotSupportedError"
    viewer.run("video.src = 'video.mtpv'; video.play()")
    assert (viewer.message, viewer.run("video.error")) == ("", None)


@pytest.mark.parametrize("name", ["v1/linear.mtpv", "v2/linear.mtpv", "v3/cubic.mtpv"])
def test_an_old_or_extended_stream_is_told_how_to_convert(visit, film, name):
    viewer = visit(film)
    (viewer.host.folder / "video.mtpv").write_bytes((CONFORMANCE / name).read_bytes())
    viewer.add().sees("error")
    assert "videocodec encode" in viewer.message


def test_a_refusal_by_cors_is_named_and_its_remedy_works(visit, film):
    viewer = visit(film)
    with Host(viewer.host.folder) as other:
        viewer.add(src=f"{other.url}video.mtpv").sees("error")
        assert "Access-Control-Allow-Origin" in viewer.message
        other.headers = {"Access-Control-Allow-Origin": "*"}
        viewer.run("video.load()")
        assert viewer.comes_to_show(frame(film, 0))


def test_a_file_that_is_cut_off_on_a_site_that_hides_its_length_plays_as_far_as_it_goes(
    visit, film
):
    viewer = visit(film)
    (viewer.host.folder / "video.mtpv").write_bytes(film[: len(film) // 2 + 9000])
    with Host(viewer.host.folder) as other:
        other.headers = {"Access-Control-Allow-Origin": "*"}
        viewer.add(src=f"{other.url}video.mtpv").sees("canplay")
        for time in (10.5, 15, 9):
            viewer.seek(time)
            viewer.page.wait_for_timeout(300)
        assert viewer.comes_to_show(frame(film, 270))
        assert "notice" in viewer.run("events")


def test_a_dropped_connection_gets_a_message_and_carries_on_where_it_stopped(visit, film):
    viewer = visit(film)
    viewer.host.line = lambda _: 400_000
    viewer.add(bitrate="1M", autoplay="").sees("playing")
    viewer.host.is_down = True
    viewer.until("video.readyState < 3")
    assert "connection to the server was lost" in viewer.message
    viewer.host.is_down = False
    viewer.until("video.currentTime > 3")
    assert viewer.message == ""
    assert set(times_sent(viewer.host).values()) == {1}


@pytest.mark.parametrize("place", ["first packet", "later packet", "index", "lost bytes"])
def test_damage_is_reported_and_the_next_gop_plays(visit, film, place):
    stream, damaged = VideoStream(film), bytearray(film)
    start = stream.gops[9].start
    if place == "lost bytes":
        del damaged[start : start + 100]
    else:
        index_end = stream.gops[0].start
        damaged[
            {"first": start + 20, "later": start + 9000, "index": index_end - 9}[place[:5]]
        ] ^= 1
    viewer = visit(film)
    (viewer.host.folder / "video.mtpv").write_bytes(damaged)
    viewer.add().sees("canplay")
    viewer.run("video.currentTime = 8.8; video.play()")
    viewer.until("video.currentTime > 10.1")
    assert viewer.message.count("damaged") == (place != "index")
    viewer.run("video.pause()")
    viewer.seek(19)
    assert viewer.comes_to_show(frame(film, 570))


def test_the_page_survives_mutated_streams(visit, film):
    viewer, random = visit(film).add(), np.random.default_rng(0)
    short, outcomes = videocodec.extract(film, frames=40, bitrate="60k"), Counter()
    outcome = """name => new Promise(done => {
        [video.onended, video.onerror] = [() => done("ended"), () => done("error")];
        [video.src, video.playbackRate] = [name, 16];
        video.play().catch(() => {});
    })"""
    for n in range(30):
        mutant = bytearray(short[: random.integers(len(short)) if n % 3 == 0 else None])
        for at in random.geometric(0.004, 3) % max(len(mutant), 1):
            mutant[at : at + 1] = random.bytes(1)
        (viewer.host.folder / f"{n}.mtpv").write_bytes(mutant)
        outcomes[viewer.run(outcome, f"{n}.mtpv")] += 1
    assert outcomes["ended"] > 5
    assert outcomes["error"] > 0
