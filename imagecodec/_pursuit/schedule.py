"""How the threshold falls from one iteration to the next."""

import math
from collections.abc import Callable, Iterable, Iterator, Sequence

from imagecodec._base import each
from imagecodec._pursuit.algorithm import m_term_pursuit
from imagecodec._pursuit.decomposition import Decomposition
from imagecodec._pursuit.effort import ALL_COLOURS, LUMA, Effort, Iteration
from imagecodec._pursuit.operator import Cascade
from imagecodec._stream import Quantiser


class Schedule:
    """Takes the colours of a picture down to a threshold together, for one quality layer.

    Thresholds are on the 8-bit scale. One level of that scale is `unit` levels of the source, so
    `unit` is 4 for 10-bit video.
    """

    def __init__(self, colours: Sequence[Decomposition], effort: Effort, unit: int = 1) -> None:
        self.colours, self.effort = colours, effort
        self._tuning = effort.tuning.schedule
        self.finest = self._tuning.finest_threshold / unit
        """The lowest threshold that is of any use."""
        self.threshold = max(self.finest, *each(Decomposition.strongest, colours))
        self.sent_count = sum(len(atoms) for colour in colours for atoms in colour.sent)
        """The number of atoms in earlier quality layers, which `atom_count` leaves out."""
        self.sent_cosine_count = sum(
            own.total for colour in colours for _, own in colour.sent_cosines
        )
        self._iterations = 0

    @property
    def atom_count(self) -> int:
        return sum(colour.atom_count for colour in self.colours)

    @property
    def bits(self) -> float:
        """An estimate of the bits of all quality layers so far, cosines included."""
        return sum(colour.sent_bits + colour.bits for colour in self.colours)

    @property
    def cosine_count(self) -> int:
        return sum(colour.cosine_count for colour in self.colours)

    def run(self, iterations: Iterable[Iteration]) -> None:
        m_term_pursuit(self.colours, iterations)

    def step_to(self, threshold: float, *, all_colours: bool = False) -> None:
        """Run one iteration at a threshold. With `all_colours`, even lazy chroma is searched."""
        self.run([self._next(threshold, all_colours)])

    def descend(self, goal: Callable[[], float], above: float = 1.0) -> None:
        """Lower the threshold to `above` times `goal()`, a forecast that may change on the way."""
        self.run(self._falling(goal, above))

    def start_ahead(self, final: float) -> None:
        """Make the first iterations in one sweep, if the effort asks for that.

        Only a cascade allows it. Each subband is then fitted to what its own frame lacks, as in a
        predictive coder, and later iterations adapt the atoms to the frames that inherit them.
        """
        wanted, luma = self.effort.head_start * max(final, self.finest), self.colours[0]
        is_cascade = isinstance(luma.operator, Cascade) and len(luma.atoms) == len(luma.target)
        if is_cascade and wanted < self.threshold:
            gamma = self._tuning.lead_in_gamma
            steps = range(int(math.log(wanted / self.threshold, gamma)), 0, -1)
            iteration = self._next(wanted, all_colours=True)
            lead_in = tuple(gamma**-step for step in steps)
            self.run([iteration._replace(closed_loop=True, lead_in=lead_in, projection_steps=0)])

    def overshoot(self, threshold: float) -> None:
        """Take atoms from under a threshold, and then keep only those that pay at it."""
        for _ in range(self._tuning.overshoot_iterations):
            self.step_to(max(self.effort.overshoot * threshold, self.finest), all_colours=True)
        self.run([self._next(threshold, all_colours=True)._replace(keep=1.0)])

    def fix_steps(self, quantiser: Quantiser) -> None:
        """Set the quantiser's steps to suit the present threshold."""
        for colour in self.colours:
            colour.quantise(quantiser, self.threshold)

    def requantise(self, *, search: bool = True, keep: float | None = None) -> None:
        """Run an iteration at the same threshold, once the quantiser's steps are fixed.

        Without `search`, the held atoms are only refitted or dropped. There is no projection,
        because it would take the coefficients off their levels.
        """
        moves = self.effort.moves if search else 0
        keep = self._tuning.keep if keep is None else keep
        iteration = Iteration(self.threshold, moves, self.effort.floor, keep)
        m_term_pursuit(self.colours, [iteration._replace(coherence=self.effort.coherence)])

    def _falling(self, goal: Callable[[], float], above: float) -> Iterator[Iteration]:
        """Yield iterations whose thresholds fall to the goal in equal steps of about γ."""
        tuning = self._tuning
        while self.threshold > tuning.near_enough * (wanted := above * max(goal(), self.finest)):
            late = self.threshold < tuning.early_above * wanted / above
            gamma = self.effort.gamma if late else min(tuning.early_gamma, self.effort.gamma)
            steps = math.ceil(math.log(wanted / self.threshold, gamma))
            iteration = self._next(self.threshold * (wanted / self.threshold) ** (1 / steps))
            is_far = self.threshold > self.effort.projects_from * wanted / above
            yield iteration._replace(projection_steps=0) if is_far else iteration

    def _next(self, threshold: float, all_colours: bool = False) -> Iteration:
        """Move to a threshold, and describe the iteration that is to run there."""
        effort, self.threshold, self._iterations = self.effort, threshold, self._iterations + 1
        search = effort.moves, effort.floor, self._tuning.keep
        iteration = Iteration(threshold, *search, effort.projection_steps, effort.coherence)
        if not effort.lazy_chroma:
            return iteration
        rests = not all_colours and self._iterations % 2
        return iteration._replace(searched=LUMA if rests else ALL_COLOURS, projected=LUMA)
