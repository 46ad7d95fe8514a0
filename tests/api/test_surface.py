"""A line of released.txt is a promise: lines are added, and never changed or removed."""

import inspect
import pkgutil
from importlib.resources import files
from pathlib import Path

import pytest

import imagecodec
import videocodec
from api.surface import public_objects, surface

RELEASED = set(Path(__file__).with_name("released.txt").read_text("utf-8").splitlines())


def test_all_that_was_released_is_still_there():
    assert sorted(RELEASED - set(surface())) == []


def test_nothing_becomes_public_by_accident():
    assert sorted(set(surface()) - RELEASED) == []


@pytest.mark.parametrize(("package", "public"), [(videocodec, []), (imagecodec, ["sparse"])])
def test_a_package_is_typed_and_its_modules_are_private(package, public):
    modules = [module.name for module in pkgutil.iter_modules(package.__path__)]
    assert [name for name in modules if not name.startswith("_")] == public
    assert files(package).joinpath("py.typed").is_file()


@pytest.mark.parametrize(("name", "value"), public_objects().items(), ids=public_objects())
def test_a_public_name_is_documented(name, value):
    docs = Path(__file__).parents[2] / "docs"
    page = docs / ("sparse.md" if ".sparse." in name else "python.md")
    assert f"`{value.__name__}" in page.read_text("utf-8")
    assert inspect.cleandoc(value.__doc__).splitlines()[0].endswith(".")
