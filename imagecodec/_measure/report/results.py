"""The results of a comparison as plain data, from which every table, plot and file is made."""

import json
import math
from collections.abc import Iterator, Mapping
from dataclasses import asdict, dataclass, field
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from imagecodec._measure.metrics.bjontegaard import bd_psnr, bd_rate, psnr_at
from imagecodec._measure.metrics.psnr import psnr


@dataclass(frozen=True)
class Units:
    """What one kind of comparison measures, and the column names it goes by."""

    source: str
    rate: str
    rate_label: str
    rate_digits: int
    metrics: Mapping[str, str]
    """Name and label of each measure that curves are compared on; the headline comes first."""

    @property
    def headline(self) -> str:
        return next(iter(self.metrics))

    def show_rate(self, rate: float) -> str:
        return f"{rate:.{self.rate_digits}f} {self.rate_label}"

    def show(self, point: "Point") -> str:
        quality = f"{self.metrics[self.headline]} {point.quality[self.headline]:.2f} dB"
        return f"{self.show_rate(point.rate)}, {quality}"


def quality_unit(metric: str) -> str:
    return "" if metric == "vmaf" else " dB"


def is_chroma(metric: str) -> bool:
    return metric.removesuffix("_mean") in ("psnr_u", "psnr_v")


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
    colour_error: float | None = None
    """The 99.9th percentile of the length of the error in chroma, on the scale of 8 bits."""

    @property
    def pulse(self) -> float | None:
        """The most dB by which a frame stands above the mean of its two neighbours."""
        db = self.psnr_y_by_frame
        rises = (b - (a + c) / 2 for a, b, c in zip(db, db[1:], db[2:], strict=False))
        return max(filter(math.isfinite, rises), default=None)


@dataclass(frozen=True)
class RdCurve:
    """One codec on one source. `anchors` names the codecs that it is measured against."""

    codec: str
    label: str
    points: list[Point]
    anchors: tuple[str, ...] = ()
    extends: str | None = None
    """The codec whose curve this one carries on over a wider range."""
    preset: str = ""
    cut: bool = False
    """Whether all the points were cut from one stream."""
    options: str = ""
    """What the encoder was told, apart from each point's setting."""

    def rd(self, metric: str) -> list[tuple[float, float]]:
        """(rate, quality) pairs. SSIM is in dB, or every curve would lie flat against 1."""
        if metric == "ssim":
            return [(rate, psnr(1 - index, 1, 1)) for rate, index in self.rd("ssim_y")]
        return sorted((p.rate, p.quality[metric]) for p in self.points if metric in p.quality)


class Crops(NamedTuple):
    """The same window of the original and of each curve of `SourceFacts.equal_rate`, in 8 bits."""

    caption: str
    original: np.ndarray
    decoded: list[np.ndarray]


@dataclass(frozen=True)
class CutPrice:
    """One cut beside a fresh encode. It has no figures if it is under the stream's floor."""

    codec: str
    share: float
    """The rate asked for, as a part of the whole stream's."""
    rate: float | None
    excess_percent: float | None
    """Its bits over those of a fresh encode with the same PSNR."""
    db_under_fresh: float | None
    """Its PSNR under that of a fresh encode at the same rate."""


class Simulcast(NamedTuple):
    """One layered stream beside a ladder: four separate streams of `codec`, at equal qualities."""

    codec: str
    ladder_rate: float | None = None
    """The sum of the four streams' rates, which is what a server must store."""
    stream_rate: float | None = None
    storage_percent: float | None = None
    """How much more the layered stream takes to store than the ladder. Negative is a saving."""
    lowest_channel: float | None = None
    """The lowest channel rate that both can serve."""
    ladder_db: float | None = None
    """The mean quality delivered, over channel rates from the lowest up to the layered stream's."""
    stream_db: float | None = None
    caveat: str = ""
    """Why figures are missing, if they are."""

    @property
    def gain_db(self) -> float | None:
        if self.stream_db is None or self.ladder_db is None:
            return None
        return self.stream_db - self.ladder_db


@dataclass(frozen=True)
class SourceFacts:
    """One clip or picture with all that was measured on it."""

    name: str
    facts: Mapping[str, str | int]
    curves: list[RdCurve]
    equal_rate: list[RdCurve] = field(default_factory=list)
    """A single point for each codec, all at about one rate."""
    crops: Crops | None = None
    prices: list[CutPrice] = field(default_factory=list)
    unjudged: tuple[str, ...] = ()
    """The metrics that mean nothing here, as those of chroma on a grey clip."""
    simulcast: list[Simulcast] = field(default_factory=list)
    low_cuts: list[RdCurve] = field(default_factory=list)
    """A single point of the anchor at a low rate, and then of each stream that was cut to that."""

    def pairs(self) -> Iterator[tuple[RdCurve, RdCurve]]:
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
    bd_rate_overlap: float
    bd_psnr_overlap: float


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
    sources: list[SourceFacts]
    command: str
    method: Mapping[str, str]
    versions: Mapping[str, str]
    notes: list[str] = field(default_factory=list)
    gap_codecs: tuple[str, ...] = ()
    """The codecs that met set rates, and so are also compared rate by rate."""

    @cached_property
    def curves(self) -> dict[str, RdCurve]:
        """One curve of each codec, for its label and kind."""
        return {curve.codec: curve for source in self.sources for curve in source.curves}

    def short_label(self, codec: str) -> str:
        """The label of a curve, or that of the curve which it extends."""
        curve = self.curves[codec]
        return self.curves[curve.extends].label if curve.extends else curve.label

    @cached_property
    def distances(self) -> list[Distance]:
        return [
            _distance(source.name, curve, anchor, metric)
            for source in self.sources
            for curve, anchor in source.pairs()
            for metric in self.units.metrics
            if metric not in source.unjudged and curve.rd(metric) and anchor.rd(metric)
        ]

    def gaps(self) -> list[Gap]:
        metric = self.units.headline
        return [
            Gap(source.name, curve.codec, anchor.codec, point.setting, _gap(point, anchor, metric))
            for source in self.sources
            for curve, anchor in source.pairs()
            if curve.codec in self.gap_codecs and anchor.codec not in self.gap_codecs
            for point in curve.points
        ]

    def to_json(self) -> str:
        document = asdict(self)
        for source in document["sources"]:
            del source["crops"]
            source["simulcast"] = [ladder._asdict() for ladder in source["simulcast"]]
        document["distances"] = [asdict(distance) for distance in self.distances]
        document["gaps"] = [asdict(gap) for gap in self.gaps()]
        return strict_json(document)


def _distance(source: str, curve: RdCurve, anchor: RdCurve, metric: str) -> Distance:
    rate, db = (delta(anchor.rd(metric), curve.rd(metric)) for delta in (bd_rate, bd_psnr))
    figures = rate.value, rate.caveat, db.value, db.caveat, rate.overlap, db.overlap
    return Distance(source, curve.codec, anchor.codec, metric, *figures)


def _gap(point: Point, anchor: RdCurve, metric: str) -> float | None:
    theirs = psnr_at(anchor.rd(metric), point.rate)
    ours = point.quality[metric]
    return ours - theirs if theirs is not None and math.isfinite(ours) else None


def strict_json(document: Any) -> str:
    """JSON that any parser reads: the infinite PSNR of an exact copy becomes null."""
    finite = json.loads(json.dumps(document), parse_constant=lambda _: None)
    return json.dumps(finite, indent=1, allow_nan=False)
