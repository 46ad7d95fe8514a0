"""The points in an earlier report's `results.csv`, which stand in for running a codec again."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from imagecodec._base import InputError, PathLike
from imagecodec._measure import Point, Row, parse_number, read_rows
from videocodec._compare.quality import MEAN_PSNRS, POOLED_PSNRS

_FIGURES = (*POOLED_PSNRS, "ssim_y", "vmaf", *MEAN_PSNRS)
_TIMES = ("encode_seconds", "decode_seconds")
_NEEDED = ("digest", "gop", "codec", "setting", "kbps", "psnr_y", "bytes")


class Recipe(NamedTuple):
    """How a point was made. A stored point stands in only for the very same recipe."""

    digest: str
    """A digest of the clip's pixels, size and frame rate."""
    gop: int
    codec: str
    preset: str
    options: str
    """All of a peer's options, as `Peer.describe` gives them; or MTP's layers, if unusual."""
    setting: str = ""
    """The point's CRF, quantiser or rate. Without one, the recipe stands for a whole curve."""

    @property
    def curve(self) -> "Recipe":
        return self._replace(setting="")

    @property
    def is_mtp(self) -> bool:
        return self.codec.startswith("mtp")


def rate_setting(rate: float) -> str:
    """The setting of MTP's point at a rate in bit/s, rounded up to a tenth of a kbit/s.

    Stored points are found by this text, so it must not change with how messages show a rate.
    """
    return f"{math.ceil(rate / 100) / 10:g}k"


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
        points: dict[Recipe, Point] = {}
        for path in paths:
            # A row with no size came from --points, and was never measured.
            found = {_recipe(row): _point(row) for row in _rows(path) if row.cells.get("bytes")}
            # Two files may hold two versions of MTP, whose points must not mix in one curve.
            replaced = {recipe.curve for recipe in found if recipe.is_mtp}
            points = {r: point for r, point in points.items() if r.curve not in replaced} | found
        return cls(points, for_mtp)

    def stand_in(self, recipe: Recipe) -> Point | None:
        return self.points.get(recipe) if self.for_mtp or not recipe.is_mtp else None

    def curve(self, like: Recipe) -> list[Point]:
        """The points whose recipes differ from this one only in their setting."""
        points = (point for recipe, point in self.points.items() if recipe.curve == like.curve)
        return sorted(points, key=lambda point: point.rate)

    def why_outdated(self, like: Recipe) -> str | None:
        """If this curve is stored, but only with other options, how those differ."""
        alike = [r for r in self.points if r.curve._replace(options=like.options) == like.curve]
        if not alike or self.curve(like):
            return None
        if not alike[0].options:
            return "they do not record their options"
        then, now = alike[0].options.split(), like.options.split()
        dropped = " ".join(option for option in then if option not in now)
        added = " ".join(option for option in now if option not in then)
        if not dropped:
            return f"they were made without {added}"
        return f"they were made with {dropped}" + (f" in place of {added}" if added else "")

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
    digest, codec, preset, options, setting = (
        row.cells.get(name, "") for name in ("digest", "codec", "preset", "options", "setting")
    )
    return Recipe(digest, int(_number(row, "gop")), family(codec), preset, options, setting)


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
