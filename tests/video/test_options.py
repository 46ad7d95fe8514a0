"""Every pair of the encoder's options works, or is refused with the reason."""

from functools import cache
from itertools import combinations, product

import numpy as np
import pytest

import videocodec
from imagecodec._decoder.atoms import no_atoms
from imagecodec._pursuit.decomposition import Decomposition
from imagecodec._pursuit.operator import Identity
from imagecodec._stream.versions import LATEST
from videocodec._media.synthetic import demo_clip

CLIP, RATE, LAYER = demo_clip(48, 32, 5), 150_000, 60_000
VALUES = {
    "preset": ["fast", "medium", "slow", "paper"],
    "intra": ["mtp", "mp", "split"],
    "gop": [1, 2, 8],
    "spline": ["linear", "cubic"],
    "frames": [None, 2],
    "goal": ["bitrate", "layers", "quality"],
}
LEEWAY = {"paper": 2, "cubic": 3, "mp": 8, "split": 8, "medium": 0.5, "slow": 0.5}
"""The dB by which each value may move the PSNR. A pursuit that diverges loses 15 or more."""
GOALS = {
    "bitrate": {"bitrate": RATE},
    "layers": {"bitrate": RATE, "layers": [LAYER]},
    "quality": {"quality": 55},
}

pytestmark = pytest.mark.slow


def covering_rows():
    """A few sets of options in which every two values meet."""
    rows = [dict(zip(VALUES, row, strict=True)) for row in product(*VALUES.values())]
    unmet = {pair for row in rows for pair in combinations(row.items(), 2)}
    while unmet:
        best = max(rows, key=lambda row: len(unmet.intersection(combinations(row.items(), 2))))
        unmet.difference_update(combinations(best.items(), 2))
        yield pytest.param(best, id="-".join(map(str, best.values())))


@cache
def encode(goal, **options):
    return videocodec.encode(CLIP, jobs=1, **GOALS[goal], **options)


@pytest.mark.parametrize("options", list(covering_rows()))
def test_options_work_in_pairs(options):
    result = encode(**options)
    facts, count = videocodec.info(result.data, bits=True), options["frames"] or len(CLIP)
    assert facts["frames"] == count
    assert facts["gops"][0]["frames"] == min(options["gop"], count)
    assert {gop["spline"] for gop in facts["gops"]} == {options["spline"]}
    assert (facts["bits"]["still"] > 0) == (options["intra"] != "mtp")
    if options["goal"] != "quality":
        asked = [LAYER, RATE] if options["goal"] == "layers" else [RATE]
        assert result.bitrate <= RATE
        np.testing.assert_allclose(facts["layers"], asked, rtol=0.05)
    plain = encode(options["goal"], preset="fast", gop=options["gop"], frames=options["frames"])
    allowed = 1.5 + sum(LEEWAY.get(value, 0) for value in options.values())
    assert abs(result.psnr_y - plain.psnr_y) < allowed


@pytest.mark.parametrize("spline", ["linear", "cubic"])
def test_the_published_pursuit_gains_from_every_rise_in_rate(spline):
    results = [
        videocodec.encode(CLIP, bitrate=rate, preset="paper", spline=spline, jobs=1)
        for rate in ("40k", "80k", "160k", "320k")
    ]
    assert (np.diff([result.psnr_y for result in results]) > 1.5).all()


@pytest.mark.parametrize("gop", [1, 4])
def test_later_layers_refine_a_reference_frame_that_a_published_method_coded(gop):
    options = {"gop": gop, "frames": 4, "preset": "fast", "intra": "mp"}
    data = encode("layers", **options).data
    first, whole = (videocodec.decode(data, bitrate=rate).y[0] for rate in (LAYER, RATE))
    errors = [np.mean((luma - CLIP.y[0].astype(float)) ** 2) for luma in (first, whole)]
    assert errors[1] < 0.6 * errors[0]
    atoms = videocodec.atoms(data)
    assert set(atoms["layer"][atoms["frame"] == 0]) == {1}


def test_a_layer_under_the_floor_gets_a_notice():
    with pytest.warns(videocodec.CodecWarning, match="layer at 1k is under this clip's floor"):
        videocodec.encode(CLIP, bitrate=RATE, layers="1k", preset="fast", jobs=1)


def test_atoms_whose_coefficients_overshoot_still_lower_the_residual():
    picture = np.outer(np.hanning(21), np.hanning(21))[None] * 100
    decomposition = Decomposition(picture, LATEST.dictionary, Identity((21, 21)))
    atoms, before = no_atoms(3), decomposition.energy
    atoms["shape"], atoms["y"], atoms["x"] = LATEST.dictionary.index[0, 6, 0, 0], 10, [9, 10, 11]
    atoms["coefficient"] = 5 * before**0.5
    decomposition.add(atoms)
    assert decomposition.energy < 0.05 * before
    left = picture - decomposition.frame(0)
    assert decomposition.energy == pytest.approx((left**2).sum(), rel=1e-3)
