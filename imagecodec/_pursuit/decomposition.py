"""The state of a pursuit: the paper's approximation A, as atoms, and its residual R."""

from collections.abc import Mapping, Sequence, Set
from typing import NamedTuple

import numpy as np

from imagecodec._base import each
from imagecodec._decoder import COSINE_STEP, NARROW, NO_FILTER, joined, no_atoms
from imagecodec._dictionary import correlate, draw, runs_of
from imagecodec._kernels import inside, padded_zeros
from imagecodec._pursuit import climb
from imagecodec._pursuit.dense import Cosines
from imagecodec._pursuit.norms import Norms, measure_norms, renew_weights
from imagecodec._pursuit.operator import Group, Operator, subband_count
from imagecodec._pursuit.prices import TYPICAL_BITS, Prices, lambda_at
from imagecodec._pursuit.probes import prober_for
from imagecodec._pursuit.residual import Frames, Pictures, WeightedSignal
from imagecodec._pursuit.tuning import TUNED, PursuitTuning
from imagecodec._stream import Dictionary, Quantiser

_NO_CHANGE = padded_zeros(0, 0)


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
    beside their shaped atoms.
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
        unfiltered: Set[int] = frozenset(),
        tuning: PursuitTuning = TUNED,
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
        self._filtering: dict[int, np.ndarray] = {}
        """What the post-filter is expected to add to each frame, as a narrow plane. The residual
        leaves that out, so no atom is spent on what the filter will mend."""
        self.scratch = padded_zeros(count, *operator.size)
        """Working memory, with a padded picture for each subband. No method relies on what it held
        before. A method that returns pictures returns them here, so the next call may erase them.
        """
        self.step_codes = np.zeros(count, np.int32)
        self._steps, self._offset = np.zeros(count), 0.0
        self._prices = Prices(dictionary, operator, tuning.prices)
        self.norms: Norms = norms or measure_norms(operator, tuning=tuning)
        self.residual = WeightedSignal(operator.size, self.norms.frame_weights)
        self.use_operator(operator, self.norms)

    def remeasure_norms(self, operator: Operator, frame_weights: np.ndarray | None = None) -> Norms:
        """Adapt the norms to a similar operator, and to other weights of the frames if given.

        To save memory this overwrites the residual, so `use_operator` must be called next.
        """
        if frame_weights is not None:
            self.norms = self.norms._replace(frame_weights=frame_weights)
            self.residual.frame_weights = frame_weights
        renew_weights(self.norms, operator, self.scratch, self.residual, self.tuning.sweep.spill)
        return self.norms

    def use_operator(self, operator: Operator, norms: Norms) -> None:
        """Carry the same atoms by another operator, such as one with better motion."""
        self.operator, self.norms = operator, norms
        self.residual.frame_weights = norms.frame_weights
        self.peaks.fill(np.inf)
        self.residual.set(self.target)
        self._add_filtering(-1.0)
        subbands = self._draw_everything(self.atoms)
        operator.add_constants(subbands)
        self.subtract(subbands)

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
        """Frame t as the atoms now make it, before any post-filter."""
        frame = self.target[t] - self.residual.frame(t)
        if t in self._filtering:
            frame -= _reals(inside(self._filtering[t], self._width))
        return frame

    def expect_filtering(self, t: int, added: np.ndarray) -> None:
        """Take it that the post-filter will add a narrow plane to frame t."""
        self.residual.add_to(t, _reals(added - self._filtering.get(t, 0)), -1.0)
        self._filtering[t] = added

    def subband_errors(self) -> np.ndarray:
        """Each subband's atoms, less the change to it that would best fit the frames it reaches.

        The result lies in `scratch`.
        """
        pictures = inside(self.gradients(), self._width)
        for picture, weight in zip(pictures, self.norms.weight, strict=True):
            picture /= -inside(weight, self._width)
        self._draw_everything(self.atoms, clear=False)
        return pictures

    def gradients(self) -> np.ndarray:
        """S^T(residual), as a padded picture for each subband. The result lies in `scratch`."""
        self.operator.analyse(self.residual.frames, self.scratch)
        return self.scratch

    def strongest(self) -> float:
        """Estimate the amplitude of the best atom that could be added."""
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

    def drop(self, most: float) -> None:
        """Remove the atoms whose `gain_per_price` is `most` or less."""
        weak = [ratios <= most for ratios in self.gain_per_price]
        dropped = [atoms[mask] for atoms, mask in zip(self.atoms, weak, strict=True)]
        for p, mask in enumerate(weak):
            dropped[p]["coefficient"] *= -1
            self.atoms[p] = self.atoms[p][~mask]
            self.gain_per_price[p] = self.gain_per_price[p][~mask]
        self.subtract(self._draw(dropped))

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
        self._add_filtering(1.0)
        self._filtering = {}
        if self.closed:
            self.closed.clear()
            self.peaks.fill(np.inf)

    def by_subband(self, atoms: np.ndarray) -> list[np.ndarray]:
        return [atoms[atoms["subband"] == p] for p in range(len(self.atoms))]

    def subband(self, p: int, threshold: float, gradient: np.ndarray) -> climb.Subband:
        """Subband p as the kernels see it, with its picture from `gradients`."""
        return climb.Subband(
            gradient=gradient,
            weight=self.norms.weight[p],
            response=float(self.norms.response[p]),
            change=_NO_CHANGE,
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
        for subband, atoms, out in zip(self.gradients(), self.atoms, products, strict=True):
            correlate(subband, runs, atoms, out)
        return np.concatenate(products)

    def synthesise(self, atoms_by_subband: Sequence[np.ndarray]) -> Pictures:
        """The frames that some other atoms would make. The result lies in `scratch`."""
        return list(self.operator.synthesise(self._draw(atoms_by_subband)))

    def frames_of_cut(self, lowest: int, operator: Operator) -> dict[int, np.ndarray]:
        """The padded frames that a cut would give, if it had the motion of another operator.

        Of the present quality layer's atoms, the cut has those from the level `lowest` up. The
        result lies in `scratch`.
        """
        atoms = [own.compress(abs(own["level"]) >= lowest) for own in self.atoms]
        subbands = self._draw_everything(atoms, lowest)
        operator.add_constants(subbands)
        return dict(operator.synthesise(subbands))

    def error_of_cut(self, lowest: int, operator: Operator) -> float:
        """The energy of the residual that those frames would leave."""
        frames = self.frames_of_cut(lowest, operator)

        def error(t: int) -> float:
            inside(frames[t], self._width)[:] -= self.target[t]
            return self.residual.energy_at(t, frames[t])

        return sum(each(error, frames))

    def subtract(self, subbands: np.ndarray, group: Group | None = None) -> None:
        """Take S(subbands), or one group's part of it, from the residual. It overwrites them."""
        self.residual.add(self.operator.synthesise(subbands, group), -1.0)

    def release_scratch(self) -> None:
        """Give its memory back. New zeros take none until they are written to."""
        self.scratch = padded_zeros(len(self.atoms), *self.operator.size)

    def _add_filtering(self, gain: float) -> None:
        each(lambda t: self.residual.add_to(t, _reals(self._filtering[t]), gain), self._filtering)

    def _draw(self, atoms_by_subband: Sequence[np.ndarray], clear: bool = True) -> np.ndarray:
        """Draw atoms in `scratch`, on top of what is there unless `clear`, and return it."""
        runs = runs_of(self.dictionary)

        def redraw(p: int) -> None:
            if clear:
                self.scratch[p].fill(0)
            draw(self.scratch[p], runs, atoms_by_subband[p])

        each(redraw, range(len(self.scratch)))
        return self.scratch

    def _with_sent(self, atoms_by_subband: Sequence[np.ndarray]) -> list[np.ndarray]:
        return [joined(pair) for pair in zip(self.sent, atoms_by_subband, strict=True)]

    def _draw_everything(
        self, atoms_by_subband: Sequence[np.ndarray], lowest: int = 1, clear: bool = True
    ) -> np.ndarray:
        """Draw some atoms together with the cosines, the given pictures and all that was sent."""
        subbands = self._draw(self._with_sent(atoms_by_subband), clear)
        for p, picture in self.given.items():
            inside(subbands[p], self._width)[:] += picture
        for p, own in self.sent_cosines:
            own.draw(subbands[p])
        for p, own in self.cosines.items():
            own.draw(subbands[p], lowest)
        return subbands


def _reals(narrow: np.ndarray) -> np.ndarray:
    return narrow * np.float32(1 / (1 << NARROW.bits))
