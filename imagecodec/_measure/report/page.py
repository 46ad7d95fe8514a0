"""Turns results into the files of a report: JSON, CSV, plots and one self-contained page."""

import base64
import io
import re
from collections.abc import Sequence

import jinja2
import numpy as np
from PIL import Image

from imagecodec._measure.report import overview, tables
from imagecodec._measure.report.csv_out import csv_files
from imagecodec._measure.report.overview_plots import cutting_plot, speed_plot
from imagecodec._measure.report.plots import Plot, Styles, assign_styles, frames_plot, rd_plot
from imagecodec._measure.report.results import Results, SourceFacts, Units

PAGE = "report.html"
_BY_FRAME, _CUTS = "frames", "cuts"
_ONLY_TABULATED = ("ssim", "psnr_u", "psnr_v")
_OVERALL_PLOTS = {"speed": speed_plot, "cutting": cutting_plot}


def file_names(sources: Sequence[str], units: Units) -> list[str]:
    """Every file that a report on `sources` may write."""
    kinds = [*_plotted(units), _CUTS, _BY_FRAME]
    plots = [_plot_name(index, name, kind) for index, name in enumerate(sources) for kind in kinds]
    plots += [f"plots/{name}.png" for name in _OVERALL_PLOTS]
    return ["results.json", "results.csv", "bd.csv", "cuts.csv", *plots, PAGE]


def report_files(results: Results) -> dict[str, bytes]:
    """The content of each file. The page comes last, so that it marks a finished report."""
    styles = assign_styles(results.curves.values())
    plots = {source.name: _draw(source, results.units, styles) for source in results.sources}
    overall = {
        name: plot for name, draw in _OVERALL_PLOTS.items() if (plot := draw(results, styles))
    }
    return {
        "results.json": results.to_json().encode(),
        **csv_files(results),
        **{f"plots/{name}.png": plot.png for name, plot in overall.items()},
        **{
            _plot_name(index, source.name, kind): plot.png
            for index, source in enumerate(results.sources)
            for kind, plot in plots[source.name].items()
        },
        PAGE: _render(results, overall, plots).encode(),
    }


def _plotted(units: Units) -> list[str]:
    return [metric for metric in units.metrics if metric not in _ONLY_TABULATED]


def _plot_name(index: int, source: str, kind: str) -> str:
    stem = re.sub(r"[^A-Za-z0-9_-]+", "_", source)[:60]
    return f"plots/{index + 1}-{stem}-{kind}.png"


def _draw(source: SourceFacts, units: Units, styles: Styles) -> dict[str, Plot]:
    """Cuts span a wider range than the other curves, so they get a plot of their own."""
    cuts = [curve for curve in source.curves if curve.cut or curve.extends]
    has_fresh = any(curve.codec == overview.OURS for curve in source.curves)
    main = [curve for curve in source.curves if not (has_fresh and curve in cuts)]
    drawn = {
        metric: rd_plot(title, main, units, metric, styles)
        for metric in _plotted(units)
        for title in [f"{source.name}: {units.metrics[metric]} against rate"]
        if any(curve.rd(metric) for curve in main)
    }
    if cuts and has_fresh:
        title = f"{source.name}: cuts against fresh encodes"
        drawn[_CUTS] = rd_plot(title, cuts, units, units.headline, styles)
    if any(curve.points[0].psnr_y_by_frame for curve in source.equal_rate):
        drawn[_BY_FRAME] = frames_plot(source, units, styles)
    return drawn


def _render(results: Results, overall: dict[str, Plot], plots: dict[str, dict[str, Plot]]) -> str:
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("imagecodec._measure.report", "."),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters |= {"data_uri": _data_uri, "png": _png}
    return environment.get_template("page.html").render(
        results=results,
        units=results.units,
        overall=overall,
        plots=plots,
        standings=overview.standings(results),
        variants=overview.variant_table(results),
        prices=overview.price_tables(results),
        summary=tables.summary(results),
        times=tables.time_table(results),
        points_table=tables.points_table,
    )


def _data_uri(content: bytes, kind: str) -> str:
    return f"data:image/{kind};base64,{base64.b64encode(content).decode()}"


def _png(pixels: np.ndarray) -> bytes:
    content = io.BytesIO()
    Image.fromarray(pixels).save(content, "PNG")
    return content.getvalue()
