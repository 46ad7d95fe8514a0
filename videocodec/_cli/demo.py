"""`videocodec demo`: the whole codec, on a clip that it generates."""

import shlex
import shutil
import sys
from pathlib import Path

import click

import videocodec
from imagecodec._base import OutputError, as_argument, check_output
from imagecodec._cli import force_option, output_option, say
from imagecodec._measure import print_progress, print_summary
from videocodec._cli.coding import describe

_LAYERS, _TOP = ("25k", "50k", "100k"), "200k"
_CUTS = ("35k", "100k")
_VIEWS = {"full": {}, "half_rate": {"fps_divisor": 2}, "double_size": {"scale": 2.0}}
_FILM_SIZE, _FILM_FRAMES, _FILM_REPEATS = (256, 144), 90, 7
"""The page needs a longer clip to adapt in. Three seconds are encoded, and joined to themselves."""


@click.command()
@output_option("The folder to fill.")
@click.option("--report/--no-report", default=True, help="Also compare with x264 and MPEG-4.")
@force_option
def demo(output: str, report: bool, force: bool) -> None:
    """Generate a clip; encode, cut and decode it; compare with x264 and MPEG-4; and publish."""
    from videocodec._media import demo_clip, write_video
    from videocodec._parallel import usable_cores

    folder = Path(output)
    source, stream, drawing = folder / "source.y4m", folder / "stream.mtpv", folder / "atoms.png"
    film, site = folder / "film.mtpv", folder / "site"
    cuts = {rate: folder / f"cut_{rate}.mtpv" for rate in _CUTS}
    decoded = {name: folder / f"decoded_{name}.y4m" for name in (*_CUTS, *_VIEWS)}
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise OutputError(f"cannot make the folder {folder}: {error.strerror}") from error
    for path in (source, stream, drawing, film, *cuts.values(), *decoded.values()):
        check_output(path, force=force)

    clip = demo_clip(frames=16)
    write_video(source, clip.format, clip, force=force)
    say(f"encoding {source} at {_TOP}, with layers at {', '.join(_LAYERS)}")
    result = videocodec.encode(source, stream, bitrate=_TOP, layers=_LAYERS, force=force)
    say(f"{stream}: {describe(result)}")
    for rate, cut in cuts.items():
        videocodec.extract(stream, cut, bitrate=rate, force=force)
        videocodec.decode(cut, decoded[rate], force=force)
        say(f"{cut}: {cut.stat().st_size} bytes, decoded to {decoded[rate]}")
    for name, options in _VIEWS.items():
        videocodec.decode(stream, decoded[name], force=force, **options)  # type: ignore[arg-type]
        say(f"decoded {decoded[name]}")
    videocodec.draw(stream, drawing, frame=4, force=force)
    say(f"drew {drawing}")
    if report:
        comparison = videocodec.compare(
            source,
            folder / "report",
            preset="fast",
            jobs=min(usable_cores(), 2),
            force=force,
            progress=print_progress,
        )
        print_summary(comparison.summary, str(folder / "report"))
    say(f"encoding {film} for the web, with --layers auto and --gop 1s")
    clip = demo_clip(*_FILM_SIZE, _FILM_FRAMES)
    part = videocodec.encode(clip, bitrate=_TOP, layers="auto", gop="1s", preset="fast").data
    videocodec.join([part or b""] * _FILM_REPEATS, film, force=force)
    videocodec.publish(film, site, force=force)
    say(f"to cut and inspect the stream:\n    {_command('view', stream, '--source', source)}")
    serving = _command("publish", film, "-o", site, "--serve")
    say(f"{site} is ready for any web host; to play it in your browser now:\n    {serving}")


def _command(*words: str | Path) -> str:
    typed = (as_argument(str(word)) if isinstance(word, Path) else word for word in words)
    return shlex.join([_program(), *typed])


def _program() -> str:
    """The command as the user can type it; a virtual environment need not be active."""
    named = Path(sys.argv[0]).name == "videocodec"
    return sys.argv[0] if named and not shutil.which("videocodec") else "videocodec"
