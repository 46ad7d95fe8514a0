"""Writing the folder: the stream, its sound, the player in `site`, and a page."""

import filecmp
import math
import shlex
import tempfile
import warnings
from collections.abc import Iterator
from importlib.resources import as_file, files
from pathlib import Path
from shutil import copyfile
from typing import Any
from urllib.parse import quote, unquote, urlsplit

from imagecodec._base import (
    CodecWarning,
    InputError,
    OutputError,
    PathLike,
    as_argument,
    check_output,
    checks_arguments,
    explaining_output,
)
from videocodec._media import Sound, write_sound
from videocodec._stream.container import VideoStream
from videocodec._stream.cut import Cut, CutRequest
from videocodec._stream.gop.versions import LATEST
from videocodec._stream.header import MAIN
from videocodec._stream.opening import StreamSource, name_of, open_stream, stream_files
from videocodec._stream.remote.file import is_address

PAGE = "index.html"
_LONGEST_GOP = 2.5
"""Seconds. The player chooses a rate once for each GOP, and needs a whole one before it plays."""
_LOWEST_SHARE, _FASTEST_LINE = 1 / 16, 1.5
"""The page's sliders go down to this share of the stream's rate, and its line up to this one."""


@checks_arguments
def publish(
    stream: StreamSource, output: PathLike, *, audio: PathLike | None = None, force: bool = False
) -> list[Path]:
    """Write a folder that plays a stream in a browser, from any static web host.

    It gets the stream, the player and `index.html`, and the sound of the file `audio` if that is
    given. Other files in it are left alone, and one that differs is replaced only with `force`.
    Returns the paths of its files.
    """
    folder, title = Path(output), _title_of(stream)
    if output == "-" or (folder.exists() and not folder.is_dir()):
        raise OutputError(f"{output} is not a folder; give the name of one")
    inputs = stream_files(stream) + ([] if audio is None else [audio])
    with open_stream(stream, whole=True) as opened:
        _check_playable(opened, name_of(stream))
        with explaining_output(folder), _drafts_beside(folder) as scratch:
            drafts = Path(scratch)
            _write_drafts(opened, title, audio, drafts)
            paths = _move_in(drafts, folder, force, inputs)
        _advise(opened, title)
    return paths


def _title_of(stream: StreamSource) -> str:
    """The stream's own name, without its folder or suffix."""
    if is_address(stream):
        name = unquote(urlsplit(str(stream)).path)
    else:
        name = name_of(stream) if stream_files(stream) else ""
    # A name that is not Unicode has no address, and many hosts hide those that start with a dot.
    stem = "".join(c if c.isprintable() else "_" for c in Path(name).stem)
    return stem.lstrip(".") or "video"


def _check_playable(stream: VideoStream, name: str) -> None:
    header, version = stream.header, stream.header.version.number
    if version != LATEST.number:
        fault = f"is of format version {version}, and the player reads only {LATEST.number}"
    elif header.profile != MAIN:
        fault = "is of the extended profile, and the player reads only the main one"
    else:
        return
    command = _encode_command(stream, name, "new.mtpv")
    raise InputError(f"{name} {fault}; to convert it:\n    {command}")


def _advise(stream: VideoStream, title: str) -> None:
    faults, gops = [], (packets for _, packets in stream.sound_gops())
    longest = max(gop.count for gop in stream.gops) / float(stream.header.format.fps)
    if longest > _LONGEST_GOP:
        faults.append(f"GOPs of up to {longest:.1f} s make it slow to start, to seek and to adapt")
    if not any(packet.opens_layer for packets in gops for packet in packets[1:]):
        faults.append("it has no quality layers, so it will look worse than it need on a slow line")
    if faults:
        command = _encode_command(stream, "SOURCE", f"{title}.mtpv")
        message = f"{', and '.join(faults)}; for the web, encode it with:\n    {command}"
        warnings.warn(message, CodecWarning, stacklevel=3)


def _encode_command(stream: VideoStream, source: str, output: str) -> str:
    source, output = as_argument(source), as_argument(output)
    options = ["--bitrate", f"{math.ceil(_rate_of(stream) / 1000)}k", "--layers", "auto"]
    return shlex.join(["videocodec", "encode", source, "-o", output, *options, "--gop", "1s"])


def _rate_of(stream: VideoStream) -> float:
    return stream.header.bitrate(len(stream.data))


def _drafts_beside(folder: Path) -> tempfile.TemporaryDirectory[str]:
    """A scratch folder on the same disk, so that its files can be moved in whole."""
    nearest = next(path for path in (folder, *folder.absolute().parents) if path.is_dir())
    return tempfile.TemporaryDirectory(".part", ".publish.", nearest)


def _write_drafts(stream: VideoStream, title: str, audio: PathLike | None, drafts: Path) -> None:
    header, cut = stream.header, Cut(stream, CutRequest())
    if audio is not None:
        write_sound(drafts / f"{title}.m4a", Sound(audio, header.origin), header.duration)
    with (drafts / f"{title}.mtpv").open("wb") as file:
        file.writelines(cut.chunks())  # A stream that was saved from a pipe gains its index here.
    with as_file(files(__package__) / "site") as site:
        for name in _names_in(site):
            (drafts / name).parent.mkdir(exist_ok=True)
            copyfile(site / name, drafts / name)
    rate, format = _rate_of(stream), header.format
    low = math.log2(min(max(cut.floor, _LOWEST_SHARE * rate), rate / 2))
    _fill_in(
        drafts / PAGE,
        title=title,
        facts=f"One file of {format.width}×{format.height} and {float(header.duration):.1f} s, "
        f"which plays at any rate up to {rate / 1000:,.0f} kbit/s.",
        stream=quote(f"{title}.mtpv"),
        sound=audio is not None and quote(f"{title}.m4a"),
        modules=[name.as_posix() for name in _names_in(drafts) if name.suffix == ".js"],
        sliders=[
            ("rate", "Fix the rate", round(low, 3), round(math.log2(rate), 3)),
            ("line", "Simulate a line", round(low, 3), round(math.log2(_FASTEST_LINE * rate), 3)),
        ],
    )


def _fill_in(template: Path, **values: Any) -> None:
    from jinja2 import Environment, StrictUndefined

    pages = Environment(autoescape=True, undefined=StrictUndefined, keep_trailing_newline=True)
    template.write_text(pages.from_string(template.read_text("utf-8")).render(values), "utf-8")


def _names_in(folder: Path) -> Iterator[Path]:
    return (path.relative_to(folder) for path in sorted(folder.rglob("*")) if path.is_file())


def _move_in(drafts: Path, folder: Path, force: bool, inputs: list[PathLike]) -> list[Path]:
    """Nothing is moved unless all can be."""
    names = list(_names_in(drafts))
    new = [name for name in names if not _is_same(drafts / name, folder / name)]
    for path in (folder / name for name in new):
        if path.parent.exists():
            check_output(path, force=force, inputs=inputs)
    for name in new:
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (drafts / name).replace(folder / name)
    return [folder / name for name in names]


def _is_same(draft: Path, path: Path) -> bool:
    return path.is_file() and filecmp.cmp(draft, path, shallow=False)
