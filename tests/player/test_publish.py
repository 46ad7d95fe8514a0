"""The folder that `publish` writes, and the server that previews it."""

import gzip
import http.client
import re
import shlex
import subprocess
import sys
import warnings
from contextlib import closing
from pathlib import Path
from urllib.parse import unquote, urlsplit

import av
import numpy as np
import pytest
from player.sounds import write_beeps

import videocodec
from videocodec._media.synthetic import demo_clip

CONFORMANCE = Path(__file__).parents[1] / "conformance"


def test_the_folder_has_all_that_its_page_names_and_a_small_player(film, tmp_path):
    with warnings.catch_warnings(action="error"):
        paths = videocodec.publish(film, site := tmp_path / "new/site")
    assert set(paths) == {path for path in tmp_path.rglob("*") if path.is_file()}
    assert (site / "video.mtpv").read_bytes() == film
    for path in [site / "index.html", *site.rglob("*.js")]:
        text = re.sub(r"^\s*(//|\*).*", "", path.read_text("utf-8"), flags=re.M)
        for name in re.findall(r'(?:src=|href=|from |import )"(?!data:)([^"]+)"', text):
            assert (path.parent / name).is_file(), (path.name, name)
    player = [path for path in paths if "mtp-video" in str(path.relative_to(site))]
    assert sum(len(gzip.compress(path.read_bytes())) for path in player) < 600_000


def test_a_name_stays_text(film, tmp_path):
    name = '<b onload="x"> {{ 7*7 }} #?é'
    (tmp_path / f"{name}.mtpv").write_bytes(film)
    videocodec.publish(tmp_path / f"{name}.mtpv", tmp_path / "site")
    page = (tmp_path / "site/index.html").read_text("utf-8")
    assert "<h1>&lt;b onload=&#34;x&#34;&gt; {{ 7*7 }} #?é</h1>" in page
    address = re.search(r'<mtp-video src="([\w%.]+)"', page)[1]
    assert (tmp_path / "site" / unquote(address)).read_bytes() == film


def test_only_a_file_that_differs_needs_force_and_nothing_is_lost(film, tmp_path):
    videocodec.publish(film, tmp_path)
    videocodec.publish(film, tmp_path)
    (tmp_path / "page.css").write_text("mine")
    (tmp_path / "notes.txt").write_text("mine")
    (tmp_path / "chart.js").unlink()
    before = sorted(tmp_path.rglob("*"))
    with pytest.raises(videocodec.OutputError, match=r"page\.css exists"):
        videocodec.publish(film, tmp_path)
    assert sorted(tmp_path.rglob("*")) == before
    videocodec.publish(film, tmp_path, force=True)
    assert (tmp_path / "page.css").read_text() != "mine" == (tmp_path / "notes.txt").read_text()


@pytest.mark.parametrize(
    ("options", "fault"),
    [({"gop": 96, "layers": "auto"}, "GOPs of up to 3.2 s"), ({"gop": 30}, "no quality layers")],
)
def test_a_stream_that_suits_the_web_badly_gets_the_command_to_use(tmp_path, options, fault):
    data = videocodec.encode(demo_clip(32, 24, 96), bitrate="40k", preset="fastest", **options).data
    command = r"videocodec encode SOURCE -o video.mtpv --bitrate 40k --layers auto --gop 1s"
    with pytest.warns(videocodec.CodecWarning, match=rf"(?s){fault}.*{command}"):
        videocodec.publish(data, tmp_path)


@pytest.mark.parametrize("name", ["v1/linear", "v2/linear", "v3/cubic"])
def test_a_stream_that_cannot_play_is_refused_with_a_command_that_converts_it(tmp_path, name):
    with pytest.raises(videocodec.InputError, match="to convert it") as refusal:
        videocodec.publish(CONFORMANCE / f"{name}.mtpv", tmp_path / "site")
    assert list(tmp_path.iterdir()) == []
    command = shlex.split(str(refusal.value).splitlines()[-1])
    subprocess.run([sys.executable, "-m", *command], cwd=tmp_path, check=True, capture_output=True)
    assert videocodec.publish(tmp_path / "new.mtpv", tmp_path / "site")


@pytest.mark.parametrize(("start", "delay"), [(0, 0), (0, 0.4), (45, 0.4)])
def test_sound_keeps_its_time_against_the_pictures(film, tmp_path, start, delay):
    source = write_beeps(tmp_path / "source.mkv", 6, [2.0], delay)
    part = videocodec.extract(film, start=start, frames=90)
    videocodec.publish(part, tmp_path / "site", audio=source)
    with av.open(str(tmp_path / "site/video.m4a")) as sound:
        frames = list(sound.decode(audio=0))
    samples = np.concatenate([frame.to_ndarray()[0] for frame in frames])
    onset = frames[0].time + np.argmax(abs(samples) > 0.1) / frames[0].sample_rate
    assert onset == pytest.approx(2 - start / 30, abs=0.005)
    assert len(samples) / frames[0].sample_rate == pytest.approx(3, abs=0.05)


def test_a_file_with_no_sound_is_refused_and_leaves_nothing(film, tmp_path):
    videocodec.decode(film, tmp_path / "silent.y4m", frames=1)
    with pytest.raises(videocodec.InputError, match="it has none"):
        videocodec.publish(film, tmp_path / "site", audio=tmp_path / "silent.y4m")
    assert [path.name for path in tmp_path.iterdir()] == ["silent.y4m"]


def test_the_preview_serves_ranges_of_its_own_files_alone(film, tmp_path):
    (tmp_path / "clip.mtpv").write_bytes(film)
    (tmp_path / "private.txt").write_text("mine")
    command = [sys.executable, "-m", "videocodec", "publish", "clip.mtpv", "-o", "."]
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    with subprocess.Popen([*command, "--serve", "--no-browser"], cwd=tmp_path, **pipes) as process:
        try:
            host = urlsplit(process.stdout.readline().strip()).netloc

            def get(path, **headers):
                with closing(http.client.HTTPConnection(host)) as connection:
                    connection.request("GET", path, headers=headers)
                    response = connection.getresponse()
                    return response.status, response.read()

            assert host.startswith("127.0.0.1:")
            assert b"<mtp-video" in get("/")[1]
            assert get("/clip.mtpv") == (200, film)
            assert get("/clip.mtpv", Range="bytes=5-99") == (206, film[5:100])
            assert get("/clip.mtpv", Range="bytes=-7") == (206, film[-7:])
            assert get("/clip.mtpv", Range=f"bytes={len(film)}-") == (416, b"")
            assert get("/private.txt")[0] == get("/mtp-video/../private.txt")[0] == 404
            assert get("/", Host="example.org")[0] == 403
        finally:
            process.kill()
