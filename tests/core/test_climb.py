"""The hill climbs against plain numpy, on a subband whose operator is a weight at each sample."""

import numpy as np
import pytest
from twins import DICTIONARY, SHAPES, random_atoms, shape_on_subband

from imagecodec._decoder.atoms import no_atoms
from imagecodec._kernels.padding import inside, pad, padded_zeros
from imagecodec._pursuit import climb
from imagecodec._pursuit.moves import search_space
from imagecodec._pursuit.probes import CANDIDATE

SIZE, LAMBDA, OFFSET = (40, 53), 60.0, 0.45


class Scene:
    """Twelve atoms and noise, with prices that differ by shape and by cell."""

    def __init__(self, seed, step):
        random = np.random.default_rng(seed)
        atoms = random_atoms(random, 300, SIZE)
        self.planted = atoms[SHAPES["along"][atoms["shape"]] < 5][:12]
        self.target = drawn(self.planted) + random.normal(0, 1, SIZE)
        self.weight = random.uniform(1, 2, SIZE)
        self.subband = climb.Subband(
            gradient=pad(self.weight * self.target),
            weight=pad(self.weight),
            response=1.0,
            change=padded_zeros(*SIZE),
            shape_bits=random.uniform(10, 14, len(SHAPES)).astype(np.float32),
            place_bits=random.uniform(3, 7, (5, 7)).astype(np.float32),
            width=SIZE[1],
            lambda_=LAMBDA,
            step=step,
            offset=OFFSET,
        )

    def hold(self, atoms):
        inside(self.subband.gradient, SIZE[1])[:] -= self.weight * drawn(atoms)

    def energy(self, residual):
        return (self.weight * residual**2).sum()

    def price(self, atom):
        cell = atom["y"] // 8, atom["x"] // 8
        return LAMBDA * (self.subband.shape_bits[atom["shape"]] + self.subband.place_bits[cell])

    def net_gain(self, atom, residual):
        shape = shape_on_subband(atom, SIZE)
        return (self.weight * residual * shape).sum() ** 2 / self.energy(shape) - self.price(atom)

    def assert_books_balance(self, before, after):
        change, gradient = (
            inside(p, SIZE[1]) for p in (self.subband.change, self.subband.gradient)
        )
        np.testing.assert_allclose(change, drawn(after) - drawn(before), atol=1e-3)
        np.testing.assert_allclose(gradient, self.weight * (self.target - drawn(after)), atol=1e-3)

    def assert_well_chosen(self, atom, residual):
        """No move betters it, and its coefficient is the best that the quantiser allows."""
        for other in neighbours(atom):
            assert self.net_gain(other, residual) < self.net_gain(atom, residual) + 0.1
        shape, step = shape_on_subband(atom, SIZE), self.subband.step
        best = (self.weight * residual * shape).sum() / self.energy(shape)
        if step:
            level = np.sign(best) * max(np.floor(abs(best) / step - OFFSET + 0.42), 1)
            assert atom["level"] == level
            best = (level + np.sign(level) * OFFSET) * step
        assert atom["coefficient"] == pytest.approx(best, rel=1e-4)


def drawn(atoms):
    return sum((a["coefficient"] * shape_on_subband(a, SIZE) for a in atoms), np.zeros(SIZE))


def neighbours(atom):
    for shape, dy, dx in search_space(DICTIONARY).moves[atom["shape"]].tolist():
        if shape >= 0:
            grid = 1 << SHAPES["grid"][shape]
            y = np.clip(atom["y"] + dy + grid // 2, 0, SIZE[0] - 1) // grid * grid
            x = np.clip(atom["x"] + dx + grid // 2, 0, SIZE[1] - 1) // grid * grid
            yield {"shape": shape, "y": y, "x": x}


@pytest.mark.parametrize("step", [0.0, 12.0])
@pytest.mark.parametrize("seed", range(3))
def test_select_takes_local_optima_that_pay(seed, step):
    scene, candidates, chosen = Scene(seed, step), np.zeros(24, CANDIDATE), no_atoms(24)
    for name, miss in (("shape", 0), ("y", 1), ("x", 0)):
        candidates[name] = np.tile(scene.planted[name], 2) + miss
    ratios, space = np.empty(24, np.float32), search_space(DICTIONARY)
    chosen = chosen[: climb.select(scene.subband, space, candidates, chosen, ratios)]
    assert 5 <= len(chosen) <= 14  # the second round of candidates finds little left
    scene.assert_books_balance([], chosen)
    for i, atom in enumerate(chosen):
        before, after = (scene.target - drawn(chosen[:n]) for n in (i, i + 1))
        scene.assert_well_chosen(atom, before)
        gain = scene.energy(before) - scene.energy(after)
        assert 1 < gain / scene.price(atom) == pytest.approx(ratios[i], rel=0.01)


@pytest.mark.parametrize("step", [0.0, 12.0])
@pytest.mark.parametrize("seed", range(3))
def test_revisit_claims_the_energy_that_each_atom_removes(seed, step):
    scene = Scene(seed, step)
    held = scene.planted.copy()
    held["coefficient"] *= 0.7
    held["x"] = np.maximum(held["x"] - (1 << SHAPES["grid"][held["shape"]]), 0)
    scene.hold(held)
    atoms, ratios = held.copy(), np.empty(len(held), np.float32)
    climb.revisit(scene.subband, search_space(DICTIONARY), atoms, 2.0, ratios)
    scene.assert_books_balance(held, atoms)
    assert 0 < np.count_nonzero(ratios < 2) < len(atoms)
    np.testing.assert_array_equal(atoms["coefficient"] == 0, ratios < 2)
    for i in np.flatnonzero(ratios >= 2):
        without = scene.target - drawn(atoms[:i]) - drawn(held[i + 1 :])
        scene.assert_well_chosen(atoms[i], without)
        removed = scene.energy(without) - scene.energy(without - drawn(atoms[i : i + 1]))
        assert removed == pytest.approx(ratios[i] * scene.price(atoms[i]), rel=1e-3)
