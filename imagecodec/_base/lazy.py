"""Names that are imported on first use, so that each command loads only what it needs.

A room's `__init__.py` lists what it offers as ordinary imports, inside `with on_first_use(...)`.
Readers and type checkers see them as they are. At run time they are only noted, and each is made
when another module first asks for its name, much as with the `lazy import` of Python 3.15.
"""

import builtins
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from importlib import import_module
from pkgutil import resolve_name
from types import ModuleType, SimpleNamespace
from typing import Any, NamedTuple


class Offer(NamedTuple):
    """Where a name is defined, and what it is called there."""

    module: str
    name: str


_OFFERS: dict[str, dict[str, Offer]] = {}
_ONE_AT_A_TIME = threading.RLock()


@dataclass(frozen=True)
class Deferred:
    """The function or class "module:name". A record can hold it without importing numba."""

    name: str

    def __call__(self, *arguments: Any) -> Any:
        return resolve_name(self.name)(*arguments)


@contextmanager
def on_first_use(package: str) -> Iterator[None]:
    """Put off the `from ... import ...` statements of a package's `with` block."""
    namespace = vars(sys.modules[package])

    def note(module: str, *arguments: Any, **options: Any) -> Any:
        if len(arguments) < 3 or arguments[0] is not namespace:  # another thread is importing
            return real_import(module, *arguments, **options)
        return SimpleNamespace(**{name: Offer(module, name) for name in arguments[2]})

    with _ONE_AT_A_TIME:
        real_import, builtins.__import__ = builtins.__import__, note  # type: ignore[assignment]
        try:
            yield
        finally:
            builtins.__import__ = real_import
    noted = [name for name, value in namespace.items() if isinstance(value, Offer)]
    offered = _OFFERS[package] = {name: namespace.pop(name) for name in noted}

    def find(name: str) -> Any:
        if name not in offered:
            raise AttributeError(f"module {package!r} has no attribute {name!r}")
        module, original = offered[name]
        return getattr(__import__(module, fromlist=[original]), original)

    namespace["__getattr__"] = find  # PEP 562


def offers(package: str) -> dict[str, Offer]:
    """The names that a package imports on first use."""
    import_module(package)
    return _OFFERS.get(package, {})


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
