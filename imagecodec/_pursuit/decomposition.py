"""The state of a pursuit: the paper's approximation A, as atoms, and its residual R."""

from collections.abc import Mapping, Sequence, Set
from typing import NamedTuple

import cv2
import numpy as np

from imagecodec._base import each
from imagecodec._decoder import COSINE_STEP, NARROW, NO_FILTER, joined, no_atoms
from imagecodec._dictionary import correlate, draw, runs_of
from imagecodec._kernels import inside, pad, padded_zeros
from imagecodec._pursuit import climb
from imagecodec._pursuit.dense import Cosines
from imagecodec._pursuit.norms import Norms, measure_norms, renew_weights
from imagecodec._pursuit.operator import (
    Draw,
    Frames,
    Group,
    Operator,
    Result,
    Supply,
    Take,
    keep,
    lone_subbands,
    subband_count,
)
from imagecodec._pursuit.prices import TYPICAL_BITS, Prices, lambda_at
from imagecodec._pursuit.probes import prober_for
from imagecodec._pursuit.residual import Pictures, WeightedSignal, scaled
from imagecodec._pursuit.tuning import TUNED, PursuitTuning
from imagecodec._stream import Dictionary, Quantiser

_NO_PICTURE = padded_zeros(0, 0)


class Holding(NamedTuple):
    """What one subband holds of the present quality layer. `Decomposition` explains the fields."""

    atoms: np.ndarray
    gain_per_price: np.ndarray
    cosines: Cosines | None
    peak: float


class Decomposition:
    """One colour of a signal, `target[frame, y, x]`, split into S(subbands) and a residual.

    Errors count `colour_weight` times, which is how one threshold serves luma and chroma. Those of
    frame t count `norms.frame_weights[t]` times more. With a `basis`, subbands may take cosines
    beside their shaped atoms. A `narrow` residual saves memory, as `WeightedSignal` explains.
    """

    def __init__(
        self,
        target: np.ndarray | Sequence[np.ndarray],
        dictionary: Dictionary,
        operator: Operator,
        *,
        colour_weight: float = 1.0,
        norms: Norms | None = None,
        given: Mapping[int, np.ndarray] | None = None,
        basis: int | None = None,
        unfiltered: Set[int] = frozenset(),
        tuning: PursuitTuning = TUNED,
        narrow: bool = False,
    ) -> None:
        count, self._width = subband_count(operator), operator.size[1]
        self.target, self.dictionary, self.colour_weight = target, dictionary, colour_weight
        self.basis, self.tuning = basis, tuning
        self.foresight = 0.0
        """How much the present quality layer leaves to later ones. Its module explains it."""
        self.atoms = [no_atoms() for _ in range(count)]
        """For each subband, the shaped atoms of the present quality layer."""
        self.sent = self.atoms.copy()
        """For each subband, those of earlier quality layers, which no longer change."""
        self.cosines: dict[int, Cosines] = {}
        self.sent_cosines: list[tuple[int, Cosines]] = []
        self.gain_per_price = [np.zeros(0, np.float32)] * count
        """For each atom when it was last looked at: the energy that it removed, over its price."""
        self.peaks = np.full(count, np.inf)
        """For each subband: about the amplitude of the best atom that its last search saw."""
        self.threshold_shares = np.ones(count)
        """For each subband: what its threshold is multiplied by in the present quality layer."""
        self.given = given or {}
        """Pictures that were coded by other means, by the subband that they add to."""
        self.closed = set(self.given)
        """The subbands that take no atoms until the next quality layer."""
        self.post_filter = self.sent_filter = NO_FILTER
        """The decoder's filter at the end of the present quality layer, and of the one before."""
        self.filtered_frames = [t for t in range(operator.frame_count) if t not in unfiltered]
        self._expects_filtering = False
        self.step_codes = np.zeros(count, np.int32)
        self._steps, self._offset = np.zeros(count), 0.0
        self._prices = Prices(dictionary, operator, tuning.prices)
        self.norms: Norms = norms or measure_norms(operator, tuning=tuning)
        self.residual = WeightedSignal(operator.size, self.norms.frame_weights, narrow)
        self.use_operator(operator, self.norms)

    def remeasure_norms(self, operator: Operator, frame_weights: np.ndarray | None = None) -> Norms:
        """Adapt the norms to a similar operator, and to other weights of the frames if given.

        The old norms are overwritten, so `use_operator` must be called next.
        """
        if frame_weights is not None:
            self.norms = self.norms._replace(frame_weights=frame_weights)
        renew_weights(self.norms, operator, self.tuning.sweep.spill)
        return self.norms

    def use_operator(self, operator: Operator, norms: Norms) -> None:
        """Carry the same atoms by another operator, and expect no filtering any more."""
        self.operator, self.norms = operator, norms
        self.residual.frame_weights = norms.frame_weights
        self.peaks.fill(np.inf)
        self._work_out_residual()

    @property
    def energy(self) -> float:
        """The energy of the residual."""
        return self.residual.energy

    @property
    def atom_count(self) -> int:
        return sum(map(len, self.atoms))

    @property
    def bits(self) -> float:
        """An estimate of the bits of the present quality layer, cosines included."""
        return self.atom_count * TYPICAL_BITS + sum(own.bits for own in self.cosines.values())

    @property
    def sent_bits(self) -> float:
        """An estimate of the bits of the earlier quality layers."""
        shaped = sum(map(len, self.sent)) * TYPICAL_BITS
        return shaped + sum(own.bits for _, own in self.sent_cosines)

    @property
    def cosine_count(self) -> int:
        return sum(own.total for own in self.cosines.values())

    def holding(self, p: int) -> Holding:
        return Holding(
            self.atoms[p], self.gain_per_price[p], self.cosines.get(p), float(self.peaks[p])
        )

    def hold(self, p: int, holding: Holding) -> None:
        """Take over the result of a search. The caller brings the residual up to date."""
        self.atoms[p], self.gain_per_price[p], cosines, self.peaks[p] = holding
        self.cosines.pop(p, None)
        if cosines is not None:
            self.cosines[p] = cosines

    def cosine_step(self, p: int, threshold: float) -> float:
        """The quantiser's step for the cosines of subband p.

        It is a fixed multiple of the shaped atoms' step. Until `quantise` has set that one, it is
        taken to be the step that would suit this threshold.
        """
        amplitude = self.tuning.levels.step * threshold
        step = self._steps[p] or amplitude / self.norms.typical(p, self._width) ** 0.5
        return float(COSINE_STEP * step)

    def frame(self, t: int) -> np.ndarray:
        """Frame t as the atoms now make it, with what a post-filter is expected to add."""
        return self.target[t] - self.residual.frame(t)

    def expect_filtering(self, t: int, added: np.ndarray) -> None:
        """Take it that a post-filter will add a narrow plane to frame t.

        The residual then leaves that out, so no atom is spent on what the filter will mend.
        """
        self.residual.add_to(t, added, -(2.0**-NARROW.bits))
        self._expects_filtering = True

    def forget_filtering(self) -> None:
        """Undo that. It takes a run of S, since to keep what was added would take much memory."""
        if self._expects_filtering:
            self._work_out_residual()

    def subband_errors(self) -> Frames:
        """Each subband's atoms, less the change to it that would best fit the frames it reaches.

        Each may be asked for once, and only while the residual stays as it is.
        """
        gradients, draw_all = self.gradients(), self._drawing_all(self.atoms)

        def error(p: int) -> np.ndarray:
            draw_all(p, drawn := padded_zeros(*self.operator.size))
            pictures = drawn, gradients(p), scaled(self.norms.weight[p])
            atoms, gradient, weight = (inside(picture, self._width) for picture in pictures)
            return atoms - gradient / weight

        return error

    def gradients(self) -> Supply:
        """S^T(residual), as a padded picture for each subband.

        A subband that shows only in its own frame has that frame of the residual as its gradient.
        To save memory, that is read only when it is asked for, and must not have changed by then.
        """
        weighted, lone = self.residual.weighted, lone_subbands(self.operator)
        carried = self.operator.analyse(weighted, sorted(set(range(len(self.atoms))) - lone))
        return lambda p: weighted(p) if p in lone else carried.pop(p)

    def strongest(self) -> float:
        """Estimate the amplitude of the best atom that could be added."""

        def peak(p: int) -> float:
            prober = prober_for(self.dictionary, self.operator.size)
            return prober.candidates(gradients(p), self.norms.weight[p], np.inf)[1]

        gradients = self.gradients()
        self.peaks[:] = each(peak, range(len(self.atoms)))
        return float(self.peaks.max()) * self.colour_weight**0.5

    def add(self, atoms: np.ndarray) -> None:
        """Add atoms, all scaled by the one gain that leaves the least residual.

        Their coefficients may rest on norms and overlaps that are only estimates. The gain is
        exact, so the residual's energy cannot rise.
        """
        by_subband = self.by_subband(atoms)
        image = self.synthesise(by_subband)
        if not (energy := self.residual.energy_of(image)):
            return
        gain = self.residual.product(image) / energy
        for own in by_subband:
            own["coefficient"] *= gain
        self.atoms = [joined(pair) for pair in zip(self.atoms, by_subband, strict=True)]
        self.residual.add(image, -gain)

    def drop(self, most: float) -> None:
        """Remove the atoms whose `gain_per_price` is `most` or less."""
        weak = [ratios <= most for ratios in self.gain_per_price]
        dropped = [atoms[mask] for atoms, mask in zip(self.atoms, weak, strict=True)]
        for p, mask in enumerate(weak):
            dropped[p]["coefficient"] *= -1
            self.atoms[p] = self.atoms[p][~mask]
            self.gain_per_price[p] = self.gain_per_price[p][~mask]
        self.subtract(self._drawing(dropped), [p for p, own in enumerate(dropped) if len(own)])

    def reprice(self) -> None:
        """Estimate the bits of places afresh, from all the atoms chosen so far."""
        self._prices.learn(self._with_sent(self.atoms))

    def quantise(self, quantiser: Quantiser, threshold: float) -> None:
        """Fix the quantiser's steps. From the next revisit on, coefficients are rounded to them."""
        self._offset = quantiser.offset
        for group in self.operator.groups:
            norm = float(np.mean([self.norms.typical(p, self._width) for p in group]))
            amplitude = self.tuning.levels.step * threshold
            code = quantiser.nearest_code(amplitude / (norm * self.colour_weight) ** 0.5)
            self.step_codes[list(group)] = code
            self._steps[list(group)] = quantiser.step(code)

    def freeze(self) -> None:
        """End a quality layer: its atoms can no longer change or be dropped."""
        self.sent, self.atoms = self._with_sent(self.atoms), [no_atoms() for _ in self.atoms]
        self.gain_per_price = [np.zeros(0, np.float32)] * len(self.atoms)
        self.sent_cosines, self.cosines = [*self.sent_cosines, *self.cosines.items()], {}
        self._steps.fill(0)
        self.threshold_shares.fill(1)
        self.sent_filter, self.tuning = self.post_filter, self.tuning.for_later_layers()
        # The next layer makes other errors, so what the filter would add to these is no guide.
        self.forget_filtering()
        if self.closed:
            self.closed.clear()
            self.peaks.fill(np.inf)

    def by_subband(self, atoms: np.ndarray) -> list[np.ndarray]:
        return [atoms[atoms["subband"] == p] for p in range(len(self.atoms))]

    def subband(
        self, p: int, threshold: float, gradient: np.ndarray = _NO_PICTURE
    ) -> climb.Subband:
        """Subband p as the kernels see it, with its picture from `gradients`."""
        return climb.Subband(
            gradient=gradient,
            weight=self.norms.weight[p],
            response=float(self.norms.response[p]),
            change=_NO_PICTURE,
            shape_bits=self._prices.shape_bits,
            place_bits=self._prices.place_bits[p],
            width=self._width,
            lambda_=lambda_at(threshold),
            step=float(self._steps[p]),
            offset=self._offset,
        )

    def products(self) -> np.ndarray:
        """The inner product of each atom, as the operator carries it, with the residual."""
        products, runs = [np.empty(len(atoms)) for atoms in self.atoms], runs_of(self.dictionary)
        gradients, occupied = self.gradients(), [p for p, own in enumerate(self.atoms) if len(own)]
        each(lambda p: correlate(gradients(p), runs, self.atoms[p], products[p]), occupied)
        return np.concatenate(products)

    def synthesise(self, atoms_by_subband: Sequence[np.ndarray]) -> Pictures:
        """The frames that some other atoms would make."""
        return self.operator.synthesise(self._drawing(atoms_by_subband), keep)

    def of_cut(self, lowest: int, operator: Operator, take: Take[Result]) -> dict[int, Result]:
        """What `take` makes of each frame of a cut, if that had the motion of another operator.

        Of the present quality layer's atoms, the cut has those from the level `lowest` up.
        """
        atoms = [own.compress(abs(own["level"]) >= lowest) for own in self.atoms]
        return self._made_of(atoms, operator, take, lowest)

    def error_of_cut(self, lowest: int, operator: Operator) -> float:
        """The energy of the residual that those frames would leave."""

        def error(t: int, frame: np.ndarray) -> float:
            energy = cv2.norm(inside(frame, self._width), self.target[t], cv2.NORM_L2SQR)
            return float(self.norms.frame_weights[t]) * energy

        return sum(self.of_cut(lowest, operator, error).values())

    def subtract(self, draw: Draw, group: Group | None = None) -> None:
        """Take from the residual S of the subbands that `draw` makes, or of a group of them."""
        self.operator.synthesise(draw, lambda t, frame: self.residual.add_to(t, frame, -1.0), group)

    def _work_out_residual(self) -> None:
        def subtract_from_target(t: int, frame: np.ndarray) -> None:
            self.residual.set(t, pad(self.target[t] - inside(frame, self._width)))

        self._made_of(self.atoms, self.operator, subtract_from_target)
        self._expects_filtering = False

    def _made_of(
        self, atoms: Sequence[np.ndarray], operator: Operator, take: Take[Result], lowest: int = 1
    ) -> dict[int, Result]:
        """Run an operator on its constants, and on all that `_drawing_all` draws."""
        draw_all = self._drawing_all(atoms, lowest)

        def with_constants(p: int, picture: np.ndarray) -> None:
            draw_all(p, picture)
            operator.add_constants(p, picture)

        return operator.synthesise(with_constants, take)

    def _with_sent(self, atoms_by_subband: Sequence[np.ndarray]) -> list[np.ndarray]:
        return [joined(pair) for pair in zip(self.sent, atoms_by_subband, strict=True)]

    def _drawing(self, atoms_by_subband: Sequence[np.ndarray]) -> Draw:
        runs = runs_of(self.dictionary)
        return lambda p, picture: draw(picture, runs, atoms_by_subband[p])

    def _drawing_all(self, atoms_by_subband: Sequence[np.ndarray], lowest: int = 1) -> Draw:
        """Draws some atoms together with the cosines, the given pictures and all that was sent."""
        draw_shaped = self._drawing(self._with_sent(atoms_by_subband))

        def draw_all(p: int, picture: np.ndarray) -> None:
            draw_shaped(p, picture)
            if p in self.given:
                inside(picture, self._width)[:] += self.given[p]
            for subband, own in self.sent_cosines:
                if subband == p:
                    own.draw(picture)
            if p in self.cosines:
                self.cosines[p].draw(picture, lowest)

        return draw_all
