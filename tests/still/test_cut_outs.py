"""Alpha that was clear or opaque stays so, away from the outline."""

import numpy as np
import pytest
from scipy import ndimage

import imagecodec
from imagecodec._still.alpha import with_clean_alpha
from videocodec._media.synthetic import demo_clip

COLOURS = demo_clip(64, 48, 1).rgb()[0]
Y, X = np.mgrid[:48, :64]
DISC = np.uint8(255 * np.clip(17 - np.hypot(X - 30, Y - 22), 0, 1))


def away_from_outline(alpha):
    extremes = (alpha == 0, alpha == np.iinfo(alpha.dtype).max)
    return sum(map(ndimage.distance_transform_edt, extremes)) > 2


@pytest.mark.parametrize(
    ("colours", "deep", "goal"),
    [
        (3, False, {}),
        (3, True, {"bpp": 1.0}),
        (1, False, {"bpp": 0.5}),
        (1, True, {"psnr": 30}),
        (1, False, {"atoms": 60}),
    ],
)
def test_a_cut_out_has_no_smudges(colours, deep, goal):
    picture = np.dstack([COLOURS[..., :colours], DISC])
    picture = picture.astype(np.uint16) * 257 if deep else picture
    result = imagecodec.encode(picture, **goal)
    decoded = imagecodec.decode(result.data)
    away = away_from_outline(picture[..., -1])
    assert np.array_equal(decoded[away, -1], picture[away, -1])
    error = np.mean((decoded - picture.astype(float)) ** 2) / np.iinfo(picture.dtype).max ** 2
    assert result.psnr == pytest.approx(-10 * np.log10(error))
    assert result.psnr >= goal.get("psnr", 0)
    assert result.bpp <= goal.get("bpp", np.inf)


def aims(alpha, error):
    """The alpha that each attempt aims at, for a codec that lightens all by the same error."""
    picture, seen = np.dstack([np.zeros_like(alpha), alpha]), []

    def encode(planes):
        seen.append(planes[-1])
        return len(seen), np.uint8(np.rint(np.dstack(planes) + float(error)).clip(0, 255))

    return seen, with_clean_alpha(picture, None, encode)


@pytest.mark.parametrize("alpha", [np.full_like(DISC, 255), DISC // 2 + 1])
def test_alpha_with_nothing_to_keep_clean_is_coded_once_as_it_is(alpha):
    [aim], _ = aims(alpha, 5)
    assert np.array_equal(aim, alpha)


def test_only_clear_and_opaque_pixels_are_aimed_past():
    [aim], _ = aims(DISC, 5)
    assert np.array_equal(aim.clip(0, 255), DISC)
    assert (aim.min(), aim.max()) == (-40, 295)


@pytest.mark.parametrize(("error", "sense"), [(50, 1), (1, -1)])
def test_a_margin_that_is_too_small_or_wasteful_is_corrected(error, sense):
    (first, second), chosen = aims(DISC, error)
    assert (np.sign(second.max() - first.max()), chosen) == (sense, 2)
