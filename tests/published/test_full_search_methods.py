"""The tests that every baseline passes, for the methods that search by FFT."""

from functools import partial

import pytest
from published.test_baselines import (  # noqa: F401
    test_a_budget_just_above_the_header_is_kept,
    test_a_psnr_is_met_closely,
    test_corrupt_packets_with_valid_checksums_decode_or_are_refused,
    test_decoding_imports_nothing_of_the_search,
    test_encoding_twice_gives_the_same_bytes,
    test_every_prefix_decodes_and_longer_ones_are_better,
    test_other_sizes_show_the_same_picture,
    test_planes_of_any_shape_reach_the_error,
    test_sizes_and_counts_are_met_closely,
    test_the_search_ends_when_nothing_is_left,
)

from imagecodec._still.methods import method_named


@pytest.fixture(params=["paper", "mp", "split", "hybrid", "scrambled"])
def method(request, monkeypatch):
    """The method's name; its dictionary is made small, for speed."""
    chosen = method_named(request.param)
    small = partial(chosen.encode, steps=1, angles=4)
    monkeypatch.setattr(chosen.encoder_name.replace(":", "."), small)
    return request.param
