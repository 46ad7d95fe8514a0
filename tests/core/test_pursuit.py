import numpy as np
from scipy import signal
from twins import DICTIONARY, SHAPES, compensator, random_field, shape_on_subband, synthesised

from imagecodec._decoder.atoms import no_atoms
from imagecodec._dictionary.sampling import picture_of
from imagecodec._kernels.padding import inside, pad
from imagecodec._pursuit.algorithm import m_term_pursuit
from imagecodec._pursuit.decomposition import Decomposition
from imagecodec._pursuit.effort import ALL_MOVES, Iteration
from imagecodec._pursuit.norms import measure_norms
from imagecodec._pursuit.operator import Identity
from imagecodec._pursuit.projection import project
from imagecodec._pursuit.residual import WeightedSignal, add_product, scaled
from imagecodec._stream.dictionary import EDGE, GAUSSIAN, RIDGE
from videocodec._decoder.motion.field import still_field
from videocodec._media.synthetic import demo_clip
from videocodec._stream.gop.tree import dyadic_tree
from videocodec._temporal.linear import LinearSplines

SIZE = (96, 96)


def iterate(pursuit, threshold, **steps):
    m_term_pursuit([pursuit], [Iteration(threshold, ALL_MOVES, 0.55, **steps)])


def planted():
    atoms = no_atoms(4)
    forms = [(GAUSSIAN, 3, 0, 0), (EDGE, 2, 2, 6), (RIDGE, 2, 3, 20), (EDGE, 1, 3, 12)]
    atoms["shape"] = [DICTIONARY.index[form] for form in forms]
    atoms["y"], atoms["x"] = [24, 26, 70, 71], [20, 70, 25, 68]
    atoms["coefficient"] = [500, -400, 450, 300]
    return atoms, sum(atom["coefficient"] * shape_on_subband(atom, SIZE) for atom in atoms)


def assert_recovered(pursuit, subband, atoms, threshold):
    for step in range(14):
        iterate(pursuit, max(threshold * 0.8**step, 100), keep=0.7, projection_steps=3)
    found = np.sort(pursuit.atoms[subband], order=["y", "x"])
    assert found[["shape", "y", "x"]].tolist() == atoms[["shape", "y", "x"]].tolist()
    assert pursuit.atom_count == len(atoms)
    np.testing.assert_allclose(found["coefficient"], atoms["coefficient"], rtol=0.01)


def test_planted_atoms_are_recovered():
    atoms, picture = planted()
    assert_recovered(Decomposition(picture[None], DICTIONARY, Identity(SIZE)), 0, atoms, 500)


def test_planted_moving_atoms_are_recovered():
    atoms, picture = planted()
    tree, fields = dyadic_tree(0, 5), {}
    for node in tree[1:]:
        fields[node.frame] = field = still_field(SIZE)
        field["x0"], field["x1"] = 5 * node.distances[0], 5 * node.distances[1]
    operator, subbands = LinearSplines(compensator(tree, fields, SIZE), 5), np.zeros((5, *SIZE))
    subbands[0] = picture
    frames = synthesised(operator, pad(subbands))
    video = np.array([inside(frames[t], SIZE[1]) for t in range(5)])
    assert_recovered(Decomposition(video, DICTIONARY, operator), 0, atoms, 1100)


def test_the_residual_falls_and_stays_true():
    video, tree = demo_clip(64, 48, 5).y - np.float32(128), dyadic_tree(0, 5)
    random = np.random.default_rng(0)
    fields = {node.frame: random_field(random, (48, 64), 12) for node in tree[1:]}
    pursuit = Decomposition(
        video, DICTIONARY, LinearSplines(compensator(tree, fields, (48, 64)), 5)
    )
    energies, threshold = [pursuit.energy], pursuit.strongest()
    for step in range(1, 12):
        iterate(pursuit, threshold * 0.7**step)
        energies.append(pursuit.energy)
        project(pursuit, 2)
        energies.append(pursuit.energy)
    assert (np.diff(energies) <= 1e-6 * energies[0]).all()
    assert energies[-1] < 0.1 * energies[0]
    pursuit.use_operator(pursuit.operator, pursuit.norms)
    np.testing.assert_allclose(pursuit.energy, energies[-1], rtol=1e-3)


def test_a_weighted_signal_matches_numpy():
    first, second = np.random.default_rng(0).normal(size=(2, 3, 5, 21))
    emphasis, pictures = np.float32([1, 3.5, 2]), pad(second)
    pictures[pictures == 0] = 9  # margins may hold anything
    weighted = WeightedSignal((5, 21), emphasis)
    for t, frame in enumerate(pad(first)):
        weighted.set(t, frame)
    weighted.add(dict(enumerate(pictures)), -0.5)
    expected = first - 0.5 * second
    found = [weighted.weighted(t) for t in range(3)]
    np.testing.assert_allclose(found, pad(expected * emphasis[:, None, None]), atol=1e-5)
    np.testing.assert_allclose(weighted.frame(1), expected[1], atol=1e-5)
    for found, other in ((weighted.product, expected), (weighted.energy_of, second)):
        wanted = (second * other).sum(axis=(1, 2)) @ emphasis
        np.testing.assert_allclose(found(dict(enumerate(pictures))), wanted, 1e-5)
    np.testing.assert_allclose(weighted.energy, (expected**2).sum(axis=(1, 2)) @ emphasis, 1e-5)


def test_a_narrow_signal_rounds_each_change_and_stops_at_its_limits():
    first, second = np.random.default_rng(0).normal(0, 600, (2, 5, 21)).astype(np.float32)
    narrow, expected = WeightedSignal((5, 21), np.float32([3]), narrow=True), 0
    for picture, gain in ((first, 1), (second, -0.5)):
        narrow.add_to(0, pad(picture), gain)
        expected = np.rint(32 * (expected + gain * picture)).clip(-32768, 32767) / 32
    np.testing.assert_array_equal(narrow.weighted(0), pad(3 * expected))
    np.testing.assert_allclose(narrow.energy, 3 * (expected**2).sum(), 1e-5)


def test_a_product_is_added_as_numpy_adds_it():
    out, a, b = pad(np.random.default_rng(0).normal(size=(3, 5, 21)))
    expected = out - 0.5 * a * b
    add_product(out, a, b, -0.5)
    np.testing.assert_allclose(out, expected, atol=1e-6)


def test_a_sweep_down_the_tree_does_about_as_well_as_exact_gradients():
    class GroupByGroup:
        def __init__(self, operator):
            for name in ("size", "frame_count", "groups", "add_constants", "fades"):
                setattr(self, name, getattr(operator, name))
            self.synthesise, self.analyse = operator.synthesise, operator.analyse

    tree, costs = dyadic_tree(0, 9), np.zeros(2)
    fields = {node.frame: still_field((48, 64)) for node in tree[1:]}
    cascade = LinearSplines(compensator(tree, fields, (48, 64)), 9)
    for seed in range(4):  # a greedy search's luck moves one small clip's cost by a few percent
        video = demo_clip(64, 48, 9, seed).y - np.float32(128)
        for n, operator in enumerate((cascade, GroupByGroup(cascade))):
            pursuit = Decomposition(video, DICTIONARY, operator)
            for threshold in np.geomspace(pursuit.strongest(), 40, 12):
                iterate(pursuit, threshold, keep=0.7)
            costs[n] += pursuit.energy + 40**2 * pursuit.atom_count
    assert costs[0] != costs[1]
    np.testing.assert_allclose(*costs, rtol=0.03)


def test_a_pursuit_retreats_from_norms_that_are_too_small():
    _, picture = planted()
    norms = measure_norms(Identity(SIZE))
    pursuit = Decomposition(
        picture[None], DICTIONARY, Identity(SIZE), norms=norms._replace(response=norms.response / 6)
    )
    before = pursuit.energy
    iterate(pursuit, 250)
    assert pursuit.energy < before
    assert pursuit.norms.response.min() > 0.4


def test_the_fast_search_comes_near_the_exhaustive_one():
    picture = np.diff(demo_clip(65, 48, 1).y[0].astype(np.float32))
    best = max(
        abs(signal.fftconvolve(picture, picture_of(DICTIONARY, k), "same")).max()
        for k in np.flatnonzero(SHAPES["along"] < 12)
    )
    pursuit = Decomposition(picture[None], DICTIONARY, Identity(picture.shape))
    iterate(pursuit, 0.6 * best)
    assert abs(pursuit.atoms[0]["coefficient"]).max() > 0.9 * best


def test_norms_keep_eight_bits_and_a_lone_frame_has_its_own_weight():
    tree, size = dyadic_tree(0, 3), (16, 21)
    fields = {node.frame: still_field(size) for node in tree[1:]}
    operator = LinearSplines(compensator(tree, fields, size), 3)
    frame_weights = np.float32([1.3, 2.7, 5.1])
    norms = measure_norms(operator, frame_weights)
    for weight, expected in zip(norms.weight, operator.fades() ** 2 @ frame_weights, strict=True):
        assert weight.itemsize == 2
        np.testing.assert_allclose(scaled(weight), pad(np.full(size, expected)), rtol=2**-8)
