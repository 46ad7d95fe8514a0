"""The results of a comparison as plain data, from which every table, plot and file is made."""

import json
import math
from collections.abc import Iterator, Mapping
from dataclasses import asdict, dataclass, field
from typing import Any, NamedTuple

import numpy as np

from imagecodec._metrics.bjontegaard import bd_psnr, bd_rate, psnr_at


@dataclass(frozen=True)
class Units:
    """What one kind of comparison measures, and the column names it goes by."""

    source: str
    rate: str
    rate_label: str
    rate_digits: int
    metrics: Mapping[str, str]
    """Column name and label of each PSNR that curves are compared on; the headline comes first."""

    @property
    def headline(self) -> str:
        return next(iter(self.metrics))

    def show_rate(self, rate: float) -> str:
        return f"{rate:.{self.rate_digits}f} {self.rate_label}"


@dataclass(frozen=True)
class Point:
    """One stream and how well it decoded. Points from a user's table have only the first three."""

    setting: str
    rate: float
    quality: Mapping[str, float]
    bytes: int | None = None
    encode_seconds: float | None = None
    decode_seconds: float | None = None
    psnr_y_by_frame: list[float] = field(default_factory=list)


@dataclass(frozen=True)
class Curve:
    """One codec on one source. `anchors` names the codecs that it is measured against."""

    codec: str
    label: str
    points: list[Point]
    anchors: tuple[str, ...] = ()
    extends: str | None = None
    """The codec whose curve this one carries on over a wider range."""

    def rd(self, metric: str) -> list[tuple[float, float]]:
        return sorted((p.rate, p.quality[metric]) for p in self.points if metric in p.quality)


class Crops(NamedTuple):
    """The same window of the original and of each curve of `Source.equal_rate`, in 8 bits."""

    caption: str
    original: np.ndarray
    decoded: list[np.ndarray]


@dataclass(frozen=True)
class Source:
    """One clip or picture with all that was measured on it."""

    name: str
    facts: Mapping[str, str | int]
    curves: list[Curve]
    equal_rate: list[Curve] = field(default_factory=list)
    """A single point for each codec, all at about one rate."""
    crops: Crops | None = None

    def pairs(self) -> Iterator[tuple[Curve, Curve]]:
        """Each curve with each of its anchors."""
        by_codec = {curve.codec: curve for curve in self.curves}
        for curve in self.curves:
            yield from ((curve, by_codec[name]) for name in curve.anchors if name in by_codec)


@dataclass(frozen=True)
class Distance:
    """How far one curve lies from its anchor on one source."""

    source: str
    codec: str
    anchor: str
    metric: str
    bd_rate: float | None
    bd_rate_caveat: str
    bd_psnr: float | None
    bd_psnr_caveat: str


@dataclass(frozen=True)
class Gap:
    """The dB by which one point lies above its anchor's curve, at that point's own rate."""

    source: str
    codec: str
    anchor: str
    setting: str
    db: float | None


@dataclass(frozen=True)
class Results:
    """A whole comparison."""

    title: str
    units: Units
    sources: list[Source]
    command: str
    method: Mapping[str, str]
    versions: Mapping[str, str]
    notes: list[str] = field(default_factory=list)
    gap_codecs: tuple[str, ...] = ()
    """The codecs that met set rates, and so are also compared rate by rate."""

    def distances(self) -> list[Distance]:
        return [
            Distance(source.name, curve.codec, anchor.codec, metric, *rate, *psnr)
            for source in self.sources
            for curve, anchor in source.pairs()
            for metric in self.units.metrics
            if curve.rd(metric)
            for rate in [bd_rate(anchor.rd(metric), curve.rd(metric))]
            for psnr in [bd_psnr(anchor.rd(metric), curve.rd(metric))]
        ]

    def gaps(self) -> list[Gap]:
        metric = self.units.headline
        return [
            Gap(source.name, curve.codec, anchor.codec, point.setting, _gap(point, anchor, metric))
            for source in self.sources
            for curve, anchor in source.pairs()
            if curve.codec in self.gap_codecs
            for point in curve.points
        ]

    def to_json(self) -> str:
        document = asdict(self)
        for source in document["sources"]:
            del source["crops"]
        document["distances"] = [asdict(distance) for distance in self.distances()]
        document["gaps"] = [asdict(gap) for gap in self.gaps()]
        return strict_json(document)


def _gap(point: Point, anchor: Curve, metric: str) -> float | None:
    theirs = psnr_at(anchor.rd(metric), point.rate)
    ours = point.quality[metric]
    return ours - theirs if theirs is not None and math.isfinite(ours) else None


def strict_json(document: Any) -> str:
    """JSON that any parser reads: the infinite PSNR of an exact copy becomes null."""
    finite = json.loads(json.dumps(document), parse_constant=lambda _: None)
    return json.dumps(finite, indent=1, allow_nan=False)
