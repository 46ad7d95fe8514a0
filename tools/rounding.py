"""Measures what the decoder's rounding costs, by drawing the same streams in real numbers too.

python -m tools.rounding CLIP...
"""

from collections.abc import Iterable, Sequence

import click
import numpy as np

import videocodec
from videocodec._media.format import Frame
from videocodec._media.reader import open_video
from videocodec._media.video import Video
from videocodec._stream.container import VideoStream
from videocodec._stream.gop.contents import GopContents
from videocodec._temporal.scaled import render_scaled

_QUALITIES = (40, 55, 70, 85)
_FRAMES = 16


def _luma_error(source: Sequence[Frame], gop: GopContents, decoded: Iterable[Frame]) -> float:
    pairs = zip(gop.header.span, decoded, strict=True)
    errors = (source[t].planes[0].astype(float) - frame.planes[0] for t, frame in pairs)
    return sum(float(np.square(error).sum()) for error in errors)


def rounding_cost(source: Video, quality: float) -> tuple[float, float]:
    """The decoder's PSNR-Y, and the dB by which S in real numbers would be better."""
    result = videocodec.encode(source, quality=quality, preset="fast", jobs=1)
    stream, frames = VideoStream(result.data or b""), list(source)
    rounded = real = 0.0
    for entry in stream.gops:
        gop = stream.header.parse(stream.packets(entry))
        rounded += _luma_error(frames, gop, gop.frames().values())
        real += _luma_error(frames, gop, render_scaled(gop, source.format, gop.header.span))
    return result.psnr_y, float(10 * np.log10(max(rounded, 1) / max(real, 1)))


@click.command(help=__doc__)
@click.argument("clips", nargs=-1, required=True, type=click.Path(exists=True, dir_okay=False))
def main(clips: Sequence[str]) -> None:
    for clip in clips:
        with open_video(clip, frames=_FRAMES) as reader:
            source = Video(reader.format, list(reader))
        costs = (rounding_cost(source, quality) for quality in _QUALITIES)
        click.echo(f"{clip}: " + ", ".join(f"{cost:.4f} dB at {psnr:.1f}" for psnr, cost in costs))


if __name__ == "__main__":
    main()
