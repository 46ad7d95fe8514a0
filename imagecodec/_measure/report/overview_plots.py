"""The two plots of a whole report on video: speed beside compression, and the price of cutting."""

from itertools import product
from statistics import fmean
from typing import Any

from matplotlib import rc_context, ticker
from matplotlib.axes import Axes
from matplotlib.transforms import Bbox

from imagecodec._measure.report import plots
from imagecodec._measure.report.cutting_tables import prices_by_share, show_share
from imagecodec._measure.report.lettering import legible
from imagecodec._measure.report.overview import OURS, SpeedPoint, speed_points
from imagecodec._measure.report.plots import Plot, Styles
from imagecodec._measure.report.results import Results

_LABEL_GAP = 7  # points between a marker and its label
_MANY_DECADES = 1000  # Over a wider range of times, two labels to a decade would collide.
_WIDE_TICKS = (-90, -80, -70, -60, -50, -40, -30, -20, 0, 25, 50, 100, 150, 200, 300, 500, 1000)


def speed_plot(results: Results, styles: Styles) -> Plot | None:
    points, count = speed_points(results)
    if not points:
        return None
    anchor, metric = points[0].curve.label, results.units.metrics[results.units.headline]
    with rc_context(plots.LOOK):
        x_label, y_label = f"time to encode ÷ {anchor}'s", f"BD-rate on {metric} against {anchor}"
        axes = plots.canvas(5.2, 4.9, x_label, y_label)
        ours = sorted(_place(p) for p in points if p.curve.codec.partition(":")[0] == OURS)
        if ours:
            axes.plot(*zip(*ours, strict=True), color=styles[OURS]["color"], linewidth=1)
        for point in points:
            look: Any = styles[point.curve.codec] | {"markersize": 7, "linestyle": "none"}
            axes.plot(*_place(point), **look)
        # On a logarithmic axis, half the bits and twice the bits are equally far from the anchor.
        axes.set(xscale="log", yscale="log")
        axes.margins(0.22, 0.08)  # room for the outermost names
        _label_percentages(axes)
        low, high = axes.get_xlim()
        steps = (1,) if high > _MANY_DECADES * low else (1, 3)
        axes.xaxis.set_major_locator(ticker.LogLocator(subs=steps))
        axes.xaxis.set_major_formatter("{x:g}×")
        axes.minorticks_off()
        _name_points(axes, points, styles)
        over = f", over {count} {results.units.source}s" if count > 1 else ""
        return plots.render(axes, f"Lower is smaller, left is quicker{over}")


def cutting_plot(results: Results, styles: Styles) -> Plot | None:
    """A bold line for each stream's mean, and a faint one for each clip."""
    if not (prices := prices_by_share(results)):
        return None
    with rc_context(plots.LOOK):
        axes = plots.canvas(5.6, 4.6, "part of the stream's rate", "bits over a fresh encode")
        axes.axhline(1, color="#6b7280", linewidth=1)
        lines = []
        for codec, by_share in prices.items():
            by_clip = [
                [float("nan") if p.excess_percent is None else p.excess_percent for p in clip]
                for clip in zip(*by_share.values(), strict=True)
            ]
            for excess in by_clip:
                faint = {"color": styles[codec]["color"], "linewidth": 0.7, "alpha": 0.35}
                axes.plot(list(by_share), [1 + e / 100 for e in excess], **faint)
            means = [1 + fmean(excess) / 100 for excess in zip(*by_clip, strict=True)]
            label = results.curves[codec].label
            lines += axes.plot(list(by_share), means, label=label, linewidth=2, **styles[codec])
        axes.set(xscale="log", yscale="log")
        _label_percentages(axes)
        axes.set_xticks(list(by_share), [show_share(share) for share in by_share])
        axes.minorticks_off()
        plots.legend(axes, lines, loc="outside lower center", ncols=2)
        return plots.render(axes, "The price of cutting: each clip, and their mean")


def _label_percentages(axes: Axes) -> None:
    """Label a logarithmic axis of ratios. Within an octave, even steps are about evenly spaced."""
    low, high = (100 * (ratio - 1) for ratio in axes.get_ylim())
    is_wide = 100 + high > 2 * (100 + low)
    even = ticker.MaxNLocator(steps=(1, 2, 5, 10)).tick_values(low, high)
    ticks = _WIDE_TICKS if is_wide else even
    axes.yaxis.set_major_locator(ticker.FixedLocator([1 + tick / 100 for tick in ticks]))
    axes.yaxis.set_major_formatter(lambda ratio, _: f"{round(100 * (ratio - 1), 2):+zg}%")


def _place(point: SpeedPoint) -> tuple[float, float]:
    return point.time_ratio, 1 + point.bd_rate / 100


def _name_points(axes: Axes, points: list[SpeedPoint], styles: Styles) -> None:
    """Put each name on the side of its marker where it covers least."""
    axes.figure.draw_without_rendering()  # type: ignore[union-attr]
    taken = [line.get_window_extent() for line in axes.lines[-len(points) :]]
    for point in points:
        curve = point.curve
        text, families = legible(f"MTP {curve.preset}" if curve.codec == OURS else curve.label)
        colour = styles[curve.codec]["color"]
        choices = [
            axes.annotate(
                text,
                _place(point),
                (_LABEL_GAP * right, _LABEL_GAP * up),
                textcoords="offset points",
                ha=("center", "left", "right")[right],
                va=("center", "bottom", "top")[up],
                color=colour,
                family=families,
            )
            for up, right in product((0, 1, -1), (1, -1, 0))
            if up or right
        ]
        best = min(choices, key=lambda name: _covers(name.get_window_extent(), taken, axes.bbox))
        for other in choices:
            if other is not best:
                other.remove()
        best.set_in_layout(False)
        taken.append(best.get_window_extent())


def _covers(box: Bbox, taken: list[Bbox], frame: Bbox) -> int:
    outside = not (frame.contains(*box.min) and frame.contains(*box.max))
    return box.count_overlaps(taken) + outside
