"""One layered stream against a ladder, on model codecs that gain 3 dB for twice the rate."""

import math

import numpy as np
import pytest

from imagecodec._measure.report.results import Point, RdCurve
from videocodec._compare.simulcast import simulcast


def points(rates, bits=1.0):
    return [Point("", bits * r, {"psnr_y": 30 + 3 * math.log2(r / 100)}) for r in rates]


def rival(bits, lowest=25):
    return RdCurve("x-wide", "", points(np.geomspace(lowest, 1600, 5), bits), extends="x")


CUTS = points(np.geomspace(100, 800, 10))


@pytest.mark.parametrize(
    ("bits", "lowest", "ladder_db", "stream_db"),
    [
        (1, 100, 33, 34.5),  # Each rendition serves an octave, and the top one is never reached.
        (0.5, 100, 36, 34.5),  # With half the bits, each channel gets the next rendition up.
        (2, 200, 31.5, 36),  # With twice the bits, the ladder cannot serve the lowest octave.
    ],
)
def test_storage_and_delivered_quality(bits, lowest, ladder_db, stream_db):
    found = simulcast(CUTS, rival(bits))
    stored = bits * (100 + 200 + 400 + 800)
    expected = stored, 800, 100 * (800 / stored - 1), lowest, ladder_db, stream_db
    assert found[1:-1] == pytest.approx(expected, abs=0.01)
    assert (found.codec, found.caveat) == ("x", "")


def test_nothing_is_extrapolated():
    assert simulcast(CUTS, rival(1, lowest=110)).ladder_rate is None
    assert "cannot be cut" in simulcast([None, *CUTS[1:]], rival(1)).caveat
    hopeless = simulcast(CUTS, rival(10))
    assert (round(hopeless.ladder_rate), hopeless.ladder_db) == (15000, None)
