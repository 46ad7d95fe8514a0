"""Which settings are run, on model codecs that gain 3 dB for each doubling of the rate."""

import pytest

from imagecodec._measure.report.bench import Bench, Task
from imagecodec._measure.report.results import Point
from imagecodec._measure.report.store import Store, Trial
from videocodec._compare.ladders import Ladder, bring_together
from videocodec._compare.peers import PEERS, SLOW
from videocodec._compare.plan import UNITS


@pytest.fixture
def ladder(tmp_path):
    bench = Bench(Store(tmp_path), UNITS, map, None)

    def ladder(db, cost, grid=range(12)):
        def task(step):
            point = Point(str(step), 2.0**step, {"psnr_y": db + 3 * step})
            return Task("", [db, step], lambda: Trial(b"stream", point))

        return Ladder(bench, task, grid, cost, [4, 5, 6, 7])

    return ladder


@pytest.mark.parametrize(
    ("lead", "costs", "expected"),
    [
        (2, (1, 10), [(4, 7), (4, 7)]),
        (7, (1, 10), [(4, 9), (4, 7)]),
        (7, (10, 1), [(4, 7), (2, 7)]),
        (20, (10, SLOW), [(4, 11), (4, 7)]),
        (20, (10, 20), [(4, 11), (0, 7)]),
        (20, (SLOW, SLOW), [(4, 7), (4, 7)]),
    ],
)
def test_the_cheaper_curve_is_extended_and_a_slow_one_never(ladder, lead, costs, expected):
    pair = ladder(20, costs[0]), ladder(20 + lead, costs[1])
    bring_together([pair])
    assert [(one.settings[0], one.settings[-1]) for one in pair] == expected


@pytest.mark.parametrize(
    ("rates", "psnrs", "expected"),
    [([3, 300], [], (1, 9)), ([33, 40], [], (4, 7)), ([33, 40], [28, 46], (2, 9))],
)
def test_a_span_is_the_shortest_that_passes_both_ends(ladder, rates, psnrs, expected):
    settings = ladder(20, 1).spanning(rates, psnrs).settings
    assert (settings[0], settings[-1]) == expected


@pytest.mark.parametrize(("cost", "expected"), [(1, (2, 9)), (SLOW, (2, 7))])
def test_a_slow_peer_spans_the_cuts_only_downward(ladder, cost, expected):
    settings = ladder(20, cost).spanning_psnrs([28, 46]).settings
    assert (settings[0], settings[-1]) == expected


def test_only_a_quick_peer_is_run_again_to_land_on_a_rate(ladder):
    assert ladder(20, 1).nearest(2**5.4, PEERS["x264"]).point.setting == "5.4"
    assert ladder(20, 1).nearest(2**5.4, PEERS["vvc"]).point.setting == "5"
