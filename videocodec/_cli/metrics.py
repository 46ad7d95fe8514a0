"""`videocodec metrics`."""

from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from imagecodec._base import InputError, check_standard_output

if TYPE_CHECKING:
    from videocodec._compare import Metrics

_RAW_SUFFIXES = (".yuv", ".raw", ".cif", ".qcif", ".sif")


@click.command()
@click.argument("reference", metavar="REF")
@click.argument("distorted")
@click.option("--json", "as_json", is_flag=True, help="Print JSON, with each frame's figures.")
@click.option("--csv", "as_csv", is_flag=True, help="Print each frame's figures as CSV.")
@click.option("--frames", type=int, metavar="N", help="Compare only the first N frames.")
@click.option(
    "--pair",
    type=click.Choice(["auto", "index", "time"]),
    default="auto",
    help="How frames are paired. By default it is by index, unless the frame rate was changed.",
)
@click.option("--vmaf/--no-vmaf", default=True, help="Measure VMAF, the slowest figure.")
@click.option("--size", metavar="WxH", help="The frame size of whichever clip is raw.")
@click.option("--pix-fmt", metavar="NAME", help="The pixel format of whichever clip is raw.")
def metrics(
    reference: str,
    distorted: str,
    as_json: bool,
    as_csv: bool,
    frames: int | None,
    pair: str,
    vmaf: bool,
    **raw: Any,
) -> None:
    """PSNR by plane, SSIM and VMAF of DISTORTED against REF. Either may be a .mtpv stream.

    Clips that differ in frame rate, rotation, depth, chroma sampling, range or matrix are first
    brought to one form, with a notice.
    """
    from imagecodec._measure import strict_json
    from videocodec._compare import measure, open_tagged

    if reference == distorted == "-":
        raise InputError("only one of the clips can come from standard input")
    if as_json and as_csv:
        raise InputError("give --json or --csv, not both")
    check_standard_output([reference, distorted])
    first, second = _options_for_each([reference, distorted], raw)
    with (
        open_tagged(reference, _is_raw(reference, first), **first) as ours,
        open_tagged(distorted, _is_raw(distorted, second), **second) as theirs,
    ):
        result = measure(ours, theirs, vmaf=vmaf, pair=pair, frames=frames)
    if as_json:
        click.echo(strict_json(asdict(result)))
    else:
        click.echo(_by_frame(result) if as_csv else _describe(result))


def _options_for_each(paths: list[str], raw: dict[str, Any]) -> list[dict[str, Any]]:
    """A raw clip is often set against an MP4, which would refuse the options for raw video."""
    is_raw = [path == "-" or Path(path).suffix.lower() in (*_RAW_SUFFIXES, "") for path in paths]
    takes = [
        this or not (any(is_raw) or p.endswith(".mtpv"))
        for this, p in zip(is_raw, paths, strict=True)
    ]
    return [raw if this else {} for this in takes]


def _is_raw(path: str, options: dict[str, Any]) -> bool:
    return any(options.values()) or Path(path).suffix.lower() in _RAW_SUFFIXES


def _by_frame(result: "Metrics") -> str:
    rows = enumerate(zip(*result.by_frame.values(), strict=True))
    lines = (",".join([str(index), *(f"{value:.6f}" for value in row)]) for index, row in rows)
    return "\n".join([",".join(["frame", *result.by_frame]), *lines])


def _describe(result: "Metrics") -> str:
    def pooled(mean: float | None, remark: str = "") -> str:
        return f"dB pooled, {mean or 0:.3f} as a mean over frames{remark}"

    rows = [
        ("PSNR-Y", result.psnr_y, "7.3f", pooled(result.psnr_y_mean, f"; peak {result.peak}")),
        ("PSNR-U", result.psnr_u, "7.3f", pooled(result.psnr_u_mean)),
        ("PSNR-V", result.psnr_v, "7.3f", pooled(result.psnr_v_mean)),
        (
            "PSNR-YUV",
            result.psnr_yuv,
            "7.3f",
            pooled(result.psnr_yuv_mean, f"; {result.psnr_yuv_formula}"),
        ),
        ("SSIM-Y", result.ssim_y, "7.5f", ""),
        ("VMAF", result.vmaf, "7.3f", "by a model that assumes 1080p"),
    ]
    lines = [f"{'Frames':9}{result.frames:7} {'identical' if result.identical else ''}"]
    lines += [f"{name:9}{v:{style}} {unit}" for name, v, style, unit in rows if v is not None]
    return "\n".join(line.rstrip() for line in lines)
