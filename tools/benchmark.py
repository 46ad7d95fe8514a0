"""Speed and memory, as ratios within one run. Give it the machine to itself.

python -m tools.benchmark speed foreman_cif.y4m
python -m tools.benchmark large street_1080p.264
python -m tools.benchmark sequence foreman_cif.y4m
python -m tools.benchmark scale foreman_cif.y4m
python -m tools.benchmark long foreman_cif.y4m
"""

import shutil
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterable
from dataclasses import replace
from functools import partial
from pathlib import Path
from timeit import timeit
from typing import NamedTuple

import click
import numpy as np

import videocodec
from imagecodec._measure import Answers, CutChoice, psnr, squared_error
from videocodec import Frame, Video
from videocodec._compare.peer_coding import decode_with, encode_with
from videocodec._compare.peers import PEERS
from videocodec._inspection import open_viewed
from videocodec._media.reader import open_video
from videocodec._media.writer import write_video

_COMMAND = [sys.executable, "-m", "videocodec"]
_WATCHER = """
import resource, subprocess, sys, time
started = time.perf_counter()
status = subprocess.call(sys.argv[1:], stdout=subprocess.DEVNULL)
usage = resource.getrusage(resource.RUSAGE_CHILDREN)
print(time.perf_counter() - started, usage.ru_maxrss / 1024, usage.ru_utime + usage.ru_stime)
sys.exit(status)
"""
"""On Linux a child's peak memory starts from its parent's, so commands get a small parent."""
_clip = click.argument("clip", type=click.Path(exists=True, dir_okay=False))


class Usage(NamedTuple):
    seconds: float
    megabytes: float
    cpu_seconds: float


def _load(clip: str) -> Video:
    with open_video(clip, frames=32) as reader:
        return Video(reader.format, list(reader))


def _cpu_seconds(work: Callable[[], object]) -> float:
    started = time.process_time()
    work()
    return time.process_time() - started


def _run(*command: object) -> Usage:
    """Wall time, and the peak memory of the largest process."""
    watched = [sys.executable, "-c", _WATCHER, *map(str, command)]
    run = subprocess.run(watched, capture_output=True, text=True)
    if run.returncode:
        raise click.ClickException(f"{command} failed: {run.stderr}")
    return Usage(*map(float, run.stdout.split()))


def _report(subject: str, ours: float, theirs: float, unit: str) -> None:
    click.echo(f"{subject:52} {ours:9.3f} / {theirs:8.3f} {unit:3} = {ours / theirs:5.2f}")


@click.group(help=__doc__)
def main() -> None:
    pass


@main.command()
@_clip
@click.option("--crf", default=24.5, help="Of x265; every encode gets the rate that it gives.")
def speed(clip: str, crf: float) -> None:
    """CPU time against x265's encoder and FFmpeg's H.264 decoder; start-up against imports."""
    video = _load(clip)
    videocodec.encode(video[:3], quality=80, jobs=1)  # compiles or loads the kernels
    peer, peer_seconds = encode_with(PEERS["x265"], video, crf)
    rate = float(8 * len(peer) * video.format.fps / len(video))
    click.echo(f"{len(video)} frames at {rate / 1000:.0f} kbit/s")
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        for preset in ("fast", "medium", "slow"):
            encode = partial(videocodec.encode, bitrate=rate, preset=preset, jobs=1)
            seconds = _cpu_seconds(partial(encode, video, folder / preset))
            _report(f"encode, {preset} / x265 veryslow", seconds, peer_seconds, "s")

        h264, h264_seconds = encode_with(PEERS["x264"], video, crf + 1)
        seconds = _cpu_seconds(partial(encode, video, preset="fastest"))
        _report("encode, fastest / x264 veryslow", seconds, h264_seconds, "s")

        command = [*_COMMAND, "encode", clip, "--frames", len(video), "--bitrate", rate, "--force"]
        one, two = (_run(*command, "-o", folder / "jobs", "--jobs", n).seconds for n in (1, 2))
        _report("one GOP, one job / two jobs", one, two, "s")

        stream = folder / "medium"
        ours = min(_cpu_seconds(lambda: videocodec.decode(stream, jobs=1)) for _ in range(5))
        theirs = min(decode_with(PEERS["x264"], h264, video.format)[1] for _ in range(5))
        _report("decode / FFmpeg's H.264", ours, theirs, "s")
        _report("decode / real time", ours, float(len(video) / video.format.fps), "s")

        out = ["-o", folder / "out.y4m", "--force"]
        for arguments, imports in (
            (["--help"], "numpy"),
            (["info", stream], "numpy"),
            (["extract", stream, "--bitrate", rate / 2, *out], "numpy"),
            (["decode", stream, "--frames", 1, *out], "numba, av"),
        ):
            ours = min(_run(*_COMMAND, *arguments).seconds for _ in range(3))
            theirs = min(_run(sys.executable, "-c", f"import {imports}").seconds for _ in range(3))
            _report(f"{arguments[0]} / import {imports}", ours, theirs, "s")


def _psnr_y(video: Video, decoded: Iterable[Frame]) -> float:
    pairs = zip(video, decoded, strict=True)
    error = sum(squared_error(a.planes[0], b.planes[0]) for a, b in pairs)
    return psnr(error, len(video) * video[0].planes[0].size, video.format.peak)


@main.command()
@_clip
@click.option("--brief", is_flag=True, help="Leave out the lower rate and the second core.")
def large(clip: str, brief: bool) -> None:
    """One GOP of large frames, at the rate of x265's CRF 26."""
    video = _load(clip)
    peer, peer_seconds = encode_with(PEERS["x265"], video, 26)
    rate = float(8 * len(peer) * video.format.fps / len(video))
    click.echo(f"{len(video)} frames at {rate / 1000:.0f} kbit/s")
    with tempfile.TemporaryDirectory() as scratch:
        stream = Path(scratch) / "stream.mtpv"

        def encode(rate: float, jobs: int, frames: int = len(video)) -> Usage:
            options = ["--frames", frames, "--bitrate", rate, "--jobs", jobs, "--force"]
            return _run(*_COMMAND, "encode", clip, "-o", stream, *options)

        encode(rate, 1, frames=2)  # compiles the kernels
        ours = encode(rate, 1)
        _report("encode / x265 veryslow", ours.cpu_seconds, peer_seconds, "s")
        _report(
            "peak memory / the frames",
            ours.megabytes,
            len(video) * video.format.frame_bytes / 2**20,
            "MB",
        )
        decoded = (
            videocodec.decode(stream, jobs=1),
            decode_with(PEERS["x265"], peer, video.format)[0],
        )
        click.echo(
            "PSNR-Y {:.2f} dB; x265's {:.2f} dB".format(*(_psnr_y(video, d) for d in decoded))
        )
        h264 = encode_with(replace(PEERS["x264"], preset="medium"), video, 26)[0]
        theirs = decode_with(PEERS["x264"], h264, video.format)[1]
        seconds = _cpu_seconds(lambda: videocodec.decode(stream, jobs=1))
        _report("decode / FFmpeg's H.264", seconds, theirs, "s")
        seconds = timeit(lambda: videocodec.decode(stream, jobs=2), number=1)
        _report("frames / wall time to decode them on two cores", len(video), seconds, "")
        if not brief:
            _report("encode, one job / two jobs", ours.seconds, encode(rate, 2).seconds, "s")
            seconds = encode(rate / 4, 1).cpu_seconds
            _report("encode, a quarter of the rate / all", seconds, ours.cpu_seconds, "s")


def _write_looped(path: Path, video: Video, count: int) -> Path:
    """The clip played forward and backward in turn."""
    order = np.resize(np.r_[: len(video), len(video) - 1 : -1 : -1], count)
    frames = (Frame(video[int(i)].planes, t / video.format.fps) for t, i in enumerate(order))
    write_video(path, video.format, frames)
    return path


@main.command()
@_clip
@click.option("--preset", default="medium")
def sequence(clip: str, preset: str) -> None:
    """300 frames with the default GOPs, on one core and on two; and live, through a pipe."""
    video = _load(clip)
    videocodec.encode(video[:3], quality=80, jobs=1)
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        source, stream = _write_looped(folder / "in.y4m", video, 300), folder / "out.mtpv"
        command = [*_COMMAND, "encode", source, "--bitrate", "275k", "--force"]

        def encode(*options: object) -> float:
            return _run(*command, "--preset", preset, "-o", stream, *options).seconds

        short, one, two = (
            encode("--frames", 32, "--jobs", 1),
            encode("--jobs", 1),
            encode("--jobs", 2),
        )
        _report("time, one job / two jobs", one, two, "s")
        _report("time a frame, 300 / 32", one / 300, short / 32, "s")
        videocodec.decode(stream, frames=1)
        whole = _cpu_seconds(lambda: videocodec.decode(stream, frames=256, jobs=1))
        for start in (0, 101):
            seconds = _cpu_seconds(
                partial(videocodec.decode, stream, start=start, frames=1, jobs=1)
            )
            _report(f"decode frame {start} / its whole GOP", seconds, whole, "s")
        output = ["-o", folder / "one.y4m", "--start", 101, "--frames", 1]
        click.echo(
            f"that frame takes {_run(*_COMMAND, 'decode', stream, *output).megabytes:.0f} MB"
        )
        live = _run(*command, "--preset", "fastest", "-o", "-").seconds
        _report("fastest into a pipe / real time", live, 10, "s")


def _tiled(video: Video, width: int, height: int) -> Video:
    """The clip mirrored until it fills a larger frame, so that its detail stays the same."""
    format = replace(video.format, width=width, height=height)

    def tile(plane: np.ndarray, shape: tuple[int, int]) -> np.ndarray:
        return np.pad(plane, [(0, n) for n in np.subtract(shape, plane.shape)], "symmetric")

    return Video(
        format, [Frame(tuple(map(tile, f.planes, format.plane_shapes)), f.time) for f in video]
    )


@main.command()
@_clip
@click.option("--preset", default="fast")
@click.option("--bpp", default=0.1)
def scale(clip: str, preset: str, bpp: float) -> None:
    """Time and memory against the clip's length, the number of workers, and the frame size."""
    video = _load(clip)
    videocodec.encode(video[:3], quality=80, jobs=1)
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)

        def encode(source: Video, frames: int, gop: int, jobs: int, *launcher: str) -> Usage:
            format, name = source.format, f"{source.format.width}-{frames}.y4m"
            if not (folder / name).exists():
                _write_looped(folder / name, source, frames)
            rate = bpp * format.width * format.height * format.fps
            options = ["--bitrate", rate, "--gop", gop, "--preset", preset, "--jobs", jobs]
            output = ["-o", folder / f"{jobs}{len(launcher)}.mtpv", "--force"]
            return _run(*launcher, *_COMMAND, "encode", folder / name, *output, *options)

        def decode() -> Usage:
            output = ["-o", folder / "out.y4m", "--force", "--jobs", 1]
            return _run(*_COMMAND, "decode", folder / "10.mtpv", *output)

        short, short_decode = encode(video, 32, 16, 1), decode()
        long, long_decode = encode(video, 320, 16, 1), decode()
        for name, a, b in (("encode", long, short), ("decode", long_decode, short_decode)):
            _report(f"{name}, time a frame, 320 / 32", a.seconds / 320, b.seconds / 32, "s")
            _report(f"{name}, peak memory, 320 / 32", a.megabytes, b.megabytes, "MB")
        _report("time, one job / two jobs", long.seconds, encode(video, 320, 16, 2).seconds, "s")
        if mpiexec := shutil.which("mpiexec"):
            ranks = encode(video, 320, 16, 1, mpiexec, "-n", "2")
            _report("time, one job / two ranks", long.seconds, ranks.seconds, "s")
        streams = {path.read_bytes() for path in folder.glob("*.mtpv")}
        click.echo(f"the streams are {'identical' if len(streams) == 1 else 'DIFFERENT'}")

        hd, uhd = (encode(_tiled(video, 1920 * n, 1080 * n), 8, 8, 1) for n in (1, 2))
        _report("time a pixel, 4K / 1080p", uhd.seconds / 4, hd.seconds, "s")
        _report("peak memory a pixel, 4K / 1080p", uhd.megabytes / 4, hd.megabytes, "MB")


def _write_repeated(path: Path, data: bytes, minutes: float) -> Path:
    """A stream of one GOP, over and over."""
    videocodec.join([data] * max(round(60 * minutes / videocodec.info(data)["seconds"]), 1), path)
    return path


def _slider_seconds(path: Path) -> tuple[float, float]:
    """From a new rate to the viewer's first frame, and from there to its last."""
    with open_viewed(str(path), None) as clip:
        answers = Answers(clip, str(path), [])
        top = answers.rates(1)["top"]
        answers.picture(CutChoice(top / 3, 1), 0, 1, None)  # as the page has done by then
        show = partial(answers.picture, CutChoice(top / 2, 1), scale=1, built=None)
        last = clip.outline.frames - 1
        return _cpu_seconds(lambda: show(frame=0)), _cpu_seconds(lambda: show(frame=last))


@main.command()
@_clip
def long(clip: str) -> None:
    """Reading, cutting and viewing an hour, against six minutes."""
    data = videocodec.encode(_load(clip), bitrate="480k", layers="auto", preset="fast").data
    assert data is not None
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        one, short, hour = (_write_repeated(folder / f"{n}.mtpv", data, n) for n in (0, 6, 60))
        out = ["-o", folder / "out.y4m", "--force"]
        for name, options in (
            ("info", []),
            ("extract", ["--bitrate", "200k", *out]),
            ("decode", ["--frames", "1", *out]),
        ):
            a, b = (_run(*_COMMAND, name, path, *options) for path in (hour, short))
            _report(f"{name}, time, 60 / 6 minutes", a.cpu_seconds, b.cpu_seconds, "s")
            _report(f"{name}, peak memory, 60 / 6 minutes", a.megabytes, b.megabytes, "MB")
        for label, path in (("one GOP", one), ("6 minutes", short), ("an hour", hour)):
            first, last = _slider_seconds(path)
            click.echo(f"viewer, {label}: {first:.2f} s to the first frame, {last:.2f} to the last")


if __name__ == "__main__":
    main()
