"""A stream decodes only with the weights that coded it, so those of a version never change."""

import hashlib
import re
from pathlib import Path

import numpy as np
import pytest
from click.testing import CliRunner

import imagecodec
import videocodec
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


def shipped_weights():
    """The digest of each file of weights, wherever in the two packages it lies."""
    packages = (Path(package.__file__).parent for package in (imagecodec, videocodec))
    paths = (path for package in packages for path in package.rglob("*.npz"))
    return {path: hashlib.sha256(path.read_bytes()).hexdigest() for path in paths}


def test_the_weights_of_every_released_version_are_frozen():
    assert {
        digest for path, digest in shipped_weights().items() if "_legacy" in path.parts
    } == VERSION_1 | VERSION_2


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
    page = Path(__file__).parents[2] / "docs" / "format" / "coding.md"
    text = page.read_text("utf-8")
    files = [page.parent / link for link in re.findall(r"\]\(([^)]*\.npz)\)", text)]
    assert len(files) == 4
    for path in files:
        assert f"{hashlib.sha256(path.read_bytes()).hexdigest()}  {path.name}" in text
