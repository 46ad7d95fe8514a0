import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from twins import random_atoms

from imagecodec._decoder.entropy import network
from imagecodec._decoder.entropy.arithmetic import decoder, encoder, finish
from imagecodec._decoder.entropy.counts import code_numbers, number_contexts
from imagecodec._decoder.entropy.layers import Layer
from imagecodec._decoder.entropy.syntax import ATOM_MODEL, ATOM_WEIGHTS
from imagecodec._decoder.still import still_coder
from imagecodec._kernels.jit import kernel
from imagecodec._pursuit.writing import PacketPlan, with_layer
from imagecodec._stream.packets import Packet, find_packets
from imagecodec._stream.versions import LATEST


def write(values):
    coder = encoder(64 + 16 * len(values))
    code_numbers(coder, number_contexts(1), np.zeros(len(values), np.int64), values.copy())
    return finish(coder)


def read(data, count, cut=False):
    values, kinds = np.zeros((2, count), np.int64)
    return values[: code_numbers(decoder(data, cut=cut), number_contexts(1), kinds, values)]


@pytest.mark.parametrize("p", [0.05, 0.3, 0.9, 0.99])
def test_the_coder_is_within_one_percent_of_the_entropy(p):
    values = np.random.default_rng(0).geometric(p, 200_000) - 1
    counts = np.unique(values, return_counts=True)[1]
    entropy = -(counts * np.log2(counts / len(values))).sum()
    data = write(values)
    assert 8 * len(data) < 1.01 * entropy
    np.testing.assert_array_equal(read(data, len(values)), values)


@given(st.lists(st.integers(0, 2**32 - 2), max_size=60), st.floats(0, 1))
def test_a_prefix_of_the_bytes_gives_a_prefix_of_the_values(values, share):
    data = write(np.array(values, np.int64))
    assert read(data, len(values)).tolist() == values
    part = read(data[: int(share * len(data))], len(values), cut=True).tolist()
    assert part == values[: len(part)]
    assert len(write(np.array(values[: len(part) + 1], np.int64))) > share * len(data) - 6


@kernel
def observe(model, which):
    network.observe(model, which)


def test_the_network_matches_numpy():
    model, random = network.fresh_model(ATOM_MODEL, ATOM_WEIGHTS), np.random.default_rng(0)
    model.inputs[32:] = random.integers(0, 100, 64)
    model.tags[:] = random.integers(0, 8, len(model.tags))
    observe(model, 2)
    tags = model.tag_weights[2, np.arange(len(model.tags)), model.tags].sum(axis=0)
    with np.load(ATOM_WEIGHTS) as stored:
        expected = np.clip(model.inputs @ stored["input_weights"][2] + 64 * tags >> 8, 0, 2047)
    assert expected.any()
    np.testing.assert_array_equal(model.hidden, expected)


def identities(atoms):
    return sorted(atoms[["subband", "shape", "y", "x", "level"]].tolist())


@given(st.integers(1, 90), st.integers(1, 90), st.integers(0, 300), st.floats(0.1, 1))
def test_atoms_round_trip_and_survive_a_cut(height, width, count, share):
    random = np.random.default_rng(count)
    atoms = random_atoms(random, min(count, height * width), (height, width))
    atoms["subband"] = np.sort(random.integers(3, size=len(atoms)))
    atoms["level"] = random.geometric(0.2, len(atoms)) * random.choice([-1, 1], len(atoms))
    layer = Layer(atoms, np.array([100, 110, 90]))
    stages = [PacketPlan(lowest, 10.0) for lowest in (8, 3, 1)]
    packets = with_layer(still_coder(LATEST, 3, (height, width)), layer, stages).packets
    whole, part = still_coder(LATEST, 3, (height, width)), still_coder(LATEST, 3, (height, width))
    for packet in packets:
        whole.read(packet)
    assert identities(whole.atoms) == identities(atoms)
    tail = packets[-1].shortened(int(share * packets[-1].size))
    for packet in filter(None, [*packets[:-1], tail]):
        part.read(packet)
    assert identities(part.atoms) == identities(whole.atoms[: len(part.atoms)])
    assert len(part.atoms) >= share * len(atoms) / 2 - 10


@given(st.lists(st.binary(max_size=200), min_size=1, max_size=4), st.binary(max_size=30))
def test_packets_are_found_among_rubbish(segments, rubbish):
    packet = Packet(7, 1, 99, 3, True, tuple(segments))
    data = rubbish + packet.to_bytes() + packet.to_bytes()[:-1] + b"?" + packet.to_bytes()
    assert [found.packet for found in find_packets(data, 0)].count(packet) >= 2
