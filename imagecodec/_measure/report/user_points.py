"""Points of the user's own codecs, read from CSV and set beside the measured curves."""

import math
import re
from collections.abc import Callable, Iterable, Sequence
from pathlib import Path
from typing import NamedTuple

from imagecodec._base import InputError, PathLike
from imagecodec._measure.report.provenance import printable
from imagecodec._measure.report.results import Point, RdCurve, Units, is_chroma
from imagecodec._measure.report.spreadsheet import (
    Row,
    decimal_mark,
    parse_number,
    plain_form,
    read_rows,
)

_SYNONYMS = {
    "kbps": ("kbits", "ratekbps", "ratekbits", "bitratekbps", "bitratekbits"),
    "bpp": ("ratebpp",),
    "psnr_y": ("ypsnr",),
    "psnr_u": ("upsnr", "psnrcb"),
    "psnr_v": ("vpsnr", "psnrcr"),
    "psnr_yuv": ("yuvpsnr",),
    **{
        f"psnr_{plane}_mean": (f"meanpsnr{plane}", f"mean{plane}psnr", f"{plane}psnrmean")
        for plane in ("y", "u", "v", "yuv")
    },
    "ssim_y": ("ssim", "yssim"),
    "clip": ("sequence", "video", "seq"),
    "image": ("picture",),
    "codec": ("encoder", "method", "algorithm"),
    "setting": ("qp", "crf", "q", "quality"),
}
_MISSING = {"", "-", "na", "n/a", "#n/a", "nan", "null", "none"}
_MOST = {"psnr": 200, "ssim": 1, "vmaf": 100}  # a larger figure is in another unit
_NUMBERED_VARIANTS = ("preset", "gop", "speed", "version")
"""Columns that tell curves apart even if they hold numbers. Other numbers are measurements."""
_OUR_OTHER_COLUMNS = ("bytes", "encode_seconds", "decode_seconds", "digest", "options")
"""Those of a report's own `results.csv` that have no use here."""


class UserPoint(NamedTuple):
    source: str
    codec: str
    frames: float | None
    point: Point
    remarks: tuple[str, ...] = ()
    """What the user should know of how the point's file was read."""


def read_points(path: PathLike, units: Units, sources: Sequence[str]) -> list[UserPoint]:
    """The points in one file that belong to `sources`."""
    psnrs = [m for m in units.metrics if m.startswith("psnr") and not is_chroma(m)]
    rows = read_rows(path, lambda header: _columns(header, units), units.rate)
    if not any(metric in row.cells for row in rows for metric in psnrs):
        raise InputError(
            f"{path} needs a header with the columns {units.source}, codec, {units.rate} and "
            f"{' or '.join(psnrs[:2])}, and a row under it for each point"
        )
    mark = decimal_mark(row.cells.get(name, "") for row in rows for name in _figures(units))
    remarks = [
        remark
        for column in _figures(units)
        if column not in psnrs and (remark := _drop_if_unreadable(rows, column, mark))
    ]
    curves: dict[tuple[str, str], list[Row]] = {}
    strangers: dict[str, None] = {}
    for row in rows:
        _point(row, units, psnrs, mark)  # a fault anywhere casts doubt on how the file was read
        codec = _name(row, "codec", default=Path(path).stem)
        named = _name(row, units.source, default=sources[0] if len(sources) == 1 else None)
        if source := _match(named, sources):
            curves.setdefault((source, codec), []).append(row)
        else:
            strangers[named] = None
    if not curves:
        raise InputError(
            f"{path} has no row for {', '.join(sources)}; "
            f"its {units.source} column must hold an input's file name"
        )
    remarks += [f"the rows for {', '.join(strangers)} match no input"] if strangers else []
    known = {*_known_columns(units), *_OUR_OTHER_COLUMNS}
    for column in [*(name for name in rows[0].cells if name not in known), "setting"]:
        curves, remark = _split(curves, column, mark)
        remarks += [remark] if remark else []
    remarks += [f"{c} has only one point for {s}" for (s, c), r in curves.items() if len(r) == 1]
    return [
        UserPoint(
            source,
            codec,
            _number(row, "frames", mark) if _has(row, "frames") else None,
            _point(row, units, psnrs, mark),
            tuple(printable(f"{path}: {remark}") for remark in remarks),
        )
        for (source, codec), listed in curves.items()
        for row in listed
    ]


def user_curves(
    points: Iterable[UserPoint], source: str, frames: int, anchor: str, note: Callable[[str], None]
) -> list[RdCurve]:
    """A curve for each codec that has points on `source`, labelled as not measured here."""
    by_codec: dict[str, list[Point]] = {}
    for row in points:
        if row.source == source:
            by_codec.setdefault(row.codec, []).append(row.point)
            for remark in row.remarks:
                note(remark)
            if row.frames not in (None, frames):
                note(f"{source}: {row.codec}'s points are for {row.frames:g} frames, not {frames}")
    return [
        RdCurve(f"csv:{codec}", f"{codec} (from CSV)", listed, (anchor,))
        for codec, listed in by_codec.items()
    ]


def _figures(units: Units) -> list[str]:
    """The columns of quality. Video's SSIM is luma's."""
    return ["ssim_y" if metric == "ssim" else metric for metric in units.metrics]


def _known_columns(units: Units) -> list[str]:
    return [units.source, "codec", "setting", "frames", units.rate, *_figures(units)]


def _columns(header: list[str], units: Units) -> list[str]:
    """The proper name of each column that has one. A synonym counts only if the name is free."""
    plain = [re.sub(r"[^a-z0-9]", "", heading.lower()).removesuffix("db") for heading in header]
    proper = {name.replace("_", ""): name for name in _known_columns(units)}
    columns = [proper.get(letters, "") for letters in plain]
    for name in proper.values():
        alike = [index for index, letters in enumerate(plain) if letters in _SYNONYMS.get(name, ())]
        if alike and name not in columns:
            columns[alike[0]] = name
    return [
        name or (heading if heading and header.count(heading) == 1 else f"column {index + 1}")
        for index, (name, heading) in enumerate(zip(columns, header, strict=True))
    ]


def _split(
    curves: dict[tuple[str, str], list[Row]], column: str, mark: str | None
) -> tuple[dict[tuple[str, str], list[Row]], str]:
    """Divide curves by a column that names variants, and say what became of the column."""
    divided: dict[tuple[str, str], list[Row]] = {}
    varying = {codec for (_, codec), rows in curves.items() if len(_values(rows, column)) > 1}
    if not varying:
        return curves, ""
    for (source, codec), rows in curves.items():
        for row in rows:
            name = f"{codec}, {column} {row.cells[column]}" if codec in varying else codec
            divided.setdefault((source, printable(name.strip())), []).append(row)
    values = _values((row for rows in curves.values() for row in rows), column)
    is_measured = all(value.lower() in _MISSING or _is_number(value, mark) for value in values)
    is_variant = column.lower() in _NUMBERED_VARIANTS or not is_measured
    sizes = [len(rows) for key, rows in divided.items() if key not in curves]
    labels_points = 2 * sizes.count(1) > sum(sizes)  # most rows would be left on their own
    if is_variant and not labels_points:
        return divided, f"there is a curve for each value in the column {column!r}"
    unused = f"the column {column!r} is not used; if it tells curves apart, put it in codec"
    return curves, "" if column == "setting" else unused


def _drop_if_unreadable(rows: Sequence[Row], column: str, mark: str | None) -> str:
    """A figure that points need not have is no reason to refuse them."""
    try:
        for row in (row for row in rows if _has(row, column)):
            _number(row, column, mark)
    except InputError as fault:
        for row in rows:
            del row.cells[column]
        return f"the column {column!r} is not used ({fault})"
    return ""


def _values(rows: Iterable[Row], column: str) -> set[str]:
    return {row.cells.get(column, "") for row in rows}


def _is_number(text: str, mark: str | None) -> bool:
    try:
        parse_number(text, mark)
    except ValueError:
        return False
    return True


def _name(row: Row, column: str, default: str | None) -> str:
    name = row.cells.get(column, default)
    if not name:
        raise InputError(f"{row.place} does not name its {column}")
    return printable(name)


def _match(named: str, sources: Sequence[str]) -> str | None:
    if named in sources:
        return named
    spellings = {named.casefold(), Path(named.replace("\\", "/")).stem.casefold()}
    alike = (s for s in sources if plain_form(s).casefold() in spellings)
    return next(alike, None)


def _point(row: Row, units: Units, psnrs: Sequence[str], mark: str | None) -> Point:
    rate = _number(row, units.rate, mark)
    if not any(_has(row, name) for name in psnrs):
        raise InputError(f"{row.place} has no {' or '.join(psnrs[:2])}")
    quality = {name: _number(row, name, mark) for name in _figures(units) if _has(row, name)}
    return Point(printable(row.cells.get("setting", "")), rate, quality)


def _has(row: Row, column: str) -> bool:
    return row.cells.get(column, "").lower() not in _MISSING


def _number(row: Row, column: str, mark: str | None) -> float:
    text = row.cells.get(column, "")
    try:
        value = parse_number(text, mark)
    except ValueError:
        value = math.nan
    kind = column.partition("_")[0]
    at_an_end = (kind, value) in (("psnr", math.inf), ("vmaf", 0))
    if 0 < value <= _MOST.get(kind, 1e9) or at_an_end:
        return value
    example = {"psnr": "36.25, in dB", "ssim": "0.975", "vmaf": "87.5"}.get(kind, "1234.5")
    raise InputError(f"{row.place}: {column} is {text!r}; write a positive number like {example}")
