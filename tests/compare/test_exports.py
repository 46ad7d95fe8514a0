"""The report's tables and plots as files for a spreadsheet or a paper."""

import csv
import io
from itertools import pairwise

import pytest
from PIL import Image

from imagecodec._measure.report import overview_plots, plots
from imagecodec._measure.report.results import Point, RdCurve, Results, SourceFacts
from imagecodec._measure.report.table_files import to_csv, to_latex
from imagecodec._measure.report.tables import Cell, Table, signed
from videocodec._compare.plan import UNITS

TABLE = Table(
    "Gains & losses",
    "In %.",
    ["Clip", "x_1", "x265"],
    [
        [Cell(r"=a_b\input{x}"), signed(-6.14, "%", "the curves cross"), signed(0.5, " dB")],
        [Cell("[b]"), signed(None, "%"), Cell("8×")],
    ],
)


def test_csv_has_bare_numbers_with_units_and_footnotes_apart():
    assert list(csv.reader(to_csv(TABLE).decode().splitlines())) == [
        ["Clip", "x_1 (%)", "x265 (dB)", "Notes"],
        [r"'=a_b\input{x}", "-6.14", "0.5", "x_1: the curves cross"],
        ["[b]", "n/a", "8×", ""],
    ]


def test_latex_keeps_a_users_names_as_text():
    lines = to_latex(TABLE).splitlines()
    assert r"\caption{Gains \& losses. In \%.}" in lines
    assert r"\begin{tabular}{lrr}" in lines
    name = r"=a\_b\textbackslash{}input\{x\}"
    assert name + r" & $-$6.1\%\textsuperscript{[1]} & $+$0.50 dB \\" in lines
    assert r"{[}b] & n/a & 8$\times$ \\" in lines


def curve(codec, rates, seconds=1, anchors=()):
    points = [Point("", rate, {"psnr_y": 30 + n}, 1, seconds) for n, rate in enumerate(rates)]
    return RdCurve(codec, codec, points, anchors)


def test_only_the_png_has_its_title_drawn_in():
    curves = [curve("x264", [10, 20])]
    first, second = (
        plots.rd_plot(title, curves, UNITS, "psnr_y", plots.assign_styles(curves))
        for title in ("one title", "another")
    )
    assert (first.svg, first.pdf) == (second.svg, second.pdf)
    assert Image.open(io.BytesIO(first.png)) != Image.open(io.BytesIO(second.png))
    assert first.pdf.startswith(b"%PDF")
    assert b"/Type3" not in first.pdf


@pytest.mark.parametrize("span", [3, 11, 100, 400, 900, 10**5])
def test_the_labels_of_an_axis_do_not_collide(monkeypatch, span):
    def gaps_between_labels(axes, _):
        axes.figure.draw_without_rendering()
        low, high = axes.get_xlim()
        shown = [t for t in axes.get_xticklabels() if low <= t.get_position()[0] <= high]
        boxes = [label.get_window_extent() for label in shown]
        return [right.x0 - left.x1 for left, right in pairwise(boxes)]

    monkeypatch.setattr(plots, "render", gaps_between_labels)
    curves = [curve("mtp", [0.01, 0.01 * span], span / 100, ("x264",)), curve("x264", [0.02, 0.03])]
    styles = plots.assign_styles(curves)
    results = Results("", UNITS, [SourceFacts("a", {}, curves)], "", {}, {})
    assert min(plots.rd_plot("", curves, UNITS, "psnr_y", styles)) > 4
    assert min(overview_plots.speed_plot(results, styles), default=5) > 4
