"""The post-filter: its kernels against the specification, its syntax, and its fit."""

from dataclasses import replace
from itertools import pairwise

import numpy as np
import pytest
import skimage
from scipy import ndimage

import imagecodec
from imagecodec._base import StreamError
from imagecodec._decoder.entropy.arithmetic import decoder, encoder, finish
from imagecodec._decoder.entropy.counts import code_numbers, number_contexts
from imagecodec._decoder.entropy.post_filters import PostFilterCoder
from imagecodec._decoder.planes import NARROW, WIDE
from imagecodec._decoder.post_filter import LIMITS, NO_FILTER, PostFilter, post_filtered
from imagecodec._kernels.padding import inside, padded_zeros
from imagecodec._pursuit import Decomposition, Identity
from imagecodec._pursuit.curve_fit import fit_curve, places_of
from imagecodec._pursuit.filter_fit import best_filter
from imagecodec._still import drawing
from imagecodec._still.api import canvas_of
from imagecodec._still.container import ImageStream
from imagecodec._stream.versions import LATEST

PAIRS = (0, 1), (1, 0), (1, 1), (1, -1), (0, 2), (2, 0), (0, 4), (4, 0)


def moved(picture, dy, dx):
    y, x = np.indices(picture.shape)
    return picture[np.clip(y + dy, 0, len(picture) - 1), np.clip(x + dx, 0, picture.shape[1] - 1)]


def wrap(values):
    return values.astype(np.int16).astype(np.int64)


def by_the_specification(plane, luma, post_filter, bits):
    limit, weights = post_filter.limit, post_filter.weights
    own, luma = plane >> bits - 5, luma >> bits - 5
    v, h = (int(a < b) for a, b in zip(plane.shape, luma.shape, strict=True))
    guide = sum(moved(luma, i, j) for i in (0, v) for j in (0, h))[:: 1 << v, :: 1 << h] >> 2

    def terms(a, b):
        step = wrap(moved(own, *b) - moved(own, *a))
        clipped = np.clip(wrap(moved(guide, *b) - moved(guide, *a)), -limit, limit)
        return np.array([step, clipped, step * (limit - abs(clipped)) * (16384 // limit) >> 16])

    total = plane << 13 - bits
    for (dy, dx), w in zip(PAIRS, weights * (1, 1, 4), strict=True):
        total += np.tensordot(w, wrap(terms((0, 0), (dy, dx)) - terms((-dy, -dx), (0, 0))), 1)
    plane = np.clip(total + (1 << 12 - bits) >> 13 - bits, -1024 << bits, (1024 << bits) - 1)
    curve = np.array([tone(post_filter.knots.tolist(), x) for x in range(2048)])
    plane += curve[np.clip((plane + (1 << bits - 3) >> bits - 2) + 1024, 0, 2047)] << bits - 5
    return np.clip(plane, -1024 << bits, (1024 << bits) - 1)


def tone(knots, x):
    for (a, first), (b, second) in pairwise(knots):
        if 4 * a <= x < 4 * b:
            return 8 * first + 8 * (second - first) * (x - 4 * a) // (4 * (b - a))
    return 8 * knots[0 if x < 4 * knots[0][0] else -1][1] if knots else 0


def filtered(planes, filters, precision):
    padded = [padded_zeros(*plane.shape, dtype=precision.dtype) for plane in planes]
    for own, plane in zip(padded, planes, strict=True):
        inside(own, plane.shape[1])[:] = plane
    results = post_filtered(padded, [plane.shape for plane in planes], filters, precision)
    return [inside(own, plane.shape[1]) for own, plane in zip(results, planes, strict=True)]


def random_filter(random, most=255):
    weights = random.integers(-most, most + 1, (8, 3), np.int32)
    places = np.unique(random.integers(230, 290, random.integers(8)))
    knots = np.column_stack([places, random.integers(-most, most + 1, len(places))])
    return PostFilter(int(random.choice(LIMITS[1:])), weights, knots)


@pytest.mark.parametrize("precision", [NARROW, WIDE])
@pytest.mark.parametrize("halvings", [(0, 0), (0, 1), (1, 1)])
@pytest.mark.parametrize("size", [(1, 1), (1, 6), (5, 1), (13, 37), (8, 32)])
@pytest.mark.parametrize(("reach", "most"), [(20, 20), (1024, 255)], ids=["usual", "extreme"])
def test_the_kernels_follow_the_specification(precision, halvings, size, reach, most):
    random, bits = np.random.default_rng(0), precision.bits
    small = [-(-side >> halved) for side, halved in zip(size, halvings, strict=True)]
    planes = [random.integers(-reach << bits, reach << bits, own) for own in (size, small, small)]
    filters = {colour: random_filter(random, most) for colour in range(3)}
    for c, found in enumerate(filtered(planes, filters, precision)):
        expected = by_the_specification(planes[c], planes[0], filters[c], bits)
        np.testing.assert_array_equal(found, expected)


def test_the_example_of_the_specification():
    plane, weights = np.array([[0, 0, 64, 0, 0]]), np.zeros((8, 3), np.int32)
    weights[0, 0] = 32
    assert filtered([plane], {0: PostFilter(2, weights)}, NARROW)[0].tolist() == [[0, 8, 48, 8, 0]]


def as_lists(filters):
    return {
        colour: (own.limit, own.weights.tolist(), own.knots.tolist())
        for colour, own in filters.items()
    }


def test_a_cut_gives_whole_filters_or_leaves_the_earlier_ones():
    random = np.random.default_rng(1)
    first = {colour: random_filter(random) for colour in range(3)}
    coarse = random_filter(random, 15)
    second = {0: replace(coarse, weights=16 * coarse.weights), 2: NO_FILTER}
    writer, segments = PostFilterCoder(3), []
    for filters in (first, second):
        writer.code(coder := encoder(1000), filters)
        segments.append(finish(coder))
    seen = []
    for end in range(1, len(segments[1]) + 1):
        reader = PostFilterCoder(3)
        reader.code(decoder(segments[0]), {})
        reader.code(decoder(segments[1][:end], cut=end < len(segments[1])), {})
        seen.append(as_lists(reader.filters))
    allowed = [as_lists(own) for own in (first, first | {0: second[0]}, first | second)]
    assert all(own in allowed for own in seen)
    assert (seen[0], seen[-1]) == (allowed[0], allowed[-1])


@pytest.mark.parametrize("numbers", [[2], [1, 23], [1, 1, 5], [1, 1, 4, 31]])
def test_a_number_out_of_its_range_is_refused(numbers):
    values = np.array(numbers + [0] * 24)
    tables = np.minimum(np.arange(len(values)), 3)
    code_numbers(coder := encoder(100), number_contexts(4), tables, values)
    with pytest.raises(StreamError, match="post-filter has a value that is out of range"):
        PostFilterCoder(1).code(decoder(finish(coder)), {})


def test_the_fit_undoes_a_blur_and_leaves_an_exact_picture_alone():
    target = skimage.data.camera()[100:228, 200:328].astype(np.float32) - 128
    blurred = ndimage.gaussian_filter(target, 0.6)
    colour = Decomposition(target[None], LATEST.dictionary, Identity(target.shape))
    fitted = best_filter(colour, lambda _: blurred, lambda _: blurred, NO_FILTER, 10)
    (mended,) = filtered([np.rint(32 * blurred)], {0: fitted}, NARROW)
    assert np.square(mended / 32 - target).mean() < 0.1 * np.square(blurred - target).mean()
    assert best_filter(colour, lambda _: target, lambda _: target, NO_FILTER, 10) is NO_FILTER


@pytest.mark.parametrize("share", [1, 0.4])
def test_the_filters_improve_a_still_and_its_cut(share):
    picture = skimage.data.astronaut()[:256, 100:356]
    data = imagecodec.encode(picture, bpp=0.8).data
    stream = ImageStream.read(data[: int(share * len(data))])
    still = drawing.parse(stream, canvas := canvas_of(stream))
    with_them, without = (
        np.square(np.dstack(drawing.draw(stream, own, canvas)) - picture.astype(int)).mean()
        for own in (still, still._replace(post_filters={}))
    )
    assert with_them < 0.96 * without


def test_a_curve_pulls_ripples_onto_two_levels_and_is_not_fitted_to_noise():
    random = np.random.default_rng(0)
    errors, levels = random.normal(0, 2, 20_000), random.choice([-70, 90], 20_000)
    _, knots = fit_curve(levels - errors, errors, stands_for=10, price=20)
    curve = replace(NO_FILTER, knots=knots).curve / 32
    assert np.square(errors - curve[places_of(levels - errors)]).mean() < 0.1
    gain, knots = fit_curve(random.normal(0, 40, 20_000), errors, stands_for=1000, price=20)
    assert (gain, len(knots)) == (0, 0)
