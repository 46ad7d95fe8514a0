"""Plain twins of the old kernels that tests/reference, which never rescales, does not reach."""

from pathlib import Path

import numpy as np
import pytest

from imagecodec._kernels import inside, pad, padded_zeros
from imagecodec._legacy.atoms import no_atoms
from imagecodec._legacy.drawing import draw_subband
from imagecodec._still.container import ImageStream
from videocodec._legacy.fields import BLENDS, CELL
from videocodec._legacy.warp import OldBlending, add_levels, axis_of, extend, patches_of, warp

STILL = Path(__file__).parents[1] / "conformance" / "v2" / "still_mtp.mtpi"
BLENDING = OldBlending(overlap=8, eased=False, blurs=(0.6, 1.3), passband=0.9)


def formula(family, shape, y, x):
    cos, sin = np.cos(np.pi * shape["angle"] / 32), np.sin(np.pi * shape["angle"] / 32)
    u = (x * cos + y * sin) / (shape["across"] * family.stretch)
    v = (y * cos - x * sin) / shape["along"]
    envelope = np.maximum(np.exp(-u * u - v * v) - np.exp(-6.25), 0)
    wave = (np.sin if family.odd else np.cos)(family.frequency * u) if family.frequency else 1
    return envelope * (family.constant + family.linear * u + family.square * u * u) * wave


@pytest.mark.parametrize("zoom", [(0.75, 0.75), (1.5, 2.0)])
def test_wide_shapes_are_rescaled_by_their_formulas(zoom):
    dictionary = ImageStream.read(STILL.read_bytes()).version.dictionary
    random = np.random.default_rng(0)
    shapes, atoms = dictionary.shapes, no_atoms(30)
    atoms["shape"] = random.choice(np.flatnonzero(abs(shapes["across"] - 4) < 1.3), len(atoms))
    atoms["y"], atoms["x"] = random.integers(24, size=(2, len(atoms)))
    atoms["coefficient"] = random.normal(0, 100, len(atoms))
    shown = int(24 * zoom[0]), int(24 * zoom[1])
    draw_subband(found := padded_zeros(*shown), dictionary, atoms, (24, 24), shown, zoom)

    y, x = ((place + 0.5) / z - 0.5 for place, z in zip(np.indices(shown), zoom, strict=True))
    expected = np.zeros(shown)
    for atom, shape in zip(atoms, shapes[atoms["shape"]], strict=True):
        family = dictionary.families[shape["family"]]
        norm = np.linalg.norm(formula(family, shape, *np.ogrid[-100:101, -100:101]))
        expected += (
            atom["coefficient"] / norm * formula(family, shape, y - atom["y"], x - atom["x"])
        )
    np.testing.assert_allclose(inside(found, shown[1]), expected, atol=1e-3)


@pytest.mark.parametrize("zoom", [0.5, 1.0, 1.5])
def test_a_frame_is_the_sum_of_its_cells_at_any_size(zoom):
    random, field = np.random.default_rng(0), np.zeros((3, 5), CELL)
    size = int(22 * zoom), int(38 * zoom)
    ranges = {"y0": (-40, 40), "x0": (-40, 40), "blend": (0, 6), "filter": (0, 3)}
    for name, (low, high) in ranges.items():
        field[name] = random.integers(low, high, field.shape)
    field[:2, :2], levels = field[0, 0], random.integers(-1, 2, field.shape).astype(np.float32)
    parent, found = random.normal(0, 50, size), padded_zeros(*size)
    rows, columns = map(axis_of, field.shape, size, (zoom, zoom), (BLENDING, BLENDING))
    extend(extended := pad(parent), size[1])
    warp(extended, patches_of(field, BLENDS, 0), rows, columns, found)
    add_levels(levels, rows, columns, found)

    def window(cell, cells, samples):
        centres = (np.arange(samples) + 0.5) / zoom
        near, far = np.clip((centres - 8 * np.c_[[cell, cell + 1]]) / 8 + 0.5, 0, 1)
        return (near if cell else np.ones(samples)) - (far if cell + 1 < cells else 0)

    def shift(vector, kind, samples):
        whole, phase = divmod(round(8 * zoom * int(vector)), 32)
        matrix, places = np.zeros((samples, samples)), np.arange(samples)
        for tap, weight in enumerate(rows.taps[kind, phase]):
            matrix[places, np.clip(places + whole + tap - 3, 0, samples - 1)] += weight
        return matrix

    expected = np.zeros(size)
    for (y, x), cell in np.ndenumerate(field):
        down, across = map(shift, (cell["y0"], cell["x0"]), [cell["filter"]] * 2, size)
        own = BLENDS[cell["blend"], 0] * (down @ parent @ across.T) + levels[y, x]
        expected += np.outer(*map(window, (y, x), field.shape, size)) * own
    np.testing.assert_allclose(inside(found, size[1]), expected, atol=1e-3)
