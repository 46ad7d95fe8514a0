"""The M-Term Pursuit (Rahmoune, Vandergheynst and Frossard, Algorithm 1) behind an operator.

`iterate` is the paper's step 2: every part of the dictionary offers its best atom, and those above
the threshold are taken. `project` is steps 3 and 4. Lowering the threshold by γ between
iterations is left to `schedule`.
"""

from collections.abc import Mapping, Sequence
from functools import cache
from itertools import compress

import numpy as np

from imagecodec._dictionary.atoms import correlate, draw, joined, no_atoms
from imagecodec._dictionary.sampling import standard_dictionary
from imagecodec._dictionary.shapes import SHAPES
from imagecodec._entropy.quantiser import LEVEL_OFFSET, nearest_step_code, step_size
from imagecodec._kernels.planes import inside, padded_zeros
from imagecodec._pursuit import climb, prices
from imagecodec._pursuit.moves import move_table
from imagecodec._pursuit.norms import BAND_OF_SHAPE, Norms, cell_shape, measure_norms
from imagecodec._pursuit.operator import Group, Operator, plane_count
from imagecodec._pursuit.probes import prober_for
from imagecodec._pursuit.residual import Weighted
from imagecodec._threads import each

_STEP_OVER_THRESHOLD = 0.8
_GUARD, _HOPE = 0.25, 0.5
"""Shares of its price that a candidate needs to start a climb, and to go on with it."""
_CORRECTION_BITS = 3.0
_NO_CHANGE = padded_zeros(0, 0)
_MOST_GROWTH = 1.1
"""Of the residual's energy in one iteration; more means that the pursuit is diverging."""
_MOST_RETREATS = 6
_DAMPING = 0.01
"""Keeps the projection from fitting near-equal atoms against each other with huge coefficients."""


@cache
def search_space(move_count: int = 1000) -> climb.Space:
    moves, grid = move_table(), np.ascontiguousarray(SHAPES["grid"])
    return climb.Space(
        standard_dictionary(), moves, grid, BAND_OF_SHAPE, min(move_count, moves.shape[1])
    )


class Pursuit:
    """Approximates `target` ([frame, y, x]) by atoms; `atoms[p]` are those of plane p.

    Errors count `importance` times, which is how one threshold serves luma and chroma; those of
    frame t count `norms.emphasis[t]` times more.
    """

    def __init__(
        self,
        target: np.ndarray,
        operator: Operator,
        importance: float = 1.0,
        norms: Norms | None = None,
        given: Mapping[int, np.ndarray] | None = None,
    ) -> None:
        count, self._width = plane_count(operator), operator.size[1]
        self.target = target
        self.importance = importance
        self.atoms = [no_atoms() for _ in range(count)]
        self.step_codes = np.zeros(count, np.int32)
        self.margins = [np.zeros(0, np.float32)] * count
        self.given = given or {}
        """Planes that were coded by other means, and take no atoms."""
        self._steps = np.zeros(count)
        self._scratch = padded_zeros(count, *operator.size)
        self._peaks = np.full(count, np.inf)
        self._shape_bits = [prices.shape_bits(no_atoms())] * count
        self._place_bits = [
            np.full(cell_shape(operator.size), prices.PLACE_BITS, np.float32)
        ] * count
        norms = norms or measure_norms(operator)
        self._residual = Weighted(operator.size, norms.emphasis)
        self.use_operator(operator, norms)

    def use_operator(self, operator: Operator, norms: Norms) -> None:
        """Carry the same atoms by another operator, such as better motion."""
        self.operator, self.norms = operator, norms
        self._peaks.fill(np.inf)
        self._residual.set(self.target)
        self._draw_everything()
        self._subtract_scratch()

    @property
    def energy(self) -> float:
        return self._residual.energy

    @property
    def new_atom_count(self) -> int:
        return sum(int(np.count_nonzero(atoms["age"] == 0)) for atoms in self.atoms)

    def gradients(self) -> np.ndarray:
        """S^T(residual), padded; valid until the atoms next change."""
        self.operator.analyse(self._residual.frames, self._scratch)
        return self._scratch

    def add(self, atoms: np.ndarray) -> None:
        by_plane = [atoms[atoms["plane"] == p] for p in range(len(self.atoms))]
        self.atoms = [joined(pair) for pair in zip(self.atoms, by_plane, strict=True)]
        self._draw(by_plane)
        self._subtract_scratch()

    def strongest(self) -> float:
        """About the amplitude of the best atom there is."""
        self.gradients()
        prober = prober_for(self.operator.size)
        for p, weight in enumerate(self.norms.weight):
            self._peaks[p] = prober.candidates(self._scratch[p], weight, np.inf)[1]
        return float(self._peaks.max()) * self.importance**0.5

    def iterate(
        self,
        threshold: float,
        *,
        moves: int,
        revisit_moves: int | None = None,
        keep: float = 0.7,
        floor: float = 0.55,
    ) -> None:
        """Take every atom worth its bits at `threshold`, one group of planes after another.

        Unless `revisit_moves` is None, the atoms already held are revisited first. Probes that
        are under `floor` times the threshold are not followed up.
        """
        threshold /= self.importance**0.5

        def wants_search(p: int) -> bool:
            return moves > 0 and p not in self.given and self._peaks[p] > floor * threshold

        def wants_revisit(p: int) -> bool:
            return revisit_moves is not None and len(self.atoms[p]) > 0

        def improve(p: int) -> bool:
            """Returns whether the plane has changed."""
            held = len(self.atoms[p])
            plane = self.plane(p, threshold, padded_zeros(*self.operator.size))
            if revisited := wants_revisit(p):
                self._revisit(p, plane, revisit_moves or 0, keep)
            if wants_search(p):
                self._select(p, plane, moves, floor * threshold)
            self._scratch[p] = plane.change
            return revisited or len(self.atoms[p]) > held

        before = [atoms.copy() for atoms in self.atoms]
        # Dropping an atom gives back at most about the threshold squared.
        allowed = _MOST_GROWTH * self.energy + 2 * threshold**2 * sum(map(len, before))
        for retreats_left in range(_MOST_RETREATS, -1, -1):
            for group in self.operator.groups:
                if busy := [p for p in group if wants_revisit(p) or wants_search(p)]:
                    self.operator.analyse(self._residual.frames, self._scratch, busy)
                    self._subtract_scratch(list(compress(busy, each(improve, busy))))
            if self.energy <= allowed or not retreats_left:
                return
            self._retreat(before)

    def _retreat(self, atoms: Sequence[np.ndarray]) -> None:
        """Go back to `atoms` after an overshoot. The norms were too small, so they are doubled."""
        self.atoms = [own.copy() for own in atoms]
        self.use_operator(self.operator, self.norms._replace(response=2 * self.norms.response))

    def _revisit(self, p: int, plane: climb.Plane, moves: int, keep: float) -> None:
        atoms = self.atoms[p]
        margins = np.empty(len(atoms), np.float32)
        climb.revisit(plane, search_space(moves), atoms, keep, margins)
        self.atoms[p], self.margins[p] = atoms[margins >= keep], margins[margins >= keep]

    def _select(self, p: int, plane: climb.Plane, moves: int, floor: float) -> None:
        scale = self.norms.response[p, 1].mean() ** 0.5
        candidates, peak = prober_for(self.operator.size).candidates(
            plane.gradient, plane.weight, floor * scale
        )
        self._peaks[p] = peak / scale
        chosen = no_atoms(len(candidates))
        chosen["plane"] = p
        count = climb.select(plane, search_space(moves), candidates, _GUARD, _HOPE, chosen)
        self.atoms[p] = joined([self.atoms[p], chosen[:count]])

    def project(self, steps: int) -> None:
        """Refit all coefficients together, by preconditioned conjugate gradients."""
        atoms = joined(self.atoms)
        if not len(atoms) or not steps:
            return
        planes = np.split(atoms, np.cumsum([len(a) for a in self.atoms])[:-1])
        coefficients = atoms["coefficient"].astype(float)
        norms = self._squared_norms()
        image = Weighted(self.operator.size, self.norms.emphasis)
        gradient = self._products(self._residual)
        direction = gradient / norms
        size = gradient @ direction
        for step in range(steps):
            if size < 1e-9:
                break
            atoms["coefficient"] = direction
            self._draw(planes)
            image.frames.fill(0)
            image.add(self.operator.synthesise(self._scratch))
            damping = _DAMPING * norms * direction
            length = size / (image.energy + damping @ direction)
            coefficients += length * direction
            if step + 1 < steps:
                gradient -= length * (self._products(image) + damping)
                size, previous = gradient @ (gradient / norms), size
                direction = gradient / norms + size / previous * direction
            self._residual.add_all(image, -length)
        atoms["coefficient"] = coefficients
        self.atoms = planes

    def drop(self, margin: float) -> None:
        """Remove the atoms that, when last revisited, earned at most `margin` times their price."""
        weak = [margins <= margin for margins in self.margins]
        dropped = [atoms[mask] for atoms, mask in zip(self.atoms, weak, strict=True)]
        for p, mask in enumerate(weak):
            dropped[p]["coefficient"] *= -1
            self.atoms[p], self.margins[p] = self.atoms[p][~mask], self.margins[p][~mask]
        self._draw(dropped)
        self._subtract_scratch()

    def reprice(self) -> None:
        """Estimate the bits of each shape and place afresh."""
        everything = joined(self.atoms)
        for group in self.operator.groups:
            peers = [self.atoms[p] for p in group]
            shape_bits = prices.shape_bits(joined([*peers, everything[::8]]))
            shared = prices.shared_density(peers, self.operator.size)
            for p in group:
                self._shape_bits[p] = shape_bits
                self._place_bits[p] = prices.place_bits(self.atoms[p], shared, self.operator.size)

    def quantise(self, threshold: float) -> None:
        """Fix the steps. From the next revisit on, coefficients keep to them."""
        for group in self.operator.groups:
            norm = np.mean([self.norms.typical(p, self._width) for p in group]) * self.importance
            code = nearest_step_code(_STEP_OVER_THRESHOLD * threshold / norm**0.5)
            self.step_codes[list(group)] = code
            self._steps[list(group)] = step_size(code)

    def settle(self, atoms: np.ndarray) -> None:
        """End a layer with these atoms, which can no longer move or be dropped."""
        atoms["age"] += 1
        atoms["settled"], atoms["level"] = atoms["coefficient"], 0
        self.atoms = [atoms[atoms["plane"] == p] for p in range(len(self.atoms))]
        self._steps.fill(0)
        self.use_operator(self.operator, self.norms)

    def planes(self) -> np.ndarray:
        """The atoms drawn, before the operator; valid until the next call of any method."""
        self._draw_everything()
        return inside(self._scratch, self._width)

    def approximation(self) -> np.ndarray:
        return self.target - self._residual.signal()

    def plane(self, p: int, threshold: float, change: np.ndarray = _NO_CHANGE) -> climb.Plane:
        """A plane as the kernels see it, with the gradient that was last worked out."""
        return climb.Plane(
            gradient=self._scratch[p],
            weight=self.norms.weight[p],
            response=self.norms.response[p],
            change=change,
            shape_bits=self._shape_bits[p],
            place_bits=self._place_bits[p],
            width=self._width,
            bit_price=prices.bit_price(threshold),
            step=float(self._steps[p]),
            offset=LEVEL_OFFSET,
            refinement_bits=_CORRECTION_BITS,
        )

    def _squared_norms(self) -> np.ndarray:
        norms = [np.empty(len(atoms)) for atoms in self.atoms]
        for p, atoms in enumerate(self.atoms):
            climb.squared_norms(self.plane(p, 0), search_space(0), atoms, norms[p])
        return np.concatenate(norms)

    def _products(self, signal: Weighted) -> np.ndarray:
        """The inner product of each atom, as the operator carries it, with `signal`."""
        self.operator.analyse(signal.frames, self._scratch)
        products = [np.empty(len(atoms)) for atoms in self.atoms]
        for plane, atoms, out in zip(self._scratch, self.atoms, products, strict=True):
            correlate(plane, standard_dictionary(), atoms, out)
        return np.concatenate(products)

    def _draw(self, atoms_by_plane: Sequence[np.ndarray]) -> None:
        for plane, atoms in zip(self._scratch, atoms_by_plane, strict=True):
            plane.fill(0)
            draw(plane, standard_dictionary(), atoms)

    def _draw_everything(self) -> None:
        self._draw(self.atoms)
        for p, picture in self.given.items():
            inside(self._scratch[p], self._width)[:] += picture

    def _subtract_scratch(self, group: Group | None = None) -> None:
        self._residual.add(self.operator.synthesise(self._scratch, group), -1.0)
