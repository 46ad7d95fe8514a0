"""Files a report's points in docs/data, and rewrites the tables that come from them.

python -m tools.results REPORT

A table stands between the lines `<!-- table: NAME -->` and `<!-- end -->`.
"""

import csv
import re
import shutil
from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from pathlib import Path
from statistics import fmean, geometric_mean

import click

from imagecodec._measure.report.cutting_tables import show_share
from imagecodec._measure.report.overview import show_ratio
from videocodec._compare.peers import PEERS
from videocodec._compare.plan import UNITS

ROOT = Path(__file__).parents[1]
PAGES = (ROOT / "README.md", ROOT / "docs/results.md")
DATA = ROOT / "docs/data"
_FILES = {
    "results.csv": "video.csv",
    "bd.csv": "video_bd.csv",
    "cuts.csv": "video_cuts.csv",
    "plots/speed.png": "video_speed.png",
    "plots/cutting.png": "video_cutting.png",
    "plots/1-foreman_cif-psnr_y.png": "foreman.png",
}

_TUNED_ON = ("foreman_cif", "football_sif_grey", "bus_cif", "mobile_cif", "carphone_qcif")
_NOT_TUNED_ON = ("basketball", "suzie_grey", "driving")
_NATURAL = _TUNED_ON + _NOT_TUNED_ON
_HARD = ("fast_animation", "fade", "screen")
_MAIN_PEERS = ("x264", "x265", "av1", "vvc")
_MEASURES = {name: label for name, label in UNITS.metrics.items() if not name.endswith("_mean")}
_PRESETS = {"mtp:fast": "`fast`", "mtp": "`medium`", "mtp:slow": "`slow`"}
_STREAMS = {"mtp-default-cut": "default stream", "mtp-cut": "four layers"}
_TABLE = re.compile(r"(<!-- table: (\w+) -->\n).*?(<!-- end -->)", re.DOTALL)

Lines = list[list[str]]


class DocsFigures:
    """The figures in docs/data, and a method for each table."""

    def __init__(self) -> None:
        self._bd = {
            (row["codec"], row["anchor"], row["metric"], row["source"]): row
            for row in _read("video_bd.csv")
        }
        self._cuts = _read("video_cuts.csv")
        self._seconds: dict[tuple[str, str], list[float]] = defaultdict(list)
        for row in _read("video.csv"):
            self._seconds[row["codec"], row["clip"]].append(float(row["encode_seconds"]))

    def headline(self) -> Lines:
        rows = [
            [label, *(self._y_and_vmaf(peer, clips) for peer in _MAIN_PEERS)]
            for label, clips in (("Eight natural clips", _NATURAL), ("Three hard clips", _HARD))
        ]
        times = [self._time("mtp", peer) for peer in _MAIN_PEERS]
        return [_heading("PSNR-Y / VMAF"), *rows, ["MTP's time to encode ÷ theirs", *times]]

    def clips(self) -> Lines:
        groups: dict[str, Sequence[str]] = {}
        kinds = {"tuned on": _TUNED_ON, "other natural": _NOT_TUNED_ON, "hard": _HARD}
        for kind, clips in kinds.items():
            groups |= {f"`{clip}`": [clip] for clip in clips} | {f"*Mean, {kind}*": clips}
        rows = [
            [label, *(self._y_and_vmaf(peer, clips) for peer in _MAIN_PEERS)]
            for label, clips in groups.items()
        ]
        return [_heading("PSNR-Y / VMAF"), *rows]

    def measures(self) -> Lines:
        rows = [
            [
                peer.label,
                *(self._rate("mtp", peer.name, metric, _NATURAL) for metric in _MEASURES),
                self._time("mtp", peer.name),
            ]
            for peer in PEERS.values()
            if (peer.name, _NATURAL[0]) in self._seconds
        ]
        return [["`medium` against", *_MEASURES.values(), "time ÷ theirs"], *rows]

    def presets(self) -> Lines:
        rows = [
            [
                label,
                *(self._rate(codec, peer, "psnr_y", _NATURAL) for peer in _MAIN_PEERS),
                self._time(codec, "x265"),
            ]
            for codec, label in _PRESETS.items()
        ]
        return [[*_heading("PSNR-Y"), "time ÷ x265's"], *rows]

    def cutting(self) -> Lines:
        shares = sorted({float(row["share"]) for row in self._cuts})

        def row(codec: str, column: str, show: Callable[[float], str]) -> list[str]:
            cuts = [c for c in self._cuts if c["codec"] == codec and c["source"] in _NATURAL]
            columns = ([c[column] for c in cuts if float(c["share"]) == s] for s in shares)
            return [_mean([float(v) for v in found if v], len(found), show) for found in columns]

        rows = []
        for codec, label in _STREAMS.items():
            excess = row(codec, "excess_percent", "{:+z.0f}%".format)
            rows.append([f"{label}: excess bits", *excess])
            rows.append(["dB under fresh", *row(codec, "db_under_fresh", "{:z.1f}".format)])
        return [["part of the rate", *map(show_share, shares)], *rows]

    def layers(self) -> Lines:
        rows = []
        for label, clips in (("Eight natural clips", _NATURAL), ("Three hard clips", _HARD)):
            excess = defaultdict(list)
            for cut in self._cuts:
                if cut["codec"] == "mtp-cut" and cut["source"] in clips and cut["excess_percent"]:
                    excess[cut["source"]].append(float(cut["excess_percent"]))
            means = [
                _mean(list(map(over_cuts, excess.values())), len(clips), "{:+.0f}%".format)
                for over_cuts in (fmean, max)
            ]
            rows.append([label, *means, self._rate("mtp-cut", "x264-wide", "psnr_y", clips)])
        return [["four layers", "mean excess", "a clip's worst cut", "BD-rate against x264"], *rows]

    def _y_and_vmaf(self, peer: str, clips: Sequence[str]) -> str:
        return " / ".join(self._rate("mtp", peer, metric, clips) for metric in ("psnr_y", "vmaf"))

    def _rate(self, codec: str, anchor: str, metric: str, clips: Sequence[str]) -> str:
        """A loss is in bold, and a single figure with a caveat has a dagger."""
        in_colour = metric in ("psnr_u", "psnr_v")
        clips = [clip for clip in clips if not (in_colour and clip.endswith("_grey"))]
        rows = [row for clip in clips if (row := self._bd.get((codec, anchor, metric, clip)))]
        rates = [float(row["bd_rate"]) for row in rows if row["bd_rate"]]
        text = _mean(rates, len(clips), lambda r: f"**{r:+.1f}%**" if r > 0 else f"{r:.1f}%")
        return text + ("†" if len(clips) == 1 and rates and rows[0]["bd_rate_caveat"] else "")

    def _time(self, codec: str, other: str) -> str:
        pairs = ([self._seconds.get((c, clip)) for c in (codec, other)] for clip in _NATURAL)
        ratios = [fmean(ours) / fmean(theirs) for ours, theirs in pairs if ours and theirs]
        return show_ratio(geometric_mean(ratios)) if ratios else "n/a"


def refreshed(page: str) -> str:
    """The text of a page, with its tables made again from docs/data."""
    figures = DocsFigures()
    return _TABLE.sub(lambda m: m[1] + _markdown(getattr(figures, m[2])()) + m[3], page)


def _read(name: str) -> list[dict[str, str]]:
    with (DATA / name).open(encoding="utf-8") as file:
        return list(csv.DictReader(file))


def _heading(corner: str) -> list[str]:
    return [corner, *(PEERS[peer].label for peer in _MAIN_PEERS)]


def _mean(values: Sequence[float], wanted: int, show: Callable[[float], str]) -> str:
    if not values:
        return "n/a"
    return show(fmean(values)) + (f" ({len(values)} of {wanted})" if len(values) < wanted else "")


def _markdown(lines: Iterable[list[str]]) -> str:
    heading, *rows = lines
    return "".join(f"| {' | '.join(row)} |\n" for row in (heading, ["---"] * len(heading), *rows))


@click.command(help=__doc__)
@click.argument("report", type=click.Path(exists=True, file_okay=False, path_type=Path))
def main(report: Path) -> None:
    if missing := [name for name in _FILES if not (report / name).is_file()]:
        raise click.ClickException(f"{report} has no {missing[0]}; run docs/results.md's command")
    for name, kept_as in _FILES.items():
        shutil.copyfile(report / name, DATA / kept_as)
    for page in PAGES:
        page.write_text(refreshed(page.read_text("utf-8")), "utf-8")


if __name__ == "__main__":
    main()
