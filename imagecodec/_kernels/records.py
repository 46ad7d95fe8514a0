"""Named tuples that kernels pass to each other by reference.

numba passes a tuple by value, at seven or more words for each array in it. For a record of twenty
arrays that takes longer than most routines do, and is most of what there is to compile.
"""

from typing import Any, TypeVar

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.core.typing.templates import AttributeTemplate, infer_getattr
from numba.extending import (
    NativeValue,
    lower_getattr_generic,
    models,
    register_model,
    typeof_impl,
    unbox,
)

Record = TypeVar("Record", bound=type)


class _Reference(types.Type):
    def __init__(self, record: Any) -> None:
        self.record = record
        super().__init__(f"reference({record.instance_class.__name__})")

    @property
    def key(self) -> Any:
        return self.record


def by_reference(record: Record) -> Record:
    """Marks a named tuple that Python makes. Kernels can read its fields by name, and no more."""

    def type_of(value: Any, context: Any) -> _Reference:
        fields = [typeof_impl(field, context) for field in value]
        return _Reference(types.NamedTuple(fields, record))

    typeof_impl.register(record, type_of)
    return record


@register_model(_Reference)
class _ReferenceModel(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: _Reference) -> None:
        super().__init__(manager, kind, manager.lookup(kind.record).get_value_type().as_pointer())


@infer_getattr
class _Fields(AttributeTemplate):
    key = _Reference

    def generic_resolve(self, kind: _Reference, name: str) -> Any:
        return dict(zip(kind.record.fields, kind.record, strict=True)).get(name)


@lower_getattr_generic(_Reference)
def _field(context: Any, builder: Any, kind: _Reference, pointer: Any, name: str) -> Any:
    address = cgutils.gep_inbounds(builder, pointer, 0, kind.record.fields.index(name))
    value = builder.load(address)
    value.set_metadata("invariant.load", builder.module.add_metadata([]))
    return value


@unbox(_Reference)
def _on_the_stack(kind: _Reference, value: Any, call: Any) -> NativeValue:
    """Fields are read as constants, so the address passes through a barrier once they are set."""
    record = call.unbox(kind.record, value)
    pointer = cgutils.alloca_once_value(call.builder, record.value)
    barrier = ir.FunctionType(pointer.type, [pointer.type])
    pointer = call.builder.asm(barrier, "", "=r,0,~{memory}", [pointer], side_effect=True)
    return NativeValue(pointer, record.is_error, record.cleanup)
