import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from twins import OVERLAP, compensate, compensator, offsets, random_field, synthesised

from imagecodec._kernels.padding import inside, pad, padded_zeros
from imagecodec._pursuit.operator import subband_count
from tools.training.screens import screen
from videocodec._decoder.motion.field import BLENDS, BOTH, NEITHER, still_field
from videocodec._decoder.subbands import spline_values
from videocodec._gop.analysis import analyse_plainly
from videocodec._gop.settings import Settings
from videocodec._media.format import VideoFormat
from videocodec._media.gops import Gop
from videocodec._media.synthetic import demo_clip
from videocodec._motion.estimation import _levels_to_try
from videocodec._motion.matching import Match, interpolate
from videocodec._motion.search import subtract_prediction
from videocodec._motion.shifts import ShiftFinder
from videocodec._motion.tuning import MotionTuning, SearchPass
from videocodec._stream.gop.light import STEADY, Knot, Light
from videocodec._stream.gop.tree import Node, dyadic_tree, star_tree, temporal_layer_of
from videocodec._temporal.compensation import Compensator, lit_blends
from videocodec._temporal.cubic import CubicSplines
from videocodec._temporal.linear import LinearSplines
from videocodec._temporal.windows import axis, filter_taps

STILL = Node(1, (0, 0), 3, 1)


sides = st.integers(1, 50)


@given(sides, sides, st.sampled_from([3, 40, 900]), st.integers(0, 1))
def test_compensation_matches_numpy(height, width, reach, side):
    random = np.random.default_rng(width)
    parent, field = (
        random.normal(size=(height, width)),
        random_field(random, (height, width), reach),
    )
    motion = compensator((Node(0, (), 0, 0), STILL), {1: field}, (height, width))
    padded, out = pad(parent), padded_zeros(height, width)
    motion.extend(padded)
    motion.add(padded, 1, side, out)
    np.testing.assert_allclose(inside(out, width), compensate(parent, field, side), atol=1e-4)


def test_the_search_predicts_as_the_decoder_does():
    parents = demo_clip(50, 37, 2).y.astype(np.float32)
    field = random_field(np.random.default_rng(0), (37, 50), 200)
    error, window = padded_zeros(37, 50), np.zeros(96 * 96, np.float32)
    axes = axis(5, 37, 1.0, OVERLAP), axis(7, 50, 1.0, OVERLAP)
    field["offset"] = np.random.default_rng(1).integers(-9, 9, field.shape)
    light = Light((Knot(0, 200, (-30,)), Knot(1, 255, (50,)), Knot(2, 90, (7,))))
    tree = Node(0, (), 0, 0), Node(2, (0, 0), 0, 1), Node(1, (0, 2), 0, 2)
    blends = lit_blends(tree[2], light.of_plane(3, 0))
    moved = (interpolate(parent, axes[0]) for parent in parents)
    match = Match(*moved, blends, pad(np.ones((37, 50))), error, window, *axes)
    subtract_prediction(match, field)
    motion = compensator(tree, {1: field, 2: field}, (37, 50), light=light)
    frames = padded_zeros(3, 37, 50)
    motion.add_constants(1, frames[1], inherited=True)
    for side, parent in enumerate(map(pad, parents)):
        motion.extend(parent)
        motion.add(parent, 1, side, frames[1])
    rounding = 0.51 * blends[:, :2].sum(axis=1).max()
    np.testing.assert_allclose(-inside(error, 50), inside(frames[1], 50), atol=rounding)


@given(sides, sides)
def test_offsets_match_numpy(height, width):
    field, subbands = still_field((height, width)), padded_zeros(2, height, width)
    field["offset"] = 40 * np.random.default_rng(width).integers(-1, 2, field.shape)
    tree = Node(0, (), 0, 0), STILL
    for t, subband in enumerate(subbands):
        compensator(tree, {1: field}, (height, width)).add_constants(t, subband, inherited=True)
    expected = pad(offsets(field, (height, width)))
    np.testing.assert_allclose(subbands, [0 * expected, expected], atol=1e-4)


@pytest.mark.parametrize("kind", [LinearSplines, CubicSplines])
def test_one_picture_makes_a_whole_fade_whatever_the_blends(kind):
    tree = dyadic_tree(0, 9) if kind is LinearSplines else star_tree(0, 9, 8)
    light, size = Light((Knot(0, 255, (200,)), Knot(8, 85, (-120,)))), (20, 30)
    random = np.random.default_rng(0)
    fields = {node.frame: still_field(size) for node in tree[1:]}
    for field in fields.values():
        field["blend"] = random.integers(NEITHER, size=field.shape)
    operator = kind(compensator(tree, fields, size, light=light), 9)
    scene, subbands = random.normal(0, 30, size), padded_zeros(subband_count(operator), *size)
    gains, levels = np.linspace(1, 1 / 3, 9), np.linspace(50, -30, 9)
    root = tree[0].frame
    if kind is LinearSplines:
        carrier, shown = root, np.ones(9)
    else:
        carrier, shown = -1, spline_values(9)[-1] / 2**16
    inside(subbands[carrier], 30)[:] = gains[root] * scene
    for t, frame in synthesised(operator, subbands, constants=True).items():
        expected = shown[t] * gains[t] * scene + levels[t]
        np.testing.assert_allclose(inside(frame, 30), expected, atol=0.005 * abs(scene).max())


@pytest.mark.parametrize("kind", [LinearSplines, CubicSplines])
@given(sides, sides, st.integers(1, 9), st.sampled_from([1.0, 0.5]), st.integers(-1, 2))
def test_operators_have_exact_adjoints(kind, height, width, count, zoom, which):
    random = np.random.default_rng(count)
    tree = dyadic_tree(3, count) if kind is LinearSplines else star_tree(3, count, count // 2)
    fields = {node.frame: random_field(random, (height, width), 300) for node in tree[1:]}
    size = int(np.ceil(height * zoom)), int(np.ceil(width * zoom))
    light = Light(tuple(Knot(t, int(random.integers(100, 256)), (9,)) for t in range(count)))
    operator = kind(compensator(tree, fields, size, zoom, light), count)
    group = None if which < 0 else operator.groups[which % len(operator.groups)]
    subbands, frames = (random.normal(size=(n, *size)) for n in (subband_count(operator), count))
    forward = sum(
        (inside(frame, size[1]) * frames[t]).sum()
        for t, frame in synthesised(operator, pad(subbands), group).items()
    )
    back = operator.analyse(pad(frames).__getitem__, group)
    assert sorted(back) == sorted(group or range(len(subbands)))
    backward = sum((inside(picture, size[1]) * subbands[p]).sum() for p, picture in back.items())
    assert forward == pytest.approx(backward, abs=0.02)


def test_an_atom_fades_as_a_linear_spline():
    tree, subbands = dyadic_tree(0, 9), np.zeros((9, 8, 8))
    fields = {node.frame: random_field(np.random.default_rng(0), (8, 8)) for node in tree[1:]}
    for field in fields.values():
        field["blend"] = BOTH
    subbands[4] = 1
    frames = synthesised(LinearSplines(compensator(tree, fields, (8, 8)), 9), pad(subbands))
    means = [inside(frames[t], 8).mean() for t in range(9)]
    np.testing.assert_allclose(means, 1 - abs(np.arange(9) - 4) / 4, atol=1e-5)


def test_cubic_splines_have_the_supports_of_the_paper():
    assert (spline_values(16)[8::16] > 0).sum(axis=1).tolist() == [1, 3, 7, 15, 16]


@given(st.integers(0, 100), st.integers(1, 256))
def test_no_frame_depends_on_a_later_node_or_a_higher_temporal_layer(first, count):
    placed = {}
    for node in dyadic_tree(first, count):
        assert node.temporal_layer == temporal_layer_of(first + node.frame)
        assert all(
            placed[p].temporal_layer <= node.temporal_layer and placed[p].group < node.group
            for p in node.parents
        )
        placed[node.frame] = node
    assert sorted(placed) == list(range(count))


def test_a_pan_is_found():
    scene = demo_clip(160, 96, 1).y[0]
    luma = np.array([scene[:, 3 * t : 3 * t + 128] for t in range(5)])
    settings = Settings.of(VideoFormat(128, 96, "grey"))
    times = tuple(t / settings.format.fps for t in range(5))
    analysis = analyse_plainly(Gop(0, (luma,), times), settings)
    start, passes = analysis.estimator.fields_from_flow(), [SearchPass(9, 1), SearchPass(3, 0)]
    fields = analysis.estimator.fit_to_source(start, {}, dict.fromkeys(range(4), 21.0), passes)
    for node in analysis.layout.tree[1:]:
        middle = fields[node.frame][2:-2, 3:-3]
        assert (middle["blend"] != NEITHER).all()
        for side, distance in enumerate(node.distances):
            assert (middle[f"x{side}"][BLENDS[middle["blend"], side] > 0] == -12 * distance).all()


@pytest.mark.parametrize("width", [288, 640])
def test_a_page_that_jumps_under_a_bar_is_followed(width):
    page = screen(2, width, 1)[0, 24:, :, 1]
    luma = np.array([page[:-38], page[38:]])
    luma[:, :24] = demo_clip(width, 24, 1).y
    shifts = ShiftFinder(luma).between(1, 0)
    assert (shifts[:2] == 0).all()
    assert (shifts[5:-6] == (0, 38)).all(axis=2).mean() > 0.6


def test_small_blocks_are_tried_only_near_detailed_motion_or_large_errors():
    field, error = still_field((64, 200)), np.zeros((64, 200), np.float32)
    field["level"] = 3
    field["level"][:2, :2], error[56:, 192:] = 1, 100
    expected = np.full(field.shape, 2)
    expected[:4, :4] = expected[4:, 24:] = 1
    expected[:2, :2] = expected[6:, 24:] = 0
    for finest in (0, 1):
        levels = _levels_to_try(field, error, 10.0, finest, MotionTuning())
        np.testing.assert_array_equal(levels, expected.clip(finest))


def test_the_sharp_filter_moves_a_fine_wave_better_than_lanczos():
    def error(taps):
        return abs(
            taps / taps.sum() @ np.exp(0.8j * np.pi * np.arange(-3, 5)) - np.exp(0.4j * np.pi)
        )

    sharp, x = filter_taps(1.0)[0], np.arange(-3.5, 4)
    np.testing.assert_array_equal(sharp[0], np.eye(8)[3])
    assert error(sharp[16]) < 0.6 * error(np.sinc(x) * np.sinc(x / 4))


def test_a_flat_block_keeps_its_parents_colour():
    field, tree = still_field((16, 16)), (Node(0, (), 0, 0), STILL)
    field["blend"] = NEITHER
    for colour, expected in ((0, 0), (1, 40)):
        motion = Compensator(
            tree, {1: field}, (16, 16), (1, 1), STEADY.of_plane(2, colour), OVERLAP
        )
        subbands = pad(np.array([40, 0])[:, None, None] * np.ones((16, 16)))
        frames = synthesised(LinearSplines(motion, 2), subbands)
        np.testing.assert_allclose(inside(frames[1], 16), expected, atol=1e-4)
