"""Imports run one way: from the commands, through the pipeline, to the core."""

import ast
from collections import defaultdict
from graphlib import TopologicalSorter
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
PACKAGES = ("imagecodec", "sequences", "videocodec", "tools")
"""Each may import only those before it."""
MODULES = {
    ".".join(path.relative_to(ROOT).with_suffix("").parts).removesuffix(".__init__"): path
    for package in PACKAGES
    for path in (ROOT / package).rglob("*.py")
}


def imported_by(path):
    for node in ast.walk(ast.parse(path.read_text("utf-8"))):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            names = (f"{node.module}.{alias.name}" for alias in node.names)
            yield from (name if name in MODULES else node.module for name in names)


def graph(depth):
    """Who imports whom, with names cut to `depth` parts."""
    edges = defaultdict(set)
    for module, path in MODULES.items():
        for other in MODULES.keys() & imported_by(path):
            source, target = (".".join(name.split(".")[:depth]) for name in (module, other))
            edges[source] |= {target} - {source}
    return edges


def test_packages_import_only_those_below():
    for package, imported in graph(1).items():
        assert imported <= set(PACKAGES[: PACKAGES.index(package)])


@pytest.mark.parametrize("depth", [2, 3, 9], ids=["folders", "subfolders", "modules"])
def test_there_is_no_cycle(depth):
    order = list(TopologicalSorter(graph(depth)).static_order())  # raises CycleError
    assert order.index("imagecodec._errors") < order.index("videocodec._decoding")
