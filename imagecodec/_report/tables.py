"""The tables of a report, as text that the page and the terminal both lay out."""

from collections.abc import Sequence
from statistics import fmean
from typing import NamedTuple

from imagecodec._report.results import Curve, Results, Source, Units


class Cell(NamedTuple):
    text: str
    verdict: str = ""
    """`better` or `worse` than the anchor, where that applies."""
    caveat: str = ""


class Table(NamedTuple):
    title: str
    caption: str
    columns: list[str]
    rows: list[list[Cell]]
    labels: int = 1
    """How many columns hold names rather than figures."""

    def caveats(self) -> list[str]:
        return list(dict.fromkeys(cell.caveat for row in self.rows for cell in row if cell.caveat))

    def to_text(self) -> str:
        caveats = self.caveats()
        lines = [self.columns] + [
            [f"{c.text} [{caveats.index(c.caveat) + 1}]" if c.caveat else c.text for c in row]
            for row in self.rows
        ]
        formats = [
            f"{'<' if index < self.labels else '>'}{max(map(len, column))}"
            for index, column in enumerate(zip(*lines, strict=True))
        ]
        body = ["  ".join(map(format, line, formats)) for line in lines]
        footnotes = [f"[{number}] {caveat}" for number, caveat in enumerate(caveats, 1)]
        return "\n".join([f"{self.title}. {self.caption}", *body, *footnotes])


class _Figure(NamedTuple):
    codec: str
    anchor: str
    column: str
    value: float | None
    caveat: str


def summary(results: Results) -> list[Table]:
    """The tables that compare curves, the headline first."""
    tables = _gap_tables(results)
    distances = results.distances()
    for metric, label in results.units.metrics.items():
        chosen = [distance for distance in distances if distance.metric == metric]
        rates = [_Figure(d.codec, d.anchor, d.source, d.bd_rate, d.bd_rate_caveat) for d in chosen]
        psnrs = [_Figure(d.codec, d.anchor, d.source, d.bd_psnr, d.bd_psnr_caveat) for d in chosen]
        tables += [
            _pivot(results, f"BD-rate on {label}", "Negative is fewer bits.", rates, "%"),
            _pivot(results, f"BD-PSNR on {label}", "Positive is higher quality.", psnrs, " dB"),
        ]
    return [table for table in tables if table.rows]


def time_table(results: Results) -> Table:
    """Mean CPU time of a point, for each codec on each source."""
    times: dict[str, dict[str, str]] = {}
    for source in results.sources:
        for curve in source.curves:
            encode = [p.encode_seconds for p in curve.points if p.encode_seconds is not None]
            decode = [p.decode_seconds for p in curve.points if p.decode_seconds is not None]
            if encode and not curve.extends:
                text = f"{fmean(encode):.3f} / {fmean(decode):.3f}"
                times.setdefault(curve.label, {})[source.name] = text
    names = [source.name for source in results.sources]
    rows = [[Cell(label), *(Cell(row.get(n, "")) for n in names)] for label, row in times.items()]
    caption = "CPU seconds to encode / decode one stream, as a mean over the curve's points."
    return Table("Time", caption, ["Codec", *names], rows)


def points_table(source: Source, units: Units) -> Table:
    points = [(curve, point) for curve in source.curves for point in curve.points]
    metrics = list(dict.fromkeys(metric for _, point in points for metric in point.quality))
    headings = [metric.upper().replace("_", "-") for metric in metrics]
    rows = [
        [
            Cell(curve.label),
            Cell(point.setting),
            _plain(point.rate, units.rate_digits),
            *(_plain(point.quality.get(m), 4 if m.startswith("ssim") else 2) for m in metrics),
            _plain(point.bytes, 0),
            _plain(point.encode_seconds, 3),
            _plain(point.decode_seconds, 3),
        ]
        for curve, point in points
    ]
    columns = ["Codec", "Setting", units.rate_label, *headings, "Bytes", "Encode s", "Decode s"]
    return Table("", "", columns, rows, labels=2)


def _gap_tables(results: Results) -> list[Table]:
    gaps = results.gaps()
    label = results.units.metrics[results.units.headline]

    def table(title: str, caption: str, columns: Sequence[str]) -> Table:
        groups: dict[tuple[str, str, str], list[float | None]] = {}
        for gap, column in zip(gaps, columns, strict=True):
            groups.setdefault((gap.codec, gap.anchor, column), []).append(gap.db)
        figures = [_Figure(*key, *_mean(values)) for key, values in groups.items()]
        return _pivot(results, title, f"{caption} Positive is higher quality.", figures, " dB")

    rates, sources = [gap.setting for gap in gaps], [gap.source for gap in gaps]
    title = f"{label} difference at equal rate"
    return [
        table(title, f"Mean over the {results.units.source}s.", rates),
        table(f"{title}, by {results.units.source}", "Mean over the rates.", sources),
    ]


def _pivot(results: Results, title: str, caption: str, figures: list[_Figure], unit: str) -> Table:
    """A row for each codec and anchor, and a last column of means."""
    curves: dict[str, Curve] = {c.codec: c for source in results.sources for c in source.curves}
    columns = list(dict.fromkeys(figure.column for figure in figures))
    by_pair: dict[tuple[str, str], dict[str, _Figure]] = {}
    for figure in figures:
        by_pair.setdefault((figure.codec, figure.anchor), {})[figure.column] = figure
    rows = []
    for (codec, anchor), row in by_pair.items():
        values = [(row[c].value, row[c].caveat) if c in row else (None, "") for c in columns]
        if len(columns) > 1:
            overall, partial = _mean([value for value, _ in values])
            doubtful = any(caveat for _, caveat in values)
            values.append((overall, partial or ("see the figures to the left" if doubtful else "")))
        names = [Cell(curves[codec].label), Cell(curves[anchor].label)]
        rows.append(names + [_signed(value, unit, caveat) for value, caveat in values])
    mean = ["Mean"] if len(columns) > 1 else []
    return Table(title, caption, ["Codec", "Against", *columns, *mean], rows, labels=2)


def _mean(values: Sequence[float | None]) -> tuple[float | None, str]:
    known = [value for value in values if value is not None]
    if not known:
        return None, "no figure could be measured"
    partial = f"the mean of only {len(known)} of {len(values)} figures"
    return fmean(known), partial if len(known) < len(values) else ""


def _signed(value: float | None, unit: str, caveat: str) -> Cell:
    if value is None:
        return Cell("n/a", caveat=caveat)
    digits, good_sign = (1, -1) if unit == "%" else (2, 1)
    gain = good_sign * round(value, digits)
    verdict = "better" if gain > 0 else "worse" if gain < 0 else ""
    return Cell(f"{value:+z.{digits}f}{unit}", verdict, caveat)


def _plain(value: float | None, digits: int) -> Cell:
    return Cell("" if value is None else f"{value:.{digits}f}")
