"""The points in an earlier report's `results.csv`, which stand in for running a codec again."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from imagecodec._base import InputError, PathLike
from imagecodec._measure import Point, Row, parse_number, read_rows

_FIGURES = ("psnr_y", "psnr_u", "psnr_v", "psnr_yuv", "ssim_y", "vmaf")
_TIMES = ("encode_seconds", "decode_seconds")
_NEEDED = ("digest", "gop", "codec", "setting", "kbps", "psnr_y", "bytes")


class Recipe(NamedTuple):
    """How a point was made. A stored point stands in only for the very same recipe."""

    digest: str
    """Of the clip's pixels, size and frame rate."""
    gop: int
    codec: str
    preset: str
    setting: str


def family(codec: str) -> str:
    """The codec behind a curve: `x264` for `x264:fast` and for `x264-wide`."""
    return codec.removesuffix("-wide").partition(":")[0]


@dataclass(frozen=True)
class StoredPoints:
    points: Mapping[Recipe, Point]
    for_mtp: bool
    """Whether MTP's points stand in too. They are another version's, so only if the user says."""

    @classmethod
    def read(cls, paths: Sequence[PathLike], for_mtp: bool) -> "StoredPoints":
        if for_mtp and not paths:
            raise InputError("--stored-mtp needs --stored, and an earlier report's results.csv")
        # A row with no size came from --points, and was never measured.
        rows = [row for path in paths for row in _rows(path) if row.cells.get("bytes")]
        return cls({_recipe(row): _point(row) for row in rows}, for_mtp)

    def stand_in(self, recipe: Recipe) -> Point | None:
        allowed = self.for_mtp or not recipe.codec.startswith("mtp")
        return self.points.get(recipe) if allowed else None

    def curve(self, like: Recipe) -> list[Point]:
        """The points whose recipes differ from this one only in their setting."""
        points = (p for r, p in self.points.items() if r._replace(setting=like.setting) == like)
        return sorted(points, key=lambda point: point.rate)

    def method(self, used: int) -> dict[str, str]:
        whose = "MTP and the peers" if self.for_mtp else "the peers"
        text = f"{used} points of {whose} come from an earlier run, with that run's times."
        return {"Stored points": text} if used else {}


def _rows(path: PathLike) -> list[Row]:
    rows = read_rows(path, lambda header: [name.lower() for name in header], "digest")
    if not rows or not rows[0].cells.keys() >= set(_NEEDED):
        raise InputError(
            f"{path} is not a report's results.csv, which has the columns "
            f"{', '.join(_NEEDED)}; give other codecs' points with --points"
        )
    return rows


def _recipe(row: Row) -> Recipe:
    digest, codec, preset, setting = (
        row.cells.get(name, "") for name in ("digest", "codec", "preset", "setting")
    )
    return Recipe(digest, int(_number(row, "gop")), family(codec), preset, setting)


def _point(row: Row) -> Point:
    given = [name for name in _FIGURES if name == "psnr_y" or row.cells.get(name)]
    encode, decode = (_number(row, name) if row.cells.get(name) else None for name in _TIMES)
    quality = {name: _number(row, name) for name in given}
    rate, size = _number(row, "kbps"), int(_number(row, "bytes"))
    return Point(row.cells.get("setting", ""), rate, quality, size, encode, decode)


def _number(row: Row, column: str) -> float:
    text = row.cells.get(column, "")
    try:
        value = parse_number(text, None)
    except ValueError:
        value = math.nan
    in_range = not math.isnan(value) if column in _FIGURES + _TIMES else 0 < value < math.inf
    if not in_range:
        raise InputError(f"{row.place}: {column} is {text!r}; write a positive number like 1234.5")
    return value
