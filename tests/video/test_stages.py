"""The stages of a GOP's encoder, each on its own."""

from copy import deepcopy
from dataclasses import replace

import numpy as np
import pytest
from twins import synthesised

from imagecodec._kernels import inside, padded_zeros
from imagecodec._pursuit.algorithm import m_term_pursuit
from imagecodec._pursuit.effort import Iteration
from imagecodec._pursuit.foresight import mix_in_own_error
from videocodec._gop.analysis import analyse
from videocodec._gop.encoder import encode_gop, encode_layers
from videocodec._gop.motion_fitting import fit_for, fit_motion
from videocodec._gop.planning import LayerGoal, plan_layers
from videocodec._gop.pursuit import decompose
from videocodec._gop.results import CodedLayers
from videocodec._gop.settings import PRESETS, Settings
from videocodec._media.gops import split_gops
from videocodec._media.synthetic import demo_clip

MEDIUM = PRESETS["medium"]
CLIP = demo_clip(64, 48, 5)
(GOP,) = split_gops(CLIP, CLIP.format, 8)


def first_motion(goal):
    analysis = analyse(GOP, Settings.of(CLIP.format))
    (plan,) = plan_layers([goal], MEDIUM)
    return analysis, plan, fit_motion(analysis, plan, CodedLayers(analysis.layout))[0]


def test_only_a_lone_quality_layer_revises_its_motion():
    (alone,) = plan_layers([LayerGoal(20)], MEDIUM)
    several = plan_layers([LayerGoal(30, rate_share=0.7), LayerGoal(20)], MEDIUM)
    assert alone.revisions == MEDIUM.revisions != ()
    assert [plan.revisions for plan in several] == [(), ()]


def test_a_tiny_quality_layer_is_left_out_and_a_wide_top_one_has_two_rounds():
    goals = [LayerGoal(40, size, rate_share=size / 1600) for size in (400, 410, 1600)]
    planned = [(plan.goal.size, plan.goal.opens) for plan in plan_layers(goals, MEDIUM)]
    assert planned == [(400, True), (800, True), (1600, False)]


def test_fitting_a_motion_again_leaves_it_as_it_was():
    analysis, plan, motion = first_motion(LayerGoal(10))
    before = deepcopy(motion.fields)
    dearer = fit_for(analysis, plan, motion, 100)
    assert dearer.overhead < motion.overhead
    np.testing.assert_equal(motion.fields, before)


def test_foresight_leaves_part_of_an_inherited_error_to_later_layers():
    analysis, plan, motion = first_motion(LayerGoal(10, rate_share=0.5))
    luma, tree = decompose(analysis, plan, motion)[0], analysis.layout.tree
    assert luma.foresight == MEDIUM.layers.foresight / 2
    errors = padded_zeros(len(tree), 48, 64)
    inside(errors[tree[0].frame], 64)[:] = np.random.default_rng(0).normal(0, 9, (48, 64))
    for t, frame in synthesised(luma.operator, errors).items():
        luma.residual.set(t, frame)  # No frame but the root errs by itself.
    gradients = luma.gradients()
    for node in tree:
        mixed = gradients(node.frame)
        expected = mixed * (1 - luma.foresight * bool(node.parents))
        mix_in_own_error(luma, node.frame, padded_zeros(48, 64), mixed)
        np.testing.assert_allclose(mixed, expected, atol=1e-3)


def test_coarse_motion_is_sent_first_and_is_cheaper():
    batches = first_motion(LayerGoal(10, coarse_motion=True))[2].batches()
    assert [batch.temporal_layer for batch in batches] == [1, 2, 3] * 2
    bits = [batch.bits for batch in batches]
    assert sum(bits[:3]) < sum(batch.bits for batch in first_motion(LayerGoal(10))[2].batches())


@pytest.mark.parametrize(
    ("name", "record", "change"),
    [
        ("fast", "motion", {"mended_error": 0.01}),
        ("fast", "budget", {"most_of_layer": 0.05}),
        ("fast", "layers", {"overshoot": 0.5}),
        ("fast", "weights", {"chroma": 0.2}),
        ("fast", "size_model", {"bytes_per_octave": 2.0}),
        ("paper", "published", {"gamma": 0.9}),
        ("paper", "published", {"mu": 0.5}),
    ],
)
def test_the_encoder_obeys_each_record_of_its_preset(name, record, change):
    settings = Settings.of(CLIP.format, name, spline="linear")
    varied = replace(getattr(settings.preset, record), **change)
    other = replace(settings, preset=replace(settings.preset, **{record: varied}))
    goals = [LayerGoal(60, 300, rate_share=0.75), LayerGoal(50, 400)]
    goals = [LayerGoal(120)] if name == "paper" else goals  # It is slow to meet a budget.
    assert encode_gop(GOP, other, goals) != encode_gop(GOP, settings, goals)


def test_a_narrow_residual_stays_within_a_tenth_of_a_level_of_the_true_one():
    (gop,) = split_gops(clip := demo_clip(64, 48, 9), clip.format, 9)
    settings = replace(Settings.of(clip.format), preset=replace(MEDIUM, most_exact_samples=0))
    luma = encode_layers(gop, settings, plan_layers([LayerGoal(3)], MEDIUM)).colours[0]
    luma.forget_filtering()
    for _ in range(5):
        m_term_pursuit([luma], [Iteration(2, 12, 0.8, keep=1)])
    running = np.array([luma.frame(t) for t in range(9)])
    luma.use_operator(luma.operator, luma.norms)
    assert 0.01 < abs(running - [luma.frame(t) for t in range(9)]).max() < 0.1
