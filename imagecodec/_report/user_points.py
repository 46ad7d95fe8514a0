"""Points of the user's own codecs, read from CSV and set beside the measured curves."""

import math
import re
import unicodedata
from collections.abc import Callable, Iterable, Sequence
from pathlib import Path
from typing import NamedTuple

from imagecodec._errors import InputError
from imagecodec._files import PathLike
from imagecodec._report.provenance import printable
from imagecodec._report.results import Curve, Point, Units
from imagecodec._report.spreadsheet import Row, decimal_mark, parse_number, read_rows

_SYNONYMS = {
    "kbits": "kbps",
    "ratekbps": "kbps",
    "ratekbits": "kbps",
    "bitratekbps": "kbps",
    "bitratekbits": "kbps",
    "ratebpp": "bpp",
    "ypsnr": "psnr_y",
    "yuvpsnr": "psnr_yuv",
    "sequence": "clip",
    "picture": "image",
}
_MISSING = {"", "-", "na", "n/a", "#n/a", "nan", "null", "none"}


class UserPoint(NamedTuple):
    source: str
    codec: str
    frames: float | None
    point: Point


def read_points(path: PathLike, units: Units, sources: Sequence[str]) -> list[UserPoint]:
    """The points in one file that belong to `sources`; rows for other sources are passed over."""
    rows = read_rows(path, lambda heading: _column(heading, units), units.rate)
    if not any(metric in row.cells for row in rows for metric in units.metrics):
        raise InputError(
            f"{path} needs a header with the columns {units.source}, codec, {units.rate} and "
            f"{' or '.join(units.metrics)}, and a row under it for each point"
        )
    mark = decimal_mark(row.cells.get(metric, "") for row in rows for metric in units.metrics)
    points = []
    for row in rows:
        point = _point(row, units, mark)
        codec = _name(row, "codec", default=Path(path).stem)
        named = _name(row, units.source, default=sources[0] if len(sources) == 1 else None)
        if source := _match(named, sources):
            frames = _number(row, "frames", mark) if _has(row, "frames") else None
            points.append(UserPoint(source, codec, frames, point))
    if not points:
        raise InputError(
            f"{path} has no row for {', '.join(sources)}; "
            f"its {units.source} column must hold an input's file name"
        )
    return points


def user_curves(
    points: Iterable[UserPoint], source: str, frames: int, anchor: str, note: Callable[[str], None]
) -> list[Curve]:
    """A curve for each codec that has points on `source`, labelled as not measured here."""
    by_codec: dict[str, list[Point]] = {}
    for row in points:
        if row.source == source:
            by_codec.setdefault(row.codec, []).append(row.point)
            if row.frames not in (None, frames):
                note(f"{source}: {row.codec}'s points are for {row.frames:g} frames, not {frames}")
    return [
        Curve(f"csv:{codec}", f"{codec} (from CSV)", listed, (anchor,))
        for codec, listed in by_codec.items()
    ]


def _column(heading: str, units: Units) -> str | None:
    letters = re.sub(r"[^a-z0-9]", "", heading.lower()).removesuffix("db")
    for name in (units.source, "codec", "setting", "frames", units.rate, *units.metrics):
        if name.replace("_", "") == letters or name == _SYNONYMS.get(letters):
            return name
    return None


def _name(row: Row, column: str, default: str | None) -> str:
    name = row.cells.get(column, default)
    if not name:
        raise InputError(f"{row.place} does not name its {column}")
    return printable(name)


def _match(named: str, sources: Sequence[str]) -> str | None:
    if named in sources:
        return named
    spellings = {named.casefold(), Path(named.replace("\\", "/")).stem.casefold()}
    alike = (s for s in sources if unicodedata.normalize("NFC", s).casefold() in spellings)
    return next(alike, None)


def _point(row: Row, units: Units, mark: str | None) -> Point:
    rate = _number(row, units.rate, mark)
    given = [name for name in units.metrics if _has(row, name)]
    if not given:
        raise InputError(f"{row.place} has no {' or '.join(units.metrics)}")
    quality = {name: _number(row, name, mark) for name in given}
    return Point(printable(row.cells.get("setting", "")), rate, quality)


def _has(row: Row, column: str) -> bool:
    return row.cells.get(column, "").lower() not in _MISSING


def _number(row: Row, column: str, mark: str | None) -> float:
    text = row.cells.get(column, "")
    try:
        value = parse_number(text, mark)
    except ValueError:
        value = math.nan
    is_psnr = column.startswith("psnr")
    if 0 < value < (200 if is_psnr else 1e9) or (is_psnr and value == math.inf):
        return value
    example = "36.25, in dB" if is_psnr else "1234.5"
    raise InputError(f"{row.place}: {column} is {text!r}; write a positive number like {example}")
