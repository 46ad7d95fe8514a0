"""`videocodec encode`, `decode` and `extract`."""

from typing import Any

import click

import videocodec
from imagecodec._cli import dictionary_option, force_option, memory_option, output_option, say
from videocodec._cli.progress import progress_bar
from videocodec._clip import DEFAULT_QUALITY
from videocodec._gop import INTRA_METHODS, PRESETS, SPLINES
from videocodec._motion import FLOW_METHODS
from videocodec._stream import MAX_GOP, TRACE_FORMATS

stream_argument = click.argument("stream", metavar="STREAM.mtpv")
_jobs = click.option("--jobs", type=int, metavar="N", help="Cores to use.  [default: all]")
_bitrate = click.option(
    "--bitrate", metavar="RATE", help="The most bit/s, counting every byte: 400k, 2M."
)
_buffer = click.option(
    "--buffer", metavar="SIZE", help="Never underflow a decoder's buffer of 2s, 500ms or 500k bits."
)
_trace = click.option(
    "--trace", metavar="FILE", help="The rate over time of the channel that fills --buffer."
)
_trace_format = click.option(
    "--trace-format",
    type=click.Choice(TRACE_FORMATS),
    help="A table of times and rates, or an emulator's trace.  [default: by the file's contents]",
)
_allow_stalls = click.option(
    "--allow-stalls", is_flag=True, help="Let playing wait out an outage, in place of an error."
)
_start = click.option(
    "--start",
    callback=lambda _, __, start: 0 if start is None else start,
    metavar="N|TIME",
    help="The first frame, from 0; or a time: 1.5s, 1:30.",
)
_frames = click.option("--frames", type=int, metavar="N", help="Take only N frames.")
_duration = click.option("--duration", metavar="TIME", help="Take only so long: 2s, 500ms, 1:30.")
_fps_divisor = click.option(
    "--fps-divisor", type=int, default=1, metavar="2|4|8", help="Keep one frame in this many."
)


def _numbers_by_name(
    _: click.Context, __: click.Parameter, settings: tuple[str, ...]
) -> dict[str, float]:
    """Read the values of `--pursuit`. Their names and ranges are checked by `encode`."""
    numbers = {}
    for setting in settings:
        name, _equals, value = setting.partition("=")
        try:
            numbers[name.strip().replace("-", "_")] = float(value)
        except ValueError:
            message = f"{setting!r} is not one name and one number, such as gamma=0.8"
            raise click.BadParameter(message) from None
    return numbers


@click.command()
@click.argument("source", metavar="IN")
@output_option("The stream to write, by custom OUT.mtpv; or - for a pipe, GOP by GOP.")
@_bitrate
@click.option(
    "--quality",
    type=float,
    metavar="0..100",
    help=f"Constant quality, in place of a rate; higher is better.  [default: {DEFAULT_QUALITY}]",
)
@click.option(
    "--layers",
    default="",
    metavar="RATES",
    help="Lower rates to optimise cuts for, such as 100k,200k; auto for 1/8, 1/4 and 1/2; or none, "
    "for the best at the full rate alone.  [default: one layer, which cuts to 1/8]",
)
@click.option(
    "--gop",
    metavar="LENGTH",
    help=f"Frames in a GOP, from 1 to {MAX_GOP}, or a time such as 1s.  [default: by content; "
    "about a second for a pipe]",
)
@click.option("--frames", type=int, metavar="N", help="Encode only the first N frames.")
@click.option("--preset", type=click.Choice(list(PRESETS)), default="medium", show_default=True)
@click.option(
    "--spline", type=click.Choice(list(SPLINES)), help="Atoms' shape in time.  [default: linear]"
)
@click.option(
    "--intra",
    type=click.Choice(INTRA_METHODS),
    default="mtp",
    show_default=True,
    help="The still method for one-frame GOPs and reference frames.",
)
@click.option(
    "--flow",
    metavar="SOURCE",
    help=f"The optical flow: {', '.join(FLOW_METHODS)}; a folder of .flo files; or a function, as "
    "FILE.py:NAME.  [default: dis]",
)
@dictionary_option
@click.option(
    "--pursuit",
    multiple=True,
    metavar="NAME=VALUE",
    callback=_numbers_by_name,
    help="Set the pursuit's gamma, coherence or projection_steps. It may be repeated.",
)
@click.option("--size", metavar="WxH", help="The frame size of raw video, such as 352x288 or cif.")
@click.option("--fps", metavar="RATE", help="The frame rate, in place of the source's own.")
@click.option(
    "--pix-fmt", metavar="NAME", help="The pixel format of raw video.  [default: yuv420p]"
)
@_jobs
@click.option(
    "--resume", is_flag=True, help="Go on from the GOPs that an interrupted run finished."
)
@force_option
def encode(source: str, output: str, **options: Any) -> None:
    """Encode a video file, numbered images, another stream, or standard input (-)."""
    from videocodec._parallel import run_on_ranks

    def work() -> "videocodec.EncodeResult":
        with progress_bar() as progress:
            return videocodec.encode(source, output, progress=progress, **options)

    if result := run_on_ranks(work):
        say(describe(result))


def in_kilobits(rate: float) -> str:
    """A measured rate, with enough decimals that a very low one is not rounded away."""
    return f"{rate / 1000:.{1 if rate >= 1000 else 3}f} kbit/s"


def describe(result: "videocodec.EncodeResult") -> str:
    return (
        f"{result.frames} frames, {result.size} bytes, {in_kilobits(result.bitrate)}, "
        f"PSNR {result.psnr:.2f} dB (Y {result.psnr_y:.2f}), "
        f"{result.frames / result.seconds:.2f} frames/s"
    )


@click.command()
@stream_argument
@output_option(
    "A .y4m, .yuv, .mkv or .mp4 file, .png, .jpg or .webp pictures such as f%04d.png, or - for Y4M."
)
@_bitrate
@_buffer
@_trace
@_trace_format
@_allow_stalls
@_fps_divisor
@click.option("--scale", type=float, default=1.0, help="Give the video at this times its size.")
@click.option(
    "--scale-by",
    type=click.Choice(["auto", "resizing", "atoms"]),
    default="auto",
    help="Resize the decoded frames, or draw the atoms at that size. By default, the better one.",
)
@_start
@_frames
@_duration
@click.option("--audio", metavar="FILE", help="Copy this file's sound into an .mp4 or .mkv output.")
@_jobs
@memory_option
@force_option
def decode(stream: str, output: str, **options: Any) -> None:
    """Decode a stream, at its own or a lower rate, frame rate or size.

    The stream is a file, an http or https address, or - for standard input.
    """
    with progress_bar() as progress:
        videocodec.decode(stream, output, progress=progress, **options)


@click.command()
@stream_argument
@output_option("The smaller stream to write, or - for a pipe.")
@_bitrate
@_buffer
@_trace
@_trace_format
@_allow_stalls
@click.option("--log", metavar="CSV", help="Write each GOP's bytes, buffer level and stall.")
@_fps_divisor
@_start
@_frames
@_duration
@force_option
def extract(stream: str, output: str, **options: Any) -> None:
    """Cut a stream to a lower rate or frame rate, for a channel, or to a part of its time.

    Nothing is encoded again. The stream is a file, an http or https address, or - for standard
    input.
    """
    videocodec.extract(stream, output, **options)


@click.command()
@click.argument("streams", metavar="STREAM.mtpv...", nargs=-1, required=True)
@output_option("The joined stream to write.")
@force_option
def join(streams: tuple[str, ...], output: str, force: bool) -> None:
    """Join streams of one format end to end, without encoding again."""
    videocodec.join(streams, output, force=force)
