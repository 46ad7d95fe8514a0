"""Names that are imported on first use, so that each command loads only what it needs.

A folder's `__init__.py` lists the names that it offers as ordinary imports, inside a block:

    with on_first_use(__name__):
        from imagecodec._kernels.jit import kernel

Readers and type checkers see the imports as they are. At run time each is only noted, and it is
carried out when another module first asks for its name, much as with the `lazy import` of Python
3.15. In the example, `jit` and numba are not loaded until some module imports `kernel`.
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
    """A function or class, named as "module:name", that is imported only when it is called.

    A table of methods can hold one without loading the method's code, and numba with it.
    """

    name: str

    def __call__(self, *arguments: Any) -> Any:
        return resolve_name(self.name)(*arguments)


@contextmanager
def on_first_use(package: str) -> Iterator[None]:
    """Put off the imports of a `with` block in a package's `__init__.py`.

    Each must have the form `from full.module.name import ...`. While the block runs, Python's
    `__import__` is replaced by a function that binds each name to an `Offer` and loads nothing.
    Afterwards the offers are taken out of the package, whose `__getattr__` looks them up.
    """
    namespace = vars(sys.modules[package])

    def note(*arguments: Any, **options: Any) -> Any:
        """Stand in for `__import__(module, globals, locals, names, level)`, in every thread."""
        if len(arguments) < 4 or arguments[1] is not namespace:  # The import is someone else's.
            return real_import(*arguments, **options)
        module, _, _, names, *_ = arguments
        return SimpleNamespace(**{name: Offer(module, name) for name in names})

    with _ONE_AT_A_TIME:
        real_import, builtins.__import__ = builtins.__import__, note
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
