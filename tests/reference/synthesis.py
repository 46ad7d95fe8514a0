"""docs/format/synthesis.md"""

import math

import numpy as np

from reference.motion import BLENDS


def draw(subband):
    drawn = (a.coefficient * a.shape.on_subband(a.y, a.x, subband.size) for a in subband.atoms)
    return sum(drawn, np.zeros(subband.size))


def _window(cell, cells, samples, zoom):
    def ramp(edge):
        t = np.clip(((np.arange(samples) + 0.5) / zoom - 8 * edge) / 8 + 0.5, 0, 1)
        return 1 if edge == 0 else 0 if edge == cells else t * t * (3 - 2 * t)

    return np.ones(samples) * (ramp(cell) - ramp(cell + 1))


def _shift(vector, filter, samples, zoom):
    """The matrix that moves a line of samples."""
    whole, phase = divmod(math.floor(8 * vector * zoom + 0.5), 32)
    s = np.arange(-3, 5) - phase / 32
    sigma = max((0, 0.7, 1.5)[filter] * zoom, 0.5)
    taps = np.exp(-s * s / (2 * sigma**2)) if filter else np.sinc(s) * np.sinc(s / 4)
    matrix, places = np.zeros((samples, samples)), np.arange(samples)
    for k, tap in enumerate(taps / taps.sum(), -3):
        matrix[places, np.clip(places + whole + k, 0, samples - 1)] += tap
    return matrix


def predict(parents, field, halvings):
    (height, width), (rows, columns) = parents[0].shape, field.shape[:2]
    zoom_y, zoom_x = (0.5**n for n in halvings)
    out = np.zeros((height, width))
    for y, x in np.ndindex(rows, columns):
        *vectors, blend, filter = field[y, x, :6]
        window = np.outer(_window(y, rows, height, zoom_y), _window(x, columns, width, zoom_x))
        for side, parent in enumerate(parents):
            down = _shift(vectors[2 * side], filter, height, zoom_y)
            across = _shift(vectors[2 * side + 1], filter, width, zoom_x)
            out += BLENDS[blend][side] * window * (down @ parent @ across.T)
    return out


def linear_frames(tree, pictures, halvings):
    frames = {tree[0].frame: pictures[tree[0].frame]}
    for node in tree[1:]:
        parents = [frames[parent.frame] for parent in node.parents]
        frames[node.frame] = pictures[node.frame] + predict(parents, node.field, halvings)
    return frames


def cubic_frames(tree, pictures, halvings):
    frames = {}
    for node in tree:
        mix = np.zeros_like(pictures[0])
        for index in range(len(tree), len(pictures)):
            octave, centre = divmod(index, len(tree))
            u = 2 * abs(node.frame - centre) / 2**octave
            mix += (max(2 - u, 0) ** 3 - 4 * max(1 - u, 0) ** 3) / 4 * pictures[index]
        moved = predict([mix, mix], node.field, halvings) if node.parents else mix
        frames[node.frame] = pictures[node.frame] + moved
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
