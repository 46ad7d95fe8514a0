"""Rate-distortion curves and quality by frame. No pyplot, so no window and no global state."""

import io
import itertools
from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple, cast

from matplotlib import rc_context, ticker
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.transforms import Bbox

from imagecodec._measure.report.lettering import legible
from imagecodec._measure.report.results import RdCurve, SourceFacts, Units, quality_unit

Styles = dict[str, dict[str, Any]]

# Okabe and Ito's colours, which colour-blind readers can tell apart.
_OURS, _BLUE, _GREEN, _PINK, _SKY = "#d55e00", "#0072b2", "#009e73", "#cc79a7", "#56b4e9"
_KNOWN: Styles = {
    "mtp": {"color": _OURS, "marker": "o", "linewidth": 2.2, "zorder": 4},
    "mtp-cut": {"color": "#e69f00", "marker": "D", "markersize": 3.5, "zorder": 3},
    "mtp-default-cut": {"color": "#9f1239", "marker": "d", "markersize": 4, "zorder": 3},
    "x264": {"color": _BLUE, "marker": "s"},
    "x264-keyint": {"color": _SKY, "marker": "P", "linestyle": "--"},
    "x265": {"color": _GREEN, "marker": "^"},
    "mpeg4": {"color": "#6b7280", "marker": "v"},
    "av1": {"color": _PINK, "marker": "X"},
    "aom": {"color": "#7c3aed", "marker": "p"},
    "vvc": {"color": "#111827", "marker": "*", "markersize": 7},
    "h264-2004": {"color": _SKY, "marker": "<"},
    "jpeg": {"color": "#6b7280", "marker": "v"},
    "jpeg2000": {"color": _BLUE, "marker": "s"},
    "avif": {"color": _GREEN, "marker": "^"},
}
_OTHER_COLOURS = ("#92400e", "#be185d", "#4d7c0f", "#0e7490", "#a16207", "#4338ca", "#475569")
_SHORT_LABEL = 14  # letters, of which four labels fit across a plot
_TITLE_INCHES = 0.3
LOOK: Any = {
    "text.parse_math": False,  # a $ in a file name is not a formula
    "text.usetex": False,
    "svg.hashsalt": "report",
    "pdf.fonttype": 42,  # publishers refuse the default, Type 3
    "font.size": 9.5,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.edgecolor": "#9ca3af",
    "axes.grid": True,
    "grid.color": "#e5e7eb",
    "lines.linewidth": 1.5,
    "lines.markersize": 4.5,
    "legend.frameon": False,
    "legend.fontsize": 8.5,
}


class Plot(NamedTuple):
    """Only the PNG has the title drawn in. The others are for a page or a paper to caption."""

    title: str
    svg: bytes
    pdf: bytes
    png: bytes


def assign_styles(curves: Iterable[RdCurve]) -> Styles:
    """One look for each codec, the same in every plot."""
    styles = dict(_KNOWN)
    others = zip(itertools.cycle(_OTHER_COLOURS), itertools.cycle("><hPo"))
    for curve in sorted(curves, key=lambda curve: bool(curve.extends)):
        if curve.extends:
            faint = {"linestyle": ":", "markerfacecolor": "white", "zorder": 1.9}
            styles[curve.codec] = styles[curve.extends] | faint
        elif curve.codec not in styles:
            colour, marker = next(others)
            # Another preset of a known codec keeps its colour.
            colour = _KNOWN.get(curve.codec.partition(":")[0], {}).get("color", colour)
            styles[curve.codec] = {"color": colour, "marker": marker, "linestyle": "--"}
    return styles


def rd_plot(
    title: str, curves: Iterable[RdCurve], units: Units, metric: str, styles: Styles
) -> Plot:
    with rc_context(LOOK):
        y_label = units.metrics[metric] + (" (dB)" if quality_unit(metric) else "")
        axes = canvas(5.6, 4.5, units.rate_label, y_label)
        for curve in curves:
            if points := curve.rd(metric):
                axes.plot(*zip(*points, strict=True), label=curve.label, **styles[curve.codec])
        _label_rates(axes)
        is_short = all(len(str(line.get_label())) <= _SHORT_LABEL for line in axes.lines)
        legend(axes, axes.lines, loc="outside lower center", ncols=4 if is_short else 2)
        return render(axes, title)


def frames_plot(source: SourceFacts, units: Units, styles: Styles) -> Plot:
    with rc_context(LOOK):
        axes = canvas(11.2, 3.2, "frame", "PSNR-Y (dB)")
        for curve in source.equal_rate:
            (point,) = curve.points
            marker_size = 3 if len(point.psnr_y_by_frame) <= 64 else 0
            style: dict[str, Any] = styles[curve.codec] | {"markersize": marker_size}
            label = f"{curve.label}, {units.show_rate(point.rate)}"
            axes.plot(point.psnr_y_by_frame, label=label, **style)
        axes.xaxis.set_major_locator(ticker.MaxNLocator(integer=True))
        legend(axes, axes.lines, loc="outside right center")
        return render(axes, f"{source.name}: quality by frame, at about equal rate")


def canvas(width: float, height: float, x_label: str, y_label: str) -> Axes:
    figure = Figure(figsize=(width, height), layout="constrained")
    return figure.add_subplot(xlabel=x_label, ylabel=y_label)


def legend(axes: Axes, lines: Sequence[Line2D], **place: Any) -> None:
    # Labels are passed by hand, or those that start with an underscore would be dropped.
    labels = [legible(str(line.get_label())) for line in lines]
    drawn = axes.figure.legend(lines, [_shorten(text, 48) for text, _ in labels], **place)
    for text, (_, families) in zip(drawn.get_texts(), labels, strict=True):
        text.set_fontfamily(families)


def render(axes: Axes, title: str) -> Plot:
    figure, svg, pdf, png = cast(Figure, axes.figure), io.BytesIO(), io.BytesIO(), io.BytesIO()
    figure.savefig(svg, format="svg", metadata={"Date": None})
    figure.set_layout_engine("none")  # laying out takes longer than drawing, and is done
    figure.savefig(pdf, format="pdf", metadata={"CreationDate": None})

    text, families = legible(title)
    weight = "bold" if len(families) == 1 else "normal"  # another font may have no bold
    axes.set_title(_shorten(text, 60), loc="left", fontsize=10, weight=weight, family=families)
    width, height = figure.get_size_inches()
    with_title = Bbox.from_bounds(0, 0, width, height + _TITLE_INCHES)
    figure.savefig(png, format="png", dpi=150, bbox_inches=with_title)
    return Plot(title, svg.getvalue(), pdf.getvalue(), png.getvalue())


def _label_rates(axes: Axes) -> None:
    """A logarithmic axis, as BD-rate sees it, with plain numbers on it."""
    axes.set_xscale("log")
    low, high = axes.get_xlim()
    # The wider the range, the fewer labels fit in a decade.
    steps = (1,) if high > 500 * low else (1, 2, 5) if high > 12 * low else (1, 1.5, 2, 3, 4, 5, 7)
    axes.xaxis.set_major_locator(ticker.LogLocator(subs=steps))
    axes.xaxis.set_major_formatter(ticker.StrMethodFormatter("{x:g}"))
    axes.xaxis.set_minor_locator(ticker.NullLocator())


def _shorten(text: str, length: int) -> str:
    return text if len(text) <= length else f"{text[: length // 2]}…{text[-length // 2 :]}"
