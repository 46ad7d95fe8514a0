"""The state of a pursuit: the paper's approximation A, as atoms, and its residual R."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from imagecodec._base import each
from imagecodec._decoder import COSINE_STEP, joined, no_atoms
from imagecodec._dictionary import correlate, draw, runs_of
from imagecodec._kernels import inside, padded_zeros
from imagecodec._pursuit import climb
from imagecodec._pursuit.dense import Cosines
from imagecodec._pursuit.norms import Norms, measure_norms, renew_weights
from imagecodec._pursuit.operator import Group, Operator, subband_count
from imagecodec._pursuit.prices import TYPICAL_BITS, Prices, lambda_at
from imagecodec._pursuit.probes import prober_for
from imagecodec._pursuit.residual import Frames, Pictures, WeightedSignal
from imagecodec._stream import Dictionary, Quantiser

_FIRST_STEP, _LATER_STEP = 0.95, 0.88
"""The quantiser's step over the threshold. With its offset, level 1 then lies a little above the
threshold, where most atoms are; and nearer in a later layer, which has few large ones."""
_DENSE_STEP, _MOSTLY_COSINES = 1.0, 1.3
"""Cosines want this step in any layer, and get it once they multiply the bits by this much."""
_NO_CHANGE = padded_zeros(0, 0)


class Holding(NamedTuple):
    """What one subband holds of the current layer. `Decomposition` explains each field."""

    atoms: np.ndarray
    merits: np.ndarray
    cosines: Cosines | None
    peak: float


class Decomposition:
    """`target` ([frame, y, x]) as S(subbands) plus a residual; `atoms[p]` are those of subband p.

    Errors count `colour_weight` times, which is how one threshold serves luma and chroma; those of
    frame t count `norms.frame_weights[t]` times more. With a `basis`, it may take cosines too.
    """

    def __init__(
        self,
        target: Frames,
        dictionary: Dictionary,
        operator: Operator,
        *,
        colour_weight: float = 1.0,
        norms: Norms | None = None,
        given: Mapping[int, np.ndarray] | None = None,
        basis: int | None = None,
    ) -> None:
        count, self._width = subband_count(operator), operator.size[1]
        self.target, self.dictionary, self.colour_weight = target, dictionary, colour_weight
        self.atoms = [no_atoms() for _ in range(count)]
        self.sent = self.atoms.copy()
        """The atoms of earlier layers, which no longer change."""
        self.basis = basis
        self.cosines: dict[int, Cosines] = {}
        self.sent_cosines: list[tuple[int, Cosines]] = []
        self.merits = [np.zeros(0, np.float32)] * count
        """For each atom when it was last revisited: the energy that it removed, over its price."""
        self.peaks = np.full(count, np.inf)
        """For each subband: about the amplitude of the best atom that its last search saw."""
        self.given = given or {}
        """Pictures that were coded by other means, by the subband that they add to."""
        self.closed = set(self.given)
        """The subbands that take no atoms until the next layer."""
        self.scratch = padded_zeros(count, *operator.size)
        """A picture for each subband, on its way to or from the operator."""
        self.step_codes = np.zeros(count, np.int32)
        self._steps, self._offset = np.zeros(count), 0.0
        self._prices = Prices(dictionary, operator)
        norms = norms or measure_norms(operator)
        self.residual = WeightedSignal(operator.size, norms.frame_weights)
        self.use_operator(operator, norms)

    def remeasure_norms(self, operator: Operator) -> Norms:
        """For a like operator. It works in this one's memory, so `use_operator` must follow."""
        renew_weights(self.norms, operator, self.scratch, self.residual)
        return self.norms

    def use_operator(self, operator: Operator, norms: Norms) -> None:
        """Carry the same atoms by another operator, such as better motion."""
        self.operator, self.norms = operator, norms
        self.peaks.fill(np.inf)
        self.residual.set(self.target)
        self._draw_everything(self.atoms)
        operator.add_constants(self.scratch)
        self.subtract_scratch()

    @property
    def energy(self) -> float:
        """The residual's."""
        return self.residual.energy

    @property
    def atom_count(self) -> int:
        return sum(map(len, self.atoms))

    @property
    def bits(self) -> float:
        """About what this layer's atoms take, cosines included."""
        return self.atom_count * TYPICAL_BITS + sum(own.bits for own in self.cosines.values())

    @property
    def sent_bits(self) -> float:
        """Likewise for the earlier layers."""
        shaped = sum(map(len, self.sent)) * TYPICAL_BITS
        return shaped + sum(own.bits for _, own in self.sent_cosines)

    @property
    def cosine_count(self) -> int:
        return sum(own.total for own in self.cosines.values())

    def holding(self, p: int) -> Holding:
        return Holding(self.atoms[p], self.merits[p], self.cosines.get(p), float(self.peaks[p]))

    def hold(self, p: int, holding: Holding) -> None:
        """Take over the result of a search. The caller brings the residual up to date."""
        self.atoms[p], self.merits[p], cosines, self.peaks[p] = holding
        self.cosines.pop(p, None)
        if cosines is not None:
            self.cosines[p] = cosines

    def cosine_step(self, p: int, amplitude: float) -> float:
        """That of subband p. Until the steps are fixed, a step of the shaped atoms is taken to
        change the frames by `amplitude`.
        """
        step = self._steps[p] or amplitude / self.norms.typical(p, self._width) ** 0.5
        return float(COSINE_STEP * step)

    @property
    def relative_step(self) -> float:
        """The quantiser's step, over the threshold."""
        if self.bits > _MOSTLY_COSINES * self.atom_count * TYPICAL_BITS:
            return _DENSE_STEP
        return _LATER_STEP if any(map(len, self.sent)) else _FIRST_STEP

    def frame(self, t: int) -> np.ndarray:
        """As the atoms now make it."""
        return self.target[t] - self.residual.frame(t)

    def surplus(self, with_atoms: bool) -> np.ndarray:
        """For each subband: minus the change that would best fit the frames which it reaches; and
        `with_atoms`, plus those drawn. Valid until the next call of any method.
        """
        pictures = inside(self.gradients(), self._width)
        for picture, weight in zip(pictures, self.norms.weight, strict=True):
            picture /= -inside(weight, self._width)
        if with_atoms:
            self._draw_everything(self.atoms, clear=False)
        return pictures

    def gradients(self) -> np.ndarray:
        """S^T(residual), padded; valid until the atoms next change."""
        self.operator.analyse(self.residual.frames, self.scratch)
        return self.scratch

    def strongest(self) -> float:
        """About the amplitude of the best atom there is."""
        prober = prober_for(self.dictionary, self.operator.size)
        for p, gradient in enumerate(self.gradients()):
            self.peaks[p] = prober.candidates(gradient, self.norms.weight[p], np.inf)[1]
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

    def drop(self, merit: float) -> None:
        """Remove the atoms whose merit is at most this."""
        weak = [merits <= merit for merits in self.merits]
        dropped = [atoms[mask] for atoms, mask in zip(self.atoms, weak, strict=True)]
        for p, mask in enumerate(weak):
            dropped[p]["coefficient"] *= -1
            self.atoms[p], self.merits[p] = self.atoms[p][~mask], self.merits[p][~mask]
        self._draw(dropped)
        self.subtract_scratch()

    def reprice(self) -> None:
        self._prices.learn(self._with_sent(self.atoms))

    def quantise(self, quantiser: Quantiser, threshold: float) -> None:
        """Fix the steps. From the next revisit on, coefficients keep to them."""
        self._offset = quantiser.offset
        for group in self.operator.groups:
            norm = np.mean([self.norms.typical(p, self._width) for p in group]) * self.colour_weight
            code = quantiser.nearest_code(self.relative_step * threshold / norm**0.5)
            self.step_codes[list(group)] = code
            self._steps[list(group)] = quantiser.step(code)

    def freeze(self) -> None:
        """End a layer: its atoms can no longer change or be dropped."""
        self.sent, self.atoms = self._with_sent(self.atoms), [no_atoms() for _ in self.atoms]
        self.merits = [np.zeros(0, np.float32)] * len(self.atoms)
        self.sent_cosines, self.cosines = [*self.sent_cosines, *self.cosines.items()], {}
        self._steps.fill(0)
        if self.closed:
            self.closed.clear()
            self.peaks.fill(np.inf)

    def by_subband(self, atoms: np.ndarray) -> list[np.ndarray]:
        return [atoms[atoms["subband"] == p] for p in range(len(self.atoms))]

    def subband(self, p: int, threshold: float) -> climb.Subband:
        """A subband as the kernels see it, with the gradient that was last worked out."""
        return climb.Subband(
            gradient=self.scratch[p],
            weight=self.norms.weight[p],
            response=self.norms.response[p],
            change=_NO_CHANGE,
            shape_bits=self._prices.shape_bits[p],
            place_bits=self._prices.place_bits[p],
            width=self._width,
            lambda_=lambda_at(threshold),
            step=float(self._steps[p]),
            offset=self._offset,
        )

    def products(self) -> np.ndarray:
        """The inner product of each atom, as the operator carries it, with the residual."""
        products, runs = [np.empty(len(atoms)) for atoms in self.atoms], runs_of(self.dictionary)
        for subband, atoms, out in zip(self.gradients(), self.atoms, products, strict=True):
            correlate(subband, runs, atoms, out)
        return np.concatenate(products)

    def synthesise(self, atoms_by_subband: Sequence[np.ndarray]) -> Pictures:
        """The frames that some other atoms would make; valid until the next call of any method."""
        self._draw(atoms_by_subband)
        return list(self.operator.synthesise(self.scratch))

    def error_with(
        self, atoms_by_subband: Sequence[np.ndarray], operator: Operator, lowest: int = 1
    ) -> float:
        """The energy of the residual that other shaped atoms would leave, under another operator.

        This layer's cosines count from the level `lowest` up.
        """
        self._draw_everything(atoms_by_subband, lowest)
        operator.add_constants(self.scratch)
        frames = list(operator.synthesise(self.scratch))
        for t, frame in frames:
            inside(frame, self._width)[:] -= self.target[t]
        return self.residual.energy_of(frames)

    def subtract_scratch(self, group: Group | None = None) -> None:
        self.residual.add(self.operator.synthesise(self.scratch, group), -1.0)

    def _draw(self, atoms_by_subband: Sequence[np.ndarray], clear: bool = True) -> None:
        runs = runs_of(self.dictionary)

        def redraw(p: int) -> None:
            if clear:
                self.scratch[p].fill(0)
            draw(self.scratch[p], runs, atoms_by_subband[p])

        each(redraw, range(len(self.scratch)))

    def _with_sent(self, atoms_by_subband: Sequence[np.ndarray]) -> list[np.ndarray]:
        return [joined(pair) for pair in zip(self.sent, atoms_by_subband, strict=True)]

    def _draw_everything(
        self, atoms_by_subband: Sequence[np.ndarray], lowest: int = 1, clear: bool = True
    ) -> None:
        self._draw(self._with_sent(atoms_by_subband), clear)
        for p, picture in self.given.items():
            inside(self.scratch[p], self._width)[:] += picture
        for p, own in self.sent_cosines:
            own.draw(self.scratch[p])
        for p, own in self.cosines.items():
            own.draw(self.scratch[p], lowest)
