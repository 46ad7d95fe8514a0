"""The shape of the code: rooms that meet only through what they offer, and imports one way."""

import ast
import re
import subprocess
import sys
from collections import Counter, defaultdict
from graphlib import TopologicalSorter
from importlib import import_module
from pathlib import Path

import pytest

from imagecodec._base.lazy import offers
from imagecodec._kernels import caching

ROOT = Path(__file__).parents[1]
PACKAGES = ("imagecodec", "sequences", "videocodec", "tools")
"""Each may import only those before it."""
MODULES = {
    ".".join(path.relative_to(ROOT).with_suffix("").parts).removesuffix(".__init__"): path
    for package in PACKAGES
    for path in (ROOT / package).rglob("*.py")
}
TREES = {module: ast.parse(path.read_text("utf-8")) for module, path in MODULES.items()}
ROOMS = sorted(m for m in MODULES if re.fullmatch(r"\w+codec\._\w+", m) and m[-2:] != "__")


def imported_by(module):
    for node in ast.walk(TREES[module]):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            names = (f"{node.module}.{alias.name}" for alias in node.names)
            yield from (name if name in MODULES else node.module for name in names)


def named_by(module):
    """The modules of its "module:name" strings, which are imported when they are called."""
    return re.findall(r'"(\w+codec[\w.]+):\w+"', MODULES[module].read_text("utf-8"))


def cut(module, depth):
    return ".".join(module.split(".")[:depth])


def graph(depth):
    """Who imports whom, with names cut to `depth` parts."""
    edges = defaultdict(set)
    for module in MODULES:
        for other in MODULES.keys() & imported_by(module):
            edges[cut(module, depth)] |= {cut(other, depth)} - {cut(module, depth)}
    return edges


def test_packages_import_only_those_below():
    for package, imported in graph(1).items():
        assert imported <= set(PACKAGES[: PACKAGES.index(package)])


@pytest.mark.parametrize("depth", [2, 3, 9], ids=["rooms", "folders", "modules"])
def test_there_is_no_cycle(depth):
    order = list(TopologicalSorter(graph(depth)).static_order())  # raises CycleError
    assert order.index("imagecodec._base") < order.index("videocodec._clip")


@pytest.mark.parametrize("package", ["imagecodec", "videocodec"])
def test_a_package_opens_on_a_dozen_entries_at_most(package):
    assert 1 < sum(name.startswith(f"{package}.") for name in graph(2)) <= 13  # with __main__


def test_rooms_import_only_what_other_rooms_offer():
    trespasses = [
        (module, other)
        for module in MODULES
        for other in (*imported_by(module), *named_by(module))
        if cut(other, 2) in ROOMS and cut(other, 2) not in (other, cut(module, 2))
        if not module.startswith("tools")
    ]
    assert trespasses == []


@pytest.mark.parametrize("room", ROOMS)
def test_a_room_states_its_job_and_offers_only_what_is_used(room):
    assert ast.get_docstring(TREES[room])
    outside = "".join(p.read_text("utf-8") for m, p in MODULES.items() if cut(m, 2) != room)
    for name, (home, original) in offers(room).items():
        assert cut(home, 2) == room
        assert getattr(import_module(room), name) is getattr(import_module(home), original)
        assert f"{room}.{name}" not in MODULES, "importing that module would hide the name"
        assert re.search(rf"\b{name}\b", outside) or re.match("(en|de)code_", name)


def test_a_name_belongs_to_one_class():
    classes = (n for tree in TREES.values() for n in tree.body if isinstance(n, ast.ClassDef))
    counts = Counter(node.name for node in classes if not node.name.startswith("_"))
    assert [name for name in counts if counts[name] > 1] == ["EncodeResult"]  # one for each codec


def test_a_kernel_is_compiled_again_when_what_it_takes_from_another_room_changes(monkeypatch):
    def fingerprint_after_editing(edited):
        def read_text(path, **options):
            return path.read_bytes().decode() + "#" * (path == MODULES.get(edited))

        monkeypatch.setattr(Path, "read_text", read_text)
        caching._fingerprint.cache_clear()
        try:
            return caching._fingerprint(MODULES["videocodec._temporal.warp"])
        finally:
            caching._fingerprint.cache_clear()

    before = fingerprint_after_editing(None)
    assert fingerprint_after_editing("imagecodec._kernels.simd") != before
    assert fingerprint_after_editing("imagecodec._pursuit.climb") == before


ENCODER = {"_pursuit", "_gop", "_motion", "_temporal", "_dictionary"}
"""The rooms of the search, and of the model of S in real numbers that it works with."""


@pytest.mark.parametrize("room", ["_stream", "_decoder", "_legacy"])
def test_what_reads_a_stream_imports_nothing_of_the_encoder(room):
    for package in ("imagecodec", "videocodec"):
        imported = {name.partition(".")[2] for name in graph(2)[f"{package}.{room}"]}
        assert "_base" in imported
        assert not imported & ENCODER


def test_only_the_records_of_versions_know_of_the_old_decoders():
    knowing = {
        module
        for module, path in MODULES.items()
        if "codec._legacy" in path.read_text("utf-8") and "._legacy" not in module
    }
    assert knowing == {"imagecodec._stream.versions", "videocodec._stream.gop.versions"}


@pytest.mark.parametrize(
    ("stream", "used", "unused"),
    [
        ("v3/dense.mtpv", "_decoder", "_legacy"),
        ("v3/still_dense.mtpi", "_decoder", "_legacy"),
        ("v2/dense.mtpv", "_legacy", "_decoder"),
    ],
)
def test_decoding_loads_one_decoder_and_no_search(stream, used, unused):
    path, codec = ROOT / "tests/conformance" / stream, "video" if stream[-1] == "v" else "image"
    script = f"import sys, {codec}codec as c; c.decode(sys.argv[1]); print(*sys.modules)"
    run = subprocess.run([sys.executable, "-c", script, path], capture_output=True, cwd=ROOT)
    rooms = set(re.findall(r"codec\.(_\w+)\.", run.stdout.decode()))
    assert used in rooms, run.stderr
    assert not rooms & {*ENCODER, unused}
