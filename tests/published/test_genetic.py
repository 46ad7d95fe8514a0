import numpy as np
import pytest
from skimage import data

import imagecodec
from imagecodec._published.genetic.encoder import doubled, halved
from imagecodec._published.genetic.evolution import Evolution, GeneSpace, shape_table
from imagecodec._published.genetic.stencils import Residual, Stencils, subtract
from imagecodec._published.parametric.drawing import draw
from imagecodec._published.parametric.shapes import ATOM, Sheet, design_for, shapes_of
from tools.papers.genetic import exhaustive_search

SHEET = Sheet(33, 45, design_for((33, 45), 2, 18))
TABLE = shape_table(SHEET.design)


@pytest.fixture(scope="module")
def stencils():
    return Stencils.of(SHEET)


def space_of(plane, stencils):
    return GeneSpace.of(Residual.of(plane[None]), stencils, TABLE)


def test_the_genes_reach_every_shape():
    assert set(TABLE.ravel()) == set(range(len(shapes_of(SHEET.design))))


def test_subtracting_matches_the_decoders_drawing(stencils):
    random, atoms = np.random.default_rng(0), np.zeros(60, ATOM)
    for name, limit in (("shape", TABLE.max()), ("y", 33), ("x", 45), ("coefficient", 99)):
        atoms[name] = random.integers(limit, size=60)
    residual = Residual.of(draw(atoms, SHEET)[None])
    subtract(residual, stencils, atoms)
    assert np.abs(residual.padded).max() < 1e-3


def test_the_winner_carries_its_true_inner_product(stencils):
    plane = np.random.default_rng(0).normal(size=(33, 45))
    best = exhaustive_search(SHEET)(plane)
    for seed in range(20):
        atom = Evolution(5, 1 + seed, seed).fittest(space_of(plane, stencils))
        unit = draw(np.array([atom._replace(coefficient=1)], ATOM), SHEET)
        assert atom.coefficient == pytest.approx((unit * plane).sum(), abs=1e-4)
        assert abs(atom.coefficient) <= best + 1e-4


def test_evolution_finds_a_planted_atom_better_than_as_many_random_tries(stencils):
    plane = draw(np.array([(0, TABLE[2, 5, 4], 20, 11, -100)], ATOM), SHEET)
    assert exhaustive_search(SHEET)(plane) == pytest.approx(100, abs=0.01)
    space = space_of(plane, stencils)
    evolved, tried = (
        np.median([abs(Evolution(*effort, seed).fittest(space).coefficient) for seed in range(15)])
        for effort in ((21, 50), (1001, 1))
    )
    assert evolved > 90 > tried


@pytest.mark.parametrize("genes", [(2, 0, 0), (2, 3, 5)])
def test_a_doubled_atom_halves_to_itself(genes):
    atoms = np.array([(0, TABLE[genes], 8, 11, 50)], ATOM)
    small = draw(atoms, Sheet(17, 23, SHEET.design))
    (shrunk,) = halved(draw(doubled(atoms, SHEET.design), SHEET)[None])
    assert np.linalg.norm(shrunk - small) < 0.06 * 50


def test_the_seed_and_the_layers_change_the_stream():
    picture, variants = data.camera()[::8, ::8], ({}, {"seed": 1}, {"layers": 1})
    streams = {imagecodec.encode(picture, method="genetic", atoms=40, **v).data for v in variants}
    assert len(streams) == 3
