"""The rate controller against synthetic curves of bits by threshold, with no pursuit."""

import math

import pytest

from imagecodec._pursuit.rate_control import BitCount, RateController
from imagecodec._pursuit.tuning import RateControlTuning

BUDGET, FINEST, TUNING = 100_000, 0.35, RateControlTuning()


def power_law(growth):
    """It meets the budget at a threshold of 20."""
    return lambda threshold: BUDGET * (threshold / 20) ** -growth


def stepped(step):
    """The bits move in jumps of this share, as when a crowd of cosines comes or goes at once."""
    smooth = power_law(1.5)
    return lambda t: (
        1.001 * BUDGET * (1 + step) ** math.floor(math.log(smooth(t) / BUDGET, 1 + step))
    )


def saturating(most):
    """The bits level off at `most`, as when a picture becomes exact."""
    return lambda threshold: most * math.tanh(power_law(1.5)(threshold) / most)


class Curve:
    """A quality layer whose bits follow a curve.

    A search covers only the share `pace` of the way to the curve. With `drops`, shrinking gives up
    a fifth more bits than it is asked to, as dropping atoms does; otherwise it follows the curve.
    """

    def __init__(self, bits_at, threshold, *, pace=1.0, drops=False, budget=BUDGET):
        self.bits_at, self.pace, self.drops, self.budget = bits_at, pace, drops, budget
        self.threshold, self.bits, self.calls = threshold, bits_at(threshold), []

    def read(self):
        self.calls.append("read")
        assert len(self.calls) < 200, "the controller does not stop"
        return BitCount(self.threshold, self.budget - self.bits, self.bits, self.bits + 19)

    def grow(self, threshold):
        assert FINEST <= threshold < self.threshold or threshold == FINEST
        self.calls.append("grow")
        self.threshold = threshold
        self.bits += self.pace * (self.bits_at(threshold) - self.bits)

    def shrink(self, threshold, bits):
        assert threshold > self.threshold
        self.calls.append("shrink")
        if self.drops:
            self.bits = max(self.bits - 1.2 * bits, 0)
        else:
            self.threshold, self.bits = threshold, min(self.bits, self.bits_at(threshold))

    def settled(self, **options):
        """The share of the budget that is spent in the end."""
        controller = RateController(TUNING, FINEST, **options)
        while correction := controller.correction(self.read()):
            threshold, more_bits = correction
            if more_bits > 0:
                self.grow(threshold)
            else:
                self.shrink(threshold, -more_bits)
        return self.bits / self.budget


STARTS = pytest.mark.parametrize("start", [14, 19, 21, 28])
DROPS = pytest.mark.parametrize("drops", [False, True])


@STARTS
@DROPS
@pytest.mark.parametrize("growth", [0.8, 1.5, 2.5])
def test_a_smooth_curve_is_met_from_below(growth, start, drops):
    layer = Curve(power_law(growth), start, drops=drops)
    assert 0.97 <= layer.settled() <= 1
    assert layer.calls.count("grow") <= 4


@STARTS
@DROPS
@pytest.mark.parametrize("growth", [0.8, 1.5, 2.5])
def test_a_floor_is_met_from_above(growth, start, drops):
    assert 1 <= Curve(power_law(growth), start, drops=drops).settled(at_least=True) <= 1.03


@STARTS
@DROPS
def test_a_lagging_curve_is_met(start, drops):
    assert 0.97 <= Curve(power_law(1.5), start, pace=0.5, drops=drops).settled() <= 1


@STARTS
@pytest.mark.parametrize("step", [0.01, 0.1])
def test_a_stepped_curve_ends_within_two_steps_on_the_right_side(step, start):
    assert 1 - max(2 * step, 0.03) <= Curve(stepped(step), start).settled() <= 1
    assert 1 <= Curve(stepped(step), start).settled(at_least=True) <= 1 + 2.2 * step


@STARTS
def test_a_curve_that_saturates_just_over_the_budget_is_met(start):
    assert 0.97 <= Curve(saturating(1.1 * BUDGET), start).settled() <= 1


def test_a_flat_stretch_is_crossed_with_ever_longer_steps():
    layer = Curve(lambda threshold: BUDGET * (0.987 if threshold > 17 else 1), 20)
    assert layer.settled() == 1


def test_a_layer_within_the_tolerance_is_left_alone():
    layer = Curve(power_law(1.5), 20.05)
    layer.settled()
    assert layer.calls == ["read"]


def test_a_budget_above_the_curve_costs_only_so_many_searches():
    layer = Curve(saturating(0.9 * BUDGET), 20)
    assert 0.89 < layer.settled() <= 0.9
    assert layer.calls.count("grow") <= TUNING.attempts


def test_a_floor_above_the_curve_ends_at_the_finest_threshold():
    layer = Curve(saturating(0.9 * BUDGET), 20)
    layer.settled(at_least=True)
    assert layer.threshold == FINEST


def test_the_finest_threshold_is_searched_once_more_and_no_further():
    layer = Curve(saturating(0.9 * BUDGET), FINEST)
    layer.settled()
    assert layer.calls == ["read", "grow", "read"]


def test_a_budget_that_the_overheads_exceed_empties_the_layer():
    layer = Curve(power_law(1.5), 20, drops=True, budget=-100)
    layer.settled()
    assert layer.bits == 0


def test_the_growth_is_learned_from_two_readings():
    layer = Curve(power_law(3.0), 22)
    controller = RateController(TUNING, FINEST)
    controller.threshold_for(layer.read(), 0)
    layer.grow(21)
    now = layer.read()
    assert controller.threshold_for(now, now.spare) == pytest.approx(20, rel=0.005)
