"""Step 2 of the pursuit: a search of every subband, behind the operator.

S^T(residual) turns inner products with moving atoms into 2-D correlations. The subbands of a group
are searched side by side, and what they change goes through S before the next group is searched.
"""

import math

import numpy as np

from imagecodec._base import each
from imagecodec._kernels import padded_zeros
from imagecodec._pursuit.decomposition import Decomposition, Holding
from imagecodec._pursuit.effort import Iteration
from imagecodec._pursuit.foresight import mix_in_own_error
from imagecodec._pursuit.operator import Cascade, Group
from imagecodec._pursuit.prices import lambda_at
from imagecodec._pursuit.residual import add_product, scaled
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
    for retreats_left in range(_MOST_RETREATS, -1, -1):
        allowed = decomposition.tuning.sweep.most_growth * decomposition.energy + given_back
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


def _sweep_cascade(
    decomposition: Decomposition, iteration: Iteration, choose_atoms: ChooseAtoms
) -> None:
    """Sweep with one run of S^T and one of S, in place of one of each for every group.

    What earlier groups change in a frame, they change alike in the frames that its subband reaches.
    So the norms tell about how much of the subband's gradient that has explained.
    """
    operator, norms, residual = decomposition.operator, decomposition.norms, decomposition.residual
    gradients = None if iteration.closed_loop else decomposition.gradients()
    holdings: dict[int, Holding] = {}

    def search_and_draw(p: int, change: np.ndarray) -> None:
        """`change` comes with what the frame inherits from the changes to its parents."""
        search, weight = SubbandSearch(decomposition, p, iteration), norms.weight[p]
        if not search.has_work or (not gradients and p >= operator.frame_count):
            return
        if gradients:
            add_product(gradient := gradients(p), weight, change, -1.0)
            mix_in_own_error(decomposition, p, change, gradient)
        else:
            # The gradient for which the best change is all that the frame itself lacks.
            gradient = residual.padded(p)
            gradient -= change
            gradient *= scaled(weight, float(norms.response[p]))
        holdings[p] = search.run(choose_atoms, gradient, change)

    decomposition.subtract(search_and_draw)
    for p in sorted(holdings):
        decomposition.hold(p, holdings[p])


def _sweep_by_groups(
    decomposition: Decomposition, iteration: Iteration, choose_atoms: ChooseAtoms
) -> None:
    """Sweep with exact gradients, by running S^T before each group and S after it."""
    for group in decomposition.operator.groups:
        _sweep_group(decomposition, iteration, choose_atoms, group)


def _sweep_group(
    decomposition: Decomposition, iteration: Iteration, choose_atoms: ChooseAtoms, group: Group
) -> None:
    operator = decomposition.operator
    searches = {p: SubbandSearch(decomposition, p, iteration) for p in group}
    if not (busy := [p for p in group if searches[p].has_work]):
        return
    gradients = operator.analyse(decomposition.residual.weighted, busy)
    changes = {p: padded_zeros(*operator.size) for p in busy}

    def search(p: int) -> Holding:
        return searches.pop(p).run(choose_atoms, gradients.pop(p), changes[p])

    def add_change(p: int, picture: np.ndarray) -> None:
        picture += changes[p]

    for p, holding in zip(busy, each(search, busy), strict=True):
        decomposition.hold(p, holding)
    decomposition.subtract(add_change, [p for p in busy if changes[p].any()])
