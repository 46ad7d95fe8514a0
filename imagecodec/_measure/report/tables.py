"""The tables of a report, as text that the page and the terminal both lay out."""

import math
from collections.abc import Sequence
from statistics import fmean
from typing import NamedTuple

from imagecodec._measure.report.results import Distance, Results, SourceFacts, Units, quality_unit


class Cell(NamedTuple):
    text: str
    verdict: str = ""
    """`better` or `worse` than the anchor, where that applies."""
    caveat: str = ""
    value: float | None = None
    overlap: float | None = None
    """Of the two curves behind a BD figure."""
    unit: str = ""
    """The unit of `value`, such as "%" or "dB"."""


class Table(NamedTuple):
    title: str
    caption: str
    columns: list[str]
    rows: list[list[Cell]]
    labels: int = 1
    """How many columns hold names rather than figures."""
    headline: int | None = None
    """The index of the row that a reader should take away. Any rows under it are asides."""
    name: str = ""
    """The stem of the table's CSV and LaTeX files."""

    def caveats(self) -> list[str]:
        return list(dict.fromkeys(cell.caveat for row in self.rows for cell in row if cell.caveat))

    def mark(self, cell: Cell) -> str:
        """The number of a cell's footnote, in brackets so that it is never read as a digit."""
        return f"[{self.caveats().index(cell.caveat) + 1}]" if cell.caveat else ""

    def in_parts(self, most: int) -> list[list[int]]:
        """Indexes of columns, in parts that each have the names and at most `most` figures."""
        names, figures = range(self.labels), range(self.labels, len(self.columns))
        parts = max(1, math.ceil(len(figures) / most))
        each = math.ceil(len(figures) / parts)
        return [[*names, *figures[part * each :][:each]] for part in range(parts)]

    def to_text(self) -> str:
        caveats = self.caveats()
        lines = [self.columns]
        lines += [[f"{cell.text} {self.mark(cell)}".strip() for cell in row] for row in self.rows]
        formats = [
            f"{'<' if index < self.labels else '>'}{max(map(len, column))}"
            for index, column in enumerate(zip(*lines, strict=True))
        ]
        body = ["  ".join(map(format, line, formats)) for line in lines]
        footnotes = [f"[{number}] {caveat}" for number, caveat in enumerate(caveats, 1)]
        text = "\n".join([f"{self.title}. {self.caption}", *body, *footnotes])
        return text.replace("×", "x").replace("÷", "/")  # not every code page has them


class _Figure(NamedTuple):
    codec: str
    anchor: str
    column: str
    cell: Cell


def summary(results: Results) -> list[Table]:
    """The tables that compare curves, the headline first."""
    tables = _gap_tables(results)
    distances = results.distances
    for metric, label in results.units.metrics.items():
        chosen = [distance for distance in distances if distance.metric == metric]
        unit = quality_unit(metric)
        rates = [
            _figure(d, signed(d.bd_rate, "%", d.bd_rate_caveat, d.bd_rate_overlap)) for d in chosen
        ]
        psnrs = [
            _figure(d, signed(d.bd_psnr, unit, d.bd_psnr_caveat, d.bd_psnr_overlap)) for d in chosen
        ]
        gain = f"BD-PSNR on {label}" if metric.startswith("psnr") else f"BD-{label}"
        pair = (
            _pivot(results, f"BD-rate on {label}", "Negative is fewer bits.", rates, "%"),
            _pivot(results, gain, "Positive is higher quality.", psnrs, unit),
        )
        tables += [t._replace(name=n) for t, n in zip(pair, bd_table_names(metric), strict=True)]
    return [table for table in tables if table.rows]


def bd_table_names(metric: str) -> tuple[str, str]:
    return f"bd-rate-{metric}", f"bd-quality-{metric}"


def time_table(results: Results) -> Table:
    """Mean CPU time of a point, for each codec on each source."""
    times: dict[str, dict[str, str]] = {}
    for source in results.sources:
        for curve in source.curves:
            encode = [p.encode_seconds for p in curve.points if p.encode_seconds is not None]
            decode = [p.decode_seconds for p in curve.points if p.decode_seconds is not None]
            if encode and not curve.extends:
                text = f"{fmean(encode):.3f} / {fmean(decode or [0]):.3f}"
                times.setdefault(curve.label, {})[source.name] = text
    names = [source.name for source in results.sources]
    rows = [[Cell(label), *(Cell(row.get(n, "")) for n in names)] for label, row in times.items()]
    caption = "CPU seconds to encode / decode one stream, as a mean over the curve's points."
    return Table("Time", caption, ["Codec", *names], rows, name="time")


def points_table(source: SourceFacts, units: Units) -> Table:
    points = [(curve, point) for curve in source.curves for point in curve.points]
    metrics = list(dict.fromkeys(metric for _, point in points for metric in point.quality))
    headings = [units.metrics.get(metric, metric.upper().replace("_", "-")) for metric in metrics]
    rows = [
        [
            Cell(curve.label),
            Cell(point.setting),
            plain(point.rate, units.rate_digits),
            *(plain(point.quality.get(m), 4 if m.startswith("ssim") else 2) for m in metrics),
            plain(point.bytes, 0),
            plain(point.encode_seconds, 3),
            plain(point.decode_seconds, 3),
        ]
        for curve, point in points
    ]
    columns = ["Codec", "Setting", units.rate_label, *headings, "Bytes", "Encode s", "Decode s"]
    caption = "Each row is one stream. Times are CPU seconds."
    return Table(f"Every point of {source.name}", caption, columns, rows, labels=2)


def _gap_tables(results: Results) -> list[Table]:
    gaps = results.gaps()
    label = results.units.metrics[results.units.headline]

    def table(title: str, caption: str, columns: Sequence[str]) -> Table:
        groups: dict[tuple[str, str, str], list[Cell]] = {}
        for gap, column in zip(gaps, columns, strict=True):
            groups.setdefault((gap.codec, gap.anchor, column), []).append(signed(gap.db, " dB"))
        figures = [_Figure(*key, mean_cell(cells, " dB")) for key, cells in groups.items()]
        return _pivot(results, title, f"{caption} Positive is higher quality.", figures, " dB")

    rates, sources = [gap.setting for gap in gaps], [gap.source for gap in gaps]
    title = f"{label} difference at equal rate"
    by_rate = table(title, f"Mean over the {results.units.source}s.", rates)
    by_source = table(f"{title}, by {results.units.source}", "Mean over the rates.", sources)
    return [by_rate._replace(name="equal-rate"), by_source._replace(name="equal-rate-by-source")]


def _pivot(results: Results, title: str, caption: str, figures: list[_Figure], unit: str) -> Table:
    """A row for each codec and anchor, and a last column of means."""
    columns = list(dict.fromkeys(figure.column for figure in figures))
    by_pair: dict[tuple[str, str], dict[str, Cell]] = {}
    for figure in figures:
        by_pair.setdefault((figure.codec, figure.anchor), {})[figure.column] = figure.cell
    rows = []
    for pair, row in by_pair.items():
        cells = [row.get(column, Cell("")) for column in columns]
        means = [mean_cell(cells, unit)] if len(columns) > 1 else []
        rows.append([*(Cell(results.curves[codec].label) for codec in pair), *cells, *means])
    mean = ["Mean"] if len(columns) > 1 else []
    return Table(title, caption, ["Codec", "Against", *columns, *mean], rows, labels=2)


def _figure(distance: Distance, cell: Cell) -> _Figure:
    return _Figure(distance.codec, distance.anchor, distance.source, cell)


def mean_cell(cells: Sequence[Cell], unit: str) -> Cell:
    """The mean of some cells' figures, flagged if any is missing or flagged."""
    known = [cell.value for cell in cells if cell.value is not None]
    if len(cells) == 1:
        return cells[0]
    if not known:
        return Cell("n/a", caveat="no figure could be measured")
    caveat = "a mean that includes flagged figures" if any(cell.caveat for cell in cells) else ""
    if len(known) < len(cells):
        caveat = f"the mean of only {len(known)} of {len(cells)} figures"
    return signed(fmean(known), unit, caveat)


def signed(value: float | None, unit: str, caveat: str = "", overlap: float | None = None) -> Cell:
    """A figure in percent, where less is better, or else of quality, where more is."""
    if value is None:
        return Cell("n/a", caveat=caveat)
    digits, good_sign = (1, -1) if unit == "%" else (2, 1)
    gain = good_sign * round(value, digits)
    verdict = "better" if gain > 0 else "worse" if gain < 0 else ""
    return Cell(f"{value:+z.{digits}f}{unit}", verdict, caveat, value, overlap, unit.strip())


def plain(value: float | None, digits: int) -> Cell:
    return Cell("" if value is None else f"{value:.{digits}f}", value=value)
