"""Names that are imported on first use, so that each command loads only what it needs.

A room's `__init__.py` lists what it offers as imports under `if TYPE_CHECKING`. Readers and type
checkers see ordinary imports; at run time the same lines tell `on_first_use` where to look.
"""

import re
import sys
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache
from importlib import import_module
from pathlib import Path
from pkgutil import resolve_name
from types import ModuleType
from typing import Any

_IMPORT = r"from ((?:image|video)codec[\w.]*) import (\([^)]*\)|.*)"
_NAME = re.compile(r"(\w+)(?: as (\w+))?")


@dataclass(frozen=True)
class Deferred:
    """The function or class "module:name". A record can hold it without importing numba."""

    name: str

    def __call__(self, *arguments: Any) -> Any:
        return resolve_name(self.name)(*arguments)


def imports_in(source: str, indent: str = "") -> dict[str, tuple[str, str]]:
    """For each name that some source text imports from this project: its module, and name there."""
    return {
        alias or name: (module, name)
        for module, names in re.findall(f"^{indent}{_IMPORT}", source, re.MULTILINE)
        for name, alias in _NAME.findall(names)
    }


@cache
def offers(package: str) -> dict[str, tuple[str, str]]:
    source = Path(import_module(package).__path__[0], "__init__.py").read_text(encoding="utf-8")
    return imports_in(source, indent="    ")


def on_first_use(package: str) -> Callable[[str], Any]:
    """The `__getattr__` of a package (PEP 562)."""

    def find(name: str) -> Any:
        if name not in offers(package):
            raise AttributeError(f"module {package!r} has no attribute {name!r}")
        module, original = offers(package)[name]
        return getattr(__import__(module, fromlist=[original]), original)

    return find


def keep_name(old: str, module: str) -> None:
    """Let a module that has moved be imported from by its `old` name too."""

    def find(name: str) -> Any:
        if name.startswith("_"):  # asked of every module by `inspect` and others
            raise AttributeError(f"module {old!r} has no attribute {name!r}")
        return getattr(import_module(module), name)

    sys.modules[old] = ModuleType(old)
    vars(sys.modules[old])["__getattr__"] = find


def public_names(package: str) -> Callable[[], list[str]]:
    """The `__dir__` of a package whose `__all__` is imported on first use."""
    namespace = vars(sys.modules[package])
    return lambda: sorted({*namespace["__all__"], *(name for name in namespace if name[0] == "_")})
