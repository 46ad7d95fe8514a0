"""What a report on video says first: who wins, on which clips, and at what cost in time."""

from collections.abc import Iterable, Sequence
from statistics import fmean, geometric_mean
from typing import NamedTuple

from imagecodec._measure.report.cutting_tables import price_tables, simulcast_tables
from imagecodec._measure.report.results import Distance, RdCurve, Results, SourceFacts
from imagecodec._measure.report.tables import Cell, Table, mean_cell, signed, summary

OURS, OUR_CUTS = "mtp", "mtp-cut"
_ALSO_SHOWN = ("vmaf", "ssim", "psnr_yuv", "psnr_y_mean")


class SpeedPoint(NamedTuple):
    """One codec against the anchor, as means over the same clips."""

    curve: RdCurve
    time_ratio: float
    bd_rate: float


def headline(results: Results) -> str:
    """The first tables, for a terminal."""
    tables = [standings(results), cut_standings(results)]
    tables += [*simulcast_tables(results)[:1], *price_tables(results)[:1]]
    shown = [table for table in tables if table.rows] or summary(results)[:1]
    shown += [table for table in [variant_table(results)] if table.rows]
    return "\n\n".join(table.to_text() for table in shown)


def variant_table(results: Results) -> Table:
    """MTP with each of a user's flows and dictionaries, against MTP as it comes."""
    units, names = results.units, [source.name for source in results.sources]
    found = {
        (d.codec, d.source): d
        for d in results.distances
        if (d.anchor, d.metric) == (OURS, units.headline) and "=" in d.codec
    }
    codecs = list(dict.fromkeys(codec for codec, _ in found))
    columns = [[_cell(found.get((codec, name))) for name in names] for codec in codecs]
    rows = [
        [Cell(name), *cells] for name, cells in zip(names, zip(*columns, strict=True), strict=False)
    ]
    means = [[Cell("Mean"), *(mean_cell(column, "%") for column in columns)]] * (len(rows) > 1)
    return Table(
        f"Each variant's BD-rate on {units.metrics[units.headline]} against the default",
        "Negative is fewer bits: the variant wins.",
        [units.source.capitalize(), *(codec.partition(":")[2] for codec in codecs)],
        rows + means,
        headline=len(rows) if means else None,
        name="variants",
    )


def standings(results: Results) -> Table:
    """MTP's fresh encodes against each rival. The table is empty if there are none."""
    metric = results.units.metrics[results.units.headline]
    table = _against_each(results, OURS)
    if table.rows:
        ratios = (_ratios(results.sources, OURS, rival) for rival in _rivals(results, OURS))
        table.rows.append([Cell("MTP's time ÷ theirs"), *map(_times, ratios)])
    return table._replace(title=f"MTP's BD-rate on {metric} against each", name="standings")


def cut_standings(results: Results) -> Table:
    """The cuts of one layered stream against each rival's fresh encodes."""
    metric = results.units.metrics[results.units.headline]
    title = f"One layered stream, cut: its BD-rate on {metric} against each, encoded afresh"
    return _against_each(results, OUR_CUTS)._replace(title=title, name="cut-standings")


def speed_points(results: Results) -> tuple[list[SpeedPoint], int]:
    """The anchor and then every codec that was timed against it; and the clips they all have."""
    anchor = next((d.anchor for d in results.distances if not results.curves[d.codec].cut), "")
    rates: dict[str, dict[str, float]] = {}
    for d in results.distances:
        if (d.anchor, d.metric) == (anchor, results.units.headline) and d.bd_rate is not None:
            rates.setdefault(d.codec, {})[d.source] = d.bd_rate
    rates = {codec: found for codec, found in rates.items() if _seconds(results.curves[codec])}
    shared = [s for s in results.sources if all(s.name in found for found in rates.values())]
    points = [
        SpeedPoint(
            results.curves[codec],
            geometric_mean(ratios),
            fmean(found[source.name] for source in shared),
        )
        for codec, found in rates.items()
        if (ratios := _ratios(shared, codec, anchor))
    ]
    return [SpeedPoint(results.curves[anchor], 1, 0), *points] if points else [], len(shared)


def show_ratio(ratio: float) -> str:
    """To two figures, which is as far as times can be trusted."""
    return f"{float(f'{ratio:.2g}'):g}×"


def _rivals(results: Results, codec: str) -> list[str]:
    """Stills meet set rates, so their report leads with differences at equal rate instead."""
    anchors = (d.anchor for d in results.distances if d.codec == codec and not results.gap_codecs)
    return list(dict.fromkeys(anchors))


def _against_each(results: Results, codec: str) -> Table:
    """A row for each clip, the headline's mean, and then the means on other measures."""
    units, names = results.units, [source.name for source in results.sources]
    found = {(d.metric, d.anchor, d.source): d for d in results.distances if d.codec == codec}
    rivals, metric, is_one = _rivals(results, codec), units.headline, len(names) == 1

    def column(metric: str, rival: str) -> list[Distance | None]:
        return [found.get((metric, rival, name)) for name in names]

    def means(label: str, metric: str) -> list[Cell]:
        columns = ([_cell(distance) for distance in column(metric, rival)] for rival in rivals)
        return [Cell(label), *(mean_cell(cells, "%") for cells in columns)]

    if is_one:
        rows = [means(f"{names[0]}, on {units.metrics[metric]}", metric)]
    else:
        rows = [[Cell(n), *(_cell(found.get((metric, r, n))) for r in rivals)] for n in names]
        rows.append(means(f"Mean on {units.metrics[metric]}", metric))
        rows.append([Cell("Clips that MTP wins"), *(_wins(column(metric, r)) for r in rivals)])
    measured = {metric for metric, _, _ in found}
    for other in (other for other in _ALSO_SHOWN if other in measured):
        rows.append(means(f"{'The same' if is_one else 'Mean'} on {units.metrics[other]}", other))
    return Table(
        "",
        "Negative is fewer bits: MTP wins.",
        [units.source.capitalize(), *map(results.short_label, rivals)],
        rows if rivals else [],
        headline=0 if is_one else len(names),
    )


def _cell(distance: Distance | None) -> Cell:
    if distance is None:
        return Cell("")
    return signed(distance.bd_rate, "%", distance.bd_rate_caveat, distance.bd_rate_overlap)


def _wins(distances: Iterable[Distance | None]) -> Cell:
    rates = [d.bd_rate for d in distances if d and d.bd_rate is not None]
    return Cell(f"{sum(rate < 0 for rate in rates)} of {len(rates)}")


def _times(ratios: Sequence[float]) -> Cell:
    return Cell(show_ratio(geometric_mean(ratios)) if ratios else "")


def _ratios(sources: Iterable[SourceFacts], codec: str, other: str) -> list[float]:
    """One codec's time to encode over another's, on each source where both were timed."""
    timed = ({curve.codec: _seconds(curve) for curve in source.curves} for source in sources)
    return [times[codec] / times[other] for times in timed if times.get(codec) and times.get(other)]


def _seconds(curve: RdCurve) -> float:
    return fmean(point.encode_seconds or 0 for point in curve.points)
