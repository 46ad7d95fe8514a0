"""For versions 1 and 2, the decoder that follows their specification agrees with the real one."""

import hashlib
import re
import sys
from pathlib import Path

import numpy as np
import pytest
from reference import coding, dictionary
from reference.decoder import decode_still, decode_video

import imagecodec
import videocodec
from imagecodec._stream.versions import VERSIONS

HERE = Path(__file__).parent
FAMILIES = VERSIONS[1].dictionary.names
SHAPES = VERSIONS[1].dictionary.shapes


def in_reach(pattern):
    paths = [
        p
        for p in sorted(HERE.glob(f"v[12]/{pattern}"))
        if np.load(p.with_suffix(".npz"))["scale"] == 1
    ]
    return [
        pytest.param(path, id=f"{path.parent.name}/{path.stem}")
        for path in paths
        if "intra" not in path.stem
        and (path.suffix == ".mtpv" or imagecodec.info(path)["method"] == "mtp")
    ]


def assert_same_atoms(subbands, table):
    ours = sorted(
        (
            a.y,
            a.x,
            s.own.name if s.own else FAMILIES[s.family],
            round(s.along, 2),
            s.angle * 180 / 32,
            a.coefficient,
        )
        for subband in subbands
        for a in subband.atoms
        for s in [a.shape]
    )
    shaped = table[table["family"] != "cosine"]
    columns = shaped[["y", "x", "family", "along", "angle", "coefficient"]].tolist()
    theirs = sorted((*row[:3], round(row[3], 2), row[4] % 180, row[5]) for row in columns)
    assert [row[:-1] for row in ours] == [row[:-1] for row in theirs]
    np.testing.assert_allclose([r[-1] for r in ours], [r[-1] for r in theirs], 1e-5, 1e-4)


def assert_same_cosines(subbands, table):
    ours = [
        (8 * row + 4, 8 * column + 4, value)
        for subband in subbands
        for own in subband.sets
        for row, column in own.blocks
        for value in own.coefficients((row, column)).ravel()
        if value
    ]
    theirs = table[table["family"] == "cosine"][["y", "x", "coefficient"]].tolist()
    np.testing.assert_allclose(sorted(ours), sorted(theirs), 1e-5)


def assert_video_agrees(data):
    (frames, subbands), video = decode_video(data), videocodec.decode(data, jobs=1)
    assert_same_atoms(subbands, table := videocodec.atoms(data))
    assert_same_cosines(subbands, table)
    for (time, channels), frame in zip(frames, video, strict=True):
        assert time == frame.time
        for ours, theirs in zip(channels, frame.planes, strict=True):
            assert abs(ours - theirs).max() <= 1


@pytest.mark.slow
@pytest.mark.parametrize("path", in_reach("*.mtpv"))
def test_video(path):
    assert_video_agrees(path.read_bytes())


@pytest.mark.parametrize("path", in_reach("*.mtpi"))
@pytest.mark.slow
def test_stills(path):
    channels, subbands = decode_still(path.read_bytes())
    assert_same_atoms(subbands, table := imagecodec.atoms(path))
    assert_same_cosines(subbands, table)
    assert abs(np.dstack(channels) - np.atleast_3d(imagecodec.decode(path))).max() <= 1


def test_every_shape_has_the_angles_and_grid_of_the_specification():
    for row in SHAPES:
        shape = dictionary.Shape(*row[["family", "scale", "elongation"]].tolist())
        assert (shape.angle_bits, shape.grid) == (row["angle_bits"], min(row["grid"], 2))


def test_the_specification_names_the_weights():
    for version, page, more in ((1, "coding", ()), (2, "version2", coding.COSINE_WEIGHTS)):
        text = (coding.ROOT / f"docs/format/old/{page}.md").read_text("utf-8")
        for path in (coding.ATOM_WEIGHTS[version], coding.MOTION_WEIGHTS[version], *more):
            assert f"{hashlib.sha256(path.read_bytes()).hexdigest()}  {path.name}" in text


def test_it_imports_nothing_of_the_codec():
    sources = "".join(p.read_text("utf-8") for p in Path(coding.__file__).parent.glob("*.py"))
    imported = set(re.findall(r"^\s*(?:from|import) (\w+)", sources, re.MULTILINE))
    assert imported - set(sys.stdlib_module_names) == {"numpy", "reference"}
