"""The tables on cutting one stream: what it costs in bits, and what it saves over simulcast."""

from collections.abc import Sequence
from statistics import fmean, geometric_mean

from imagecodec._measure.report.results import CutPrice, Results, Simulcast, SourceFacts, Units
from imagecodec._measure.report.tables import Cell, Table, mean_cell, plain, signed

_STREAMS = {"mtp-default-cut": "Default", "mtp-cut": "Layered"}


def show_share(share: float) -> str:
    return f"1/{1 / share:.2g}" if share < 1 else "all"


def prices_by_share(results: Results) -> dict[str, dict[float, list[CutPrice]]]:
    """For each stream that was cut, and each part of its rate, the prices on all clips."""
    prices: dict[str, dict[float, list[CutPrice]]] = {}
    for source in results.sources:
        for price in source.prices:
            if price.codec in results.curves:
                prices.setdefault(price.codec, {}).setdefault(price.share, []).append(price)
    return prices


def price_tables(results: Results) -> list[Table]:
    """The price of cutting, by rate and by clip."""
    prices, units = prices_by_share(results), results.units
    if not prices:
        return []

    def headings(*figures: str) -> list[str]:
        return [f"{_STREAMS[codec]}: {figure}" for codec in prices for figure in figures]

    by_rate = [
        [
            Cell(show_share(share)),
            *(cell for stream in prices.values() for cell in _mean_prices(stream[share], units)),
        ]
        for share in next(iter(prices.values()))
    ]
    by_clip = [
        [Cell(source.name), *(cell for codec in prices for cell in _clip_prices(source, codec))]
        for source in results.sources
    ]
    over_clips = " These are means over the clips, and that of the rates is geometric."
    return [
        Table(
            "The price of cutting",
            "Each stream is cut to a part of its rate. A cut's excess bits are over a fresh encode "
            f"with the same {units.metrics[units.headline]}, and its dB lost are under a fresh "
            f"encode at the same rate.{over_clips if len(by_clip) > 1 else ''}",
            ["Part", *headings(units.rate_label, "excess bits", "dB lost")],
            by_rate,
            name="cutting",
        ),
        Table(
            "The price of cutting, by clip",
            "The mean and the worst excess bits over the ten cuts, and the lowest of them that "
            "can be made.",
            ["Clip", *headings("mean excess", "worst excess", "lowest cut")],
            by_clip,
            name="cutting-by-clip",
        ),
    ]


def looks_table(results: Results) -> Table:
    """The two faults of a low cut that a viewer sees, and a mean PSNR does not show."""
    rows = []
    for source in results.sources:
        for curve in source.low_cuts:
            (point,), theirs = curve.points, source.low_cuts[0].points[0].colour_error
            ratio = point.colour_error / theirs if theirs and point.colour_error else None
            figures = plain(point.pulse, 1), plain(point.colour_error, 1), plain(ratio, 2)
            rate = plain(point.rate, results.units.rate_digits)
            rows.append([Cell(source.name), Cell(curve.label), rate, *figures])
    return Table(
        "What a viewer sees in a low cut",
        "Both streams are cut to the lowest rate of the fresh encodes. The pulse is the most dB by "
        "which a frame stands above the mean of its two neighbours. The colour error is the 99.9th "
        "percentile of the length of the error in U and V. A stored point has neither.",
        ["Clip", "Codec", results.units.rate_label, "Pulse", "Colour error", "÷ the anchor's"],
        rows,
        labels=2,
        name="looks",
    )


def simulcast_tables(results: Results) -> list[Table]:
    """One layered stream against each codec's ladder: over all clips, and for several, by clip."""
    units, several = results.units, len(results.sources) > 1
    by_codec: dict[str, list[Simulcast]] = {}
    for source in results.sources:
        for ladder in source.simulcast:
            by_codec.setdefault(ladder.codec, []).append(ladder)
    if not by_codec:
        return []
    headings = [
        *(f"Ladder: {units.rate_label} stored", f"Stream: {units.rate_label} stored", "Storage"),
        *("Ladder: mean dB", "Stream: mean dB", "Quality"),
    ]
    caption = (
        "A ladder is four separate streams, with the qualities that the layered stream has at 1/8, "
        f"1/4, 1/2 and all of its rate. Mean dB is the {units.metrics[units.headline]} delivered "
        "over all channel rates that both can serve in that range, where a ladder must fall back "
        "to the stream below. Storage and Quality are the layered stream's, against the ladder's."
    )
    overall = Table(
        "One layered stream against a ladder of each codec",
        caption + " These are means over the clips, and those of rates are geometric." * several,
        ["Ladder of", *headings],
        [
            [Cell(results.curves[codec].label), *_ladder_cells(ladders, units)]
            for codec, ladders in by_codec.items()
        ],
        name="simulcast",
    )
    rows = [
        [Cell(s.name), Cell(results.curves[ladder.codec].label), *_ladder_cells([ladder], units)]
        for s in results.sources
        for ladder in s.simulcast
    ]
    title, columns = f"{overall.title}, by clip", ["Clip", *overall.columns]
    by_clip = Table(title, caption, columns, rows, labels=2, name="simulcast-by-clip")
    return [overall, by_clip] if several else [overall]


def _ladder_cells(ladders: Sequence[Simulcast], units: Units) -> list[Cell]:
    storage = [_or_why(signed(ladder.storage_percent, "%"), ladder) for ladder in ladders]
    quality = [_or_why(signed(ladder.gain_db, " dB"), ladder) for ladder in ladders]
    return [
        _mean_rate([ladder.ladder_rate for ladder in ladders], units),
        _mean_rate([ladder.stream_rate for ladder in ladders], units),
        mean_cell(storage, "%"),
        _mean_db([ladder.ladder_db for ladder in ladders]),
        _mean_db([ladder.stream_db for ladder in ladders]),
        mean_cell(quality, " dB"),
    ]


def _or_why(cell: Cell, ladder: Simulcast) -> Cell:
    return cell._replace(caveat=ladder.caveat) if cell.value is None else cell


def _mean_rate(rates: Sequence[float | None], units: Units) -> Cell:
    known = [rate for rate in rates if rate is not None]
    return plain(geometric_mean(known) if known else None, units.rate_digits)


def _mean_db(figures: Sequence[float | None]) -> Cell:
    known = [db for db in figures if db is not None]
    return plain(fmean(known) if known else None, 2)


def _mean_prices(prices: Sequence[CutPrice], units: Units) -> list[Cell]:
    if all(price.rate is None for price in prices):
        return [Cell("n/a", caveat="the stream cannot be cut so low"), Cell(""), Cell("")]
    excess = mean_cell([signed(price.excess_percent, "%") for price in prices], "%")
    loss = mean_cell([signed(price.db_under_fresh, " dB") for price in prices], " dB")
    return [
        _mean_rate([price.rate for price in prices], units),
        excess._replace(verdict=""),
        loss._replace(text=loss.text.lstrip("+"), verdict=""),
    ]


def _clip_prices(source: SourceFacts, codec: str) -> list[Cell]:
    made = [price for price in source.prices if price.codec == codec and price.rate is not None]
    cells = [signed(price.excess_percent, "%")._replace(verdict="") for price in made]
    if not (known := [cell for cell in cells if cell.value is not None]):
        return [Cell("n/a"), Cell(""), Cell("")]
    worst = max(known, key=lambda cell: cell.value or 0)
    return [mean_cell(cells, "%")._replace(verdict=""), worst, Cell(show_share(made[0].share))]
