"""The stream of parametric atoms: round trips, quantisers and limits."""

from dataclasses import replace

import numpy as np
import pytest

from imagecodec import StreamError
from imagecodec._published.parametric import quantisers, syntax
from imagecodec._published.parametric.decoder import decode
from imagecodec._published.parametric.shapes import ATOM, DictionaryDesign, Sheet, shapes_of
from imagecodec._published.parametric.syntax import AtomLayout, read_atoms, write_atoms
from imagecodec._stream.canvas import Canvas

SHEETS = [
    Sheet(30, 41, DictionaryDesign(3, 18, 7, 7, 7)),
    Sheet(9, 5, DictionaryDesign(2, 32, 3, 3)),
]


def random_atoms(count):
    random, atoms = np.random.default_rng(0), np.zeros(count, ATOM)
    for atom in atoms:
        atom["sheet"] = random.integers(len(SHEETS))
        height, width, design = SHEETS[atom["sheet"]]
        atom["shape"], atom["y"], atom["x"] = random.integers(
            [len(shapes_of(design)), height, width]
        )
    atoms["coefficient"] = random.choice([-1, 1], count) * (20 + random.exponential(50, count))
    return atoms


@pytest.mark.parametrize("layout", AtomLayout)
@pytest.mark.parametrize("count", [1, 2, 1000])
def test_atoms_come_back_within_half_a_step(layout, count):
    atoms = random_atoms(count)
    back = read_atoms(write_atoms(atoms, SHEETS, layout, b"", levels=40), SHEETS)
    if layout != AtomLayout.AS_GIVEN:
        atoms, back = np.sort(atoms), np.sort(back)
    where = ["sheet", "shape", "y", "x"]
    assert (atoms[where] == back[where]).all()
    half_step = np.abs(atoms["coefficient"]).max() / 80
    assert np.abs(atoms["coefficient"] - back["coefficient"]).max() < 1.1 * half_step


@pytest.mark.parametrize("layout", AtomLayout)
def test_a_cut_packet_gives_the_first_of_its_atoms(layout):
    (packet,) = write_atoms(random_atoms(30), SHEETS, layout, b"")
    whole, code, counts = read_atoms([packet], SHEETS), packet.segments[0], set()
    for end in range(len(code)):
        part = read_atoms([replace(packet, segments=(code[:end],), cut=True)], SHEETS)
        assert (part == whole[: len(part)]).all()
        counts.add(len(part))
    assert len(counts) > 25


def test_the_exponential_bound_is_above_the_levels_and_touches_them():
    levels = (300 / np.arange(1, 200) ** 0.7).astype(int)
    curve = quantisers.exponential_bound(300, quantisers.fastest_decay(levels))
    room = np.fromiter(curve, int, len(levels)) - levels
    assert room.min() >= 0
    assert room[1:].min() <= 1


def test_atoms_off_the_sheet_or_outside_the_dictionary_are_refused():
    packets = write_atoms(random_atoms(50), SHEETS, AtomLayout.RUNS, b"")
    with pytest.raises(StreamError, match="outside the picture"):
        read_atoms(packets, SHEETS[:1])
    with pytest.raises(StreamError, match="not in the dictionary"):
        read_atoms(
            packets, [sheet._replace(design=DictionaryDesign(1, 2, 1, 1)) for sheet in SHEETS]
        )


def test_too_many_atoms_are_refused(monkeypatch):
    packets = write_atoms(random_atoms(400), SHEETS, AtomLayout.RUNS, b"")
    monkeypatch.setattr(syntax, "MAX_ATOMS", 399)
    with pytest.raises(StreamError, match="more atoms"):
        read_atoms(packets, SHEETS)


def test_a_small_stream_of_huge_atoms_is_refused():
    sheet = Sheet(400, 400, DictionaryDesign(1, 1, 7, 0))
    atoms = np.array([(0, 6, 200, 200, 1.0)] * 10_000, ATOM)
    packets = write_atoms(atoms, [sheet], AtomLayout.RUNS, sheet.design.to_bytes())
    with pytest.raises(StreamError, match="more drawing"):
        decode(packets, Canvas(1, (400, 400), (400, 400)))
