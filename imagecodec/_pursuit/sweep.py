"""Step 2 of the pursuit: a search of every subband, behind the operator.

S^T(residual) turns inner products with moving atoms into 2-D correlations. The subbands of a group
are searched side by side, and what they change goes through S before the next group is searched.
"""

import math

import numpy as np

from imagecodec._base import each
from imagecodec._kernels import pad, padded_zeros
from imagecodec._pursuit.decomposition import Decomposition, Holding
from imagecodec._pursuit.effort import Iteration
from imagecodec._pursuit.foresight import mix_in_own_errors
from imagecodec._pursuit.operator import Cascade
from imagecodec._pursuit.prices import lambda_at
from imagecodec._pursuit.residual import add_product
from imagecodec._pursuit.subband_search import ChooseAtoms, SubbandSearch

_MOST_RETREATS = 6
"""A sweep is made again at most this many times. Each retreat doubles the norms, so these make up
for a model of them that is 64 times too small."""


def sweep(decomposition: Decomposition, iteration: Iteration, choose_atoms: ChooseAtoms) -> None:
    """Call `choose_atoms` in each subband that has work.

    A sweep is a step down the gradient, and where S is badly conditioned such steps only halve the
    error, or less. At high rates the error then falls behind the threshold. When that has happened
    to a cascade, a second sweep closes the loop: each subband's cosines make up for all that its
    own frame lacks. That disturbs the frames below, whose subbands come later and do the same.
    """
    threshold = iteration.threshold / decomposition.colour_weight**0.5
    iteration = iteration._replace(threshold=threshold)
    if iteration.closed_loop:
        _sweep_cascade(decomposition, iteration, choose_atoms)
    elif _needs_closed_loop(
        decomposition, threshold, _descend(decomposition, iteration, choose_atoms)
    ):
        cosines_alone = iteration._replace(moves=0, keep=None, closed_loop=True)
        _sweep_cascade(decomposition, cosines_alone, choose_atoms)


def _needs_closed_loop(decomposition: Decomposition, threshold: float, energy: float) -> bool:
    """Only a cascade has a loop to close, and only cosines can take a whole residual at once."""
    operator = decomposition.operator
    if not isinstance(operator, Cascade) or decomposition.basis is None:
        return False
    samples = operator.frame_count * math.prod(operator.size)
    most_error = decomposition.tuning.sweep.most_error * lambda_at(threshold)
    return energy > most_error * samples


def _descend(
    decomposition: Decomposition, iteration: Iteration, choose_atoms: ChooseAtoms
) -> float:
    """Sweep along the gradient, and return the energy that is left in the residual.

    If that has grown, the atoms overshot because their norms were taken too small. They are then
    put back as they were, and the sweep is made again, group by group, with the norms doubled.
    """
    before = [decomposition.holding(p) for p in range(len(decomposition.atoms))]
    # Dropping atoms gives back at most about λ for each of their bits.
    given_back = 2 * lambda_at(iteration.threshold) * decomposition.bits
    allowed = decomposition.tuning.sweep.most_growth * decomposition.energy + given_back
    for retreats_left in range(_MOST_RETREATS, -1, -1):
        if isinstance(decomposition.operator, Cascade) and retreats_left == _MOST_RETREATS:
            _sweep_cascade(decomposition, iteration, choose_atoms)
        else:
            _sweep_by_groups(decomposition, iteration, choose_atoms)
        if (energy := decomposition.energy) <= allowed or not retreats_left:
            break
        if _needs_closed_loop(decomposition, iteration.threshold, energy):
            break  # That mends any error, and leaves the norms, and so the steps, as they are.
        for p, holding in enumerate(before):
            decomposition.hold(p, holding)
        doubled = decomposition.norms._replace(response=2 * decomposition.norms.response)
        decomposition.use_operator(decomposition.operator, doubled)
    return energy


def _searches_by_group(
    decomposition: Decomposition, iteration: Iteration, pictures: np.ndarray
) -> list[list[SubbandSearch]]:
    """Every search takes its snapshot here, before any of them has run.

    By the time that the search of subband p runs, `pictures[p]` must hold its gradient.
    """
    return [
        [SubbandSearch(decomposition, p, iteration, pictures[p]) for p in group]
        for group in decomposition.operator.groups
    ]


def _sweep_cascade(
    decomposition: Decomposition, iteration: Iteration, choose_atoms: ChooseAtoms
) -> None:
    """Sweep with one run of S^T and one of S, in place of one of each for every group.

    What earlier groups change in a frame, they change alike in the frames that its subband reaches.
    So the norms tell about how much of the subband's gradient that has explained.
    """
    operator = decomposition.operator
    assert isinstance(operator, Cascade)
    norms, residual = decomposition.norms, decomposition.residual
    pictures = decomposition.scratch
    if not iteration.closed_loop:
        kept = mix_in_own_errors(decomposition, decomposition.gradients())

    def turn_gradient_into_change(search: SubbandSearch) -> Holding | None:
        """It writes only to picture p and to frame p of the residual, which no other one reads."""
        p, change, holding = search.p, padded_zeros(*operator.size), None
        operator.predict(pictures, p, change)
        has_frame = p < operator.frame_count
        if search.has_work and (has_frame or not iteration.closed_loop):
            if iteration.closed_loop:
                # The gradient for which the best change is the frame's own residual.
                lacking = pad(residual.frame(p)) - change
                pictures[p] = lacking * norms.weight[p] * float(norms.response[p])
            else:
                add_product(pictures[p], norms.weight[p], change, -float(kept[p]))
            holding = search.run(choose_atoms, change)
        if has_frame:
            residual.add_to(p, change, -1.0)
        pictures[p] = change
        operator.extend(pictures, p)
        return holding

    for searches in _searches_by_group(decomposition, iteration, pictures):
        holdings = each(turn_gradient_into_change, searches)
        for search, holding in zip(searches, holdings, strict=True):
            if holding is not None:
                decomposition.hold(search.p, holding)


def _sweep_by_groups(
    decomposition: Decomposition, iteration: Iteration, choose_atoms: ChooseAtoms
) -> None:
    """Sweep with exact gradients, by running S^T before each group and S after it."""
    pictures, operator = decomposition.scratch, decomposition.operator

    def turn_gradient_into_change(search: SubbandSearch) -> Holding:
        change = padded_zeros(*operator.size)
        holding = search.run(choose_atoms, change)
        pictures[search.p] = change
        return holding

    for searches in _searches_by_group(decomposition, iteration, pictures):
        if not (busy := {search.p: search for search in searches if search.has_work}):
            continue
        operator.analyse(decomposition.residual.frames, pictures, [*busy])
        for p, holding in zip(busy, each(turn_gradient_into_change, busy.values()), strict=True):
            decomposition.hold(p, holding)
        decomposition.subtract(pictures, [p for p in busy if pictures[p].any()])
