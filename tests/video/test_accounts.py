"""What `info` says that the bits pay for, against the decoder that follows docs/format."""

import math
from collections import Counter
from pathlib import Path

import pytest
from reference.atoms import AtomReader
from reference.coding import Decoder, Model
from reference.decoder import decode_video
from reference.motion import FieldReader

import videocodec

# A decision goes to the account of the first of these calls that it is made within.
ACCOUNTS = [
    ((FieldReader, "read"), "motion"),
    ((Model, "count"), "coefficient"),
    ((Model, "signed"), "coefficient"),
    ((AtomReader, "steps"), "framing"),
    ((Decoder, "raw"), "position"),
    ((AtomReader, "atom"), "shape"),
    ((AtomReader, "subset"), "position"),
]


def spent_by_the_reference(data, monkeypatch):
    spent, calls, decide = Counter(), [], Decoder.bit

    def watched(place, function):
        def call(*arguments):
            calls.append(place)
            try:
                return function(*arguments)
            finally:
                calls.pop()

        return call

    def bit(decoder, probability):
        value = decide(decoder, probability)
        account = next(account for place, account in ACCOUNTS if place in calls)
        spent[account] += 16 - math.log2(probability if value else 65536 - probability)
        return value

    for place, _ in ACCOUNTS:
        monkeypatch.setattr(*place, watched(place, getattr(*place)))
    monkeypatch.setattr(Decoder, "bit", bit)
    decode_video(data)
    return spent


def test_info_accounts_for_every_bit(monkeypatch):
    data = (Path(__file__).parents[1] / "conformance/v1/linear.mtpv").read_bytes()
    facts, expected = videocodec.info(data, bits=True), spent_by_the_reference(data, monkeypatch)
    for account in ("motion", "position", "shape", "coefficient"):
        assert expected[account] > 30
        assert facts["bits"][account] == pytest.approx(expected[account], abs=2), account
    assert facts["bits"]["still"] == 0
    assert sum(facts["bits"].values()) == 8 * len(data)
    assert facts["atoms"] == len(videocodec.atoms(data))
