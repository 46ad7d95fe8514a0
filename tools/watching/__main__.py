"""The player's speed and quality, in a real browser. Give it the machine to itself.

python -m tools.watching foreman_cif.y4m --large swan_720p.mkv [--browser firefox]

The first second of each clip is encoded as one GOP, and repeated.
"""

import os
import shutil
import signal
import subprocess
import tempfile
import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from queue import Empty
from statistics import fmean
from typing import Any

import click
import numpy as np
from scipy.interpolate import PchipInterpolator

import videocodec
from imagecodec._measure import psnr, squared_error
from tools.watching.host import Host
from tools.watching.steps import STEPS, share_of_line, stepping_line
from videocodec import Frame, Video
from videocodec._compare.peer_coding import decode_with, encode_with
from videocodec._compare.peers import PEERS
from videocodec._media import open_video
from videocodec._stream.container import VideoStream, cut_gop

_TOP_RATE, _LARGE_RATE = STEPS[0][1], 3_000_000
_SECONDS, _LARGE_SECONDS = 20, 4
_RUNGS = [_TOP_RATE / n for n in (8, 4, 2, 1)]
_SETTINGS = {"x264": (36, 30, 24, 19, 14), "av1": (60, 48, 36, 24, 13)}
"""CRFs that span the rungs on ordinary CIF footage."""
_LATENCY, _PATIENCE = 0.03, 180
"""Seconds: before each answer of the host, and for a trial to end."""
_CHROMIUM_FLAGS = ("--disable-gpu", "--no-first-run", "--disable-background-networking")


def _first_second(clip: str) -> Video:
    with open_video(clip) as reader:
        frames = zip(range(round(reader.format.fps)), reader, strict=False)
        return Video(reader.format, [frame for _, frame in frames])


@contextmanager
def _published(source: Video, rate: int, seconds: int) -> Iterator[tuple[Path, bytes]]:
    gop = videocodec.encode(source, bitrate=rate, layers="auto", gop=len(source)).data or b""
    with tempfile.TemporaryDirectory() as scratch:
        videocodec.publish(data := videocodec.join([gop] * seconds), site := Path(scratch))
        shutil.copy(Path(__file__).with_name("trials.js"), site)
        (site / "trials.html").write_text('<body><script type="module" src="trials.js"></script>')
        yield site, data


def _trial(browser: str, host: Host, name: str) -> Any:
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as profile:
        flags = [f"--user-data-dir={profile}", *_CHROMIUM_FLAGS]
        flags += ["--no-sandbox"] * (os.geteuid() == 0)
        flags = ["--profile", profile] if "firefox" in browser else flags
        command = [browser, "--headless", *flags, f"{host.url}trials.html#{name}"]
        quiet: Any = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
        with subprocess.Popen(command, start_new_session=True, **quiet) as process:
            try:
                return host.posted.get(timeout=_PATIENCE)
            except Empty:
                raise click.ClickException(f"the trial {name} gave no result") from None
            finally:
                os.killpg(process.pid, signal.SIGKILL)


def _report_speed(browser: str, site: Path, data: bytes) -> None:
    with Host(site) as host:
        (one, busy), (two, _) = _trial(browser, host, "speed")
    began = time.process_time()
    count = sum(1 for _ in videocodec.iter_decode(data, jobs=1))
    python, facts = time.process_time() - began, videocodec.info(data)
    click.echo(
        f"{facts['width']}x{facts['height']} at {facts['bitrate'] / 1000:.0f} kbit/s: "
        f"{count / one:.0f} frames/s in one worker, which works {busy / python:.2f} times as long "
        f"as Python; {count / two:.0f} in two"
    )


def _report_start(browser: str, site: Path) -> None:
    for label, more in (("at hand", set()), ("fetched too, uncompressed", {".js", ".wasm"})):
        with Host(site) as host:
            host.line, host.latency = lambda _: _TOP_RATE, _LATENCY
            host.slowed |= more
            seconds = _trial(browser, host, "start")
        click.echo(
            f"first frame at {_TOP_RATE // 1000} kbit/s, the player {label}: {seconds:.2f} s"
        )


def _psnr_y(source: Video, shown: Sequence[Frame]) -> float:
    pairs = zip(source, shown, strict=True)
    error = sum(squared_error(a.planes[0], b.planes[0]) for a, b in pairs)
    return psnr(error, source.y.size, source.format.peak)


def _played_psnr(source: Video, data: bytes, size: int, halvings: int) -> float:
    """Of a GOP's prefix, with each frame held for those that a lower frame rate drops."""
    stream = VideoStream(data)
    frames = stream.header.parse(cut_gop(stream.packets(stream.gops[0]), size)).frames()
    return _psnr_y(source, [frames[t >> halvings << halvings] for t in range(len(source))])


def _ladder_psnr(source: Video, peer: str) -> float:
    """Each second gets the highest rung that the line then allows, with no delay or guessing."""
    points = []
    for setting in _SETTINGS[peer]:
        coded = encode_with(PEERS[peer], source, setting)[0]
        shown = list(decode_with(PEERS[peer], coded, source.format)[0])
        points.append((np.log(8 * len(coded)), _psnr_y(source, shown)))
    at_rate = PchipInterpolator(*np.transpose(points), extrapolate=False)
    rungs = [max(r for r in _RUNGS if r <= stepping_line(second)) for second in range(_SECONDS)]
    if np.isnan(mean := float(at_rate(np.log(rungs)).mean())):
        raise click.ClickException(f"on this clip, the CRFs of {peer} do not span the rungs")
    return mean


def _report_quality(browser: str, site: Path, data: bytes, source: Video, ladders: bool) -> None:
    with Host(site) as host:
        host.line, host.latency = stepping_line, _LATENCY
        played = _trial(browser, host, "play")
        share = share_of_line(host.sent, host.seconds)
    click.echo(f"the stepping line: {played['stalls']} stalls, and {share:.0%} of it used")
    click.echo(f"kbit/s of each GOP: {[8 * size // 1000 for size, _ in played['cuts']]}")
    ours = fmean(_played_psnr(source, data, *cut) for cut in played["cuts"])
    click.echo(f"mean PSNR-Y of its seconds: {ours:.2f} dB")
    for peer in _SETTINGS if ladders else ():
        click.echo(f"an ideal ladder of {PEERS[peer].label}: {_ladder_psnr(source, peer):.2f} dB")


@click.command(help=__doc__)
@click.argument("clip", type=click.Path(exists=True, dir_okay=False))
@click.option("--large", type=click.Path(exists=True, dir_okay=False), help="A clip of 720p.")
@click.option("--browser", default="chromium", help="A program on the PATH.")
@click.option("--ladders/--no-ladders", default=True, help="Also encode with x264 and SVT-AV1.")
def main(clip: str, large: str | None, browser: str, ladders: bool) -> None:
    if not shutil.which(browser):
        raise click.ClickException(f"there is no {browser} on the PATH")
    with _published(source := _first_second(clip), _TOP_RATE, _SECONDS) as (site, data):
        _report_speed(browser, site, data)
        _report_start(browser, site)
        _report_quality(browser, site, data, source, ladders)
    if large:
        with _published(_first_second(large), _LARGE_RATE, _LARGE_SECONDS) as (site, data):
            _report_speed(browser, site, data)


if __name__ == "__main__":
    main()
