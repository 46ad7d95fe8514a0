"""Rahmoune, Vandergheynst and Frossard's claims for stills: figures 4, 5 and 7."""

from collections.abc import Iterator
from itertools import pairwise
from pathlib import Path
from typing import NamedTuple

import numpy as np

from imagecodec._measure.metrics.psnr import psnr, squared_error
from imagecodec._published import paper
from imagecodec._published.fft.pursuit import Problem, RankGroup, pursue
from imagecodec._published.parametric.goals import Atom, Packing
from imagecodec._published.parametric.shapes import Sheet, design_for
from imagecodec._published.parametric.syntax import AtomLayout
from imagecodec._still.compare import peers
from tools.papers._claim import Claim
from tools.papers._trials import Pursued, StillTrial, compile_kernels, lena, signal_of

SETTINGS = [(0.7, 0.01), (0.5, 0.01), (0.5, 0.05), (0.3, 0.1)]
"""Pairs of γ and μs, from the paper's choice to its laxest."""
_RATES = (0.1, 0.25, 0.41)
_AGAINST_MP = "Against one-atom MP over the same dictionary, at equal atoms (figure 4)."
_COUNTS = "Atoms in an iteration (figure 5): means over the first five, and over the last five."
_PEER = "Against JPEG 2000 (OpenJPEG, 9/7), with γ = 0.7 and μs = 0.01 (figure 7)."


class Run(NamedTuple):
    name: str
    pursued: Pursued
    trials: list[StillTrial]
    counts: list[int]
    """The atoms in each iteration that the trials took."""


def _mtp(picture: np.ndarray, packing: Packing, gamma: float, mu: float, atoms: list[int]) -> Run:
    counts = []

    def counted() -> Iterator[Atom]:
        for found in paper.iterations(signal_of(picture), packing.sheets[0], 8, gamma, mu):
            counts.append(len(found))
            yield from found

    pursued = Pursued(picture, counted(), packing)
    trials = [pursued.trial(atoms=count) for count in atoms]
    return Run(f"γ = {gamma}, μs = {mu}", pursued, trials, counts.copy())


def _against_mp(mp: list[StillTrial], runs: list[Run], atoms: list[int]) -> Iterator[Claim]:
    chosen, last = runs[0], atoms[-1]
    for count, ours, theirs in zip(atoms, chosen.trials, mp, strict=True):
        gap = ours.psnr - theirs.psnr
        measured = f"{ours.psnr:.2f} against {theirs.psnr:.2f} dB ({gap:+.2f})"
        subject = f"{chosen.name}, {count} atoms"
        yield Claim(subject, "almost as good: within 0.2 dB", measured, gap > -0.2, _AGAINST_MP)
    for strict, lax in pairwise(runs):
        gap = lax.trials[-1].psnr - mp[-1].psnr
        wider = lax.trials[-1].psnr < strict.trials[-1].psnr
        subject = f"{lax.name}, {last} atoms"
        yield Claim(
            subject, "further behind than the row above", f"{gap:+.2f} dB", wider, _AGAINST_MP
        )
    searches = len(chosen.counts)
    measured = f"{searches} against {last}: {last / searches:.1f} times fewer"
    subject = f"Searches for {last} atoms, {chosen.name}"
    yield Claim(
        subject, "an order of magnitude fewer", measured, last >= 10 * searches, _AGAINST_MP
    )
    times = f"{chosen.trials[-1].seconds:.0f} against {mp[-1].seconds:.0f} s"
    yield Claim("Their time", "", times, None, _AGAINST_MP)


def _counts(run: Run) -> Claim:
    first, last = np.mean(run.counts[:5]), np.mean(run.counts[-5:])
    measured = f"{first:.1f}, then {last:.1f}; {len(run.counts)} iterations"
    return Claim(run.name, "few at first, then more", measured, bool(last > first), _COUNTS)


def _against_jpeg2000(picture: np.ndarray, run: Run, bpp: float) -> Claim:
    stream, _ = peers.encode_within(peers.PEERS["jpeg2000"], picture, int(bpp * picture.size / 8))
    theirs = psnr(squared_error(picture, peers.decode(stream)), picture.size, 255)
    ours = run.pursued.trial(bpp=bpp).psnr
    measured = f"{ours:.2f} against {theirs:.2f} dB ({ours - theirs:+.2f})"
    return Claim(f"{bpp} bpp", "about +0.6 dB", measured, ours - theirs > 0.5, _PEER)


def run(media: Path, quick: bool) -> list[Claim]:
    compile_kernels()
    side, atoms = (96, [100]) if quick else (256, [100, 300, 1000])
    picture, design = lena(media, side), design_for((side, side), paper.STEPS, paper.ANGLES)
    packing = Packing([Sheet(side, side, design)], AtomLayout.RUNS, design.to_bytes())
    mp = Pursued(
        picture, pursue(Problem.of_planes(signal_of(picture), design, 1), RankGroup()), packing
    )
    baseline = [mp.trial(atoms=count) for count in atoms]
    runs = [_mtp(picture, packing, gamma, mu, atoms) for gamma, mu in SETTINGS]
    return [
        *_against_mp(baseline, runs, atoms),
        *map(_counts, runs),
        *(_against_jpeg2000(picture, runs[0], bpp) for bpp in _RATES[2 * quick :]),
    ]
