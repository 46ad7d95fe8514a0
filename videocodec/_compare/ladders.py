"""Chooses a codec's settings: to span a range, to overlap another curve, or to land on a rate."""

import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field, replace

from imagecodec._measure import Bench, Point, Task, Trial, overlap
from videocodec._compare.peers import SLOW, Peer
from videocodec._compare.plan import UNITS

DOWN, UP = -1, 1

_FEWEST_POINTS = 4  # as Bjøntegaard's method has
_GOOD_OVERLAP = 2 / 3  # of the shorter curve: two of the three steps between its four points
_CLOSE_ENOUGH = 0.02  # in rate: about 0.1 dB, which no eye sees


@dataclass
class Ladder:
    """One codec's trials on one clip, at a run of neighbouring settings of its grid."""

    bench: Bench
    task: Callable[[float], Task]
    grid: Sequence[float]
    """Every setting that may be used, in order of rising rate."""
    cost: int
    settings: Sequence[float]
    """Those in use, in the same order."""
    _ends_reached: set[int] = field(default_factory=set, init=False)

    def tasks(self) -> list[Task]:
        return [self.task(setting) for setting in self.settings]

    def trials(self) -> dict[float, Trial]:
        """By setting; those that the codec refuses are missing."""
        trials = zip(self.settings, self.bench.run(self.tasks()), strict=True)
        return {setting: trial for setting, trial in trials if trial}

    def points(self) -> list[Point]:
        return [trial.point for trial in self.trials().values()]

    def rd(self) -> list[tuple[float, float]]:
        return [(point.rate, point.quality[UNITS.headline]) for point in self.points()]

    def extend(self, direction: int) -> bool:
        """Add the grid's next setting, if there is one and the codec takes it."""
        index = self.grid.index(self.settings[0 if direction == DOWN else -1]) + direction
        if direction in self._ends_reached or not 0 <= index < len(self.grid):
            return False
        if not self._try(self.grid[index]):
            self._ends_reached.add(direction)
            return False
        self.settings = sorted([*self.settings, self.grid[index]], key=self.grid.index)
        return True

    def reaching_down_to(self, psnr: float) -> "Ladder":
        """This ladder, carried on downward until it has a point under `psnr`."""
        longer = replace(self)
        while all(reached > psnr for _, reached in longer.rd()) and longer.extend(DOWN):
            pass
        return longer

    def spanning_psnrs(self, psnrs: Sequence[float]) -> "Ladder":
        """A run that spans `psnrs`. A slow codec gains only lower rates, which are its quickest."""
        return self.reaching_down_to(min(psnrs)) if self.cost >= SLOW else self.spanning((), psnrs)

    def spanning(self, rates: Sequence[float], psnrs: Sequence[float] = ()) -> "Ladder":
        """The shortest run, of four or more, that passes all `rates` and `psnrs` on both sides.

        Where the grid ends before that, so does the run.
        """

        def is_beyond(index: int, direction: int) -> bool:
            if not (trial := self._try(self.grid[index])):
                return True
            rate, psnr = trial.point.rate, trial.point.quality[UNITS.headline]
            margins = [*(rate - r for r in rates), *(psnr - db for db in psnrs)]
            return all(direction * margin >= 0 for margin in margins)

        def seek(start: float, outward: int) -> int:
            index, inside = self.grid.index(start), range(len(self.grid))
            while not is_beyond(index, outward) and index + outward in inside:
                index += outward
            while index - outward in inside and is_beyond(index - outward, outward):
                index -= outward
            return index

        first, last = sorted((seek(self.settings[0], DOWN), seek(self.settings[-1], UP)))
        shortfall = max(0, _FEWEST_POINTS - (last - first + 1))
        length = last - first + 1 + shortfall
        first = min(max(0, first - shortfall // 2), len(self.grid) - length)
        return replace(self, settings=self.grid[first : first + length])

    def nearest(self, kbps: float, peer: Peer) -> Trial:
        """The trial closest to a rate. A quick peer is run once more, by the secant method."""
        trials = self.trials()

        def miss(setting: float) -> float:
            return math.log(trials[setting].point.rate / kbps)

        best, *others = sorted(trials, key=lambda setting: abs(miss(setting)))
        second = next((other for other in others if miss(other) != miss(best)), None)
        was_run_here = bool(trials[best].stream)
        if second and was_run_here and not peer.external and abs(miss(best)) > _CLOSE_ENOUGH:
            guess = best - miss(best) * (second - best) / (miss(second) - miss(best))
            guess = round(min(max(guess, min(self.grid)), max(self.grid)), int(peer.fractional))
            if trial := self._try(guess):
                trials[guess] = trial
        return trials[min(trials, key=lambda setting: abs(miss(setting)))]

    def _try(self, setting: float) -> Trial | None:
        return self.bench.run([self.task(setting)], quietly=True)[0]


def bring_together(pairs: Iterable[tuple[Ladder, Ladder]]) -> None:
    """Extend ladders until each pair overlaps well in PSNR, or neither can go further."""
    for pair in pairs:
        while all(ladder.rd() for ladder in pair) and _step_closer(*pair):
            pass


def _step_closer(first: Ladder, second: Ladder) -> bool:
    if overlap(first.rd(), second.rd()) >= _GOOD_OVERLAP:
        return False
    lower, upper = sorted((first, second), key=lambda ladder: max(db for _, db in ladder.rd()))
    steps = sorted([(lower, UP), (upper, DOWN)], key=lambda step: step[0].cost)
    return any(ladder.extend(direction) for ladder, direction in steps if ladder.cost < SLOW)
