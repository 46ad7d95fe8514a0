import hashlib
import os
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

from conformance.observe import frame_hashes, observe
from imagecodec._decoder.cosines import is_cosine
from imagecodec._still.methods import METHODS
from videocodec._stream.container import VideoStream

HERE = Path(__file__).parent
FROZEN_VERSIONS = (1, 2, 3)
EVERY_STREAM = sorted(HERE.glob("v*/*.mtp[iv]"))
EXACT_STREAMS = [path for path in EVERY_STREAM if path.with_suffix(".sha256").exists()]
STREAMS = [path for path in EVERY_STREAM if path not in EXACT_STREAMS]


@pytest.mark.parametrize("path", STREAMS, ids=lambda path: f"{path.parent.name}/{path.stem}")
def test_a_stream_gives_its_atoms_and_pixels(path):
    expected = dict(np.load(path.with_suffix(".npz")))
    found = observe(path.read_bytes(), float(expected.pop("scale")))
    for name, array in expected.items():
        assert found[name].shape == array.shape, name
        if name.startswith("pixels"):
            assert found[name].dtype == array.dtype
            difference = abs(found[name].astype(int) - array)
            assert difference.max() <= 1, name
            assert difference.mean() < 0.05, name
        elif array.dtype.kind == "f":
            np.testing.assert_allclose(found[name], array, 1e-5, 1e-4, err_msg=name)
        else:
            np.testing.assert_array_equal(found[name], array, err_msg=name)


@pytest.mark.parametrize("path", EXACT_STREAMS, ids=lambda path: f"v3/{path.stem}")
def test_a_stream_gives_its_hashes(path):
    assert frame_hashes(path.read_bytes()) == path.with_suffix(".sha256").read_text().split()


@pytest.mark.slow
def test_the_same_holds_on_a_generic_cpu():
    """With no AVX and no fused multiply-add, floats round differently, and integers do not."""
    script = f"""
import sys, pytest
from numba.core.registry import cpu_target
assert cpu_target.target_context.codegen().magic_tuple()[1:] == ("generic", "")
options = ["-q", "-n", "0", "-k", "a_stream_gives", "-p", "no:cacheprovider"]
sys.exit(pytest.main([{__file__!r}, *options]))
"""
    env = os.environ | {"NUMBA_CPU_NAME": "generic", "NUMBA_CPU_FEATURES": ""}
    run = subprocess.run([sys.executable, "-c", script], env=env, capture_output=True, text=True)
    assert f"{len(STREAMS) + len(EXACT_STREAMS)} passed" in run.stdout, run.stdout + run.stderr


@pytest.mark.parametrize("version", FROZEN_VERSIONS)
def test_no_file_has_been_changed_or_lost(version):
    folder = HERE / f"v{version}"
    recorded = dict(line.split()[::-1] for line in (folder / "SHA256SUMS").read_text().splitlines())
    files = [path for path in folder.iterdir() if path.suffix]
    assert {path.name: hashlib.sha256(path.read_bytes()).hexdigest() for path in files} == recorded


@pytest.mark.parametrize("version", FROZEN_VERSIONS)
def test_every_method_has_a_stream(version):
    names = {path.stem for path in HERE.glob(f"v{version}/*.mtpi")}
    assert {f"still_{method.name}" for method in METHODS} <= names


@pytest.mark.parametrize("version", [2, 3])
def test_the_streams_of_a_version_use_every_tool(version):
    streams = [VideoStream(path.read_bytes()) for path in HERE.glob(f"v{version}/*.mtpv")]
    gops = [own.header.parse(own.packets(gop)) for own in streams for gop in own.gops]
    cells = np.concatenate([f.ravel() for gop in gops for f in gop.fields.values()])
    for name, count in {"blend": 6, "filter": 3, "level": 4, "source": 3}.items():
        assert set(cells[name]) == set(range(count)), name
    assert set(np.sign(cells["offset"])) == {-1, 0, 1}
    heads = [gop.header for gop in gops]
    assert {head.temporal_model.name for head in heads if head.light.knots} == {"linear", "cubic"}
    assert any(head.sharp for head in heads)
    assert any(head.stills for head in heads)
    assert version == 2 or {head.sharp for head in heads if head.wide} == {False, True}
    assert any(head.version.dictionary.shapes["variant"].any() for head in heads)
    filtered = {colour for gop in gops for colour, own in gop.post_filters.items() if own.limit}
    assert filtered == ({0, 1, 2} if version == 3 else set())
    cosines = np.concatenate([gop.atoms[is_cosine(gop.atoms)] for gop in gops])
    assert set(~cosines["shape"] // 64) == {0, 1}
    assert version == 2 or any(not h.temporal_model.has_reference and h.reference for h in heads)
    assert cosines["layer"].max() > 1
