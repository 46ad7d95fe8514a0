"""`videocodec metrics`."""

from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from imagecodec._base import InputError

if TYPE_CHECKING:
    from videocodec._compare import Metrics

_RAW_SUFFIXES = (".yuv", ".raw", ".cif", ".qcif", ".sif")


@click.command()
@click.argument("reference", metavar="REF")
@click.argument("distorted")
@click.option("--json", "as_json", is_flag=True, help="Print JSON, with each frame's figures.")
@click.option("--frames", type=int, metavar="N", help="Compare only the first N frames.")
@click.option("--vmaf/--no-vmaf", default=True, help="Measure VMAF, the slowest figure.")
@click.option("--size", metavar="WxH", help="The frame size of whichever clip is raw.")
@click.option("--pix-fmt", metavar="NAME", help="The pixel format of whichever clip is raw.")
def metrics(
    reference: str, distorted: str, as_json: bool, frames: int | None, vmaf: bool, **raw: Any
) -> None:
    """PSNR by plane, SSIM and VMAF of DISTORTED against REF.

    Frames pair by index. Clips that differ in rotation, depth, chroma sampling, range or matrix
    are first brought to one form, with a notice.
    """
    from imagecodec._measure import strict_json
    from videocodec._compare import TaggedClip, measure
    from videocodec._media import open_video

    if reference == distorted == "-":
        raise InputError("only one of the clips can come from standard input")
    first, second = _options_for_each([reference, distorted], raw)
    with (
        open_video(reference, frames=frames, **first) as ours,
        open_video(distorted, frames=frames, **second) as theirs,
    ):
        result = measure(
            TaggedClip(ours.format, ours, _is_raw(reference, first)),
            TaggedClip(theirs.format, theirs, _is_raw(distorted, second)),
            vmaf=vmaf,
        )
    click.echo(strict_json(asdict(result)) if as_json else _describe(result))


def _options_for_each(paths: list[str], raw: dict[str, Any]) -> list[dict[str, Any]]:
    """A raw clip is often set against an MP4, which would refuse the options for raw video."""
    is_raw = [path == "-" or Path(path).suffix.lower() in (*_RAW_SUFFIXES, "") for path in paths]
    return [raw if this or not any(is_raw) else {} for this in is_raw]


def _is_raw(path: str, options: dict[str, Any]) -> bool:
    return any(options.values()) or Path(path).suffix.lower() in _RAW_SUFFIXES


def _describe(result: "Metrics") -> str:
    rows = [
        ("PSNR-Y", result.psnr_y, "7.3f", f"dB, peak {result.peak}"),
        ("PSNR-U", result.psnr_u, "7.3f", "dB"),
        ("PSNR-V", result.psnr_v, "7.3f", "dB"),
        ("PSNR-YUV", result.psnr_yuv, "7.3f", f"dB, {result.psnr_yuv_formula}"),
        ("SSIM-Y", result.ssim_y, "7.5f", ""),
        ("VMAF", result.vmaf, "7.3f", ""),
    ]
    lines = [f"{'Frames':9}{result.frames:7} {'identical' if result.identical else ''}"]
    lines += [f"{name:9}{v:{style}} {unit}" for name, v, style, unit in rows if v is not None]
    return "\n".join(line.rstrip() for line in lines)
