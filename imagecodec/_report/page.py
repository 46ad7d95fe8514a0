"""Turns results into the files of a report: JSON, CSV, plots and one self-contained page."""

import base64
import io
import re
from collections.abc import Sequence

import jinja2
import numpy as np
from PIL import Image

from imagecodec._report import tables
from imagecodec._report.csv_out import distances_csv, points_csv
from imagecodec._report.plots import Plot, assign_styles, frames_plot, rd_plot
from imagecodec._report.results import Results, Units

PAGE = "report.html"
_BY_FRAME = "frames"


def file_names(sources: Sequence[str], units: Units) -> list[str]:
    """Every file that a report on `sources` may write."""
    kinds = [*units.metrics, _BY_FRAME]
    plots = [_plot_name(index, name, kind) for index, name in enumerate(sources) for kind in kinds]
    return ["results.json", "results.csv", "bd.csv", *plots, PAGE]


def report_files(results: Results) -> dict[str, bytes]:
    """The content of each file. The page comes last, so that it marks a finished report."""
    plots = _draw(results)
    return {
        "results.json": results.to_json().encode(),
        "results.csv": points_csv(results).encode(),
        "bd.csv": distances_csv(results).encode(),
        **{
            _plot_name(index, source.name, kind): plot.png
            for index, source in enumerate(results.sources)
            for kind, plot in plots[source.name].items()
        },
        PAGE: _render(results, plots).encode(),
    }


def _plot_name(index: int, source: str, kind: str) -> str:
    stem = re.sub(r"[^A-Za-z0-9_-]+", "_", source)[:60]
    return f"plots/{index + 1}-{stem}-{kind}.png"


def _draw(results: Results) -> dict[str, dict[str, Plot]]:
    units = results.units
    styles = assign_styles(curve for source in results.sources for curve in source.curves)
    plots = {}
    for source in results.sources:
        drawn = {metric: rd_plot(source, units, metric, styles) for metric in units.metrics}
        if any(curve.points[0].psnr_y_by_frame for curve in source.equal_rate):
            drawn[_BY_FRAME] = frames_plot(source, units, styles)
        plots[source.name] = drawn
    return plots


def _render(results: Results, plots: dict[str, dict[str, Plot]]) -> str:
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("imagecodec._report", "."),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters |= {"data_uri": _data_uri, "png": _png}
    return environment.get_template("page.html").render(
        results=results,
        units=results.units,
        plots=plots,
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
