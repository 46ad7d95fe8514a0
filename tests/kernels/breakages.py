"""Ways in which a release of numba could change the private parts that the fast way relies on.

Each function changes the numba of its process. As with a real release, numba itself still works.
"""

import sys

import numba
from numba.core import caching, codegen, compiler, cpu, dispatcher, event, registry, runtime
from numba.core.typing import templates

BREAKAGES = {}


def breakage(function):
    BREAKAGES[function.__name__] = function
    return function


def moved(module, name):
    """Make a name impossible for this project to import. numba's own code still finds it."""

    class Changed(type(module)):
        def __getattribute__(self, wanted):
            asker = sys._getframe(1).f_globals.get("__name__", "")
            if wanted == name and asker.startswith("imagecodec"):
                raise AttributeError(name)
            return super().__getattribute__(wanted)

    return lambda: setattr(module, "__class__", Changed)


for module, name in [
    (codegen, "JITCodeLibrary"),
    (compiler, "Compiler"),
    (caching, "FunctionCache"),
    (runtime, "rtsys"),
    (templates, "AttributeTemplate"),
]:
    BREAKAGES[f"{name}_moved"] = moved(module, name)


def option_dropped(name):
    return lambda: delattr(cpu._options_mixin, name)


for name in ("_nrt", "no_cfunc_wrapper", "no_cpython_wrapper"):
    BREAKAGES[f"option_{name.strip('_')}_dropped"] = option_dropped(name)


@breakage
def pipeline_class_dropped():
    real = registry.CPUDispatcher.__init__

    def without_it(self, py_func, locals=None, targetoptions=None):
        real(self, py_func, locals or {}, targetoptions or {})

    registry.CPUDispatcher.__init__ = without_it


@breakage
def cache_attribute_renamed():
    def renamed(name):
        return "_store" if name == "_cache" else name

    for owner in (dispatcher.Dispatcher, dispatcher._DispatcherBase):
        for method in vars(owner).values():
            if code := getattr(method, "__code__", None):
                method.__code__ = code.replace(co_names=tuple(map(renamed, code.co_names)))


@breakage
def cache_takes_another_argument():
    real_load, real_compile = caching.Cache.load_overload, dispatcher.Dispatcher.compile

    def compile(self, sig):
        self._cache.load_overload(sig, self.targetctx, True)
        return real_compile(self, sig)

    caching.Cache.load_overload = lambda self, sig, context, _=None: real_load(self, sig, context)
    caching.NullCache.load_overload = lambda *_: None
    dispatcher.Dispatcher.compile = compile


@breakage
def library_needs_its_codegen():
    real = codegen.CPUCodeLibrary.finalize

    def finalize(self):
        self.codegen.magic_tuple()
        real(self)

    codegen.CPUCodeLibrary.finalize = finalize


@breakage
def attributes_are_resolved_with_another_argument():
    def resolve(self, value, name):
        if hasattr(self, "generic_resolve") and not type(self).__module__.startswith("numba"):
            return self.generic_resolve(value, name, self.context)
        return self._resolve(value, name)

    templates.AttributeTemplate.resolve = resolve


def events_moved():
    moved(numba.core, "event")()
    moved(event, "Listener")()


def events_carry_other_data():
    event.Event.data = property(lambda self: {})
