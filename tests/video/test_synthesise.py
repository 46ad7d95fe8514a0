"""`synthesise` gives the frames that an edited table of atoms makes."""

from pathlib import Path

import numpy as np
import pytest

import videocodec
from videocodec import InputError

CONFORMANCE = Path(__file__).parents[1] / "conformance"
STREAM = CONFORMANCE / "v3/unfiltered.mtpv"
"""With no post-filter, its frames are linear in its atoms."""


def planes(video):
    return [np.array(channel) for channel in zip(*(frame.planes for frame in video), strict=True)]


@pytest.mark.parametrize(
    "name",
    [
        *("v3/linear", "v3/dense_cubic", "v3/dense_layers", "v3/screen", "v3/dictionary"),
        *("v3/cut_fps_2", "v3/tagged", "v3/format_420_12", "v2/dense"),
    ],
)
def test_the_streams_own_table_gives_its_frames(name):
    path = CONFORMANCE / f"{name}.mtpv"
    table = np.random.default_rng(0).permutation(videocodec.atoms(path))
    found, expected = videocodec.synthesise(path, table), videocodec.decode(path, jobs=1)
    assert found.format == expected.format
    assert [frame.time for frame in found] == [frame.time for frame in expected]
    for ours, theirs in zip(planes(found), planes(expected), strict=True):
        assert abs(ours.astype(int) - theirs).max() <= name.startswith("v2")


def test_dropping_the_atoms_of_chroma_leaves_luma_as_it_was():
    table = videocodec.atoms(STREAM)
    y, u, _ = planes(videocodec.synthesise(STREAM, table[table["channel"] == 0]))
    whole = planes(videocodec.decode(STREAM, jobs=1))
    np.testing.assert_array_equal(y, whole[0])
    assert np.ptp(u) == 0 < np.ptp(whole[1])


def test_an_edited_atom_gets_the_nearest_shape_at_its_new_place():
    atom = videocodec.atoms(STREAM)[:1]
    edits = {"family": "ridge", "across": 2.1, "along": 8, "angle": 89, "coefficient": 300}
    for name, value in (edits | {"frame": 3, "channel": 0, "x": 20, "y": 33}).items():
        atom[name] = value
    change = (
        videocodec.synthesise(STREAM, atom).y.astype(int)
        - videocodec.synthesise(STREAM, atom[:0]).y
    )
    assert np.unravel_index(change.argmax(), change.shape) == (3, 33, 20)
    assert not np.delete(change, 3, axis=0).any()  # no frame is predicted from an odd one
    assert change[3, 33, 24] > 0 > change[3, 35, 20]  # the ridge runs from left to right
    assert np.linalg.norm(change) == pytest.approx(300, rel=0.02)


@pytest.mark.parametrize(
    ("name", "value", "message"),
    [
        ("family", "wavelet", "no family 'wavelet'"),
        ("frame", 9, "frame that the stream does not have"),
        ("channel", 3, "channel that the stream lacks"),
        ("x", 4000, "outside its channel"),
        ("y", -1, "outside its channel"),
        ("across", 0, "has no size"),
        ("coefficient", np.nan, "no finite coefficient"),
    ],
)
def test_an_impossible_atom_is_refused_by_name(name, value, message):
    table = videocodec.atoms(STREAM)
    table[name][5] = value
    with pytest.raises(InputError, match=message):
        videocodec.synthesise(STREAM, table)


def test_what_is_not_a_table_is_refused():
    table = videocodec.atoms(STREAM)
    for wrong in (np.zeros(3), table[["x", "y"]], table[0], table[None], None, [1]):
        with pytest.raises(InputError, match="atoms"):
            videocodec.synthesise(STREAM, wrong)
