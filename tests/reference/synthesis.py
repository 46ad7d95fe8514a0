"""docs/format/old/synthesis.md"""

import math
from functools import cache

import numpy as np

from reference.motion import BLENDS


def draw(subband):
    drawn = [a.coefficient * a.shape.on_subband(a.y, a.x, subband.size) for a in subband.atoms]
    drawn += [cosines.picture(subband.size) for cosines in subband.sets]
    return sum(drawn, np.zeros(subband.size))


def _fitted_taps(s):
    omega = np.linspace(0, 0.9 * np.pi, 200)

    def correlation(d):
        return (np.cos(omega * d) / np.sqrt(omega**2 + 0.05)).sum()

    matrix = [[correlation(i - j) for j in range(8)] for i in range(8)]
    return np.linalg.solve(matrix, [*map(correlation, s)])


@cache
def _shift(version, vector, filter, samples, zoom):
    """The matrix that moves a line of samples."""
    whole, phase = divmod(math.floor(8 * vector * zoom + 0.5), 32)
    s = np.arange(-3, 5) - phase / 32
    if filter:
        sigma = max({1: (0.7, 1.5), 2: (0.6, 1.3)}[version][filter - 1] * zoom, 0.5)
        taps = np.exp(-s * s / (2 * sigma**2))
    else:
        taps = np.sinc(s) * np.sinc(s / 4) if version == 1 else _fitted_taps(s)
    matrix, places = np.zeros((samples, samples)), np.arange(samples)
    for k, tap in enumerate(taps / taps.sum(), -3):
        matrix[places, np.clip(places + whole + k, 0, samples - 1)] += tap
    return matrix


class Colour:
    """The frames of one colour of a GOP, from the pictures of its subbands."""

    def __init__(self, version, head, colour, halvings):
        self.version, self.head, self.is_luma = version, head, colour == 0
        self.level, self.zooms = head.level[colour], [0.5**n for n in halvings]

    def window(self, cell, cells, samples, zoom):
        def ramp(edge):
            overlap = 1 if self.head.sharp else 8
            r = np.clip(((np.arange(samples) + 0.5) / zoom - 8 * edge) / overlap + 0.5, 0, 1)
            eased = r * r * (3 - 2 * r) if self.version == 1 else r
            return 1 if edge == 0 else 0 if edge == cells else eased

        return np.ones(samples) * (ramp(cell) - ramp(cell + 1))

    def weights(self, node, blend):
        keeps_colour = blend == 5 and self.version > 1 and not self.is_luma
        weights = np.array(BLENDS[0 if keeps_colour else blend])
        gain, gains = self.head.gain[node.frame], [self.head.gain[p.frame] for p in node.parents]
        return weights * gain / max(weights @ gains, gain / 4)

    def predict(self, node, parents, parents_have_levels):
        """With the constants of the cells."""
        size, grid = parents[0].shape, node.field.shape[:2]
        out = np.zeros(size)
        for cell in np.ndindex(grid):
            *vectors, blend, filter, offset = node.field[cell][:7].tolist()
            value = offset * self.is_luma + self.level[node.frame]
            for side, weight in enumerate(self.weights(node, blend)):
                down, across = (
                    _shift(self.version, vectors[2 * side + i], filter, size[i], self.zooms[i])
                    for i in range(2)
                )
                level = self.level[node.parents[side].frame] * parents_have_levels
                value = value + weight * (down @ parents[side] @ across.T - level)
            out += np.outer(*map(self.window, cell, grid, size, self.zooms)) * value
        return out

    def linear_frames(self, tree, pictures):
        root = tree[0].frame
        frames = {root: pictures[root] + self.level[root]}
        for node in tree[1:]:
            parents = [frames[parent.frame] for parent in node.parents]
            frames[node.frame] = pictures[node.frame] + self.predict(node, parents, True)
        return frames

    def cubic_frames(self, tree, pictures):
        frames = {}
        for node in tree:
            mix = np.zeros_like(pictures[0])
            for index in range(len(tree), len(pictures)):
                octave, centre = divmod(index, len(tree))
                u = 2 * abs(node.frame - centre) / 2**octave
                mix += (max(2 - u, 0) ** 3 - 4 * max(1 - u, 0) ** 3) / 4 * pictures[index]
            if node.parents:
                frames[node.frame] = pictures[node.frame] + self.predict(node, [mix, mix], False)
            else:
                frames[node.frame] = pictures[node.frame] + mix + self.level[node.frame]
        return frames


def to_samples(signal, means, turn, depth, rgb=False):
    signal = list(signal)
    if len(signal) >= 3:
        cos, sin = math.cos(math.pi * turn / 64), math.sin(math.pi * turn / 64)
        y, u, v = signal[0], cos * signal[1] - sin * signal[2], sin * signal[1] + cos * signal[2]
        p, q = u * math.sqrt(1.5), v * math.sqrt(0.5)
        signal[:3] = (y + p + q, y - 2 * q, y - p + q) if rgb else (y, u, v)
    return [
        np.clip(np.floor(subband * 2 ** (depth - 8) + mean + 0.5), 0, 2**depth - 1).astype(int)
        for subband, mean in zip(signal, means, strict=True)
    ]
