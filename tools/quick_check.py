"""What a change to the codec gains and costs, in a few minutes.

python -m tools.quick_check MEDIA

Short excerpts are encoded at the rates of the stored results, and set against those results.
"""

from pathlib import Path
from statistics import fmean
from typing import Any

import click

import videocodec
from imagecodec._measure.report.command import print_progress
from imagecodec._measure.report.csv_out import csv_of_rows
from imagecodec._measure.report.tables import Cell, Table, mean_cell, signed

BASELINE = Path(__file__).parents[1] / "docs/data/video_quick.csv"
NATURAL = ("foreman_cif", "carphone_qcif", "driving")
HARD = ("fast_animation", "fade", "screen")
FRAMES = 16
"""Half a GOP: enough for a deep temporal tree, in half the time."""

_METRICS = {"psnr_y": "PSNR-Y", "psnr_yuv": "PSNR-YUV", "vmaf": "VMAF"}
_STORED = "stored:mtp"

Rows = list[dict[str, Any]]


@click.command(help=__doc__)
@click.argument("media", type=click.Path(exists=True, file_okay=False, path_type=Path))
@click.option("--clip", "names", multiple=True, help="Only this clip; may be repeated.")
@click.option("--preset", default="medium", show_default=True)
@click.option("--jobs", type=click.IntRange(1), default=1, help="Times are truest with one.")
@click.option("--baseline", type=click.Path(dir_okay=False, path_type=Path), default=BASELINE)
@click.option("--save", is_flag=True, help="Make this version's results the baseline.")
def main(media: Path, names: tuple[str, ...], baseline: Path, save: bool, **options: Any) -> None:
    clips = [_find(media, name) for name in names or NATURAL + HARD]
    options |= {"against": "x264", "frames": FRAMES, "cut": False}
    try:
        if save:
            _write(baseline, videocodec.compare(clips, progress=print_progress, **options).points)
            return
        # x264 has not changed, so its time tells how this machine compares with the baseline's.
        here = videocodec.compare(clips, per_rate=False, vmaf=False, **options)
        now = videocodec.compare(clips, stored=baseline, progress=print_progress, **options)
    except videocodec.CodecError as error:
        raise click.ClickException(str(error)) from error
    if {row["clip"] for row in now.points if row["codec"] == _STORED} != {c.stem for c in clips}:
        raise click.ClickException(f"{baseline} lacks some of these clips at this preset")
    click.echo(_table(now, [clip.stem for clip in clips]).to_text())
    stored = {(r["clip"], r["setting"]): r for r in now.points if r["codec"] == "x264"}
    theirs = [stored[row["clip"], row["setting"]] for row in here.points]
    pace = _seconds(here.points) / _seconds(theirs)
    click.echo(f"x264 takes {pace:.2f} times its stored time here; read the times with that.")


def _find(media: Path, name: str) -> Path:
    if path := next(media.rglob(f"{name}.y4m"), None):
        return path
    raise click.ClickException(f"there is no {name}.y4m under {media}")


def _write(path: Path, points: Rows) -> None:
    path.write_bytes(csv_of_rows(points))


def _seconds(points: Rows) -> float:
    return fmean(point["encode_seconds"] for point in points)


def _table(now: videocodec.Comparison, names: list[str]) -> Table:
    figures = {
        (row["source"], row["metric"]): signed(row["bd_rate"], "%", row["bd_rate_caveat"])
        for row in now.bd
        if (row["codec"], row["anchor"]) == ("mtp", _STORED)
    }

    def row(label: str, clips: list[str]) -> list[Cell]:
        rates = [mean_cell([figures.get((c, m), Cell("")) for c in clips], "%") for m in _METRICS]
        ours, stored = (
            _seconds([p for p in now.points if p["clip"] in clips and p["codec"] == codec])
            for codec in ("mtp", _STORED)
        )
        return [Cell(label), *rates, Cell(f"{ours / stored:.2f}×")]

    kinds = {"natural": NATURAL, "hard": HARD}
    groups = {f"mean, {kind}": [n for n in names if n in clips] for kind, clips in kinds.items()}
    rows = [row(name, [name]) for name in names]
    rows += [row(label, clips) for label, clips in groups.items() if len(clips) > 1]
    columns = ["Clip", *_METRICS.values(), "Time"]
    return Table("BD-rate against the stored results", "Negative is fewer bits.", columns, rows)


if __name__ == "__main__":
    main()
