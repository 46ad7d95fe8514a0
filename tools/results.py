"""Files a report's points in docs/data, and rewrites the tables that come from them.

python -m tools.results REPORT [--run NAME]

docs/results.md gives the command of each run. A table stands between the lines
`<!-- table: NAME -->` and `<!-- end -->`, and is made by the method NAME of `DocsFigures`.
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

_STEMS = {
    "small": "video",
    "gops": "video_gops",
    "large": "video_large",
    "large16": "video_large16",
}
"""How the names of each run's files start."""
_ONLY_OF_SMALL = {
    "cuts.csv": "video_cuts.csv",
    "simulcast.csv": "video_simulcast.csv",
    "plots/speed.png": "video_speed.png",
    "plots/cutting.png": "video_cutting.png",
    "plots/1-foreman_cif-psnr_y.png": "foreman.png",
}

_TUNED_ON = ("foreman_cif", "football_sif_grey", "bus_cif", "mobile_cif", "carphone_qcif")
_NOT_TUNED_ON = ("basketball", "suzie_grey", "driving")
_NATURAL = _TUNED_ON + _NOT_TUNED_ON
_HARD = ("fast_animation", "fade", "screen")
_GROUPS = {"Eight natural clips": _NATURAL, "Three hard clips": _HARD}
_LARGE = ("train_480p", "dance_540p", "swan_720p", "kitchen_1080p")
_LARGE_SCREEN = "editor_720p"
_MAIN_PEERS = ("x264", "x265", "av1", "vvc")
_MEASURES = {name: label for name, label in UNITS.metrics.items() if not name.endswith("_mean")}
_PRESETS = {
    "mtp:fastest": "`fastest`",
    "mtp:fast": "`fast`",
    "mtp": "`medium`",
    "mtp:slow": "`slow`",
}
_STREAMS = {"mtp-default-cut": "default stream", "mtp-cut": "layered stream"}
_TABLE = re.compile(r"(<!-- table: (\w+) -->\n).*?(<!-- end -->)", re.DOTALL)
_NOT_MEASURED = "not measured"

Lines = list[list[str]]


class RunFigures:
    """The BD figures and times of one run of `compare`. A run that is not filed has none."""

    def __init__(self, run: str) -> None:
        self._bd = {
            (row["codec"], row["anchor"], row["metric"], row["source"]): row
            for row in _read(f"{_STEMS[run]}_bd.csv")
        }
        self._seconds: dict[tuple[str, str], list[float]] = defaultdict(list)
        for row in _read(f"{_STEMS[run]}.csv"):
            self._seconds[row["codec"], row["clip"]].append(float(row["encode_seconds"]))

    def has(self, peer: str, clip: str) -> bool:
        return ("mtp", peer, "psnr_y", clip) in self._bd

    def y_and_vmaf(self, peer: str, clips: Sequence[str], cut: bool = False) -> str:
        """MTP's fresh encodes against a peer's, or else the cuts of its layered stream."""
        if not any(self.has(peer, clip) for clip in clips):
            return _NOT_MEASURED
        pair = ("mtp-cut", f"{peer}-wide") if cut else ("mtp", peer)
        return " / ".join(self.rate(*pair, metric, clips) for metric in ("psnr_y", "vmaf"))

    def rate(self, codec: str, anchor: str, metric: str, clips: Sequence[str]) -> str:
        """A loss is in bold, and a single figure with a caveat has a dagger."""
        in_colour = metric in ("psnr_u", "psnr_v")
        clips = [clip for clip in clips if not (in_colour and clip.endswith("_grey"))]
        rows = [row for clip in clips if (row := self._bd.get((codec, anchor, metric, clip)))]
        rates = [float(row["bd_rate"]) for row in rows if row["bd_rate"]]
        text = _mean(rates, len(clips), _show_bits)
        return text + ("†" if len(clips) == 1 and rates and rows[0]["bd_rate_caveat"] else "")

    def time(self, codec: str, peer: str, clips: Sequence[str] = _NATURAL) -> str:
        seconds = self._seconds
        timed = [clip for clip in clips if self.has(peer, clip) and seconds[codec, clip]]
        ratios = [fmean(seconds[codec, clip]) / fmean(seconds[peer, clip]) for clip in timed]
        return show_ratio(geometric_mean(ratios)) if ratios else _NOT_MEASURED


class DocsFigures:
    """The figures in docs/data, and a method for each table."""

    def __init__(self) -> None:
        self._small, self._gops, self._large, self._large16 = map(RunFigures, _STEMS)
        self._cuts = _read("video_cuts.csv")
        self._ladders = _read("video_simulcast.csv")

    def headline(self) -> Lines:
        rows = [
            self._small_row(f"{how}: {group.lower()}", clips, cut)
            for how, cut in (("**One stream, cut**", True), ("Encoded afresh", False))
            for group, clips in _GROUPS.items()
        ]
        if self._large.has("x264", _LARGE[0]):
            rows.append(self._large_row("Encoded afresh: four large clips", _LARGE))
        times = [self._small.time("mtp", peer) for peer in _MAIN_PEERS]
        return [_heading("PSNR-Y / VMAF"), *rows, ["MTP's time to encode ÷ theirs", *times]]

    def clips(self, cut: bool = False) -> Lines:
        groups: dict[str, Sequence[str]] = {}
        kinds = {"tuned on": _TUNED_ON, "other natural": _NOT_TUNED_ON, "hard": _HARD}
        for kind, clips in kinds.items():
            groups |= {f"`{clip}`": [clip] for clip in clips} | {f"*Mean, {kind}*": clips}
        rows = [self._small_row(label, clips, cut) for label, clips in groups.items()]
        return [_heading("PSNR-Y / VMAF"), *rows]

    def cut_clips(self) -> Lines:
        return self.clips(cut=True)

    def large(self) -> Lines:
        groups: dict[str, Sequence[str]] = {f"`{clip}`": [clip] for clip in _LARGE}
        groups |= {"*Mean*": _LARGE, f"`{_LARGE_SCREEN}`": [_LARGE_SCREEN]}
        rows = [self._large_row(label, clips) for label, clips in groups.items()]
        times = [self._large_run(peer).time("mtp", peer, _LARGE) for peer in _MAIN_PEERS]
        return [_heading("PSNR-Y / VMAF"), *rows, ["MTP's time to encode ÷ theirs", *times]]

    def gops(self) -> Lines:
        rows = [
            [label, *(run.y_and_vmaf(peer, ["carphone_qcif"]) for peer in _MAIN_PEERS)]
            for label, run in (("32 frames, one GOP", self._small), ("96 frames", self._gops))
        ]
        return [_heading("PSNR-Y / VMAF"), *rows]

    def measures(self) -> Lines:
        rows = [
            [
                peer.label,
                *(self._small.rate("mtp", peer.name, metric, _NATURAL) for metric in _MEASURES),
                self._small.time("mtp", peer.name),
            ]
            for peer in PEERS.values()
            if self._small.has(peer.name, _NATURAL[0])
        ]
        return [["`medium` against", *_MEASURES.values(), "time ÷ theirs"], *rows]

    def presets(self) -> Lines:
        rows = [
            [
                label,
                *(self._small.rate(codec, peer, "psnr_y", _NATURAL) for peer in _MAIN_PEERS),
                *(self._small.time(codec, peer) for peer in ("x264", "x265")),
            ]
            for codec, label in _PRESETS.items()
        ]
        return [[*_heading("PSNR-Y"), "time ÷ x264's", "time ÷ x265's"], *rows]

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
            rows.append([f"{label}: dB lost", *row(codec, "db_under_fresh", "{:z.1f}".format)])
        return [["part of the rate", *map(show_share, shares)], *rows]

    def layers(self) -> Lines:
        rows = []
        for label, clips in _GROUPS.items():
            excess = defaultdict(list)
            for cut in self._cuts:
                if cut["codec"] == "mtp-cut" and cut["source"] in clips and cut["excess_percent"]:
                    excess[cut["source"]].append(float(cut["excess_percent"]))
            means = [
                _mean(list(map(over_cuts, excess.values())), len(clips), "{:+.0f}%".format)
                for over_cuts in (fmean, max)
            ]
            rows.append([label, *means])
        return [["layered stream", "mean excess", "a clip's worst cut"], *rows]

    def simulcast(self) -> Lines:
        def cells(codec: str, clips: Sequence[str]) -> tuple[str, str]:
            found = [r for r in self._ladders if r["codec"] == codec and r["source"] in clips]
            if not found:
                return _NOT_MEASURED, _NOT_MEASURED
            storage = [float(r["storage_percent"]) for r in found if r["storage_percent"]]
            gains = [float(r["stream_db"]) - float(r["ladder_db"]) for r in found if r["stream_db"]]
            return _mean(storage, len(clips), _show_bits), _mean(gains, len(clips), _show_gain)

        rows = []
        for group, clips in _GROUPS.items():
            storage, quality = zip(*(cells(c, clips) for c in (*_MAIN_PEERS, "mtp")), strict=True)
            rows += [[f"{group}: storage", *storage], [f"{group}: quality delivered", *quality]]
        return [[*_heading("against a ladder of"), "MTP"], *rows]

    def _small_row(self, label: str, clips: Sequence[str], cut: bool) -> list[str]:
        return [label, *(self._small.y_and_vmaf(peer, clips, cut) for peer in _MAIN_PEERS)]

    def _large_row(self, label: str, clips: Sequence[str]) -> list[str]:
        return [label, *(self._large_run(peer).y_and_vmaf(peer, clips) for peer in _MAIN_PEERS)]

    def _large_run(self, peer: str) -> RunFigures:
        """VVenC is so slow that it is run on only 16 frames of the large clips."""
        return self._large16 if peer == "vvc" else self._large


def refreshed(page: str) -> str:
    """The text of a page, with its tables made again from docs/data."""
    figures = DocsFigures()
    return _TABLE.sub(lambda m: m[1] + _markdown(getattr(figures, m[2])()) + m[3], page)


def _read(name: str) -> list[dict[str, str]]:
    if not (DATA / name).exists():
        return []
    with (DATA / name).open(encoding="utf-8") as file:
        return list(csv.DictReader(file))


def _heading(corner: str) -> list[str]:
    return [corner, *(PEERS[peer].label for peer in _MAIN_PEERS)]


def _show_bits(percent: float) -> str:
    return f"**{percent:+.1f}%**" if percent > 0 else f"{percent:.1f}%"


def _show_gain(db: float) -> str:
    return f"**{db:+.2f} dB**" if db < 0 else f"{db:+.2f} dB"


def _mean(values: Sequence[float], wanted: int, show: Callable[[float], str]) -> str:
    if not values:
        return "n/a"
    return show(fmean(values)) + (f" ({len(values)} of {wanted})" if len(values) < wanted else "")


def _markdown(lines: Iterable[list[str]]) -> str:
    heading, *rows = lines
    return "".join(f"| {' | '.join(row)} |\n" for row in (heading, ["---"] * len(heading), *rows))


@click.command(help=__doc__)
@click.argument("report", type=click.Path(exists=True, file_okay=False, path_type=Path))
@click.option("--run", type=click.Choice(list(_STEMS)), default="small", show_default=True)
def main(report: Path, run: str) -> None:
    files = {"results.csv": f"{_STEMS[run]}.csv", "bd.csv": f"{_STEMS[run]}_bd.csv"}
    files |= _ONLY_OF_SMALL if run == "small" else {}
    if missing := [name for name in files if not (report / name).is_file()]:
        raise click.ClickException(f"{report} has no {missing[0]}; run docs/results.md's command")
    for name, kept_as in files.items():
        shutil.copyfile(report / name, DATA / kept_as)
    for page in PAGES:
        page.write_text(refreshed(page.read_text("utf-8")), "utf-8")


if __name__ == "__main__":
    main()
