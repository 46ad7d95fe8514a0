"""One stream cut to many rates, and what each cut costs beside a fresh encode."""

from collections.abc import Iterable
from dataclasses import dataclass, replace

import numpy as np

from imagecodec._measure import Bench, CutPrice, Point, RdCurve, Task, Trial, psnr_at, rate_at
from videocodec._compare.layering import Layering
from videocodec._compare.mtp_coding import MtpTarget
from videocodec._compare.plan import CUTS, LOWEST_CUT, UNITS
from videocodec._compare.stored import Recipe
from videocodec._compare.tasks import ClipTasks

SHARES = np.geomspace(LOWEST_CUT, 1, CUTS).tolist()
"""The rates of the cuts, as parts of the whole stream's."""
_FURTHER = 0.25
"""Of the last step of a curve."""


def _a_little_further(curve: Iterable[tuple[float, float]]) -> list[tuple[float, float]]:
    """The top cut can be a little larger, or better, than the fresh encode at the same rate."""
    points = sorted(curve)
    if len(points) < 2:
        return points
    (lower, worse), (rate, psnr) = points[-2:]
    return [*points, (rate * (rate / lower) ** _FURTHER, psnr + _FURTHER * (psnr - worse))]


@dataclass(frozen=True)
class CutStream:
    """A stream at the top rate, to be cut."""

    tasks: ClipTasks
    bench: Bench
    preset: str
    top: int
    layering: Layering | None
    """None stands for the default stream, which `encode` makes when it is not given `--layers`."""

    @property
    def codec(self) -> str:
        return "mtp-cut" if self.layering else "mtp-default-cut"

    @property
    def label(self) -> str:
        return "MTP, layered stream cut" if self.layering else "MTP, default stream cut"

    @property
    def recipe(self) -> Recipe:
        options = self.layering.options if self.layering else ""
        return self.tasks.recipe(self.codec, self.preset, options)

    def encoding(self) -> Task:
        layers = self.layering.for_encoder(self.top) if self.layering else ""
        return self.tasks.mtp(self.recipe, MtpTarget(self.top, layers=layers))

    def cut_to(self, rates: list[int], *, quietly: bool) -> list[Trial | None]:
        """None for a rate under the stream's floor."""
        (whole,) = self.bench.run([self.encoding()])
        if whole is None:
            return [None] * len(rates)
        cuts = [self.tasks.cut(self.recipe, self.label, whole, rate) for rate in rates]
        return self.bench.run(cuts, quietly=quietly)

    def cuts(self) -> list[Point | None]:
        """One for each of `SHARES`."""
        rates = [round(self.top * share) for share in SHARES]
        trials = self.cut_to(rates, quietly=not self.layering)  # its row shows a missing cut
        return [trial.point if trial else None for trial in trials]

    def curve(self, anchors: tuple[str, ...] = ()) -> RdCurve:
        points = [point for point in self.cuts() if point]
        curve = RdCurve(self.codec, self.label, points, anchors, preset=self.preset, cut=True)
        return replace(curve, options=self.recipe.options)

    def prices(self, fresh: RdCurve) -> list[CutPrice]:
        curve, prices = _a_little_further(fresh.rd(UNITS.headline)), []
        for share, cut in zip(SHARES, self.cuts(), strict=True):
            if cut is None:
                prices.append(CutPrice(self.codec, share, None, None, None))
                continue
            psnr = cut.quality[UNITS.headline]
            fresh_rate, fresh_psnr = rate_at(curve, psnr), psnr_at(curve, cut.rate)
            excess = None if fresh_rate is None else 100 * (cut.rate / fresh_rate - 1)
            loss = None if fresh_psnr is None else fresh_psnr - psnr
            prices.append(CutPrice(self.codec, share, cut.rate, excess, loss))
        return prices
