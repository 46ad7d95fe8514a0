import itertools
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.fft import idctn
from scipy.ndimage import gaussian_filter
from twins import block_levels, sum_of_cosines

import imagecodec
from imagecodec._base.errors import StreamError
from imagecodec._decoder.atoms import no_atoms
from imagecodec._decoder.cosines import BASES, LAPPED, SHARP, is_cosine
from imagecodec._decoder.entropy.layers import Layer
from imagecodec._decoder.entropy.trellis import COSINE_STEP, SCAN, multiples_of
from imagecodec._decoder.still import parse_still, still_coder
from imagecodec._dictionary.cosines import (
    best_basis,
    correlate_cosines,
    cosine_grid,
    draw_cosines,
    picture_of_cosine,
)
from imagecodec._dictionary.rescaling import draw_rescaled
from imagecodec._kernels.padding import inside, pad, padded_zeros
from imagecodec._pursuit.decomposition import Decomposition
from imagecodec._pursuit.dense import mean_energies
from imagecodec._pursuit.effort import Effort
from imagecodec._pursuit.finishing import finish
from imagecodec._pursuit.operator import Identity
from imagecodec._pursuit.schedule import Schedule
from imagecodec._pursuit.subsets import layer_of, subsets_of
from imagecodec._pursuit.viterbi import Blocks, cheapest_levels
from imagecodec._pursuit.writing import PacketPlan, with_layer
from imagecodec._still.container import ImageStream
from imagecodec._stream.canvas import Canvas
from imagecodec._stream.versions import LATEST
from tools.training.screens import screen

NEXT = [(0, 2), (5, 7), (1, 3), (4, 6), (2, 0), (7, 5), (3, 1), (6, 4)]
"""The table of docs/format/cosines.md."""
UNIT_STEPS = np.full(3, LATEST.quantiser.nearest_code(1))


def rounded(profile):
    """As the format's tables have it."""
    return np.rint(profile * 2**15) / 2**15


def decode(packets, canvas):
    """In real numbers; test_integer_drawing.py holds the decoder's drawing to that."""
    atoms, size = parse_still(packets, canvas).atoms, canvas.coded
    planes = padded_zeros(canvas.planes, *size)
    for p, plane in enumerate(planes):
        draw_rescaled(plane, LATEST.dictionary, atoms[atoms["subband"] == p], size, size, (1, 1))
    return inside(planes, size[1])


def grain(*size):
    noise = np.random.default_rng(1).normal(0, 60, size)
    return np.clip(128 + gaussian_filter(noise, 0.7), 0, 255).astype(np.uint8)


def plain_multiples(block):
    state, multiples = 0, np.zeros(64)
    for f in sorted(range(64), key=lambda f: (f // 8 + f % 8, f), reverse=True):
        multiples[f] = 2 * block[f] - np.sign(block[f]) * (state % 2)
        state = NEXT[state][block[f] % 2]
    return multiples


def random_levels(random, size, scale):
    shape = -(-size[0] // 8), -(-size[1] // 8), 64
    return random.laplace(0, scale * random.random((*shape[:2], 1)), shape).astype(np.int32)


def written(levels, size, lowests=(5, 2, 1), coder=None, basis=LAPPED):
    coder = coder or still_coder(LATEST, 3, size)
    levels = {p: block_levels(own) for p, own in levels.items()}
    return with_layer(
        coder, Layer(no_atoms(), UNIT_STEPS, levels, basis), [PacketPlan(n, 1.0) for n in lowests]
    )


@given(st.integers(1, 30), st.integers(1, 30), st.sampled_from(BASES))
def test_the_cosines_match_their_twin_and_are_a_tight_frame(height, width, basis):
    random, size = np.random.default_rng(0), (height, width)
    picture, grid = random.normal(size=size), cosine_grid(basis, size)
    blocks = np.arange(grid.rows * grid.columns)

    def drawn(coefficients):
        subband = padded_zeros(*size)
        draw_cosines(subband, grid, blocks, coefficients)
        return inside(subband, width)

    own = correlate_cosines(pad(picture), grid, blocks)
    np.testing.assert_allclose(drawn(own), picture, atol=3e-4)  # the bases are rounded
    other = random.standard_normal(own.shape, np.float32)
    expected = sum_of_cosines(other.reshape(grid.rows, grid.columns, 64), basis, size)
    np.testing.assert_allclose(drawn(other), expected, atol=1e-5)
    assert np.vdot(own, other) == pytest.approx(np.vdot(picture, expected), abs=1e-3)


@given(st.integers(1, 40), st.integers(1, 40))
def test_mean_energies_match_their_twin(height, width):
    picture, weight = np.random.default_rng(0).uniform(1, 9, (2, height, width))
    energy = picture**2 / weight
    expected = [
        [energy[y : y + 8, x : x + 8].mean() for x in range(0, width, 8)]
        for y in range(0, height, 8)
    ]
    np.testing.assert_allclose(mean_energies(pad(picture), pad(weight), width), expected, 1e-5)


@pytest.mark.parametrize(("v", "u"), [(0, 0), (2, 5), (7, 7)])
def test_a_cosine_follows_its_formula(v, u):
    t = np.arange(-4, 12) + 0.5
    down, across = (
        np.sin(np.pi * (t + 4) / 16) * np.cos(np.pi * (k + 0.5) * t / 8) / 2 for k in (v, u)
    )
    np.testing.assert_allclose(
        picture_of_cosine(~(8 * v + u)), np.outer(rounded(down), rounded(across)), atol=1e-6
    )


@pytest.mark.parametrize(("v", "u"), [(0, 0), (2, 5), (7, 6)])
def test_a_sharp_cosine_is_the_dct_of_a_quarter_block(v, u):
    expected, (top, left) = np.zeros((16, 16)), (4 + 4 * (k % 2) for k in (v, u))
    expected[top : top + 4, left : left + 4] = np.outer(
        *(rounded(idctn(np.eye(4)[k // 2], norm="ortho")) for k in (v, u))
    )
    np.testing.assert_allclose(picture_of_cosine(~(64 + 8 * v + u)), expected, atol=1e-6)


def test_a_screen_gets_the_sharp_basis_and_grain_the_lapped_one():
    assert best_basis(screen(0, 128, 1)[0, :, :, 1]) == SHARP
    assert best_basis(grain(64, 64) - 128.0) == LAPPED


def test_multiples_match_their_twin():
    levels = random_levels(np.random.default_rng(0), (8, 80), 4)[0]
    np.testing.assert_array_equal(multiples_of(levels), [*map(plain_multiples, levels)])


def test_viterbi_finds_what_trying_every_path_finds():
    random, last = np.random.default_rng(0), SCAN[-4:]
    wanted = np.zeros((6, 64), np.float32)
    wanted[:, last] = random.uniform(-6, 6, (6, 4))
    contexts = np.zeros((6, 64), np.uint8)
    contexts[:, last] = 1
    rates = np.array([[[0, 99, 99]] * 2, [[1, 3, 1.5], [2, 2.5, 1]]], float)
    lambdas = random.uniform(0.1, 1, 6)
    levels, bits = cheapest_levels(Blocks(wanted, contexts, rates, lambdas))
    total = 0
    for exact, lambda_, found in zip(wanted[:, last], lambdas, levels[:, last], strict=True):
        paths = []
        for sizes in itertools.product(range(5), repeat=4):
            state = error = rate = 0
            for size, value in zip(sizes, abs(exact), strict=True):
                zero, one, more = rates[1, state % 2]
                error += (value - max(2 * size - state % 2, 0)) ** 2
                rate += one + more * (size - 1) if size else zero
                state = NEXT[state][size % 2]
            paths.append((error + lambda_ * rate, rate, sizes))
        _, rate, sizes = min(paths)
        np.testing.assert_array_equal(found, np.sign(exact) * sizes)
        total += rate
    assert bits == pytest.approx(total)


@given(st.integers(1, 80), st.integers(1, 20), st.sampled_from([0.5, 3, 1e5]), st.integers(0, 99))
def test_layers_of_levels_come_back(height, width, scale, seed):
    random, size = np.random.default_rng(seed), (height, width)
    layers = [{p: random_levels(random, size, scale) for p in own} for own in ((0, 1, 2), (2,))]
    layers[1][2] *= 2  # so that the last subset has no cosine, and must still complete the blocks
    coder = written(layers[1], size, (2, 1), written(layers[0], size), SHARP)
    for p, plane in enumerate(decode(coder.packets, Canvas(3, size, size))):
        expected = sum(
            sum_of_cosines(
                np.clip(COSINE_STEP * multiples_of(layer[p]), -(2**17), 2**17), basis, size
            )
            for layer, basis in zip(layers, BASES, strict=True)
            if p in layer
        )
        np.testing.assert_allclose(plane, expected, atol=1e-4 * scale)


def test_a_subset_in_parts_gives_the_same_picture_band_by_band():
    size, random = (150, 16), np.random.default_rng(0)
    levels = random_levels(random, size, 3)
    layer = Layer(no_atoms(), UNIT_STEPS, {0: block_levels(levels)}, SHARP)
    plans = [PacketPlan(2, 2.0), PacketPlan(1, 1.0, parts=[range(1, 3), range(1)])]
    packets = with_layer(still_coder(LATEST, 3, size), layer, plans).packets
    before, between, after = (decode(packets[:n], Canvas(3, size, size))[0] for n in (1, 2, 3))
    whole = written({0: levels}, size, basis=SHARP).packets
    np.testing.assert_allclose(after, decode(whole, Canvas(3, size, size))[0], atol=1e-4)
    np.testing.assert_array_equal(between, np.vstack([before[:64], after[64:]]))
    assert (before[:64] != after[:64]).any()


def test_a_cut_at_any_byte_keeps_true_levels_and_more_of_them():
    size = 16, 24
    levels = {p: random_levels(np.random.default_rng(p), size, 2) for p in range(2)}
    packets, counts = written(levels, size).packets, []
    for n, packet in enumerate(packets):
        for end in range(1, len(packet.segments[0])):
            cut = replace(packet, segments=(packet.segments[0][:end],), cut=True)
            atoms = parse_still([*packets[:n], cut], Canvas(3, size, size)).atoms
            at = atoms["subband"], atoms["y"] // 8, atoms["x"] // 8, ~atoms["shape"]
            np.testing.assert_array_equal(atoms["level"], np.array([*levels.values()])[at])
            exact = np.array([*map(multiples_of, levels.values())])[at]
            assert (abs(atoms["coefficient"] / COSINE_STEP - exact) < 0.501).all()
            counts.append(len(atoms))
    assert counts == sorted(counts)
    assert counts[-1] > 0.9 * sum(map(np.count_nonzero, levels.values()))


def test_damaged_segments_are_refused_or_stay_within_the_limits():
    size, random, refused = (20, 20), np.random.default_rng(0), 0
    (packet,) = written({0: random_levels(random, size, 3)}, size, (1,)).packets
    for lost in range(60):
        data = bytearray(packet.segments[0][: -lost or None])
        data[random.integers(len(data))] ^= 1 << random.integers(8)
        try:
            atoms = parse_still(
                [replace(packet, segments=(bytes(data),))], Canvas(3, size, size)
            ).atoms
        except StreamError:
            refused += 1
        else:
            assert (np.maximum(atoms["y"], atoms["x"]) < 20).all()
    assert refused


def test_the_cheapest_cosines_keep_within_the_limit_on_cosines_a_byte():
    size = 256, 256
    (packet,) = written({0: np.ones((32, 32, 64), np.int32)}, size, (1,)).packets
    assert len(parse_still([packet], Canvas(3, size, size)).atoms) == 256 * 256
    assert len(packet.segments[0]) < 1.1 * 256 * 256 / 8


def pursued(plane, threshold, dense):
    basis = LAPPED if dense else None
    colour = Decomposition(plane[None], LATEST.dictionary, Identity(plane.shape), basis=basis)
    schedule = Schedule([colour], Effort(0.8, 27, 0.5, 2, 3))
    schedule.descend(lambda: threshold)
    finish(schedule, LATEST.quantiser, threshold)
    stages = subsets_of([colour], threshold, 1.4)
    return colour, with_layer(still_coder(LATEST, 1, plane.shape), layer_of([colour]), stages)


def test_grain_goes_to_cosines_which_pay_and_decode_to_what_the_pursuit_holds():
    plane = grain(61, 75) - np.float32(128)
    (dense, coder), (shaped, other) = pursued(plane, 20, True), pursued(plane, 20, False)
    (decoded,) = decode(coder.packets, Canvas(1, plane.shape, plane.shape))
    np.testing.assert_allclose(decoded, dense.frame(0), atol=0.01)
    assert is_cosine(coder.atoms).mean() > 0.8
    assert coder.atoms["bits"].sum() == pytest.approx(8 * coder.size, rel=0.1)
    lambda_ = 20**2 / 19
    assert dense.energy + lambda_ * 8 * coder.size < 0.9 * (
        shaped.energy + lambda_ * 8 * other.size
    )


def test_a_smooth_picture_takes_no_cosines_and_no_more_bytes():
    y, x = np.mgrid[:64, :64].astype(np.float32)
    plane = 90 * np.exp(-((y - 30) ** 2 + (x - 25) ** 2) / 200)
    assert pursued(plane, 30, True)[1].packets == pursued(plane, 30, False)[1].packets


def test_a_dense_still_meets_its_rate_and_cuts_scales_and_lists():
    picture = grain(72, 88, 3)
    data = imagecodec.encode(picture, bpp=6).data
    assert 0.98 * 6 < 8 * len(data) / (72 * 88) <= 6
    assert not ImageStream.read(data).packets[-1].cut
    ends = np.linspace(100, len(data), 25).astype(int)
    errors = [np.mean((imagecodec.decode(data[:n]) - picture.astype(float)) ** 2) for n in ends]
    assert (np.diff(errors) < 0).all()
    tripled = imagecodec.decode(data, scale=3)[1::3, 1::3]
    assert np.mean((tripled - imagecodec.decode(data).astype(float)) ** 2) < 2
    table = imagecodec.atoms(data)
    cosines = table[table["family"] == "cosine"]
    assert len(cosines) > len(table) / 2
    assert set(cosines["x"] % 8) == {4}


def test_atoms_can_be_dropped_straight_after_the_search_that_found_them():
    plane = grain(61, 75) - np.float32(128)
    colour = Decomposition(plane[None], LATEST.dictionary, Identity(plane.shape), basis=LAPPED)
    Schedule([colour], Effort(0.5, 12, 0.9, 0, 1)).descend(lambda: 80)
    count, energy = colour.atom_count, colour.energy
    colour.drop(float(np.median(colour.gain_per_price[0])))
    assert colour.atom_count == count // 2 > 0
    assert colour.energy > energy
