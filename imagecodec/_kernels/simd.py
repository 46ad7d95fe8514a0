"""Vectors of 16 float32, int32 or int16 lanes, for use inside kernels.

The loops of this codec are too short for LLVM to vectorise well by itself, so kernels say what
they mean: `store(out, (y, x), load(a, (y, x)) * gain + 1)`. LLVM lowers the vectors to whatever
the CPU has. Arithmetic operators work lane by lane, and a scalar stands for 16 copies of itself.

An index is a tuple, or one number that counts elements from the first, as `array.flat` does.
"""

import operator
from collections.abc import Callable
from functools import partial
from itertools import product
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, lower_builtin, models, register_model, type_callable

LANES = 16
Vector = Any

_INDEX = ir.IntType(32)


class _VectorType(types.Type):
    def __init__(self, lane: Any) -> None:
        self.lane = lane
        super().__init__(f"vector({lane})")


@register_model(_VectorType)
class _VectorModel(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: _VectorType) -> None:
        lane = manager.lookup(kind.lane).get_value_type()
        super().__init__(manager, kind, ir.VectorType(lane, LANES))


_FLOATS, _INTEGERS = _VectorType(types.float32), _VectorType(types.int32)
_SHORTS = _VectorType(types.int16)

_IN_EIGHTS = [0, 1, 2, 3, 8, 9, 10, 11, 4, 5, 6, 7, 12, 13, 14, 15]
"""The order in which CPUs are quickest to pair up 16-bit lanes. It is its own inverse."""


def _vector_for(scalar: Any) -> _VectorType:
    return _FLOATS if isinstance(scalar, types.Float) else _INTEGERS


def _shuffle(builder: Any, vector: Any, lanes: list[int], second: Any = None) -> Any:
    order = ir.Constant(ir.VectorType(_INDEX, len(lanes)), lanes)
    return builder.shuffle_vector(vector, vector if second is None else second, order)


def _spread(context: Any, builder: Any, value: Any, kind: Any, wanted: _VectorType) -> Any:
    if isinstance(kind, _VectorType):
        return value
    scalar = context.cast(builder, value, kind, wanted.lane)
    empty = ir.Constant(context.get_value_type(wanted), ir.Undefined)
    return _shuffle(builder, builder.insert_element(empty, scalar, _INDEX(0)), [0] * LANES)


def _address(
    context: Any, builder: Any, signature: Any, arguments: Any, checked: bool = True
) -> Any:
    """A pointer to the 16 elements at an index; checked when numba checks bounds."""
    kind, index_kind = signature.args[:2]
    array = context.make_array(kind)(context, builder, arguments[0])
    if isinstance(index_kind, types.BaseTuple):
        offset = context.get_constant(types.intp, 0)
        parts, sizes = (cgutils.unpack_tuple(builder, own) for own in (arguments[1], array.shape))
        for part, part_kind, size in zip(parts, index_kind, sizes, strict=True):
            part = context.cast(builder, part, part_kind, types.intp)
            offset = builder.add(builder.mul(offset, size), part)
    else:
        offset = context.cast(builder, arguments[1], index_kind, types.intp)
    if checked and context.enable_boundscheck:
        end = builder.add(offset, offset.type(LANES))
        before = builder.icmp_signed("<", offset, offset.type(0))
        with builder.if_then(builder.or_(before, builder.icmp_signed(">", end, array.nitems))):
            context.call_conv.return_user_exc(builder, IndexError, ("vector out of bounds",))
    stored = ir.VectorType(context.get_data_type(kind.dtype), LANES)
    return builder.bitcast(builder.gep(array.data, [offset]), stored.as_pointer()), stored


@intrinsic
def load(_: Any, array: Any, index: Any) -> Any:
    """The 16 elements from `array[index]` on; narrow integers are widened."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        pointer, stored = _address(context, builder, signature, arguments)
        value = builder.load(pointer, align=1, typ=stored)
        if array.dtype.bitwidth == 32:
            return value
        widen = builder.sext if array.dtype.signed else builder.zext
        return widen(value, context.get_value_type(_INTEGERS))

    if array.layout == "C" and array.dtype.bitwidth <= 32:
        return _vector_for(array.dtype)(array, index), generate


@intrinsic
def prefetch(_: Any, array: Any, index: Any) -> Any:
    """Start to bring `array[index]` into the cache. An index out of bounds does no harm.

    A CPU foresees reads along a row by itself, but not those of a strip that goes down a picture.
    """

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        pointer, _ = _address(context, builder, signature, arguments, checked=False)
        address = builder.bitcast(pointer, cgutils.voidptr_t)
        kind = ir.FunctionType(ir.VoidType(), [address.type, _INDEX, _INDEX, _INDEX])
        hint = cgutils.get_or_insert_function(builder.module, kind, "llvm.prefetch.p0")
        builder.call(hint, [address, _INDEX(0), _INDEX(2), _INDEX(1)])  # read, level 2, data

    if array.layout == "C":
        return types.none(array, index), generate


@intrinsic
def load_narrow(_: Any, array: Any, index: Any) -> Any:
    """As `load`, but 16-bit integers stay so. They wrap round sooner, and are twice as quick."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        pointer, stored = _address(context, builder, signature, arguments)
        return builder.load(pointer, align=1, typ=stored)

    if array.layout == "C" and array.dtype in (types.int16, types.int32):
        return _VectorType(array.dtype)(array, index), generate


@intrinsic
def narrowed(_: Any, vector: Any, array: Any) -> Any:
    """A vector of 32-bit integers, truncated to what `load_narrow` gives from `array`."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.trunc(arguments[0], context.get_value_type(signature.return_type))

    if vector == _INTEGERS:
        return _VectorType(array.dtype)(vector, array), generate


@intrinsic
def widened(_: Any, vector: Any) -> Any:
    """A vector of integers, in 32 bits."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.sext(arguments[0], context.get_value_type(_INTEGERS))

    return _INTEGERS(vector), generate


@intrinsic
def store(_: Any, array: Any, index: Any, vector: Any) -> Any:
    """Write 16 elements from `array[index]` on; integers are truncated to fit."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        pointer, stored = _address(context, builder, signature, arguments)
        value = arguments[2] if array.dtype.bitwidth == 32 else builder.trunc(arguments[2], stored)
        builder.store(value, pointer, align=1)

    if array.layout == "C" and vector == _vector_for(array.dtype):
        return types.none(array, index, vector), generate


@intrinsic
def load_reals(_: Any, array: Any, index: Any) -> Any:
    """As `load`, but as floats, so that one kernel serves pictures of 32 bits and of 16.

    An int16 gives its value. A uint16 is the upper half of a float32, which is called a bfloat16.
    """

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        pointer, stored = _address(context, builder, signature, arguments)
        value, reals = builder.load(pointer, align=1, typ=stored), context.get_value_type(_FLOATS)
        if array.dtype == types.uint16:
            words = builder.zext(value, context.get_value_type(_INTEGERS))
            return builder.bitcast(builder.shl(words, words.type([16] * LANES)), reals)
        return value if stored == reals else builder.sitofp(value, reals)

    if array.layout == "C" and array.dtype in (types.int16, types.uint16, types.float32):
        return _FLOATS(array, index), generate


@intrinsic
def store_reals(_: Any, array: Any, index: Any, vector: Any) -> Any:
    """As `store`, but floats may go into 16-bit integers, each as the nearest one there is."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        (pointer, stored), value = _address(context, builder, signature, arguments), arguments[2]
        if stored != value.type:
            for comparison, limit in (("<", 32767), (">", -32768)):
                value = _selection(comparison)(builder, value, value.type([limit] * LANES))
            # The lowest bits of a float this large count whole numbers, so the sum is rounded.
            value = builder.fadd(value, value.type([3 << 22] * LANES))
            value = builder.trunc(builder.bitcast(value, ir.VectorType(_INDEX, LANES)), stored)
        builder.store(value, pointer, align=1)

    if array.layout == "C" and array.dtype in (types.int16, types.float32) and vector == _FLOATS:
        return types.none(array, index, vector), generate


@intrinsic
def splat(_: Any, scalar: Any) -> Any:
    """16 copies of a number."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return _spread(context, builder, arguments[0], scalar, signature.return_type)

    return _vector_for(scalar)(scalar), generate


@intrinsic
def paired_products(_: Any, array: Any, index: Any, pair: Any) -> Any:
    """Each of the 16 words at `array[index]`, and `pair`, holds two 16-bit numbers: a * c + b * d.

    Most CPUs have one instruction for this, which does twice the work of a multiplication.
    """

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        pointer, stored = _address(context, builder, signature, arguments)
        words = builder.load(pointer, align=1, typ=stored)
        pairs = _spread(context, builder, arguments[2], pair, _INTEGERS)
        return _sum_pairs(builder, words, pairs)

    return _INTEGERS(array, index, pair), generate


@intrinsic
def bit_length(_: Any, value: Any) -> Any:
    """As Python's, for a scalar that is not negative. It takes one instruction."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        wide = context.cast(builder, arguments[0], value, types.int64)
        return builder.sub(wide.type(64), builder.ctlz(wide, ir.IntType(1)(0)))

    return types.int64(value), generate


def _sum_pairs(builder: Any, first: Any, second: Any) -> Any:
    """Take two vectors as 32 lanes of 16 bits, multiply them, and add neighbouring products."""
    narrow, wide = (ir.VectorType(ir.IntType(bits), 2 * LANES) for bits in (16, 32))
    products = builder.mul(
        *(builder.sext(builder.bitcast(v, narrow), wide) for v in (first, second))
    )
    return builder.add(*(_shuffle(builder, products, [*range(n, 2 * LANES, 2)]) for n in (0, 1)))


@intrinsic
def weighted_sum(_: Any, vectors: Any, weights: Any) -> Any:
    """Σ vectors[i] * weights[i], over two tuples of one even length.

    Vectors of 16 bits take weights that fit 16 bits, and give a sum in 32. They are multiplied two
    at a time, as in `paired_products`.
    """
    kind = vectors.dtype

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        values, scalars = (cgutils.unpack_tuple(builder, each) for each in arguments)
        gains = [
            _spread(context, builder, *own, kind) for own in zip(scalars, weights, strict=True)
        ]
        if kind != _SHORTS:
            products = map(partial(_arithmetic("mul"), builder), values, gains)
            return _sum_as_tree(builder, list(products))
        order = [lane + half for lane in _IN_EIGHTS for half in (0, LANES)]
        sums = [
            _sum_pairs(
                builder, *(_shuffle(builder, v[i], order, v[i + 1]) for v in (values, gains))
            )
            for i in range(0, len(values), 2)
        ]
        return _shuffle(builder, _sum_as_tree(builder, sums), _IN_EIGHTS)

    return (_INTEGERS if kind == _SHORTS else kind)(vectors, weights), generate


def _sum_as_tree(builder: Any, vectors: list[Any]) -> Any:
    """Add the two halves' sums, so that few additions wait for each other."""
    if (half := len(vectors) // 2) == 0:
        return vectors[0]
    halves = _sum_as_tree(builder, vectors[:half]), _sum_as_tree(builder, vectors[half:])
    return _arithmetic("add")(builder, *halves)


@intrinsic
def square_root(_: Any, vector: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        kind = ir.FunctionType(arguments[0].type, [arguments[0].type])
        name = f"llvm.sqrt.v{LANES}f32"
        return builder.call(cgutils.get_or_insert_function(builder.module, kind, name), arguments)

    return (_FLOATS(vector), generate) if vector == _FLOATS else None


def _conversion(source: _VectorType, result: _VectorType, instruction: str) -> Any:
    def typer(_: Any, vector: Any) -> Any:
        def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
            return getattr(builder, instruction)(arguments[0], context.get_value_type(result))

        return (result(vector), generate) if vector == source else None

    return intrinsic(typer)


to_floats = _conversion(_INTEGERS, _FLOATS, "sitofp")
to_integers = _conversion(_FLOATS, _INTEGERS, "fptosi")  # rounds toward zero
float_bits = _conversion(_FLOATS, _INTEGERS, "bitcast")

_Instruction = Callable[[Any, Any, Any], Any]


def _arithmetic(name: str) -> _Instruction:
    def emit(builder: Any, a: Any, b: Any) -> Any:
        if isinstance(a.type.element, ir.FloatType):
            return getattr(builder, "f" + name)(a, b, flags=["contract"])
        return getattr(builder, name)(a, b)

    return emit


def _selection(comparison: str) -> _Instruction:
    def emit(builder: Any, a: Any, b: Any) -> Any:
        floating = isinstance(a.type.element, ir.FloatType)
        compare = builder.fcmp_ordered if floating else builder.icmp_signed
        return builder.select(compare(comparison, a, b), a, b)

    return emit


def _high_half(builder: Any, a: Any, b: Any) -> Any:
    wide = ir.VectorType(ir.IntType(32), LANES)
    product = builder.mul(builder.sext(a, wide), builder.sext(b, wide))
    return builder.trunc(builder.lshr(product, ir.Constant(wide, [16] * LANES)), a.type)


def _generate_lanewise(
    emit: _Instruction, context: Any, builder: Any, signature: Any, arguments: Any
) -> Any:
    pairs, result = zip(arguments, signature.args, strict=True), signature.return_type
    return emit(builder, *(_spread(context, builder, *pair, result) for pair in pairs))


def _lanewise(emit: _Instruction) -> Any:
    def typer(_: Any, a: Any, b: Any) -> Any:
        result = a if isinstance(a, _VectorType) else b
        return result(a, b), partial(_generate_lanewise, emit)

    return intrinsic(typer)


def _reduction(emit: _Instruction) -> Any:
    def typer(_: Any, vector: Any) -> Any:
        def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
            value = arguments[0]
            for distance in (8, 4, 2, 1):
                partner = _shuffle(builder, value, [lane ^ distance for lane in range(LANES)])
                value = emit(builder, value, partner)
            return builder.extract_element(value, _INDEX(0))

        return vector.lane(vector), generate

    return intrinsic(typer)


maximum = _lanewise(_selection(">"))
minimum = _lanewise(_selection("<"))
high_product = _lanewise(_high_half)
"""a * b >> 16, for vectors of 16 bits."""
total = _reduction(_arithmetic("add"))
largest = _reduction(_selection(">"))


def _define(emit: _Instruction, *operators: Any) -> None:
    def result_of(a: Any, b: Any) -> Any:
        return next((kind for kind in (a, b) if isinstance(kind, _VectorType)), None)

    for each in operators:
        type_callable(each)(lambda _: result_of)
        for kinds in product((_VectorType, types.Number, types.Boolean), repeat=2):
            if _VectorType in kinds:
                lower_builtin(each, *kinds)(partial(_generate_lanewise, emit))


_define(_arithmetic("add"), operator.add, operator.iadd)
_define(_arithmetic("sub"), operator.sub, operator.isub)
_define(_arithmetic("mul"), operator.mul, operator.imul)
_define(ir.IRBuilder.fdiv, operator.truediv)
_define(ir.IRBuilder.ashr, operator.rshift)
_define(ir.IRBuilder.and_, operator.and_)
_define(ir.IRBuilder.or_, operator.or_)
