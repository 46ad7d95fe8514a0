"""What a report on video says first: who wins, where, at what cost in time, and what cuts cost."""

from collections.abc import Callable, Iterable, Sequence
from statistics import fmean, geometric_mean
from typing import NamedTuple

from imagecodec._measure.report.results import CutPrice, Distance, RdCurve, Results, SourceFacts
from imagecodec._measure.report.tables import Cell, Table, mean_cell, signed, summary

OURS = "mtp"
_ALSO_SHOWN = ("vmaf", "ssim", "psnr_yuv")


class SpeedPoint(NamedTuple):
    """One codec against the anchor, as means over the same clips."""

    curve: RdCurve
    time_ratio: float
    bd_rate: float


def headline(results: Results) -> str:
    """The first tables, for a terminal."""
    tables = [standings(results), *price_tables(results)[:1]]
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
        totals=len(means),
    )


def standings(results: Results) -> Table:
    """MTP against each rival: a row for each clip, then the means. Empty if there is no MTP."""
    units, names = results.units, [source.name for source in results.sources]
    ours = {(d.metric, d.anchor, d.source): d for d in results.distances if d.codec == OURS}
    rivals = list(dict.fromkeys(rival for _, rival, _ in ours)) if not results.gap_codecs else []

    def column(metric: str, rival: str) -> list[Distance | None]:
        return [ours.get((metric, rival, name)) for name in names]

    def row(label: str, cell: Callable[[str], Cell]) -> list[Cell]:
        return [Cell(label), *map(cell, rivals)]

    def means(metric: str) -> list[Cell]:
        label = f"{'Mean on' if len(names) > 1 else 'On'} {units.metrics[metric]}"
        return row(label, lambda rival: mean_cell([_cell(d) for d in column(metric, rival)], "%"))

    body = [
        [Cell(name), *(_cell(ours.get((units.headline, rival, name))) for rival in rivals)]
        for name in (names if rivals else ())
    ]
    measured = {metric for metric, _, _ in ours}
    totals = [means(metric) for metric in _ALSO_SHOWN if metric in measured]
    totals.append(row("MTP's time ÷ theirs", lambda rival: _times(_time_ratios(results, rival))))
    if len(names) > 1:
        wins = row("Clips that MTP wins", lambda rival: _wins(column(units.headline, rival)))
        totals = [means(units.headline), wins, *totals]
    return Table(
        f"MTP's BD-rate on {units.metrics[units.headline]} against each",
        "Negative is fewer bits: MTP wins.",
        [units.source.capitalize(), *(results.curves[rival].label for rival in rivals)],
        body + totals if rivals else [],
        totals=len(totals),
    )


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


def prices_by_share(results: Results) -> dict[str, dict[float, list[CutPrice]]]:
    """For each stream that was cut, and each part of its rate, the prices on all clips."""
    prices: dict[str, dict[float, list[CutPrice]]] = {}
    for source in results.sources:
        for price in source.prices:
            if price.codec in results.curves:
                prices.setdefault(price.codec, {}).setdefault(price.share, []).append(price)
    return prices


def show_ratio(ratio: float) -> str:
    """To two figures, which is as far as times can be trusted."""
    return f"{float(f'{ratio:.2g}'):g}×"


def show_share(share: float) -> str:
    return f"1/{1 / share:.2g}" if share < 1 else "all"


def price_tables(results: Results) -> list[Table]:
    """The price of cutting, by rate and by clip."""
    prices, metric = prices_by_share(results), results.units.metrics[results.units.headline]
    if not prices:
        return []
    labels = [results.curves[codec].label for codec in prices]
    by_rate = [
        [
            Cell(show_share(share)),
            *(cell for by_share in prices.values() for cell in _mean_prices(by_share[share])),
        ]
        for share in next(iter(prices.values()))
    ]
    by_clip = [
        [Cell(source.name), *(cell for codec in prices for cell in _clip_prices(source, codec))]
        for source in results.sources
    ]
    return [
        Table(
            "The price of cutting",
            f"A cut's excess bits over a fresh encode with the same {metric}, and its dB under a "
            "fresh encode at the same rate, as means over the clips.",
            ["Rate", *(heading for label in labels for heading in (label, "under fresh"))],
            by_rate,
        ),
        Table(
            "The price of cutting, by clip",
            "The mean and the worst excess bits, and the lowest of the ten cuts that can be made.",
            ["Clip", *(heading for label in labels for heading in (label, "worst", "lowest"))],
            by_clip,
        ),
    ]


def _cell(distance: Distance | None) -> Cell:
    if distance is None:
        return Cell("")
    return signed(distance.bd_rate, "%", distance.bd_rate_caveat, distance.bd_rate_overlap)


def _wins(distances: Iterable[Distance | None]) -> Cell:
    rates = [d.bd_rate for d in distances if d and d.bd_rate is not None]
    return Cell(f"{sum(rate < 0 for rate in rates)} of {len(rates)}")


def _times(ratios: Sequence[float]) -> Cell:
    return Cell(show_ratio(geometric_mean(ratios)) if ratios else "")


def _time_ratios(results: Results, rival: str) -> list[float]:
    return _ratios(results.sources, OURS, rival)


def _ratios(sources: Iterable[SourceFacts], codec: str, other: str) -> list[float]:
    """One codec's time to encode over another's, on each source where both were timed."""
    timed = ({curve.codec: _seconds(curve) for curve in source.curves} for source in sources)
    return [times[codec] / times[other] for times in timed if times.get(codec) and times.get(other)]


def _seconds(curve: RdCurve) -> float:
    return fmean(point.encode_seconds or 0 for point in curve.points)


def _mean_prices(prices: Sequence[CutPrice]) -> list[Cell]:
    if all(price.rate is None for price in prices):
        return [Cell("under its floor"), Cell("")]
    excess = mean_cell([signed(price.excess_percent, "%") for price in prices], "%")
    loss = mean_cell([signed(price.db_under_fresh, " dB") for price in prices], " dB")
    return [excess._replace(verdict=""), loss._replace(text=loss.text.lstrip("+"), verdict="")]


def _clip_prices(source: SourceFacts, codec: str) -> list[Cell]:
    made = [price for price in source.prices if price.codec == codec and price.rate is not None]
    cells = [signed(price.excess_percent, "%")._replace(verdict="") for price in made]
    if not (known := [cell for cell in cells if cell.value is not None]):
        return [Cell("n/a"), Cell(""), Cell("")]
    worst = max(known, key=lambda cell: cell.value or 0)
    return [mean_cell(cells, "%")._replace(verdict=""), worst, Cell(show_share(made[0].share))]
