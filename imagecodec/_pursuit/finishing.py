"""The end of a quality layer: its coefficients are quantised, and its budget is met."""

import math
from collections.abc import Callable

import numpy as np

from imagecodec._pursuit.post_filtering import refit_post_filters
from imagecodec._pursuit.prices import TYPICAL_BITS
from imagecodec._pursuit.rate_control import BitCount, RateController
from imagecodec._pursuit.schedule import Schedule
from imagecodec._stream import Quantiser


def forecast(schedule: Schedule, bits: float) -> float:
    """The threshold at which the present quality layer should take `bits`."""
    tuning = schedule.effort.tuning.rate
    sent = sum(colour.sent_bits for colour in schedule.colours)
    expected = sent + tuning.lag * (schedule.bits - sent) + TYPICAL_BITS
    share = expected / (sent + max(bits, TYPICAL_BITS))
    return max(schedule.threshold * share ** (1 / tuning.descent_growth), schedule.finest)


def finish(
    schedule: Schedule,
    quantiser: Quantiser,
    threshold: float,
    spare_bits: Callable[[], float] | None = None,
    *,
    at_least: bool = False,
) -> None:
    """Quantise at `threshold`, and then steer to a budget if there is one.

    `spare_bits` codes the atoms, and returns how many bits of the budget are left. Its last call
    sees the atoms as they end up. `at_least` makes the budget a floor in place of a ceiling.
    """
    effort, tuning = schedule.effort, schedule.effort.tuning.rate
    if effort.overshoot < 1:
        schedule.overshoot(threshold)
    if spare_bits and effort.quantised_iterations == 1:
        threshold *= tuning.blind_aim
    schedule.threshold = max(threshold, schedule.finest)
    schedule.fix_steps(quantiser)
    controller = RateController(tuning, schedule.finest, at_least)
    held = schedule.atom_count
    for iteration in range(effort.quantised_iterations):
        if iteration and spare_bits:
            now = _reading(schedule, spare_bits())
            # The aim is a little past the budget, since shaped atoms are quick to drop.
            margin = tuning.tolerance * TYPICAL_BITS * (schedule.sent_count + schedule.atom_count)
            schedule.threshold = controller.threshold_for(now, now.spare + margin)
        if 0 < iteration <= tuning.step_updates and schedule.cosine_count:
            schedule.fix_steps(quantiser)
        held = schedule.atom_count
        refit_post_filters(schedule.colours, schedule.threshold)
        schedule.requantise()
    if not spare_bits:
        _catch_up(schedule, held)
    _lift_dips(schedule)
    if effort.settles:
        refit_post_filters(schedule.colours, schedule.threshold)
        schedule.requantise(search=False)
    fixed_at = schedule.threshold
    while spare_bits and (step := controller.correction(now := _reading(schedule, spare_bits()))):
        threshold, more_bits = step
        if more_bits < 0:
            is_far_over = -now.spare > tuning.far * now.bits
            if is_far_over and schedule.cosine_count and schedule.threshold > fixed_at:
                fixed_at = schedule.threshold
                schedule.fix_steps(quantiser)  # Fine steps would spend the bits on too few cosines.
            _shed(schedule, -more_bits, threshold)
            continue
        schedule.threshold = threshold
        if threshold < fixed_at and more_bits > tuning.far * now.bits:
            fixed_at = threshold
            schedule.fix_steps(quantiser)  # Coarse steps would round the weaker atoms away.
        schedule.requantise()
        if effort.settles:
            schedule.requantise(search=False)


def _catch_up(schedule: Schedule, held: int) -> None:
    """Iterate until few atoms are added. There were `held` of them before the last iteration.

    An iteration takes only one atom from each neighbourhood, so after long steps it lags behind.
    """
    tuning = schedule.effort.tuning.rate
    for _ in range(tuning.attempts):
        if schedule.atom_count - held <= tuning.caught_up * schedule.atom_count:
            return
        held = schedule.atom_count
        schedule.requantise()


def _lift_dips(schedule: Schedule) -> None:
    """Lower the threshold of each frame's own subband, if it is well under both its neighbours."""
    tuning, luma = schedule.effort.tuning.dips, schedule.colours[0]
    for _ in range(tuning.attempts):
        decibels = 10 * np.log10(luma.residual.errors() + tuning.faintest)
        dips = decibels[1:-1] - np.maximum(decibels[:-2], decibels[2:])
        shares = luma.threshold_shares[1 : 1 + len(dips)]
        if not (dips[shares > tuning.least_share] > tuning.most).any():
            return
        lowered = shares / 10 ** (tuning.discount * (dips - tuning.aim).clip(0) / 20)
        shares[:] = np.maximum(lowered, tuning.least_share)
        schedule.requantise()


def _reading(schedule: Schedule, spare: float) -> BitCount:
    shaped = TYPICAL_BITS * (schedule.sent_count + schedule.atom_count + 1)
    cosines = schedule.sent_cosine_count + schedule.cosine_count
    responsive = shaped + schedule.effort.tuning.rate.cosine_bits * cosines
    return BitCount(schedule.threshold, spare, sum(c.bits for c in schedule.colours), responsive)


def _shed(schedule: Schedule, bits: float, threshold: float) -> None:
    """Drop the atoms that gain least for their price, unless cosines should give way instead.

    Cosines depend on each other, so they are all chosen again, on the way up to `threshold`.
    """
    tuning = schedule.effort.tuning.rate
    ratios = np.sort(np.concatenate([r for c in schedule.colours for r in c.gain_per_price]))
    count = math.ceil(bits / tuning.atom_bits)
    strongest = float(ratios[count - 1]) if count <= len(ratios) else math.inf
    are_few = count - 1 < tuning.few * len(ratios)
    if schedule.cosine_count and strongest > (
        tuning.droppable_if_few if are_few else tuning.droppable
    ):
        most_rise = max(bits / schedule.bits, tuning.least_change)
        schedule.threshold = min(threshold, schedule.threshold * (1 + most_rise))
        schedule.requantise(search=False)
    else:
        for colour in schedule.colours:
            colour.drop(strongest)
