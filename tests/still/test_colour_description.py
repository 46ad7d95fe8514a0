"""Profiles and PNG chunks are judged by what they do to colours."""

import numpy as np
import pytest
from PIL import ImageCms
from still.files import (
    ADOBE,
    BT2020,
    P3,
    SRGB,
    SRGB_CURVE,
    chrm,
    gama,
    gamma,
    iccp,
    png,
    profile,
    table,
)

from imagecodec._still.pictures.colour_description import (
    ColourDescription,
    describe_colours,
    describe_profile,
)
from imagecodec._still.pictures.png import png_metadata

V = np.linspace(0, 1, 256)
BT709_TABLE = table(np.where(V < 0.081, V / 4.5, ((V + 0.099) / 1.099) ** (1 / 0.45)))
PROFILES = {
    "Little CMS's": (ImageCms.ImageCmsProfile(ImageCms.createProfile("sRGB")).tobytes(), (1, 13)),
    "sRGB by another name": (profile(SRGB, SRGB_CURVE, "c2"), (1, 13)),
    "a phone's": (profile(P3, SRGB_CURVE, "Display P3 Gamut with sRGB Transfer"), (12, 13)),
    "linear": (profile(SRGB, gamma(1), "sRGB linear"), (1, 8)),
    "gamma 2.2": (profile(SRGB, gamma(2.2)), (1, 4)),
    "gamma 1.8": (profile(SRGB, gamma(1.8)), (1, None)),
    "a table": (profile(BT2020, BT709_TABLE), (9, 1)),
    "Adobe's": (profile(ADOBE, gamma(2.2)), (None, 4)),
    "red and blue swapped": (profile(SRGB[::-1], SRGB_CURVE), (None, 13)),
    "one curve differs": (profile(SRGB, SRGB_CURVE, bTRC=gamma(1.8)), (1, None)),
    "HDR": (profile(BT2020, gamma(5), cicp=b"cicp\0\0\0\0\x09\x10\0\1"), (9, 16)),
    "grey sRGB": (profile(None, SRGB_CURVE), (2, 13)),
    "grey linear": (profile(None, gamma(1), "sRGB"), (2, 8)),
    "grey dot gain": (profile(None, gamma(1.7)), (2, None)),
    "CIELAB": (ImageCms.ImageCmsProfile(ImageCms.createProfile("LAB")).tobytes(), (None, None)),
}


@pytest.mark.parametrize("name", PROFILES)
def test_a_profile_is_judged_by_its_primaries_and_curves(name):
    data, expected = PROFILES[name]
    assert describe_profile(data) == expected


def test_a_profile_that_is_cut_short_matches_nothing():
    whole = profile(SRGB, SRGB_CURVE)
    assert {describe_profile(whole[:n]) for n in range(0, len(whole), 7)} == {(None, None)}


@pytest.mark.parametrize(
    ("chunks", "expected"),
    [
        ([], (2, 2)),
        ([gama(100_000)], (2, 8)),
        ([gama(55_556)], (2, None)),
        ([gama(45_455), chrm(64, 33, 30, 60, 15, 6)], (1, 13)),
        ([chrm(64, 33, 29, 60, 15, 6)], (5, 2)),
        ([chrm(64, 33, 21, 71, 15, 6)], (None, 2)),
        ([gama(100_000), b"sRGB\0"], (1, 13)),
        ([b"sRGB\0", iccp(profile(P3, SRGB_CURVE))], (12, 13)),
        ([iccp(profile(P3, SRGB_CURVE)), b"cICP\x09\x10\0\1"], (9, 16)),
        ([b"iCCPname\0\0rubbish"], (None, None)),
        ([b"gAMA\0"], (2, 2)),
    ],
)
def test_png_chunks_count_in_their_order_of_rank(chunks, expected):
    assert describe_colours(png_metadata(png(np.zeros((1, 1, 3), np.uint8), *chunks))) == expected


def test_a_description_is_put_into_words():
    assert str(ColourDescription(12, 16)) == "Display P3 primaries, PQ transfer"
    assert str(ColourDescription(None, 2)) == "custom primaries"
    assert str(ColourDescription(2, 17)) == "H.273 code 17 transfer"
