"""Results as CSV: a row for each point, frame, distance between curves, cut and ladder."""

import csv
import io
from collections.abc import Iterable, Sequence
from dataclasses import asdict, fields
from typing import Any, NamedTuple

from imagecodec._measure.report.results import Distance, Results
from imagecodec._measure.report.spreadsheet import FORMULA_STARTS

Rows = list[dict[str, Any]]

FILES = ("results.csv", "bd.csv", "cuts.csv", "simulcast.csv", "frames.csv", "gaps.csv")
"""The file of each field of `AllRows`."""


class AllRows(NamedTuple):
    points: Rows
    bd: Rows
    cuts: Rows
    simulcast: Rows
    frames: Rows
    gaps: Rows


def all_rows(results: Results) -> AllRows:
    sources = results.sources
    return AllRows(
        _point_rows(results),
        [asdict(distance) for distance in results.distances],
        [{"source": s.name, **asdict(price)} for s in sources for price in s.prices],
        [{"source": s.name, **ladder._asdict()} for s in sources for ladder in s.simulcast],
        _frame_rows(results),
        [asdict(gap) for gap in results.gaps()],
    )


def csv_files(results: Results) -> dict[str, bytes]:
    """A file with no rows is left out, except `bd.csv`, which programs may expect."""
    files = {"bd.csv": csv_bytes([[column.name for column in fields(Distance)]])}
    for name, rows in zip(FILES, all_rows(results), strict=True):
        if rows:
            files[name] = csv_of_rows(rows)
    return files


def csv_of_rows(rows: Rows) -> bytes:
    """A column for every name that any row has."""
    columns = list(dict.fromkeys(name for row in rows for name in row))
    return csv_bytes([columns, *([row.get(column) for column in columns] for row in rows)])


def csv_bytes(lines: Iterable[Sequence[object]]) -> bytes:
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows(map(_cell, line) for line in lines)
    return text.getvalue().encode()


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
            **{m: value for m, value in point.quality.items() if m != "vmaf" and not _is_mean(m)},
            "bytes": point.bytes,
            "encode_seconds": point.encode_seconds,
            "decode_seconds": point.decode_seconds,
            # Programs may count columns, so those that not every report has come last.
            **({"vmaf": point.quality["vmaf"]} if "vmaf" in point.quality else {}),
            **({"preset": curve.preset} if curve.preset else {}),
            "digest": source.facts["digest"],
            **({"options": curve.options} if curve.options else {}),
            **{metric: value for metric, value in point.quality.items() if _is_mean(metric)},
        }
        for source in results.sources
        for curve in source.curves
        for point in curve.points
    ]


def _frame_rows(results: Results) -> Rows:
    """A curve that extends another repeats some of its points, which are written only once."""
    by_point = {
        (source.name, curve.extends or curve.codec, point.setting): point.psnr_y_by_frame
        for source in results.sources
        for curve in (*source.curves, *source.equal_rate)
        for point in curve.points
    }
    return [
        {"clip": clip, "codec": codec, "setting": setting, "frame": index, "psnr_y": psnr}
        for (clip, codec, setting), by_frame in by_point.items()
        for index, psnr in enumerate(by_frame)
    ]


def _is_mean(metric: str) -> bool:
    return metric.endswith("_mean")


def _cell(value: object) -> object:
    if isinstance(value, str) and value.startswith(FORMULA_STARTS):
        return f"'{value}"
    return round(value, 6) if isinstance(value, float) else value
