"""`on_first_use`, tried on a package that each test writes for itself."""

import builtins
import compileall
import sys
from importlib import import_module

import pytest

from imagecodec._base.lazy import Offer, offers

INIT = """
from imagecodec._base import on_first_use
{before}
with on_first_use(__name__):
    from shop.fruit import apple, pear as quince
    {inside}
    from shop.tools import hammer
"""


@pytest.fixture
def write_shop(tmp_path, monkeypatch):
    def write(before="", inside=""):
        folder = tmp_path / "shop"
        folder.mkdir()
        (folder / "__init__.py").write_text(INIT.format(before=before, inside=inside))
        (folder / "fruit.py").write_text("apple, pear = 1, 2")
        (folder / "tools.py").write_text("hammer = 3")
        monkeypatch.syspath_prepend(tmp_path)
        return folder

    yield write
    for name in ("shop", *loaded()):
        sys.modules.pop(name, None)


def loaded():
    return {name for name in sys.modules if name.startswith("shop.")}


@pytest.mark.parametrize("sources", [True, False], ids=["sources", "pyc alone"])
def test_a_name_is_imported_only_when_it_is_asked_for(write_shop, sources):
    folder = write_shop()
    if not sources:
        assert compileall.compile_dir(folder, legacy=True, quiet=1)
        for path in folder.glob("*.py"):
            path.unlink()
    shop = import_module("shop")
    assert shop.__file__.endswith(".py" if sources else ".pyc")
    assert offers("shop")["quince"] == Offer("shop.fruit", "pear")
    assert not hasattr(shop, "pear")
    assert loaded() == set()
    assert (shop.apple, shop.quince) == (1, 2)
    assert loaded() == {"shop.fruit"}
    assert shop.hammer == 3


@pytest.mark.parametrize(
    "statement",
    [
        "from math import pi",
        "import math; pi = math.pi",
        "pi = __import__('math', fromlist=['pi']).pi",
        "pi = __import__(name='math').pi",
    ],
)
def test_another_thread_imports_as_usual_during_the_block(write_shop, statement):
    before = f"""
from threading import Thread
found = {{}}
thread = Thread(target=exec, args=({statement!r}, found))
"""
    write_shop(before, inside="thread.start(); thread.join()")
    assert import_module("shop").found["pi"] == pytest.approx(3.14159, abs=1e-5)
    assert loaded() == set()


def test_imports_are_restored_when_the_block_fails(write_shop):
    write_shop(inside="1 / 0")
    usual = builtins.__import__
    with pytest.raises(ZeroDivisionError):
        import_module("shop")
    assert builtins.__import__ is usual
