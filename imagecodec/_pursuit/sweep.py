"""Step 2 of the pursuit: a search of every subband, behind the operator.

S^T(residual) turns inner products with moving atoms into 2-D correlations. The subbands of a group
are searched side by side, and what they change goes through S before the next group is searched.
"""

from collections.abc import Callable

from imagecodec._base import each
from imagecodec._kernels import padded_zeros
from imagecodec._pursuit.decomposition import Decomposition, Holding
from imagecodec._pursuit.effort import Iteration
from imagecodec._pursuit.operator import Cascade, Group
from imagecodec._pursuit.prices import lambda_at
from imagecodec._pursuit.residual import add_product
from imagecodec._pursuit.subband_search import ChooseAtoms, SubbandSearch

_MOST_GROWTH = 1.1
"""Of the residual's energy in one sweep; more means that the pursuit is diverging."""
_MOST_RETREATS = 6
"""Each doubles the norms and costs a sweep; this many make up for a model that is 64 times off."""
_SPREAD_POWER = 0.5
"""It would be 1 for a change that motion carries whole, but filters and blends weaken it."""

SearchesOf = Callable[[Group], list[SubbandSearch]]


def sweep(decomposition: Decomposition, iteration: Iteration, choose_atoms: ChooseAtoms) -> None:
    """Call `choose_atoms` in each subband that has work, and check that the residual is tame.

    If it has grown, the atoms overshot because their norms were taken too small. They are then put
    back as they were, and the sweep is made again, group by group, with the norms doubled.
    """
    threshold = iteration.threshold / decomposition.colour_weight**0.5
    iteration, relative_step = iteration._replace(threshold=threshold), decomposition.relative_step

    def searches_of(group: Group) -> list[SubbandSearch]:
        return [SubbandSearch(decomposition, p, iteration, relative_step) for p in group]

    before = [decomposition.holding(p) for p in range(len(decomposition.atoms))]
    # Dropping atoms gives back at most about λ for each of their bits.
    allowed = _MOST_GROWTH * decomposition.energy + 2 * lambda_at(threshold) * decomposition.bits
    for retreats_left in range(_MOST_RETREATS, -1, -1):
        operator = decomposition.operator
        if isinstance(operator, Cascade) and retreats_left == _MOST_RETREATS:
            _sweep_cascade(decomposition, operator, searches_of, choose_atoms)
        else:
            for group in operator.groups:
                _sweep_group(decomposition, searches_of(group), choose_atoms)
        if decomposition.energy <= allowed or not retreats_left:
            return
        for p, holding in enumerate(before):
            decomposition.hold(p, holding)
        doubled = decomposition.norms._replace(response=2 * decomposition.norms.response)
        decomposition.use_operator(decomposition.operator, doubled)


def _sweep_cascade(
    decomposition: Decomposition,
    operator: Cascade,
    searches_of: SearchesOf,
    choose_atoms: ChooseAtoms,
) -> None:
    """The same with one run of S^T and one of S, where each group would take its own.

    What earlier groups change in a frame, they change alike in the frames that its subband reaches.
    So the norms tell about how much of the subband's gradient that has explained.
    """
    pictures, norms, fades = decomposition.gradients(), decomposition.norms, operator.fades()
    spreads = (fades @ norms.frame_weights / (fades**2 @ norms.frame_weights)) ** _SPREAD_POWER

    def turn_gradient_into_change(search: SubbandSearch) -> Holding | None:
        """It writes only to picture p and to frame p of the residual, which no other one reads."""
        p, change, holding = search.p, padded_zeros(*operator.size), None
        operator.predict(pictures, p, change)
        if search.has_work:
            add_product(pictures[p], norms.weight[p], change, -spreads[p])
            holding = search.run(choose_atoms, change)
        decomposition.residual.add([(p, change)], -1.0)
        pictures[p] = change
        operator.extend(pictures, p)
        return holding

    for group in operator.groups:
        holdings = each(turn_gradient_into_change, searches_of(group))
        for p, holding in zip(group, holdings, strict=True):
            if holding is not None:
                decomposition.hold(p, holding)


def _sweep_group(
    decomposition: Decomposition, searches: list[SubbandSearch], choose_atoms: ChooseAtoms
) -> None:
    busy = {search.p: search for search in searches if search.has_work}
    if not busy:
        return
    pictures, operator = decomposition.scratch, decomposition.operator
    operator.analyse(decomposition.residual.frames, pictures, [*busy])

    def turn_gradient_into_change(search: SubbandSearch) -> Holding:
        change = padded_zeros(*operator.size)
        holding = search.run(choose_atoms, change)
        pictures[search.p] = change
        return holding

    for p, holding in zip(busy, each(turn_gradient_into_change, busy.values()), strict=True):
        decomposition.hold(p, holding)
    decomposition.subtract_scratch([p for p in busy if pictures[p].any()])
