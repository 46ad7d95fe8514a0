"""A shortcut that lets compiled code pass records by their address.

A record is a named tuple whose class is marked with `jit.by_reference`. numba passes a tuple by
value, at seven or more words for each array in it. For a record of twenty arrays, the copying takes
longer than most routines do, and is most of what there is to compile. So a kernel copies each
record once, to its stack, and hands its routines a pointer.

This relies on numba's private parts; `jit` says what happens when they change.
"""

from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.core.typing.templates import AttributeTemplate, infer_getattr
from numba.extending import NativeValue, lower_getattr_generic, models, register_model, unbox


class Reference(types.Type):
    """numba's type for a pointer to a named tuple of the type `record`."""

    def __init__(self, record: Any) -> None:
        self.record = record
        super().__init__(f"reference({record.instance_class.__name__})")

    @property
    def key(self) -> Any:
        return self.record


@register_model(Reference)
class _Pointer(models.PrimitiveModel):
    """In machine code, a reference is one pointer."""

    def __init__(self, manager: Any, kind: Reference) -> None:
        super().__init__(manager, kind, manager.lookup(kind.record).get_value_type().as_pointer())


@infer_getattr
class _Fields(AttributeTemplate):
    """Tells numba the type of `record.name`."""

    key = Reference

    def generic_resolve(self, kind: Reference, name: str) -> Any:
        return dict(zip(kind.record.fields, kind.record, strict=True)).get(name)


@lower_getattr_generic(Reference)
def _field(context: Any, builder: Any, kind: Reference, pointer: Any, name: str) -> Any:
    """Generate the code of `record.name`. LLVM is told that a field never changes."""
    address = cgutils.gep_inbounds(builder, pointer, 0, kind.record.fields.index(name))
    value = builder.load(address)
    value.set_metadata("invariant.load", builder.module.add_metadata([]))
    return value


@unbox(Reference)
def _on_the_stack(kind: Reference, value: Any, call: Any) -> NativeValue:
    """Generate the code that copies a record from Python to the kernel's stack.

    Since LLVM takes the fields for constants, it could move a read to before this copy. Passing the
    pointer through an empty piece of assembly code, which LLVM cannot see into, prevents that.
    """
    record = call.unbox(kind.record, value)
    pointer = cgutils.alloca_once_value(call.builder, record.value)
    barrier = ir.FunctionType(pointer.type, [pointer.type])
    pointer = call.builder.asm(barrier, "", "=r,0,~{memory}", [pointer], side_effect=True)
    return NativeValue(pointer, record.is_error, record.cleanup)
