"""Results as CSV: a row for each point, and a row for each distance between curves."""

import csv
import io
from collections.abc import Mapping, Sequence
from dataclasses import asdict, fields

from imagecodec._report.results import Distance, Results

FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")
"""Spreadsheets run a cell that starts so, unless an apostrophe comes first."""


def points_csv(results: Results) -> str:
    """The points, in a form that `--points` reads back."""
    units = results.units
    rows = [
        {
            units.source: source.name,
            **{fact: source.facts[fact] for fact in ("frames", "gop") if fact in source.facts},
            "codec": curve.codec,
            "setting": point.setting,
            units.rate: point.rate,
            **point.quality,
            "bytes": point.bytes,
            "encode_seconds": point.encode_seconds,
            "decode_seconds": point.decode_seconds,
        }
        for source in results.sources
        for curve in source.curves
        for point in curve.points
    ]
    return _table(list(dict.fromkeys(column for row in rows for column in row)), rows)


def distances_csv(results: Results) -> str:
    columns = [column.name for column in fields(Distance)]
    return _table(columns, [asdict(distance) for distance in results.distances()])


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
