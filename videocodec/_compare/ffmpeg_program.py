"""Runs the encoders that PyAV lacks, VVenC and libaom, in the FFmpeg of the extra `peers`."""

import os
import subprocess
import tempfile
from collections.abc import Sequence
from functools import cache

from imagecodec._base import InputError
from videocodec._compare.peers import Peer
from videocodec._media import VideoFormat, pix_fmt_name

_ADVICE = 'install the extra `peers`: pip install ".[peers]"'
_BARE_STREAMS = {"libvvenc": "vvc", "libaom-av1": "obu"}
"""FFmpeg's name for each encoder's stream with no container."""


def pixel_formats(peer: Peer) -> list[str]:
    """Those that the peer's encoder takes. Refuses, naming the extra, if there is no encoder."""
    _, found, listed = _ask(peer, "-h", f"encoder={peer.encoder}").partition("pixel formats:")
    if not found:
        raise InputError(f"{_program(peer)} has no {peer.encoder}; {_ADVICE}")
    return listed.splitlines()[0].split()


def version(peer: Peer) -> str:
    try:
        return " ".join(_ask(peer, "-version").split()[2:3])
    except InputError:  # a peer whose points are all stored need not be installed
        return "not installed"


def arguments(peer: Peer, format: VideoFormat, frames: int, setting: float, gop: int) -> list[str]:
    """FFmpeg's arguments, from raw frames on standard input to a stream on standard output."""
    options = peer.options(f"{setting:g}", frames, gop) | {"threads": "1"}
    rate = format.fps.as_integer_ratio()
    return [
        *("-v", "error", "-f", "rawvideo", "-pix_fmt", pix_fmt_name(format)),
        *("-s", f"{format.width}x{format.height}", "-r", "/".join(map(str, rate)), "-i", "-"),
        *("-c:v", peer.encoder),
        *(word for name, value in options.items() for word in (f"-{name}", value)),
        *("-f", _BARE_STREAMS[peer.encoder], "-"),
    ]


def encode(peer: Peer, arguments: Sequence[str], frames: bytes) -> tuple[bytes, float]:
    """The stream, and the CPU seconds of all its passes."""
    passes = [["-pass", "1"], ["-pass", "2"]] if peer.passes == 2 else [[]]
    started = _children_seconds()
    with tempfile.TemporaryDirectory() as folder:  # for the first pass's statistics
        for this_pass in passes:
            command = [_program(peer), *arguments[:-1], *this_pass, arguments[-1]]
            done = subprocess.run(command, input=frames, capture_output=True, cwd=folder)
            if done.returncode:
                said = done.stderr.decode(errors="replace").strip().splitlines()
                reason = said[0] if said else f"exit status {done.returncode}"
                raise InputError(f"{peer.encoder} refused the clip: {reason}")
    return done.stdout, _children_seconds() - started


def _children_seconds() -> float:
    times = os.times()
    return times.children_user + times.children_system


def _program(peer: Peer) -> str:
    try:
        import imageio_ffmpeg

        return imageio_ffmpeg.get_ffmpeg_exe()
    except (ImportError, RuntimeError) as error:
        raise InputError(f"{peer.label} is not installed; {_ADVICE}") from error


def _ask(peer: Peer, *question: str) -> str:
    return _answer(_program(peer), question)


@cache
def _answer(program: str, question: tuple[str, ...]) -> str:
    try:
        done = subprocess.run([program, *question], stdin=subprocess.DEVNULL, capture_output=True)
    except OSError as error:
        raise InputError(f"cannot run {program}: {error.strerror}; {_ADVICE}") from error
    return done.stdout.decode(errors="replace")
