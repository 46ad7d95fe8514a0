"""The genetic search for one atom (section VI). The steps named here are those of section VI.A.

An individual is six whole numbers: plane, y, x, two scales and an angle. Its fitness is the
magnitude of its atom's inner product with the residual.
"""

from typing import NamedTuple

import numpy as np

from imagecodec._kernels import inline, kernel, routine
from imagecodec._published.genetic.stencils import Residual, Stencils, correlate
from imagecodec._published.parametric.goals import Atom
from imagecodec._published.parametric.shapes import GAUSSIAN, RIDGE, DictionaryDesign, shapes_of

PLANE, Y, X, FIRST_SCALE, SECOND_SCALE, ANGLE = range(6)
_GENES = 6
_CONVERGED = 4
"""A population has converged when no gene is further than this from the fittest's (step 5)."""
_MUTATION_DIVISOR, _LEAST_MUTATION = 10, 2
"""A mutation moves a gene by up to a tenth of its range, or two units (section VI.B)."""


def shape_table(design: DictionaryDesign) -> np.ndarray:
    """The shape for each (first scale, second scale, angle).

    A second scale of 0 stands for the Gaussian. Otherwise it counts from 1, and the smaller of
    the two scales goes across the ridge.
    """
    table = np.zeros((design.ridges, design.ridges + 1, design.angles), np.int64)
    for number, shape in enumerate(shapes_of(design)):
        across, along, angle = shape["scale"], shape["scale"] + shape["variant"], shape["angle"]
        if shape["family"] == GAUSSIAN:
            table[across, 0] = number
        elif shape["family"] == RIDGE:
            table[across, along + 1, angle] = table[along, across + 1, angle] = number
    return table


class GeneSpace(NamedTuple):
    """What individuals are measured against, and the values that their genes may take."""

    residual: Residual
    stencils: Stencils
    shapes: np.ndarray
    limits: np.ndarray
    mutations: np.ndarray
    """The most that a mutation moves each gene."""

    @classmethod
    def of(cls, residual: Residual, stencils: Stencils, shapes: np.ndarray) -> "GeneSpace":
        limits = np.array([*residual.planes.shape, *shapes.shape])
        mutations = np.maximum(limits // _MUTATION_DIVISOR, _LEAST_MUTATION)
        mutations[PLANE] = 0
        return cls(residual, stencils, np.ascontiguousarray(shapes), limits, mutations)


class Evolution:
    """A seeded search with `population` individuals, an odd number."""

    def __init__(self, population: int, generations: int, seed: int) -> None:
        self._random = np.random.default_rng(seed)
        self._draws = np.empty((generations, population, _GENES))
        self._individuals = np.empty((2, population, _GENES), np.int64)
        self._products = np.empty(population)

    def fittest(self, space: GeneSpace) -> Atom:
        self._random.random(out=self._draws)
        population, pool = self._individuals
        _evolve(space, population, pool, self._products, self._draws)
        plane, y, x, *shape = population[-1].tolist()
        return Atom(plane, int(space.shapes[tuple(shape)]), y, x, float(self._products[-1]))


@kernel
def _evolve(
    space: GeneSpace,
    population: np.ndarray,
    pool: np.ndarray,
    products: np.ndarray,
    draws: np.ndarray,
) -> None:
    """Seek the atom g with the largest |<R, g>| (equation 4), and leave the fittest last.

    `draws` has a uniform number for every gene that is ever made.
    """
    last = len(population) - 1
    _randomise(space, population, draws[0])  # step 1
    _evaluate(space, population, products, last + 1)
    for chance in draws[1:]:
        if _has_converged(population):  # steps 5 and 6
            _randomise(space, population[:last], chance)
        else:
            _cross(population, pool[: last // 2], products, chance)
            _mutate(space, population[last // 2 :], chance[last // 2 :])
        _evaluate(space, population, products, last)


@routine
def _randomise(space: GeneSpace, individuals: np.ndarray, chance: np.ndarray) -> None:
    """Steps 1 and 6: each gene is uniform over its range."""
    for i in range(len(individuals)):
        for gene in range(_GENES):
            individuals[i, gene] = int(chance[i, gene] * space.limits[gene])


@routine
def _evaluate(
    space: GeneSpace, population: np.ndarray, products: np.ndarray, newcomers: int
) -> None:
    """Step 2: measure the first `newcomers`, and move the fittest of all to the last place."""
    for i in range(newcomers):
        genes = population[i]
        shape = space.shapes[genes[FIRST_SCALE], genes[SECOND_SCALE], genes[ANGLE]]
        products[i], _ = correlate(
            space.residual, space.stencils, genes[PLANE], shape, genes[Y], genes[X]
        )
    best = last = len(population) - 1
    for i in range(last):
        best = _fitter(products, best, i)
    products[best], products[last] = products[last], products[best]
    for gene in range(_GENES):
        population[best, gene], population[last, gene] = (
            population[last, gene],
            population[best, gene],
        )


@inline
def _fitter(products: np.ndarray, holder: int, challenger: int) -> int:
    return challenger if abs(products[challenger]) > abs(products[holder]) else holder


@routine
def _cross(
    population: np.ndarray, pool: np.ndarray, products: np.ndarray, chance: np.ndarray
) -> None:
    """Step 3: neighbours compete. A winner's child keeps a gene, or takes it from any winner."""
    for i in range(len(pool)):
        winner = _fitter(products, 2 * i, 2 * i + 1)
        for gene in range(_GENES):
            pool[i, gene] = population[winner, gene]
    for i in range(len(pool)):
        for gene in range(_GENES):
            donor = int(chance[i, gene] * 2 * len(pool))
            population[i, gene] = pool[donor if donor < len(pool) else i, gene]


@routine
def _mutate(space: GeneSpace, individuals: np.ndarray, chance: np.ndarray) -> None:
    """Step 4: replace all but the last with the last ± up to `mutations` (equation 21)."""
    for i in range(len(individuals) - 1):
        for gene in range(_GENES):
            reach, limit = space.mutations[gene], space.limits[gene]
            value = individuals[-1, gene] + int(chance[i, gene] * (2 * reach + 1)) - reach
            individuals[i, gene] = value % limit if gene == ANGLE else min(max(value, 0), limit - 1)


@routine
def _has_converged(population: np.ndarray) -> bool:
    """Step 5."""
    for i in range(len(population)):
        for gene in range(_GENES):
            if abs(population[i, gene] - population[-1, gene]) > _CONVERGED:
                return False
    return True
