"""<mtp-video> in a real browser: its API, its pictures, its controls and its page."""

from dataclasses import replace
from fractions import Fraction
from pathlib import Path

import numpy as np
import pytest
from player.sounds import write_beeps

import videocodec
from videocodec import Frame, Video, VideoFormat
from videocodec._media import upright
from videocodec._media.synthetic import demo_clip

pytestmark = pytest.mark.slow
CONFORMANCE = Path(__file__).parents[1] / "conformance/v3"


def test_it_plays_to_the_end_with_the_events_of_a_video(visit, film):
    viewer = visit(videocodec.extract(film, frames=45)).add()
    viewer.sees("canplay")
    facts = "[video.duration, video.paused, video.videoWidth, video.seekable.end(0)]"
    assert viewer.run(facts) == [1.5, True, 96, 1.5]
    viewer.run("video.play()")
    viewer.sees("ended")
    events = ["loadedmetadata", "loadeddata", "canplay", "play", "playing", "pause", "ended"]
    assert viewer.run("events") == events
    facts = "[video.currentTime, video.paused, video.ended, video.buffered.end(0)]"
    assert viewer.run(facts) == [1.5, True, True, 1.5]
    assert viewer.comes_to_show(videocodec.decode(film, start=44, frames=1).rgb()[0])
    assert viewer.run("video.play().then(() => video.currentTime)") < 0.5


def test_it_loops_at_another_speed_and_a_pause_rejects_a_pending_play(visit, film):
    viewer = visit(videocodec.extract(film, frames=60)).add(loop="")
    refusal = "() => { const p = video.play(); video.pause(); return p.catch(e => e.name); }"
    assert viewer.run(refusal) == "AbortError"
    viewer.run("video.playbackRate = 2; video.volume = 0.5; video.play()")
    pace = """async () => {
        const [time, at] = [video.currentTime, performance.now()];
        await new Promise(done => setTimeout(done, 300));
        return 1000 * (video.currentTime - time) / (performance.now() - at);
    }"""
    assert viewer.run(pace) == pytest.approx(2, rel=0.25)
    viewer.sees("ratechange", "volumechange", "seeked")
    assert viewer.run("[video.paused, events.includes('ended')]") == [False, False]


def test_a_poster_shows_until_the_video_plays(visit, film):
    viewer = visit(film).add(poster="data:image/svg+xml,<svg xmlns='http://www.w3.org/2000/svg'/>")
    viewer.sees("canplay")
    assert viewer.page.locator("mtp-video img").is_visible()
    viewer.run("video.play()")
    assert not viewer.page.locator("mtp-video img").is_visible()


FORMATS = ["format_grey_8", "format_422_10", "format_444_12", "joined", "cut_fps_2", "open_ended"]


@pytest.mark.parametrize("name", FORMATS)
def test_a_paused_picture_is_the_decoders(visit, name):
    data = (CONFORMANCE / f"{name}.mtpv").read_bytes()
    viewer, clip = visit(data).add(), videocodec.decode(data)
    viewer.sees("loadedmetadata")
    for n in (len(clip) - 1, 0, 1):
        viewer.seek(float(clip[n].time))
        assert viewer.comes_to_show(np.rint(clip.rgb()[n] / clip.format.peak * 255))


@pytest.mark.parametrize(
    "tags",
    [
        {"matrix": 1, "colour_range": "full", "rotation": 90},
        {"matrix": 9, "rotation": 270, "mirrored": True},
        {"matrix": 12, "primaries": 12, "rotation": 180},
        {"matrix": 8, "mirrored": True},
    ],
    ids=str,
)
def test_it_honours_the_tags(visit, tags):
    clip = demo_clip(40, 24, 1)
    data = videocodec.encode(Video(replace(clip.format, **tags), list(clip)), preset="fast").data
    decoded = videocodec.decode(data)
    format, frames = upright(decoded.format, decoded)
    assert visit(data).add().comes_to_show(Video(format, list(frames)).rgb()[0])


def test_it_honours_pixel_aspect_and_uneven_times(visit):
    format = VideoFormat(
        32, 16, "grey", fps=Fraction(2), time_base=Fraction(1, 10), pixel_aspect=Fraction(3, 2)
    )
    ticks = {0: 40, 1: 90, 9: 150, 12: 220}
    frames = [Frame((np.full((16, 32), y, np.uint8),), Fraction(t, 10)) for t, y in ticks.items()]
    viewer = visit(videocodec.encode(Video(format, frames), quality=90).data).add()
    viewer.sees("loadedmetadata")
    for time, level in ((0.85, 90), (0.05, 40), (1.0, 150), (1.9, 220)):
        viewer.seek(time)
        assert viewer.comes_to_show(np.full((16, 48, 3), level))


WATCH_STEP = """async (seconds) => {
    const [canvas, sound] = ["canvas", "audio"].map(name => video.shadowRoot.querySelector(name));
    const offsets = [];
    for (const end = performance.now() + 1000 * seconds; performance.now() < end; ) {
        await new Promise(requestAnimationFrame);
        const frame = canvas.getContext("2d").getImageData(0, 0, 1, 1).data[0];
        if (!sound.paused && !sound.seeking) offsets.push(sound.currentTime - (frame + 0.5) / 30);
    }
    return offsets;
}"""


@pytest.mark.parametrize("takes_ranges", [True, False])
def test_sound_stays_with_the_picture_across_a_seek_and_a_stall(visit, tmp_path, takes_ranges):
    """Each frame's level is its number. The noise beside it gives the GOPs some size."""
    luma = np.random.default_rng(0).integers(0, 256, (240, 16, 64), np.uint8)
    luma[..., :32] = np.arange(240)[:, None, None]
    data = videocodec.encode(luma, quality=85, gop=30, preset="fastest").data
    viewer = visit(data, write_beeps(tmp_path / "source.mkv", 8, [1]))
    viewer.host.takes_ranges = takes_ranges
    viewer.add(audio="video.m4a", bitrate="100M").sees("canplay")
    viewer.host.is_down = takes_ranges
    viewer.run("video.currentTime = 1; video.play()")
    offsets = viewer.run(WATCH_STEP, 3 if takes_ranges else 1)
    assert (viewer.run("video.readyState") < 3) == takes_ranges
    viewer.host.is_down = False
    viewer.run("video.currentTime = 5.5; video.play()")
    offsets += viewer.run(WATCH_STEP, 1)
    assert viewer.run("video.currentTime") > 5.9
    assert len(offsets) > 30
    assert np.percentile(np.abs(offsets), 95) < 0.05


def test_a_sound_that_the_line_cannot_bring_is_told_as_a_stall(visit, film, tmp_path):
    viewer = visit(film, write_beeps(tmp_path / "source.mkv", 20, [1], hiss=3000))
    viewer.add(bitrate="40k").sees("canplay")
    viewer.host.line = lambda _: 10_000
    viewer.run("video.setAttribute('audio', 'video.m4a')")
    viewer.run("video.play()")
    viewer.until("events.join().endsWith('playing,waiting')")
    assert viewer.run("video.currentTime") < 1
    viewer.host.line = lambda _: 10_000_000
    viewer.until("video.currentTime > 1")
    assert viewer.run("events.at(-1)") == "playing"


def test_the_controls_work_by_keyboard(visit, film):
    viewer = visit(film).add(controls="", style="width: 400px")
    viewer.sees("canplay")
    for key in ("Tab", "ArrowRight", "ArrowRight", "ArrowLeft", "m", "f"):
        viewer.page.keyboard.press(key)
    viewer.until("document.fullscreenElement === video && video.muted && video.currentTime === 5")
    viewer.page.keyboard.press("Space")
    viewer.sees("playing")
    viewer.page.keyboard.press("k")
    assert viewer.run("video.paused")


def test_the_controls_work_by_touch(visit, film):
    viewer = visit(film, has_touch=True).add(controls="", style="width: 400px")
    viewer.sees("canplay")
    viewer.page.get_by_label("Time").tap()
    assert viewer.run("video.currentTime") == pytest.approx(10, abs=1)
    viewer.page.get_by_label("Play").tap()
    viewer.sees("playing")


def test_the_page_fixes_the_rate_slows_the_line_and_charts_the_bytes(visit, film):
    viewer = visit(film, page="")
    viewer.run("void (window.video = document.querySelector('mtp-video'))")
    for label, rate in (("Fix the rate", "bitrate"), ("Simulate a line", "simulatedLine")):
        viewer.page.get_by_role("slider", name=label).click()
        assert 50_000 < viewer.run(f"video.{rate}") < 90_000
    viewer.page.get_by_role("button", name="start again").click()
    viewer.until("video.currentTime > 1")
    kilobytes, share = viewer.page.locator("#totals").inner_text().split(" kB fetched, ")
    assert 8 < int(kilobytes) < 60
    assert 15 < int(share.partition("%")[0]) < 35
    blank = "[...chart.getContext('2d').getImageData(0, 0, 200, 100).data].every(v => !v)"
    assert not viewer.run(blank)


def test_rates_are_written_as_on_the_command_line(visit, film):
    viewer = visit(film).add()
    for text in ("200000", "200k", " 0.2M", "200 kbit/s", "200kbps"):
        viewer.run("text => video.setAttribute('bitrate', text)", text)
        assert viewer.run("video.bitrate") == 200_000, text
