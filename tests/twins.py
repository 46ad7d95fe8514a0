"""Plain numpy versions of the kernels, and random things to feed both."""

import numpy as np

from imagecodec._decoder.atoms import no_atoms
from imagecodec._decoder.cosines import SHARP
from imagecodec._decoder.entropy.cosine_syntax import BlockLevels
from imagecodec._dictionary.sampling import picture_of
from imagecodec._pursuit.operator import keep
from videocodec._decoder.motion.field import BLENDS, FILTERS, still_field
from videocodec._stream.gop.head import OVERLAP
from videocodec._stream.gop.light import STEADY
from videocodec._stream.gop.versions import LATEST
from videocodec._temporal.compensation import Compensator
from videocodec._temporal.windows import filter_taps

DICTIONARY = LATEST.dictionary
SHAPES = DICTIONARY.shapes


def random_atoms(random, count, size):
    atoms = no_atoms(count)
    atoms["shape"] = random.integers(len(SHAPES), size=count)
    grid = SHAPES["grid"][atoms["shape"]]
    atoms["y"], atoms["x"] = (random.integers(side, size=count) >> grid << grid for side in size)
    atoms["coefficient"] = random.normal(0, 100, count)
    return atoms


def shape_on_subband(atom, size):
    reach = max(size)
    picture = picture_of(DICTIONARY, atom["shape"], reach)
    return picture[reach - atom["y"] :, reach - atom["x"] :][: size[0], : size[1]]


def cosine_matrix(basis, samples):
    """[block and frequency, sample], in one direction, by the formulas of the format."""
    blocks = -(-samples // 8)
    block, k, n = np.ogrid[:blocks, :8, :samples]
    n = n - 8 * block
    if basis == SHARP:
        waves = np.where(k < 2, 0.5, 0.5**0.5) * np.cos(np.pi * (k >> 1) * (n % 4 + 0.5) / 4)
        return np.rint(2**15 * waves * (n >> 2 == k & 1)).reshape(-1, samples) / 2**15
    window = np.sin(np.pi * (n + 4.5) / 16) * (abs(n - 3.5) < 8)
    window[0, :, :4] = window[-1, :, 8 * blocks - 4 :] = 1
    waves = window * np.cos(np.pi * (k + 0.5) * (n + 0.5) / 8) / 2
    return np.rint(2**15 * waves).reshape(-1, samples) / 2**15


def sum_of_cosines(coefficients, basis, size):
    """Given as [block row, block column, frequency]."""
    rows, columns, _ = coefficients.shape
    plane = coefficients.reshape(rows, columns, 8, 8).swapaxes(1, 2).reshape(8 * rows, -1)
    return cosine_matrix(basis, size[0]).T @ plane @ cosine_matrix(basis, size[1])


def random_field(random, size, reach=40):
    field = still_field(size)
    ranges = dict.fromkeys(("y0", "x0", "y1", "x1"), (-reach, reach))
    for name, (low, high) in (ranges | {"blend": (0, len(BLENDS)), "filter": (0, FILTERS)}).items():
        field[name] = random.integers(low, high, field.shape)
    field[:2, :2] = field[0, 0]
    return field


def window(cell, cells, samples):
    t = np.clip((np.arange(samples) + 0.5 - 8 * np.c_[[cell, cell + 1]]) / OVERLAP + 0.5, 0, 1)
    near, far = t
    return (near if cell else np.ones(samples)) - (far if cell + 1 < cells else 0)


def offsets(field, size):
    """What the offsets of a frame's cells add to it."""
    down, across = (
        np.array([window(cell, cells, samples) for cell in range(cells)])
        for cells, samples in zip(field.shape, size, strict=True)
    )
    return down.T @ field["offset"] @ across


def compensate(parent, field, side):
    """What a frame takes from one parent, cell by cell."""

    def shift(vector, kind, samples):
        matrix, positions = np.zeros((samples, samples)), np.arange(samples)
        for tap, weight in enumerate(filter_taps(1.0)[kind, vector % 4 * 8]):
            matrix[positions, np.clip(positions + vector // 4 + tap - 3, 0, samples - 1)] += weight
        return matrix

    (height, width), out = parent.shape, np.zeros(parent.shape)
    for (y, x), cell in np.ndenumerate(field):
        down = shift(cell[f"y{side}"], cell["filter"], height)
        across = shift(cell[f"x{side}"], cell["filter"], width)
        weights = np.outer(window(y, field.shape[0], height), window(x, field.shape[1], width))
        out += BLENDS[cell["blend"], side] * weights * (down @ parent @ across.T)
    return out


def compensator(tree, fields, size, zoom=1.0, light=STEADY):
    plane_light = light.of_plane(1 + max(node.frame for node in tree), 0)
    return Compensator(tree, fields, size, (zoom, zoom), plane_light, OVERLAP)


def synthesised(operator, subbands, group=None, constants=False):
    """The padded frames that an operator makes of an array of padded subbands."""

    def draw(p, picture):
        picture += subbands[p]
        if constants:
            operator.add_constants(p, picture)

    return operator.synthesise(draw, keep, group)


def block_levels(levels):
    """From [block row, block column, frequency] to what a writer takes."""
    occupied = levels.any(axis=2)
    slots = np.where(occupied, np.cumsum(occupied).reshape(occupied.shape) - 1, -1)
    return BlockLevels(slots.astype(np.int32), levels[occupied])
