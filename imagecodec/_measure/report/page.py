"""Turns results into the files of a report: JSON, CSV, tables, plots and one page.

The page holds its own pictures, so it can be sent alone. It links to the other files beside it.
"""

import base64
import io
import re
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import jinja2
import numpy as np
from PIL import Image

from imagecodec._measure.report import csv_out, cutting_tables, overview, tables
from imagecodec._measure.report.overview_plots import cutting_plot, speed_plot
from imagecodec._measure.report.plots import Plot, Styles, assign_styles, frames_plot, rd_plot
from imagecodec._measure.report.results import RdCurve, Results, SourceFacts, Units, is_chroma
from imagecodec._measure.report.table_files import table_files
from imagecodec._measure.report.tables import Table

PAGE = "report.html"
_BY_FRAME, _CUTS = "frames", "cuts"
_OVERALL_PLOTS = {"speed": speed_plot, "cutting": cutting_plot}
_OVERALL_TABLES = (
    *("standings", "variants", "cut-standings", "simulcast", "simulcast-by-clip"),
    *("cutting", "cutting-by-clip", "looks", "time", "equal-rate", "equal-rate-by-source"),
)
_PLOT_ENDINGS = ("svg", "pdf", "png")


class _Contents(NamedTuple):
    """A report's tables and plots, each under the stem of its files."""

    tables: dict[str, Table]
    plots: dict[str, Plot]


def file_names(sources: Sequence[str], units: Units) -> list[str]:
    """Every file that a report on `sources` may write."""
    stems = _stems(sources)
    kinds = [*_plotted(units), _CUTS, _BY_FRAME]
    plots = [*_OVERALL_PLOTS, *(f"{stem}-{kind}" for stem in stems for kind in kinds)]
    named = [*_OVERALL_TABLES, *(f"{stem}-points" for stem in stems)]
    named += [name for metric in units.metrics for name in tables.bd_table_names(metric)]
    return [
        *("results.json", *csv_out.FILES),
        *(f"tables/{name}.{ending}" for name in named for ending in ("csv", "tex")),
        *(f"plots/{name}.{ending}" for name in plots for ending in _PLOT_ENDINGS),
        PAGE,
    ]


def report_files(results: Results) -> dict[str, bytes]:
    """The content of each file. The page comes last, so that it marks a finished report."""
    contents = _Contents({t.name: t for t in _tables(results) if t.rows}, dict(_plots(results)))
    return {
        "results.json": results.to_json().encode(),
        **csv_out.csv_files(results),
        **{
            f"tables/{name}.{ending}": content
            for name, table in contents.tables.items()
            for ending, content in table_files(table).items()
        },
        **{
            f"plots/{name}.{ending}": getattr(plot, ending)
            for name, plot in contents.plots.items()
            for ending in _PLOT_ENDINGS
        },
        PAGE: _render(results, contents).encode(),
    }


def _stems(sources: Sequence[str]) -> list[str]:
    """How the names of each source's files start."""
    safe = (re.sub(r"[^A-Za-z0-9_-]+", "_", source)[:60] for source in sources)
    return [f"{number}-{name}" for number, name in enumerate(safe, 1)]


def _by_stem(results: Results) -> dict[str, SourceFacts]:
    stems = _stems([source.name for source in results.sources])
    return dict(zip(stems, results.sources, strict=True))


def _tables(results: Results) -> Iterator[Table]:
    yield overview.standings(results)
    yield overview.variant_table(results)
    yield overview.cut_standings(results)
    yield from cutting_tables.simulcast_tables(results)
    yield from cutting_tables.price_tables(results)
    yield cutting_tables.looks_table(results)
    yield from tables.summary(results)
    yield tables.time_table(results)
    for stem, source in _by_stem(results).items():
        yield tables.points_table(source, results.units)._replace(name=f"{stem}-points")


def _plots(results: Results) -> Iterator[tuple[str, Plot]]:
    styles = assign_styles(results.curves.values())
    for name, draw in _OVERALL_PLOTS.items():
        if plot := draw(results, styles):
            yield name, plot
    for stem, source in _by_stem(results).items():
        for kind, plot in _draw(source, results.units, styles).items():
            yield f"{stem}-{kind}", plot


def _plotted(units: Units) -> list[str]:
    """The other metrics are only tabulated."""
    return [metric for metric in units.metrics if metric != "ssim" and not is_chroma(metric)]


def _is_worth_a_plot(metric: str, curves: Sequence[RdCurve]) -> bool:
    """A mean of per-frame PSNR looks like the pooled one, so it needs a curve that lacks that."""
    pooled = metric.removesuffix("_mean")
    return any(c.rd(metric) and (metric == pooled or not c.rd(pooled)) for c in curves)


def _draw(source: SourceFacts, units: Units, styles: Styles) -> dict[str, Plot]:
    """Cuts span a wider range than the other curves, so they get a plot of their own."""
    cuts = [curve for curve in source.curves if curve.cut or curve.extends]
    has_fresh = any(curve.codec == overview.OURS for curve in source.curves)
    main = [curve for curve in source.curves if not (has_fresh and curve in cuts)]
    drawn = {
        metric: rd_plot(title, main, units, metric, styles)
        for metric in _plotted(units)
        for title in [f"{source.name}: {units.metrics[metric]} against rate"]
        if _is_worth_a_plot(metric, main)
    }
    if cuts and has_fresh:
        title = f"{source.name}: cuts against fresh encodes"
        drawn[_CUTS] = rd_plot(title, cuts, units, units.headline, styles)
    if any(curve.points[0].psnr_y_by_frame for curve in source.equal_rate):
        drawn[_BY_FRAME] = frames_plot(source, units, styles)
    return drawn


def _render(results: Results, contents: _Contents) -> str:
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("imagecodec._measure.report", "."),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters |= {"data_uri": _data_uri, "png": _png}
    environment.tests["starts_with"] = str.startswith
    return environment.get_template("page.html").render(
        results=results,
        units=results.units,
        sources=_by_stem(results),
        data_files=["results.json", *csv_out.csv_files(results)],
        **contents._asdict(),
    )


def _data_uri(content: bytes, kind: str) -> str:
    return f"data:image/{kind};base64,{base64.b64encode(content).decode()}"


def _png(pixels: np.ndarray) -> bytes:
    content = io.BytesIO()
    Image.fromarray(pixels).save(content, "PNG")
    return content.getvalue()
