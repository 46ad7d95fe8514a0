"""Results as CSV: a row for each point, each distance between curves, and each cut."""

import csv
import io
from collections.abc import Mapping, Sequence
from dataclasses import asdict, fields
from typing import Any

from imagecodec._measure.report.results import Distance, Results
from imagecodec._measure.report.spreadsheet import FORMULA_STARTS

Rows = list[dict[str, Any]]


def all_rows(results: Results) -> tuple[Rows, Rows, Rows]:
    """Those of the points, of the distances, and of the prices of cuts."""
    distances = [asdict(distance) for distance in results.distances]
    prices = [{"source": s.name, **asdict(price)} for s in results.sources for price in s.prices]
    return _point_rows(results), distances, prices


def csv_files(results: Results) -> dict[str, bytes]:
    points, distances, prices = all_rows(results)
    tables = {
        "results.csv": _table(list(dict.fromkeys(name for row in points for name in row)), points),
        "bd.csv": _table([column.name for column in fields(Distance)], distances),
        **({"cuts.csv": _table(list(prices[0]), prices)} if prices else {}),
    }
    return {name: text.encode() for name, text in tables.items()}


def _point_rows(results: Results) -> Rows:
    """In a form that `--points` and `--stored` read back."""
    units = results.units
    return [
        {
            units.source: source.name,
            **{fact: source.facts[fact] for fact in ("frames", "gop") if fact in source.facts},
            "codec": curve.codec,
            "setting": point.setting,
            units.rate: point.rate,
            **{name: value for name, value in point.quality.items() if name != "vmaf"},
            "bytes": point.bytes,
            "encode_seconds": point.encode_seconds,
            "decode_seconds": point.decode_seconds,
            # Programs may count columns, so those that not every report has come last.
            **({"vmaf": point.quality["vmaf"]} if "vmaf" in point.quality else {}),
            **({"preset": curve.preset} if curve.preset else {}),
            "digest": source.facts["digest"],
            **({"options": curve.options} if curve.options else {}),
        }
        for source in results.sources
        for curve in source.curves
        for point in curve.points
    ]


def _table(columns: list[str], rows: Sequence[Mapping[str, object]]) -> str:
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(columns)
    writer.writerows([_cell(row.get(column)) for column in columns] for row in rows)
    return text.getvalue()


def _cell(value: object) -> object:
    if isinstance(value, str) and value.startswith(FORMULA_STARTS):
        return f"'{value}"
    return round(value, 6) if isinstance(value, float) else value
