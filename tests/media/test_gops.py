from itertools import count, permutations

import cv2
import numpy as np
import pytest
from media.clips import load, noise, psnr, samples, times

from videocodec._media.gops import split_gops
from videocodec._media.reader import open_video
from videocodec._media.synthetic import demo_clip

CLIPS = ["foreman_cif", "football_sif_grey", "bus_cif", "mobile_cif", "carphone_qcif"]


def starts(*shots, length=1000, step=None, **options):
    with open_video(np.concatenate(shots), **options) as reader:
        return [gop.first for gop in split_gops(reader, reader.format, length, step)]


def pan(seed, speed=1, frames=12):
    """A view moving over a texture with a natural spectrum."""
    random = np.random.default_rng(seed)
    width = 176 + speed * frames
    layers = (random.standard_normal((144 // cell, width // cell)) for cell in (3, 8, 20))
    texture = sum(cv2.resize(layer, (width, 144)) for layer in layers)
    texture = np.clip(128 + 30 * texture, 0, 255).astype(np.uint8)
    return np.stack([texture[:, speed * t : speed * t + 176] for t in range(frames)])


def as_pixels(values):
    return np.clip(values, 0, 255).astype(np.uint8)


def events(scene):
    """`scene` with things happening to it that are not cuts."""
    random = np.random.default_rng(0)
    before, after = scene[:6], scene[6:]
    ramp = np.abs(np.linspace(-1, 1, len(scene)))[:, None, None]
    return {
        "fade through black": [as_pixels(scene * ramp)],
        "fade through white": [as_pixels(255 - (255 - scene) * ramp)],
        "dissolve": [as_pixels(scene * ramp + scene[:, ::-1] * (1 - ramp))],
        "flash": [before, as_pixels(after[:1] * 2.0 + 90), after[1:]],
        "white flash": [before, np.full_like(after[:2], 255), after[2:]],
        "black": [before, np.zeros_like(before), after],
        "frozen": [before, after[:1].repeat(9, axis=0), after],
        "grain": [as_pixels(scene + random.normal(0, 40, scene.shape))],
        "burst of noise": [before, random.integers(0, 256, before.shape, np.uint8), after],
    }


@pytest.mark.parametrize(("frames", "length"), [(1, 32), (2, 1), (10, 4), (8, 4)])
def test_gops_hold_every_frame_once(frames, length):
    clip = noise(5, 3, frames, depth=10)
    gops = list(split_gops(clip, clip.format, length))
    assert [gop.first for gop in gops] == list(range(0, frames, length))
    assert [time for gop in gops for time in gop.times] == times(clip)
    for plane, stack in enumerate([clip.y, clip.u, clip.v]):
        assert np.array_equal(np.concatenate([gop.planes[plane] for gop in gops]), stack)


def test_only_a_few_frames_are_read_ahead():
    drawn = count()
    with open_video(np.zeros((4, 4), np.uint8) for _ in drawn) as reader:
        next(split_gops(reader, reader.format, 8))
    assert next(drawn) <= 8 + 3


def test_a_gop_goes_on_only_while_the_scene_lasts():
    assert starts(pan(0, frames=70), length=48, step=16) == [0, 48]
    assert starts(pan(0, speed=30, frames=70), length=48, step=16) == [0, 16, 32, 48, 64]
    assert starts(pan(0, speed=30, frames=70), length=48) == [0, 48]


def test_a_cut_starts_a_gop_of_full_length():
    assert starts(pan(0, frames=5), pan(1, frames=20), length=8) == [0, 5, 13, 21]


def test_cuts_are_found_at_ten_bits_between_bars_and_through_black():
    a, b = pan(0), pan(1)
    assert starts(a * np.uint16(4), b * np.uint16(4), pix_fmt="gray10") == [0, 12]
    assert starts(*(np.pad(shot, [(0, 0), (30, 30), (0, 0)]) for shot in (a, b))) == [0, 12]
    assert starts(a, np.zeros_like(a[:3]), b) == [0, 15]


@pytest.mark.parametrize("speed", [8, 25, 60, 120])
def test_pans_are_not_cuts(speed):
    moving = pan(0, speed)
    assert starts(moving[:1].repeat(5, axis=0), moving) == [0]


@pytest.mark.parametrize("length", [1, 2])
def test_a_shot_of_a_frame_or_two_has_a_gop_of_its_own(length):
    scene, short = pan(0), pan(1, frames=length)
    assert starts(scene[:6], short, scene[6:]) == [0, 6, 6 + length]
    assert starts(scene, short, pan(2)) == [0, 12, 12 + length]
    assert starts(short, scene, short) == [0, length, 12 + length]


def test_other_events_are_not_cuts():
    found = {name: starts(*shots) for name, shots in events(demo_clip(frames=16).y).items()}
    assert {name: cuts for name, cuts in found.items() if cuts != [0]} == {}
    assert starts(noise(64, 48, 200).y) == [0]


def test_real_clips_have_no_cuts_but_where_they_are_joined(media):
    clips = {name: load(media / "video" / f"{name}.y4m").y for name in CLIPS}
    for name, luma in clips.items():
        for event, shots in {"itself": [luma], **events(luma[:16])}.items():
            assert starts(*shots) == [0], (name, event)
    shots = {name: np.stack([cv2.resize(y, (352, 288)) for y in clips[name][:6]]) for name in clips}
    for a, b in permutations(CLIPS, 2):
        assert starts(shots[a], shots[b]) == [0, 6], (a, b)


def test_the_demo_clip_is_seeded_coloured_and_moves_smoothly():
    clip = demo_clip(frames=8)
    assert samples(clip[:3]) == samples(demo_clip(frames=3)) != samples(demo_clip(frames=3, seed=1))
    assert min(clip.y.std(), clip.u.std(), clip.v.std()) > 10
    assert 45 > psnr(clip.y[0], clip.y[1]) > psnr(clip.y[0], clip.y[7]) + 3


@pytest.mark.parametrize("size", [(1, 1), (19, 7)])
def test_the_demo_clip_takes_any_size(size):
    clip = demo_clip(*size, 2)
    assert tuple(plane.shape for plane in clip[1].planes) == clip.format.plane_shapes
