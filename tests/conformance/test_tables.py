"""A stream decodes only with the weights and tables that coded it, so those never change."""

import hashlib
import re
from pathlib import Path

import numpy as np
import pytest
from click.testing import CliRunner

import imagecodec
import videocodec
from imagecodec._decoder.cosines import cosine_profiles
from imagecodec._decoder.entropy.network import SQUASH
from imagecodec._decoder.shape_tables import table_of_family
from imagecodec._stream.colours import Colours
from imagecodec._stream.versions import VERSIONS
from tools.training import __main__ as training

# The SHA-256 of each file of weights. A new version adds its own, and none is ever edited.
VERSION_1 = {
    "485e97f43970d78016bf26169dae07bd48997a4b09e235bbbc8f9d1e8963c222",  # atoms
    "130b0781a8fb7edbcd2124ddc9f4bedb1347cccb11fcfaf46e4f354ff8cb6305",  # motion
}
VERSION_2 = {
    "940d86165096092b31433b3141d60ddc91475c5a30246d7b1a92a9da89473274",  # atoms
    "69543048df96905e04c28ee834c6552ec43ff4a8e00874310d2cbe3a1fb27a4f",  # lapped
    "09b50248c7ee162d808567d9838c7694f72d7ee0719303a820b8efd6d08b2fac",  # motion
    "644c704c21344c146c9bd4f771b8b2af5a66e277220c19b443cfa5e098600e39",  # sharp
}
VERSION_3 = {
    "5260c897e9eae64fddfbd51980c15422c710074aacc6b94be9cfb994e3d4d1c1",  # atoms
    "258488d275a846cb99d57bf0f759baf7dd5dcd123bf3c811b811ad812c08fa75",  # lapped
    "8d2f43e42c8c2b65edf7d38584852d1f94540e43df877679e4eb25a3c9cda8e8",  # motion
    "1d3df02b36544e188942e0268635fc2de91c7cd658f758d6337ed7418c04f448",  # sharp
}
SPECIFICATION = Path(__file__).parents[2] / "docs" / "format"


def shipped_weights():
    """The digest of each file of weights, wherever in the two packages it lies."""
    packages = (Path(package.__file__).parent for package in (imagecodec, videocodec))
    paths = (path for package in packages for path in package.rglob("*.npz"))
    return {path: hashlib.sha256(path.read_bytes()).hexdigest() for path in paths}


def test_the_weights_of_every_released_version_are_frozen():
    weights = shipped_weights()
    old = {digest for path, digest in weights.items() if "_legacy" in path.parts}
    assert old == VERSION_1 | VERSION_2
    assert set(weights.values()) - old == VERSION_3


@pytest.fixture
def train(monkeypatch, tmp_path):
    """Runs the command with its two slow steps, tracing and fitting, left out."""
    monkeypatch.setattr(training, "_trace_corpus", lambda folder: [])
    monkeypatch.setattr(training, "fit", lambda *_: {"node_biases": np.arange(3)})
    return lambda *options: CliRunner().invoke(training.main, [str(tmp_path), *map(str, options)])


def test_training_writes_only_where_it_is_told_to(train, tmp_path):
    before = shipped_weights()
    assert "Missing option '-o'" in train().output
    assert train("-o", tmp_path / "new" / "weights").exit_code == 0
    written = list((tmp_path / "new" / "weights").iterdir())
    assert len(written) == 4
    assert all(np.load(path)["node_biases"].tolist() == [0, 1, 2] for path in written)
    assert shipped_weights() == before


def test_training_never_replaces_weights(train, tmp_path):
    assert train("-o", tmp_path).exit_code == 0
    kept, *others = tmp_path.iterdir()
    kept.write_bytes(b"frozen")
    for path in others:
        path.unlink()
    refused = train("-o", tmp_path)
    assert refused.exit_code == 1
    assert f"{kept} exists" in refused.output
    assert [path.read_bytes() for path in tmp_path.iterdir()] == [b"frozen"]


def test_the_specification_gives_the_digest_of_each_file_that_it_links_to():
    page = SPECIFICATION / "coding.md"
    text = page.read_text("utf-8")
    files = [page.parent / link for link in re.findall(r"\]\(([^)]*\.npz)\)", text)]
    assert len(files) == 4
    for path in files:
        assert f"{hashlib.sha256(path.read_bytes()).hexdigest()}  {path.name}" in text


COMPUTED_TABLES = {
    "p": SQUASH,
    "T": [table_of_family(family) for family in VERSIONS[3].dictionary.families],
    "G": [cosine_profiles(*place) for place in np.ndindex(2, 2, 2)],
    "M": [Colours(8, (0, 0, 0), turn, is_image).mixing for is_image, turn in np.ndindex(2, 64)],
}


@pytest.mark.parametrize("name", COMPUTED_TABLES)
def test_the_specification_gives_the_digest_of_each_computed_table(name):
    digest = hashlib.sha256(np.asarray(COMPUTED_TABLES[name], "<i4").tobytes()).hexdigest()
    assert f"{digest}  {name}\n" in (SPECIFICATION / "README.md").read_text("utf-8")
