"""How the pursuit works together with the decoder's post-filters, and which packets carry them.

The filter and the atoms are fitted in turns. The filter is fitted to the frames that the atoms
make, and what it would add is taken off the residual. The next iteration then spends no atoms on
errors that the filter mends, which gains half as much again as filtering afterwards would.

A deep cut has other faults than the whole stream, and needs other weights. So the packets are
divided into a few *runs*, and each run may get new filters.
"""

import math
from collections.abc import Callable, Sequence
from functools import partial
from itertools import groupby

import numpy as np

from imagecodec._base import each
from imagecodec._decoder import NARROW, PostFilter, filtered_colours, post_filtered
from imagecodec._kernels import inside, padded_zeros
from imagecodec._pursuit.decomposition import Decomposition
from imagecodec._pursuit.filter_fit import best_filter, sampled_frames
from imagecodec._pursuit.operator import Frames, Operator
from imagecodec._pursuit.writing import PacketPlan


def refit_post_filters(colours: Sequence[Decomposition], threshold: float) -> None:
    """Fit each colour's filter to its frames, and let the residual allow for what it adds."""
    colours = colours[: len(filtered_colours(len(colours)))]
    each(Decomposition.forget_filtering, colours)

    def refit(own: Decomposition) -> None:
        own.post_filter = best_filter(own, own.frame, colours[0].frame, own.sent_filter, threshold)

    each(refit, colours)
    filters = dict(enumerate(colour.post_filter for colour in colours))
    sizes = [colour.operator.size for colour in colours]

    def filter_frame(t: int) -> None:
        planes = [_narrow_plane(colour.frame(t)) for colour in colours]
        filtered = post_filtered(planes, sizes, filters, NARROW)
        for colour, before, after in zip(colours, planes, filtered, strict=True):
            colour.expect_filtering(t, after - before)

    if any(own.limit for own in filters.values()):
        each(filter_frame, colours[0].filtered_frames)


def with_filters_for_cuts(
    plans: Sequence[PacketPlan],
    colours: Sequence[Decomposition],
    operator_after: Callable[[int, int], Operator],
) -> list[PacketPlan]:
    """Give filters to the runs before the last, each fitted to a cut in the middle of its run.

    `operator_after(n, colour)` has the motion of a cut after plan n.
    """
    colours, plans = colours[: len(filtered_colours(len(colours)))], list(plans)
    held, tuning = [colour.sent_filter for colour in colours], colours[0].tuning.post_filter
    for run, numbers in _runs(plans, colours).items():
        middle = numbers[len(numbers) // 2]
        lowest, threshold = plans[middle].lowest, plans[middle].threshold
        if not 0 < run <= tuning.runs_for_cuts or threshold < tuning.finest_threshold:
            continue
        if numbers[0] == 0 and held[0].limit:
            continue  # The filters of the quality layer before still suit its first run.
        best = _best_for_cut(colours, held, lowest, threshold, partial(operator_after, middle))
        new, held = {c: own for c, own in enumerate(best) if own is not held[c]}, best
        at = _carrier(numbers)
        plans[at] = plans[at]._replace(post_filters={**plans[at].post_filters, **new})
    return plans


def with_last_filters(
    plans: Sequence[PacketPlan], colours: Sequence[Decomposition]
) -> list[PacketPlan]:
    """Give the last run the filters that the atoms were fitted with, unless they are held."""
    plans, first = list(plans), _carrier(_runs(plans, colours)[0])
    held = dict(enumerate(colour.sent_filter for colour in colours))
    for plan in plans[:first]:
        held.update(plan.post_filters)
    new = {c: own.post_filter for c, own in enumerate(colours) if own.post_filter is not held[c]}
    plans[first] = plans[first]._replace(post_filters=new)
    return plans


def _runs(plans: Sequence[PacketPlan], colours: Sequence[Decomposition]) -> dict[int, list[int]]:
    """The plans of each run. Runs are numbered from the last, which is 0."""
    factor = colours[0].tuning.post_filter.run
    runs = [round(math.log(plan.threshold / plans[-1].threshold, factor)) for plan in plans]
    return {run: list(numbers) for run, numbers in groupby(range(len(plans)), runs.__getitem__)}


def _carrier(run: Sequence[int]) -> int:
    """The plan that sends a run's filters. They follow its atoms, so it is the one before."""
    return max(run[0] - 1, 0)


def _best_for_cut(
    colours: Sequence[Decomposition],
    held: Sequence[PostFilter],
    lowest: int,
    threshold: float,
    operator_of: Callable[[int], Operator],
) -> list[PostFilter]:
    def frames_of(c: int) -> Frames:
        def keep_if_sampled(t: int, frame: np.ndarray) -> np.ndarray:
            return inside(frame, colours[c].operator.size[1]) if t in sampled else np.zeros(0)

        return colours[c].of_cut(lowest, operator_of(c), keep_if_sampled).__getitem__

    sampled = {t for colour in colours for t in sampled_frames(colour)}
    frames = each(frames_of, numbers := range(len(colours)))
    return each(
        lambda c: best_filter(colours[c], frames[c], frames[0], held[c], threshold), numbers
    )


def _narrow_plane(frame: np.ndarray) -> np.ndarray:
    plane = padded_zeros(*frame.shape, dtype=NARROW.dtype)
    inside(plane, frame.shape[1])[:] = np.rint(frame * np.float32(1 << NARROW.bits))
    return plane
