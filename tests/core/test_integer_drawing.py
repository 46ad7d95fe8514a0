"""The decoder's integer kernels for atoms, against the specification's formulas in plain numpy."""

import hashlib
import math

import numpy as np
import pytest
from twins import DICTIONARY, SHAPES, random_atoms

from imagecodec._decoder.atoms import no_atoms
from imagecodec._decoder.cosines import cosine_profiles, cosine_shapes
from imagecodec._decoder.drawing import add_atoms
from imagecodec._decoder.planes import NARROW, WIDE, empty_sums, take_plane
from imagecodec._decoder.samples import to_samples
from imagecodec._decoder.shape_tables import table_of_family
from imagecodec._decoder.shapes import SampledShapes
from imagecodec._dictionary import to_signal
from imagecodec._dictionary.rescaling import draw_rescaled
from imagecodec._kernels.padding import inside, padded_zeros
from imagecodec._stream.colours import Colours
from imagecodec._stream.series import OwnFamily
from imagecodec._stream.versions import LATEST

SIZE = 37, 51
OWN = DICTIONARY.with_families(
    [
        OwnFamily("box", 1, 96, 4, False, ((1,),)),
        OwnFamily("lopsided", 2, 5, 30, True, ((3, -32767), (500, 9))),
    ]
)


def wrapped(sums):
    return np.asarray(sums, np.int64).astype(np.int32)


def shape_by_the_specification(dictionary, number, dy, dx):
    shape = dictionary.shapes[number]
    family = dictionary.families[shape["family"]]
    table = np.pad(table_of_family(family).astype(np.int64), (0, 1))
    cos, sin = (round(16384 * f(math.pi * shape["angle"] / 32)) for f in (math.cos, math.sin))
    a, b = family.half_width * int(shape["width"]), family.half_length * int(shape["length"])
    column = 129 * 32768 + 128 + dx * ((cos << 24) // a) + dy * ((sin << 24) // a)
    row = 129 * 32768 + 128 + dx * ((-sin << 24) // b) + dy * ((cos << 24) // b)
    is_inside = (np.minimum(row, column) >= 0) & (np.maximum(row, column) >> 16 <= 128)
    j, i, f, g = (
        (row >> 16) * is_inside,
        (column >> 16) * is_inside,
        row >> 8 & 255,
        column >> 8 & 255,
    )
    above = table[j, i] * (256 - g) + table[j, i + 1] * g
    below = table[j + 1, i] * (256 - g) + table[j + 1, i + 1] * g
    return (above * (256 - f) + below * f + 32768 >> 16) * is_inside


def drawn(atoms, dictionary=DICTIONARY):
    add_atoms(sums := empty_sums(SIZE), SIZE, dictionary, atoms)
    return inside(sums, SIZE[1])


@pytest.mark.parametrize("dictionary", [DICTIONARY, OWN], ids=["built-in", "own"])
def test_shaped_atoms_are_drawn_as_specified(dictionary):
    random, expected = np.random.default_rng(0), 0
    atoms = random_atoms(random, 24, SIZE)
    atoms["shape"] = random.integers(len(dictionary.shapes), size=24)
    whole = random.integers(-(2**31) + 1, 2**31, 24) >> random.integers(0, 20, 24)
    atoms["coefficient"] = whole / 2**14
    for atom, coefficient in zip(atoms, whole.tolist(), strict=True):
        samples = shape_by_the_specification(
            dictionary, atom["shape"], *np.ogrid[-220:221, -220:221]
        )
        gain = (coefficient << 20) // max(math.isqrt(int((samples**2).sum())), 819)
        placed = samples[220 - atom["y"] :, 220 - atom["x"] :][: SIZE[0], : SIZE[1]]
        expected += placed * gain >> 14
    np.testing.assert_array_equal(drawn(atoms, dictionary), wrapped(expected))


@pytest.mark.parametrize("dictionary", [DICTIONARY, OWN], ids=["built-in", "own"])
def test_every_shape_fits_the_room_that_is_set_aside(dictionary):
    shapes = SampledShapes(dictionary)
    shapes.sample(np.arange(len(dictionary.shapes)))
    first, end = shapes.runs.spans.T
    rows = 2 * shapes.footprints[:, -1] + 1
    assert (end - first <= dictionary.shapes["area"] // 8 + 2 * rows).all()
    assert first[1:].tolist() == end[:-1].tolist()


def random_cosines(random, count, basis, most):
    atoms = no_atoms(count)
    atoms["shape"] = cosine_shapes(basis, random.integers(64, size=count))
    atoms["y"], atoms["x"] = (random.integers(side, size=count) & ~7 for side in SIZE)
    atoms["coefficient"] = random.integers(-most, most, count) / 2**14
    return atoms


@pytest.mark.parametrize("basis", [0, 1])
@pytest.mark.parametrize("most", [2**20, 2**29], ids=["usual", "over the limit"])
def test_cosines_are_drawn_as_specified(basis, most):
    atoms = random_cosines(np.random.default_rng(1), 1500, basis, most)
    blocks, expected = np.zeros((5, 7, 64), np.int64), np.zeros((48, 64), np.int64)
    places = atoms["y"] // 8, atoms["x"] // 8, ~atoms["shape"] % 64
    np.add.at(blocks, places, (atoms["coefficient"] * 2**14).astype(np.int64))
    for row, column in np.ndindex(5, 7):
        block = blocks[row, column].reshape(8, 8).clip(1 - 2**27, 2**27 - 1)
        waves = block @ cosine_profiles(basis, column == 0, column == 6) >> 15
        picture = cosine_profiles(basis, row == 0, row == 4).T @ waves >> 9
        expected[8 * row :, 8 * column :][:16, :16] += picture
    np.testing.assert_array_equal(drawn(atoms), wrapped(expected[4:, 4:][: SIZE[0], : SIZE[1]]))


def test_the_encoder_draws_in_real_numbers_what_the_decoder_draws():
    random = np.random.default_rng(2)
    atoms = np.concatenate([random_atoms(random, 60, SIZE), random_cosines(random, 200, 0, 2**20)])
    draw_rescaled(reals := padded_zeros(*SIZE), DICTIONARY, atoms, SIZE, SIZE, (1, 1))
    np.testing.assert_allclose(drawn(atoms) / 2**20, inside(reals, SIZE[1]), atol=5e-4)


@pytest.mark.parametrize("precision", [NARROW, WIDE])
def test_sums_round_to_a_plane_and_are_cleared(precision):
    sums, limit = empty_sums(SIZE), 1024 << precision.bits
    inside(sums, SIZE[1])[:] = values = np.random.default_rng(3).integers(-(2**31), 2**31, SIZE)
    values[0, :2] = inside(sums, SIZE[1])[0, :2] = 2**31 - 1, -(2**31)
    halves = wrapped(values + (1 << 19 - precision.bits))
    expected = (halves >> 20 - precision.bits).clip(-limit, limit - 1)
    np.testing.assert_array_equal(inside(take_plane(sums, precision), SIZE[1]), expected)
    assert not sums.any()


@pytest.mark.parametrize(
    ("colours", "precision"),
    [
        (Colours(8, (100,)), NARROW),
        (Colours(10, (500, 400, 600), 23), NARROW),
        (Colours(12, (2000, 1, 4095), 32), WIDE),
        (Colours(16, (9, 30000, 65535, 7), 41, rgb=True), WIDE),
    ],
)
def test_planes_become_samples_as_specified_and_the_encoder_inverts_that(colours, precision):
    random, count = np.random.default_rng(4), len(colours.means)
    planes = padded_zeros(count, *SIZE, dtype=precision.dtype)
    values = random.integers(-300 << precision.bits, 300 << precision.bits, (count, *SIZE))
    inside(planes, SIZE[1])[:] = values
    shift, means = 22 + precision.bits - colours.depth, np.reshape(colours.means, (-1, 1, 1))
    mixed = np.tensordot(colours.mixing, values, 1) + (1 << shift - 1) >> shift
    samples = to_samples(colours, list(planes), [SIZE] * count, precision)
    np.testing.assert_array_equal(samples, (mixed + means).clip(0, 2**colours.depth - 1))

    inside(planes, SIZE[1])[:] = np.rint(np.array(to_signal(colours, samples)) * 2**precision.bits)
    np.testing.assert_array_equal(
        to_samples(colours, list(planes), [SIZE] * count, precision), samples
    )


def test_a_coefficient_is_its_parts_of_a_step_rounded_toward_zero():
    for code in range(256):
        mantissa = round(2 ** (15 + code % 8 / 8))
        parts = np.array([-186, 27, 128 * 5 + 58, 216 * (2**24 - 1)])
        sizes = [min(abs(n) * mantissa << code // 8 >> 20, 2**31 - 1) for n in parts.tolist()]
        found = LATEST.quantiser.coefficients(parts, np.int64(code)) * 2**14
        assert found.tolist() == (np.sign(parts) * sizes).tolist()
        assert LATEST.quantiser.step(code) == pytest.approx(2 ** ((code - 96) / 8), 2e-5)


def test_the_tables_are_the_same_on_every_machine():
    """They are rounded from sines and exponentials, which libraries compute differently."""
    tables = [table_of_family(family) for family in (*DICTIONARY.families, *OWN.families)]
    tables += [cosine_profiles(*each) for each in np.ndindex(2, 2, 2)]
    tables += [Colours(8, (0, 0, 0), turn, rgb).mixing for turn, rgb in np.ndindex(64, 2)]
    tables += [SHAPES["width"], SHAPES["length"], SampledShapes(DICTIONARY).footprints]
    digest = hashlib.sha256(b"".join(table.astype("<i8").tobytes() for table in tables))
    assert digest.hexdigest()[:16] == "af781f64a94280ba"
