"""The decoder's integer prediction, against the specification's formulas, cell by cell."""

import re
from fractions import Fraction
from pathlib import Path

import numpy as np
import pytest
from twins import random_field

from imagecodec._decoder.planes import NARROW, WIDE, empty_sums, extend
from imagecodec._kernels.padding import inside, pad, padded_zeros
from imagecodec._stream.colours import Colours
from videocodec._decoder.layout import GopLayout
from videocodec._decoder.motion.prediction import Predictor
from videocodec._decoder.motion.warp import Parent
from videocodec._media.format import VideoFormat
from videocodec._stream.gop.head import GopHeader
from videocodec._stream.gop.light import STEADY, Knot, Light
from videocodec._stream.gop.models import LINEAR
from videocodec._stream.gop.versions import LATEST
from videocodec._temporal.operators import operator_for

FORMAT = VideoFormat(43, 29, "422")
FADE = Light((Knot(0, 255, (40, -3, 9)), Knot(3, 20, (-411, 7, 0))))
QUARTERS = [(2, 2), (4, 0), (0, 4), (3, 1), (1, 3), (0, 0)]


def specified_taps():
    """[h, filter, phase, tap], read from the table in the specification."""
    page = (Path(__file__).parents[2] / "docs/format/synthesis.md").read_text("utf-8")
    rows = re.findall(r"^\| \d \| ((?:-?\d+ ){8}\|.*)\|$", page, re.MULTILINE)
    taps = np.array([row.replace("|", "").split() for row in rows], int).reshape(5, 5, 8)
    taps = np.concatenate([taps, taps[3:0:-1, :, ::-1]]).swapaxes(0, 1)
    return taps[[[0, 1, 2], [0, 3, 4]]]


def light_of(light, colour, t):
    if not light.knots:
        return 65280, 0
    a, b = light.knots
    t, ends = min(t, b.frame), ((a.gain, b.gain), (a.levels[colour], b.levels[colour]))
    return [256 * (p * (b.frame - t) + q * (t - a.frame)) // (b.frame - a.frame) for p, q in ends]


def predicted(header, node, field, colour, planes, bits):
    size, taps = header.format.plane_shapes[colour], specified_taps()
    halved, overlap = (0, int(colour > 0)), 1 if header.sharp else 8
    gains, levels = np.array(
        [light_of(header.light, colour, t) for t in (node.frame, *node.parents)]
    ).T

    def window(axis, k):
        i, count = np.arange(size[axis]), field.shape[axis]
        ramps = np.clip(
            (((2 * i + 1) << halved[axis]) - 16 * np.c_[[k, k + 1]]) * 8 // overlap + 8, 0, 16
        )
        return (ramps[0] if k else 16 + 0 * i) - ramps[1] * (k + 1 < count)

    def moved(plane, axis, vector, kind):
        whole, phase = divmod(int(vector) * (2 - halved[axis]), 8)
        places = np.arange(size[axis]) + whole - 3
        total = sum(
            tap * plane.take(places + j, axis, mode="clip")
            for j, tap in enumerate(taps[halved[axis], kind, phase])
        )
        return np.clip(total + 128 >> 8, -1024 << bits, (1024 << bits) - 1)

    sums = 0
    for (row, column), cell in np.ndenumerate(field):
        quarters = np.array(QUARTERS[cell["blend"] if not colour else cell["blend"] % 5])
        mixed = max(quarters @ gains[1:], gains[0])
        weights = (256 * quarters * gains[0] + mixed // 2) // mixed
        value = 4096 * int(cell["offset"]) * (not colour) + (
            256 * levels[0] - weights @ levels[1:] >> 6
        )
        for side, plane in enumerate(planes):
            across = moved(plane, 1, cell[f"x{side}"], cell["filter"])
            value += moved(across, 0, cell[f"y{side}"], cell["filter"]) * weights[side] >> bits - 4
        sums += np.outer(window(0, row), window(1, column)) * value
    return sums.astype(np.int32)


def gop(light, sharp, reach):
    times = tuple(map(Fraction, range(5)))
    colours = Colours(8, (0, 0, 0))
    header = GopHeader(LATEST, FORMAT, 0, times, colours, LINEAR, light=light, sharp=sharp)
    random, layout = np.random.default_rng(0), GopLayout(header)
    fields = {
        node.frame: random_field(random, FORMAT.plane_shapes[0], reach) for node in layout.tree[1:]
    }
    for field in fields.values():
        field["offset"] = random.integers(-255, 256, field.shape)
        field[2, :3][["y0", "x0", "x1", "filter"]] = 8, -16, 0, 0  # whole samples
    return layout, fields


def decoders_sums(layout, fields, node, colour, planes, precision):
    size, parents = FORMAT.plane_shapes[colour], []
    for plane in planes:
        inside(padded := padded_zeros(*size, dtype=precision.dtype), size[1])[:] = plane
        extend(padded, size[1])
        parents.append(Parent(padded, precision.bits))
    predictor = Predictor(layout.header, fields, colour)
    predictor.add_constants(sums := empty_sums(size), node, inherited=True)
    predictor.add_parents(sums, node, parents)
    return inside(sums, size[1])


@pytest.mark.parametrize("precision", [NARROW, WIDE], ids=["narrow", "wide"])
@pytest.mark.parametrize(("light", "sharp", "reach"), [(STEADY, True, 20), (FADE, False, 400)])
@pytest.mark.parametrize("colour", [0, 1])
def test_a_prediction_is_as_specified(precision, light, sharp, reach, colour):
    """The parents fill the whole range of a plane, so that limits and wrapping are tested too."""
    (layout, fields), limit = gop(light, sharp, reach), 1024 << precision.bits
    planes = np.random.default_rng(1).integers(-limit, limit, (2, *FORMAT.plane_shapes[colour]))
    for node in layout.tree[1:]:
        expected = predicted(
            layout.header, node, fields[node.frame], colour, planes, precision.bits
        )
        found = decoders_sums(layout, fields, node, colour, planes, precision)
        np.testing.assert_array_equal(found, expected)


@pytest.mark.parametrize("colour", [0, 1])
def test_the_encoder_predicts_in_real_numbers_what_the_decoder_predicts(colour):
    (layout, fields), size = gop(FADE, False, 40), FORMAT.plane_shapes[colour]
    node, operator = layout.tree[-1], operator_for(layout, fields, colour)
    frames = pad(np.random.default_rng(2).integers(-100, 100, (5, *size)))
    planes = inside(frames[list(node.parents)], size[1]) * 2**WIDE.bits
    operator.add_constants(node.frame, reals := padded_zeros(*size))
    operator.add_prediction(lambda t: inside(frames[t], size[1]), node.frame, reals)
    found = decoders_sums(layout, fields, node, colour, planes, WIDE)
    np.testing.assert_allclose(found / 2**20, inside(reals, size[1]), atol=3e-3)
