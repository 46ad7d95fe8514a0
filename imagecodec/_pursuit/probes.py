"""Candidates for new atoms: a few small shapes, correlated with each level of a pyramid.

This partitions the dictionary by octave and by neighbourhood. Each part puts forward its best
probe, and `climb` finds the shape that the probe stood in for.
"""

import math
import threading
from functools import cache, lru_cache, partial
from itertools import groupby
from typing import NamedTuple

import numpy as np

from imagecodec._dictionary import picture_of
from imagecodec._kernels import (
    LANES,
    MARGIN,
    Vector,
    aligned_zeros,
    float_bits,
    inline,
    kernel,
    largest,
    load,
    load_reals,
    maximum,
    padded_zeros,
    routine,
    splat,
    square_root,
    store,
)
from imagecodec._stream import (
    ANGLES,
    EDGE,
    ELONGATION_COUNT,
    GAUSSIAN,
    RIDGE,
    SCALES,
    Dictionary,
    OwnFamily,
)

CANDIDATE = np.dtype([("shape", np.int32), ("y", np.int32), ("x", np.int32), ("rank", np.int32)])

_OCTAVES = 6
"""The pyramid has this many levels, so that the probes stand for all but the widest scales."""
_RADIUS, _DISC = 3, 13
"""Probes are cut down to the samples with y * y + x * x <= _DISC."""
_CORE, _CAPTURE = 2, 0.9
"""A probe finds at most about _CAPTURE of the norm of the samples within _CORE of its centre."""
_BATCH = 4
"""Probes are correlated this many at a time; a batch is all even, all odd or all lopsided."""
_PROBE_MASK = 255
"""A peak is the bits of a positive float, with the probe's index in place of the lowest."""
_MIDDLE_TAP, _NEAR_TAP, _FAR_TAP = (np.float32(tap * 2**0.5 / 32) for tap in (16, 9, -1))
"""A half-band filter smooths before halving. A gain of √2 each way keeps correlations
comparable between octaves."""

# (role, scale, elongation, orientations)
_EVERY_OCTAVE = (
    (GAUSSIAN, 1, 0, 1),
    (GAUSSIAN, 2, 0, 1),
    (RIDGE, 2, 1, 6),
    (GAUSSIAN, 1, 2, 4),
    (EDGE, 1, 2, 8),
)
_FINEST_OCTAVE = ((RIDGE, 0, 2, 4),)
_OWN_PROBES, _OWN_ORIENTATIONS = 128, 8
"""A user's families are also probed in their own proportions: at most so many probes in all, and
so many of each."""


class Probes(NamedTuple):
    """The probes of one octave, each split into an even and an odd part."""

    offsets: np.ndarray
    """[tap, (dy, dx)]: half of a disc; each tap stands for its mirror image too."""
    taps: np.ndarray
    """[even or odd part, probe, tap]"""
    parts: np.ndarray
    """For each probe, the range of its parts that are not zero."""
    shapes: np.ndarray
    """The shape that each probe stands for at full size."""


@cache
def probes_for(dictionary: Dictionary, octave: int) -> Probes:
    span = range(-_RADIUS, _RADIUS + 1)
    disc = [(y, x) for y in span for x in span if (y, x) >= (0, 0) and y * y + x * x <= _DISC]
    offsets = np.array(disc, np.int32)
    small = _in_batches(dictionary, _probe_shapes(dictionary, octave))
    pictures = np.array([picture_of(dictionary, shape, _RADIUS) for shape in small])
    ahead, behind = (pictures[:, *(_RADIUS + side * offsets).T] for side in (1, -1))
    taps = np.ascontiguousarray([ahead + behind, ahead - behind]) / 2
    taps[:, :, 0] /= 2
    parts = [_parts(dictionary, shape) for shape in small]
    shapes = [_enlarged(dictionary, shape, octave) for shape in small]
    return Probes(offsets, taps, np.array(parts, np.int32), np.array(shapes, np.int32))


def _probe_shapes(dictionary: Dictionary, octave: int) -> list[int]:
    by_role = _EVERY_OCTAVE + _FINEST_OCTAVE * (octave == 0)
    forms = [(dictionary.leads[role], *rest) for role, *rest in by_role]
    orientations = min(_OWN_PROBES // len(dictionary.families), _OWN_ORIENTATIONS)
    for number, family in enumerate(dictionary.families):
        if isinstance(family, OwnFamily):
            fills_disc = 2 * math.log2(_DISC**0.5 / min(family.reach) / dictionary.finest_width)
            forms.append((number, max(round(fills_disc), 0), 0, orientations))
    shapes = (
        _nearest(dictionary, family, scale, elongation, i * ANGLES // count)
        for family, scale, elongation, count in forms
        for i in range(count)
    )
    return list(dict.fromkeys(shapes))


def _parts(dictionary: Dictionary, shape: int) -> tuple[int, int]:
    parities = dictionary.families[dictionary.shapes["family"][shape]].parities
    return min(parities), max(parities) + 1


def _in_batches(dictionary: Dictionary, shapes: list[int]) -> list[int]:
    """Put shapes of the same symmetry together, and repeat the last of each to fill a batch."""
    parts, batches = partial(_parts, dictionary), []
    for _, group in groupby(sorted(shapes, key=parts), parts):
        alike = list(group)
        batches += alike + alike[-1:] * (-len(alike) % _BATCH)
    return batches


def _nearest(dictionary: Dictionary, family: int, scale: int, elongation: int, angle: int) -> int:
    """Find the shape of a family that has the nearest scale, and then the nearest elongation."""
    index = dictionary.index[family, :, :, angle]
    forms = np.argwhere(index >= 0)
    distances = abs(forms - (scale, elongation)) @ (ELONGATION_COUNT, 1)
    return int(index[*forms[distances.argmin()]])


def _enlarged(dictionary: Dictionary, shape: int, octave: int) -> int:
    """The shape that a probe stands for at an octave.

    If the dictionary lacks that shape, a shorter one is taken, or failing that a round Gaussian.
    """
    family, scale, elongation, angle = dictionary.shapes[
        ["family", "scale", "elongation", "angle"]
    ][shape]
    scale = min(scale + 2 * octave, SCALES - 1)
    existing = [k for k in dictionary.index[family, scale, : elongation + 1, angle] if k >= 0]
    return (
        int(existing[-1])
        if existing
        else _nearest(dictionary, dictionary.leads[GAUSSIAN], scale, 0, 0)
    )


@inline
def _peak(product: Vector, probe: int) -> Vector:
    return float_bits(product) & (0x7FFFFFFF - _PROBE_MASK) | probe


@inline
def _local_energy(picture: np.ndarray, y: int, x: int) -> Vector:
    energy = splat(0.0)
    for dy in range(-_CORE, _CORE + 1):
        row = splat(0.0)
        for dx in range(-_CORE, _CORE + 1):
            samples = load(picture, (y + dy, x + dx))
            row += samples * samples
        energy += row
    return energy


@kernel
def _whiten(gradient: np.ndarray, weight: np.ndarray, width: int, out: np.ndarray) -> None:
    """out = gradient / √weight, so that a correlation is about that of an atom of unit norm."""
    for y in range(len(gradient)):
        for x in range(MARGIN, MARGIN + width, LANES):
            scale = square_root(maximum(load_reals(weight, (y, x)), 1))  # It is 0 in the margin.
            store(out, (y, x), load(gradient, (y, x)) / scale)
        store(out, (y, MARGIN + width), splat(0.0))


@routine
def _halve(picture: np.ndarray, width: int, row: np.ndarray, out: np.ndarray) -> None:
    """Make the pyramid's next level, `width` wide. Both have _RADIUS spare rows at each end."""
    for y in range(_RADIUS, len(out) - _RADIUS):
        at = 2 * y - _RADIUS
        for x in range(0, picture.shape[1], LANES):
            near = load(picture, (at - 1, x)) + load(picture, (at + 1, x))
            far = load(picture, (at - 3, x)) + load(picture, (at + 3, x))
            store(row, x, load(picture, (at, x)) * _MIDDLE_TAP + near * _NEAR_TAP + far * _FAR_TAP)
        for x in range(width):
            at = MARGIN + 2 * x
            inner = row[np.uint64(at - 1)] + row[np.uint64(at + 1)]
            outer = row[np.uint64(at - 3)] + row[np.uint64(at + 3)]
            middle = row[np.uint64(at)] * _MIDDLE_TAP
            out[y, np.uint64(MARGIN + x)] = middle + inner * _NEAR_TAP + outer * _FAR_TAP


@routine
def _best_probes(
    picture: np.ndarray, probes: Probes, floor: float, folded: np.ndarray, peaks: np.ndarray
) -> None:
    """The strongest probe at each sample of a picture with _RADIUS spare rows above and below.

        peaks(y, x) = max over probes g of |Σ picture(y + dy, x + dx) * g(dy, dx)|

    Opposite samples are first added and subtracted, which halves the sum for an even or odd probe.
    Where there is too little energy for any to reach `floor`, a bound stands in for them.
    """
    offsets, taps, parts, _ = probes
    for y in range(_RADIUS, picture.shape[0] - _RADIUS):
        for x in range(MARGIN, picture.shape[1] - MARGIN, LANES):
            bound = _CAPTURE * math.sqrt(largest(_local_energy(picture, y, x)))
            if bound < floor:
                store(peaks, (y, x), _peak(splat(bound), 0))
                continue
            for tap in range(len(offsets)):
                dy, dx = offsets[tap, 0], offsets[tap, 1]
                ahead, behind = load(picture, (y + dy, x + dx)), load(picture, (y - dy, x - dx))
                store(folded, (0, tap, 0), ahead + behind)
                store(folded, (1, tap, 0), ahead - behind)
            best = splat(0)
            for p in range(0, len(parts), _BATCH):
                a = b = c = d = splat(0.0)
                for part in range(parts[p, 0], parts[p, 1]):
                    for tap in range(len(offsets)):
                        samples = load(folded, (part, tap, 0))
                        half, at = np.uint64(part), np.uint64(tap)
                        a += samples * taps[half, p, at]
                        b += samples * taps[half, p + 1, at]
                        c += samples * taps[half, p + 2, at]
                        d += samples * taps[half, p + 3, at]
                best = maximum(best, maximum(_peak(a, p), _peak(b, p + 1)))
                best = maximum(best, maximum(_peak(c, p + 2), _peak(d, p + 3)))
            store(peaks, (y, x), best)


@routine
def _local_maxima(
    peaks: np.ndarray, width: int, floor: int, probes: Probes, octave: int, found: np.ndarray
) -> tuple[int, int]:
    """Fill `found` with the peaks from `floor` up that top their eight neighbours.

    Of two equal neighbours, the earlier counts. Returns how many there are, and the highest peak.
    """
    count = highest = 0
    for y in range(_RADIUS, peaks.shape[0] - _RADIUS):
        store(peaks, (y, MARGIN + width), splat(0))
    for y in range(_RADIUS, peaks.shape[0] - _RADIUS):
        for start in range(MARGIN, MARGIN + width, LANES):
            top = largest(load(peaks, (y, start)))
            highest = max(highest, top)
            if top < floor:
                continue
            for x in range(start, min(start + LANES, MARGIN + width)):
                peak = peaks[y, x]
                if peak < floor or peak <= peaks[y, x - 1] or peak < peaks[y, x + 1]:
                    continue
                above = max(peaks[y - 1, x - 1], peaks[y - 1, x], peaks[y - 1, x + 1])
                below = max(peaks[y + 1, x - 1], peaks[y + 1, x], peaks[y + 1, x + 1])
                if peak > above and peak >= below:
                    candidate = found[count]
                    candidate["shape"] = probes.shapes[peak & _PROBE_MASK]
                    candidate["y"], candidate["x"] = y - _RADIUS << octave, x - MARGIN << octave
                    candidate["rank"] = peak
                    count += 1
    return count, highest


class _Octave(NamedTuple):
    """One level of the pyramid. Both pictures have _RADIUS spare rows above and below."""

    probes: Probes
    width: int
    picture: np.ndarray
    peaks: np.ndarray


@kernel
def _probe(
    octaves: tuple, floor: float, row: np.ndarray, folded: np.ndarray, found: np.ndarray
) -> tuple[int, int]:
    """Make each level from the one before, and search it. The result is as in `_local_maxima`."""
    count = highest = 0
    floor_bits = largest(float_bits(splat(floor)))
    for n, (probes, width, picture, peaks) in enumerate(octaves):
        if n:
            _halve(octaves[n - 1].picture, width, row, picture)
        _best_probes(picture, probes, floor, folded, peaks)
        more, top = _local_maxima(peaks, width, floor_bits, probes, n, found[count:])
        count, highest = count + more, max(highest, top)
    return count, highest


class Prober:
    """Finds candidates in subbands of one size, reusing its buffers."""

    def __init__(self, dictionary: Dictionary, size: tuple[int, int]) -> None:
        def octave(n: int, height: int, width: int) -> _Octave:
            picture = padded_zeros(height + 2 * _RADIUS, width)
            peaks = aligned_zeros(picture.shape, np.int32)
            return _Octave(probes_for(dictionary, n), width, picture, peaks)

        sizes = [(-(-size[0] >> n), -(-size[1] >> n)) for n in range(_OCTAVES)]
        self._octaves = finest, *_ = tuple(octave(n, *own) for n, own in enumerate(sizes))
        self._folded = aligned_zeros((2, len(finest.probes.offsets), LANES))
        self._found = np.empty(sum((h + 1) * (w + 1) // 4 for h, w in sizes), CANDIDATE)
        self._row = aligned_zeros(finest.picture.shape[1:])

    def candidates(
        self, gradient: np.ndarray, weight: np.ndarray, floor: float
    ) -> tuple[np.ndarray, float]:
        """Local peaks of correlation above `floor`, best first, and the highest peak of all."""
        finest = self._octaves[0]
        _whiten(gradient, weight, finest.width, finest.picture[_RADIUS:-_RADIUS])
        count, highest = _probe(self._octaves, float(floor), self._row, self._folded, self._found)
        found = self._found[:count]
        ranked = found.take(np.argsort(-found["rank"], kind="stable"))
        return ranked, float(np.int32(highest).view(np.float32))


_local = threading.local()


def prober_for(dictionary: Dictionary, size: tuple[int, int]) -> Prober:
    """Return this thread's own prober, since two threads cannot share its buffers."""
    if not hasattr(_local, "probers"):
        _local.probers = lru_cache(maxsize=2)(Prober)
    return _local.probers(dictionary, size)
