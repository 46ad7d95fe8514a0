"""The motion search against what was planted, and against a plain prediction."""

import numpy as np
import pytest
from scipy import ndimage
from twins import OVERLAP, compensate, offsets

from imagecodec._decoder import fresh_model, meter
from imagecodec._kernels.padding import inside, pad, padded_zeros
from videocodec._decoder import MOTION_MODEL, MOTION_WEIGHTS
from videocodec._decoder.motion.field import BLENDS, BOTH, CELL, FIRST, NEITHER, SECOND, still_field
from videocodec._decoder.motion.predictors import EQUAL, SCALED, context_for
from videocodec._motion.bits import choose_differences
from videocodec._motion.matching import Match, interpolate
from videocodec._motion.search import improve, subtract_prediction
from videocodec._motion.trials import TRIED_SLOTS, MotionSearch
from videocodec._stream.gop.light import PlaneLight
from videocodec._stream.gop.tree import Node
from videocodec._temporal.compensation import lit_blends
from videocodec._temporal.windows import axis

SIZE, CELLS, GREY = (64, 96), (8, 12), 128.0
NODE = Node(1, (0, 2), temporal_layer=3, group=1)


def predict(parents, field):
    moved = sum(compensate(parents[side] - GREY, field, side) for side in (0, 1))
    return GREY + moved + offsets(field, SIZE)


def search(parents, frame, lambda_):
    """From no motion and no flow; returns the field, and the error that the search claims."""
    field, error, window = still_field(SIZE), pad(frame), padded_zeros(*SIZE)
    axes = axis(CELLS[0], SIZE[0], 1.0, OVERLAP), axis(CELLS[1], SIZE[1], 1.0, OVERLAP)
    blends = lit_blends(NODE, PlaneLight(np.ones(3), np.full(3, GREY)))
    moved = (interpolate(parent, axes[0]) for parent in parents)
    match = Match(*moved, blends, pad(np.ones(SIZE)), error, window, *axes)
    context, no_flow = context_for(NODE, (NODE,), {1: field}, None), np.zeros((2, *CELLS), CELL)
    subtract_prediction(match, field)
    for stride in (9, 3, 3):
        improve(
            MotionSearch(
                context,
                match,
                no_flow,
                lambda_,
                stride,
                True,
                np.zeros(CELLS, int),
                np.zeros((4, *CELLS)),
                np.zeros(TRIED_SLOTS, np.int64),
                meter(),
                fresh_model(MOTION_MODEL, MOTION_WEIGHTS),
            )
        )
    return field, inside(error, SIZE[1])


@pytest.fixture(scope="module")
def scene():
    """Two unrelated parents. The left of the frame comes from one, and the right from the other."""
    noise = np.random.default_rng(0).normal(0, 330, (2, *SIZE))
    parents = np.clip(GREY + ndimage.gaussian_filter(noise, (0, 3, 3)), 0, 255).astype(np.float32)
    planted = still_field(SIZE)
    planted[:, :4] = 5, -7, 0, 0, 0, FIRST, 0, 0, 0, 0
    planted[:, 4:] = 0, 0, -3, 10, 0, SECOND, 0, 0, 0, 0
    return parents, planted, predict(parents, planted)


def test_planted_vectors_are_found_to_a_quarter_sample(scene):
    parents, planted, frame = scene
    field, _ = search(parents, frame, 2.0)
    np.testing.assert_array_equal(field["blend"], planted["blend"])
    for side in (0, 1):
        used, vector = BLENDS[planted["blend"], side] > 0, [f"y{side}", f"x{side}"]
        assert field[used][vector].tolist() == planted[used][vector].tolist()


@pytest.mark.parametrize(("blend", "offset"), [(BOTH, -12), (NEITHER, 70)])
def test_a_shadow_takes_an_offset_and_what_neither_parent_shows_is_flat(scene, blend, offset):
    parents, planted = scene[0], still_field(SIZE)
    planted["blend"], planted["offset"] = blend, offset
    field, _ = search(parents, predict(parents, planted), 30.0)
    assert np.mean(field["blend"] == blend) > 0.8
    assert np.median(field["offset"]) == offset


@pytest.mark.parametrize("lambda_", [2.0, 300.0])
def test_the_error_that_it_claims_is_that_of_its_field(scene, lambda_):
    parents, _, frame = scene
    frame = frame + np.random.default_rng(1).normal(0, 6, SIZE)
    field, claimed = search(parents, frame, lambda_)
    # The search reads parents that were rounded to 8 bits.
    np.testing.assert_allclose(claimed, frame - predict(parents, field), atol=0.52)
    assert claimed.std() < 6.1


def test_dearer_bits_buy_fewer_blocks_and_more_error(scene):
    parents, _, frame = scene
    frame = frame + np.random.default_rng(1).normal(0, 6, SIZE)
    (cheap, small_error), (dear, large_error) = (search(parents, frame, x) for x in (1.0, 300.0))
    assert cheap["level"].mean() < dear["level"].mean() - 1
    assert small_error.std() < large_error.std()


def test_the_writer_is_handed_the_cheapest_predictor_and_link():
    field = still_field((16, 16))
    field["y0"], field["y1"] = [[0, 40], [41, 7]], [[0, -40], [-41, 7]]
    context = context_for(NODE, (NODE,), {1: field}, None)
    choose_differences(context)
    # The lower left block is nearest to its second predictor, the block above and to the right.
    assert context.choices[1, 0].tolist() == (1, SCALED)
    assert context.choices[1, 1]["link"] == EQUAL
