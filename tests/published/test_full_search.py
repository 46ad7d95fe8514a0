"""The FFT search and its bounds, against plain numpy."""

from itertools import islice

import numpy as np
import pytest
from scipy.signal import correlate
from skimage import data

from imagecodec._published import paper
from imagecodec._published.fft import plans
from imagecodec._published.fft.bank import FilterBank
from imagecodec._published.fft.cells import BOUND, SCORE
from imagecodec._published.fft.pursuit import Problem, RankGroup, pursue
from imagecodec._published.fft.search import FullSearch
from imagecodec._published.fft.tiling import cell_edges, even_cuts
from imagecodec._published.fft.transform import Transform
from imagecodec._published.parametric.drawing import draw, sample
from imagecodec._published.parametric.shapes import ATOM, DictionaryDesign, Sheet, shapes_of
from imagecodec._published.selection import select

DESIGN = DictionaryDesign(steps=1, angles=5, gaussians=4, ridges=4, gabors=3)
SHAPES = shapes_of(DESIGN)


def picture(height, width):
    crop = data.camera()[100::2, 150::2][:height, :width].astype(np.float32)
    return crop - crop.mean()


def products(residual):
    """Every atom's product with the residual, as [shape, y, x], in double precision."""
    found = []
    for shape in range(len(SHAPES)):
        patch = sample(SHAPES, shape, residual.shape).astype(float)
        norms = np.sqrt(correlate(np.ones(residual.shape), patch**2, "same"))
        found.append(correlate(residual.astype(float), patch, "same") / norms)
    return np.array(found)


def drawn(atoms, size):
    return draw(np.array(atoms, ATOM), Sheet(*size, DESIGN))


def test_shapes_follow_their_formulas():
    y, x = np.mgrid[-40:41, -40:41]
    for number, (family, scale, variant, angle) in enumerate(s.tolist()[:4] for s in SHAPES):
        cos, sin = np.cos(np.pi * angle / 5), np.sin(np.pi * angle / 5)
        u = (x * cos + y * sin) / 2**scale
        v = (y * cos - x * sin) / 2 ** (scale + variant * (family == 1))
        shape = [1, 2 - 4 * u**2, np.cos(np.pi * (variant + 1) * u)][family] * np.exp(
            -u * u - v * v
        )
        atom = drawn([(0, number, 40, 40, 1.0)], x.shape)
        np.testing.assert_allclose(atom, shape / np.linalg.norm(shape), atol=2e-4)


@pytest.mark.parametrize("size", [(8, 10), (40, 24), (64, 96)])
@pytest.mark.parametrize("pyfftw", [plans.pyfftw, None], ids=["installed", "scipy"])
def test_the_pruned_transform_is_a_correlation(size, pyfftw, monkeypatch):
    monkeypatch.setattr(plans, "pyfftw", pyfftw)
    window, transform = np.random.default_rng(0).normal(size=size), Transform(size)
    for shape in range(0, len(SHAPES), 7):
        patch = sample(SHAPES, shape, (size[0] // 2, size[1] // 2))
        wrapped = np.pad(window, [(side // 2,) * 2 for side in patch.shape], "wrap")
        found = transform.products(transform.of(window), transform.filter_of(patch), 2, 5)
        expected = correlate(wrapped, patch, "valid")[2:7]
        np.testing.assert_allclose(found[:5], expected, atol=3e-3 * np.linalg.norm(patch))


@pytest.mark.parametrize(
    ("size", "masked", "optimality"),
    [((1, 13), False, 1), ((21, 30), True, 1), ((37, 130), False, 1), ((37, 50), False, 0.5)],
)
def test_each_atom_is_the_one_that_brute_force_finds(size, masked, optimality):
    residual = picture(*size)
    masks = np.random.default_rng(0).uniform(0.3, 1, (3, *size)) if masked else None
    problem = Problem.of_planes([residual.copy()], DESIGN, optimality)._replace(weights=masks)
    atoms = list(islice(pursue(problem, RankGroup()), 20))
    assert len(atoms) == 20
    for atom in atoms:
        exact = products(residual)
        scores = np.abs(exact) * (masks[SHAPES["family"]] if masked else 1)
        assert scores[atom[1:4]] >= optimality * scores.max() * (1 - 1e-4)
        assert atom.coefficient == pytest.approx(exact[atom[1:4]], rel=1e-4)
        residual -= drawn([atom], size)


def test_bounds_hold_in_every_cell_however_stale():
    size = 110, 45
    edges = tuple(cell_edges(even_cuts(side, 2)) for side in size)
    search = FullSearch(
        picture(*size), FilterBank(Sheet(*size, DESIGN), np.arange(len(SHAPES)), edges, 4)
    )
    search.refresh(0.0)
    for _ in range(8):
        atom = search.best
        patch = search.patch(atom)
        search.subtract(atom, patch, search.product(patch))
        peaks = np.abs(products(search.residual))
        for axis in 0, 1:
            peaks = np.maximum.reduceat(peaks, edges[axis][:-1], axis=axis + 1)
        slack = 1e-4 * peaks.max()
        assert (search._table[BOUND] >= peaks - slack).all()
        assert (search._table[SCORE] <= peaks + slack).all()


def test_energy_is_conserved():
    signal = picture(40, 48)
    atoms = list(islice(pursue(Problem.of_planes([signal], DESIGN, 1), RankGroup()), 150))
    left = np.square(signal - drawn(atoms, signal.shape)).sum()
    taken = sum(atom.coefficient**2 for atom in atoms)
    assert taken > 10 * left
    assert taken + left == pytest.approx(np.square(signal).sum(), rel=1e-5)


def test_an_mtp_iteration_projects_onto_the_best_atoms_of_distinct_regions():
    residual, counts = picture(60, 72), []
    for atoms in islice(
        paper.iterations([residual.copy()], Sheet(60, 72, DESIGN), 3, 0.5, 0.05), 8
    ):
        scores = np.abs(products(residual))
        bests = scores.reshape(-1, 3, 20, 3, 24).max(axis=(0, 2, 4))
        regions = [(atom.y // 20, atom.x // 24) for atom in atoms]
        assert len(set(regions)) == len(atoms)
        for atom, region in zip(atoms, regions, strict=True):
            assert scores[atom[1:4]] >= max(bests[region], 0.5 * bests.max()) * (1 - 1e-4)
        residual -= drawn(atoms, residual.shape)
        left = products(residual)
        assert max(abs(left[atom[1:4]]) for atom in atoms) < 1e-4 * bests.max()
        counts.append(len(atoms))
    assert max(counts) > 3


@pytest.mark.parametrize(
    ("gamma", "mu", "chosen"),
    [
        (1, 1, [1]),
        (0.5, 0.01, [1, 0]),
        (0.5, 0.3, [1, 0]),
        (0.5, 0.7, [1, 2, 0]),
        (0, 0, [1, 0, 3]),
    ],
)
def test_selection_keeps_to_the_threshold_and_the_guard(gamma, mu, chosen):
    atoms = np.eye(4)
    atoms[2] = [0, 0.6, 0.8, 0]
    residual, gram = np.array([-6, 10, 3, 1]), atoms @ atoms.T
    found = select(atoms @ residual, lambda i, others: gram[i, others], gamma, mu)
    assert found.chosen == chosen
    np.testing.assert_allclose(found.coefficients, np.linalg.lstsq(atoms[chosen].T, residual)[0])
