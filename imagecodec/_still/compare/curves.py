"""Measures every curve of one picture: our methods and the peers, at the same rates."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np

from imagecodec._base import InputError
from imagecodec._measure import Bench, RdCurve, SourceFacts, Trial, crop_alike
from imagecodec._still import api
from imagecodec._still.compare import peers
from imagecodec._still.compare.peers import PEERS
from imagecodec._still.compare.tasks import SMALLEST, PictureTasks

# Peers also run a little outside the rates asked for, so that their curves are only interpolated.
_BELOW, _ABOVE = 0.8, 1.25


@dataclass(frozen=True)
class StillPlan:
    methods: Sequence[str]
    peers: Sequence[str]
    """The first is the anchor."""
    rates: Sequence[float]


def compare_picture(
    tasks: PictureTasks, plan: StillPlan, bench: Bench, user_curves: Iterable[RdCurve]
) -> SourceFacts:
    able = tuple(name for name in plan.peers if _can_code(name, tasks, bench))
    runs = _run_all(tasks, plan, able, bench)
    curves = []
    for codec, trials in runs.items():
        anchors = able if codec in plan.methods else () if codec == able[0] else able[:1]
        anchors += ("mtp",) * (codec in tasks.dictionaries and "mtp" in runs)
        points = {trial.point.rate: trial.point for trial in trials.values()}
        curves.append(RdCurve(codec, _label(codec), list(points.values()), anchors))
        if any(trials[bpp].point.setting == SMALLEST for bpp in plan.rates if bpp in trials):
            bench.note(f"{tasks.name}: {_label(codec)} goes no lower than {min(points):.3f} bpp")

    middle = plan.rates[(len(plan.rates) - 1) // 2]
    shown = {
        codec: trials[middle]
        for codec, trials in runs.items()
        if middle in trials and trials[middle].point.setting != SMALLEST
    }
    equal_rate = [RdCurve(codec, _label(codec), [trial.point]) for codec, trial in shown.items()]
    decoded = [_eight_bits(_decode(codec, trial)) for codec, trial in shown.items()]
    crops = crop_alike("the picture", _eight_bits(tasks.picture), decoded)
    return SourceFacts(tasks.name, _facts(tasks), [*curves, *user_curves], equal_rate, crops)


def _run_all(
    tasks: PictureTasks, plan: StillPlan, able: Sequence[str], bench: Bench
) -> dict[str, dict[float, Trial]]:
    """The trials by codec and by the rate asked for."""
    wider = [round(_BELOW * plan.rates[0], 6), *plan.rates, round(_ABOVE * plan.rates[-1], 6)]
    grid = {(name, bpp): tasks.method(name, bpp) for name in plan.methods for bpp in plan.rates}
    grid |= {(name, bpp): tasks.peer(PEERS[name], bpp) for name in able for bpp in wider}
    runs: dict[str, dict[float, Trial]] = {}
    for (codec, bpp), trial in zip(grid, bench.run(list(grid.values())), strict=True):
        if trial:
            runs.setdefault(codec, {})[bpp] = trial
    return runs


def _can_code(name: str, tasks: PictureTasks, bench: Bench) -> bool:
    try:
        peers.check_support(PEERS[name], tasks.picture)
    except InputError as refusal:
        bench.note(f"{tasks.name}, {_label(name)} is left out: {refusal}")
        return False
    return True


def _label(codec: str) -> str:
    return PEERS[codec].label if codec in PEERS else re.sub(r"^mtp\b:?", "MTP ", codec).strip()


def _decode(codec: str, trial: Trial) -> np.ndarray:
    return peers.decode(trial.stream) if codec in PEERS else api.decode(trial.stream)


def _eight_bits(picture: np.ndarray) -> np.ndarray:
    return picture if picture.dtype == np.uint8 else (picture >> 8).astype(np.uint8)


def _facts(tasks: PictureTasks) -> dict[str, str | int]:
    picture = tasks.picture
    return {
        "size": f"{picture.shape[1]}x{picture.shape[0]}",
        "channels": "grey" if picture.ndim == 2 else "RGB",
        "bits": 8 * picture.itemsize,
        "digest": tasks.fingerprint[:12],
    }
