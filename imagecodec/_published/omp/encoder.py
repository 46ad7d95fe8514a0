"""The encoder of the method `omp`: each 8x8 block is pursued by itself (sections 4.3 and 8.3)."""

import numpy as np

from imagecodec._base import InputError
from imagecodec._published.effort import mean_square, meet
from imagecodec._published.omp import syntax
from imagecodec._published.omp.blocks import (
    BASES,
    CONSTANT,
    SAMPLES,
    SCANS,
    BlockDictionary,
    grid_of,
    to_blocks,
    to_planes,
)
from imagecodec._published.omp.decoder import decode
from imagecodec._published.omp.stopping import Criterion, by_error, by_similarity
from imagecodec._published.options import (
    MAX_SEED,
    MaskSource,
    check_choice,
    check_real,
    check_whole,
    read_mask,
)
from imagecodec._published.orthogonal import orthogonal_pursuit
from imagecodec._still import Encoded, Goal, Signal
from imagecodec._stream import Canvas, Packet

_BATCH = 512
"""Blocks pursued together; their bases should fit the cache."""
_LOOSEST = 1 << 16
"""A tolerance that any block meets with its mean alone. The search for a goal starts here."""
_TIGHTEST = 1 / 4
"""A tolerance, in levels of the samples, at which rounding restores every pixel."""
_STEP_PER_TOLERANCE = 0.5
"""The best at equal rate on scikit-image's astronaut, camera and coffee."""
_FINE_STEP = 1 / 4
"""In levels of the samples. The paper does not quantise, and this is as good."""


def encode(
    signal: Signal,
    goal: Goal,
    *,
    bases: str = "dct+haar",
    dimensions: int = 2,
    scan: str = "snake",
    tolerance: float = 0.0,
    mssim: float = 0.0,
    step: float = 0.0,
    mask: MaskSource = None,
    density: float = 1.0,
    seed: int = 0,
) -> Encoded:
    """`tolerance` (ε) or `mssim` (δ) is a stopping rule that takes the place of the goal.

    Only the pixels in `mask` are looked at, or a random `density` of those in each block.
    """
    check_choice("bases", bases, BASES)
    check_whole("dimensions", dimensions, 1, 2)
    check_choice("scan", scan, SCANS)
    check_real("tolerance", tolerance, 0, _LOOSEST)
    check_real("mssim", mssim, 0, 1)
    check_real("step", step, 0, syntax.MAX_STEP)
    planes, size = np.array(signal), signal[0].shape
    sampled = _sampled(size, mask, density, seed)
    if mssim and (tolerance or not sampled.all()):
        raise InputError(
            "mssim needs every pixel and is a rule by itself: no tolerance, mask or density"
        )
    blocks, known = to_blocks(planes), to_blocks(np.broadcast_to(sampled, planes.shape))
    dictionary = BlockDictionary(bases, dimensions, scan)

    def code(criterion: Criterion, default_step: float) -> Encoded:
        units = max(round((step or default_step) / syntax.STEP_UNIT), 1)
        return _code(
            blocks, known, syntax.BlockHead(dictionary, units * syntax.STEP_UNIT), criterion
        )

    if tolerance or mssim:
        return code(by_similarity(mssim) if mssim else by_error(tolerance), _FINE_STEP / goal.unit)

    def tolerance_at(effort: int) -> float:
        return _LOOSEST / (effort + 1)

    def error_of(packets: list[Packet]) -> float:
        return mean_square((decode(packets, Canvas(len(planes), size, size)) - planes)[:, sampled])

    return meet(
        goal,
        lambda n: code(by_error(tolerance_at(n)), _STEP_PER_TOLERANCE * tolerance_at(n)),
        error_of,
        finest=lambda n: tolerance_at(n) * goal.unit <= _TIGHTEST,
    )


def _sampled(size: tuple[int, ...], mask: MaskSource, density: float, seed: int) -> np.ndarray:
    """The user's mask, or the paper's: as many pixels in every block, placed at random (8.2)."""
    check_real("density", density, 1 / SAMPLES, 1)
    check_whole("seed", seed, 0, MAX_SEED)
    if mask is not None:
        if density != 1:
            raise InputError("give a mask or a density, not both")
        return read_mask(mask, size)
    rows, columns = grid_of(size)
    ordered = np.tile(np.arange(SAMPLES) < round(density * SAMPLES), (rows * columns, 1))
    (sampled,) = to_planes(np.random.default_rng(seed).permuted(ordered, axis=1), size)
    if not sampled.any():
        raise InputError(f"a density of {density} samples no pixel of so small a picture")
    return sampled


def _code(
    blocks: np.ndarray, known: np.ndarray, head: syntax.BlockHead, criterion: Criterion
) -> Encoded:
    dictionary = head.dictionary.atoms()
    counts = np.zeros(len(blocks), np.intp)
    atoms, levels = np.zeros((2, *blocks.shape), np.int32)
    for start in range(0, len(blocks), _BATCH):
        batch = slice(start, start + _BATCH)
        rule = criterion(blocks[batch], known[batch])
        # On the paper's uncentred pixels the constant atom always wins the first search.
        terms = orthogonal_pursuit(
            dictionary, blocks[batch], rule, SAMPLES, known=known[batch], first=CONSTANT
        )
        counts[batch], atoms[batch] = terms.counts, terms.atoms
        levels[batch] = np.rint(terms.coefficients / head.step).clip(
            -syntax.MAX_LEVEL, syntax.MAX_LEVEL
        )
    counts = counts.clip(min=1)
    members = (np.flatnonzero(counts > k) for k in range(counts.max()))
    rounds = [
        syntax.Round(live, atoms[live, k], levels[live, k].astype(np.int64))
        for k, live in enumerate(members)
    ]
    return Encoded([syntax.write(head, rounds)], int(np.count_nonzero(levels)))
