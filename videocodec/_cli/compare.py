"""`videocodec compare`."""

from typing import Any

import click

import videocodec
from imagecodec._measure import print_progress, print_summary, report_options


@click.command(context_settings={"show_default": True})
@report_options
@click.option(
    "--rates",
    metavar="LIST",
    multiple=True,
    help="Rates for MTP, such as 100k,200k,400k,800k.  [default: those of x264's CRF 35 to 23]",
)
@click.option(
    "--qualities",
    metavar="LIST",
    multiple=True,
    help="Constant qualities for MTP in place of rates, such as 45,52,59,66.",
)
@click.option("--constant-qp", is_flag=True, help="Run the peers at fixed quantisers, not CRFs.")
@click.option(
    "--layers",
    metavar="LIST",
    default="auto",
    help="The layers of the stream that is cut: as for encode, or parts such as 1/4,1/2.",
)
@click.option(
    "--against",
    metavar="LIST",
    default="x264,mpeg4",
    help="Any of x264, x265, av1, aom, vvc, mpeg4, h264-2004, and x264-keyint: x264 at its default "
    "keyframe interval. A colon chooses a preset, as in vvc:medium.",
)
@click.option(
    "--frames", type=click.IntRange(0), metavar="N", default=32, help="Frames to code; 0 is all."
)
@click.option("--gop", type=int, metavar="N", default=32, help="The GOP length of every codec.")
@click.option("--preset", metavar="LIST", default="medium", help="MTP's presets, a curve for each.")
@click.option(
    "--flow",
    metavar="SOURCE",
    multiple=True,
    help="Add a curve of MTP with this flow. May be repeated.",
)
@click.option(
    "--dictionary",
    metavar="FILE",
    multiple=True,
    help="Add a curve of MTP with these shapes. May be repeated.",
)
@click.option("--per-rate/--no-per-rate", default=True, help="Encode MTP afresh at each rate.")
@click.option("--cut/--no-cut", default=True, help="Encode MTP once, and cut it to ten rates.")
@click.option("--vmaf/--no-vmaf", default=True, help="Measure VMAF, the slowest figure.")
@click.option(
    "--stored",
    metavar="CSV",
    multiple=True,
    help="An earlier results.csv, whose points stand in for running the peers. May be repeated.",
)
@click.option("--stored-mtp", is_flag=True, help="Let MTP's stored points stand in too.")
@click.option("--size", metavar="WxH", help="The frame size of raw clips, such as 352x288 or cif.")
@click.option("--fps", metavar="RATE", help="The frame rate, in place of the clips' own.")
@click.option("--pix-fmt", metavar="NAME", help="The pixel format of raw clips.")
def compare(inputs: tuple[str, ...], output: str, frames: int, **options: Any) -> None:
    """Measure MTP against other codecs, and write a report.

    An interrupted run resumes when it is started again. Under mpiexec, the ranks share the points.
    """
    from videocodec._parallel import run_on_ranks

    options |= {"frames": frames or None, "progress": print_progress}
    if comparison := run_on_ranks(lambda: videocodec.compare(inputs, output, **options)):
        print_summary(comparison.summary, output)
