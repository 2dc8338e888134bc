"""Short vectors for numba: the CPU's counterpart of a warp.

`Lanes` holds WIDTH int64 values. ``+`` and the comparisons work lane by lane, also against a scalar, and a
comparison gives a `Mask`. They are plain LLVM vectors, which become AVX-512, AVX2 or NEON as the machine allows.
"""

import operator
from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, lower_builtin, models, register_model, type_callable

from .jit import inlined
from .structs import item_address

WIDTH = 8

_INT = ir.IntType(64)
_VECTOR = ir.VectorType(_INT, WIDTH)
_FLAGS = ir.VectorType(ir.IntType(1), WIDTH)


class _VectorType(types.Type):
    def __init__(self, name: str, llvm_type: ir.VectorType) -> None:
        self.llvm_type = llvm_type
        super().__init__(name)


@register_model(_VectorType)
class _VectorModel(models.PrimitiveModel):
    def __init__(self, manager: Any, numba_type: _VectorType) -> None:
        super().__init__(manager, numba_type, numba_type.llvm_type)


_lanes, _mask = _VectorType("Lanes", _VECTOR), _VectorType("Mask", _FLAGS)


def _spread(context: Any, builder: Any, value: Any, value_type: Any) -> Any:
    """A vector as it is, or a scalar in every lane."""
    if isinstance(value_type, _VectorType):
        return value
    scalar = context.cast(builder, value, value_type, types.int64)
    first = builder.insert_element(_VECTOR(ir.Undefined), scalar, ir.IntType(32)(0))
    return builder.shuffle_vector(first, first, ir.VectorType(ir.IntType(32), WIDTH)(None))


def _define(operation: Any, operand: _VectorType, result: _VectorType, emit: Callable[..., Any]) -> None:
    @type_callable(operation)
    def _type(_context: Any) -> Any:
        return lambda left, right: result if left == operand else None

    @lower_builtin(operation, _VectorType, _VectorType)
    @lower_builtin(operation, _VectorType, types.Integer)
    def _lower(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return emit(builder, args[0], _spread(context, builder, args[1], signature.args[1]))


def _comparison(symbol: str) -> Callable[..., Any]:
    return lambda builder, left, right: builder.icmp_signed(symbol, left, right)


_define(operator.add, _lanes, _lanes, ir.IRBuilder.add)
_define(operator.and_, _mask, _mask, ir.IRBuilder.and_)
_define(operator.or_, _mask, _mask, ir.IRBuilder.or_)
_define(operator.lt, _lanes, _mask, _comparison("<"))
_define(operator.le, _lanes, _mask, _comparison("<="))
_define(operator.ge, _lanes, _mask, _comparison(">="))
_define(operator.gt, _lanes, _mask, _comparison(">"))


class _WholeStore(ir.StoreInstr):
    """LLVM turns a plain store of a blend into a masked one, and the next load of that block then stalls."""

    def descr(self, text: list[str]) -> None:
        super().descr(text)
        text[-1] = text[-1].replace("store", "store volatile", 1)


def _address(context: Any, builder: Any, signature: Any, args: Any) -> Any:
    vector = ir.VectorType(context.get_data_type(signature.args[0].item), WIDTH)
    return builder.bitcast(item_address(context, builder, signature, args, WIDTH), vector.as_pointer())


@intrinsic
def load(_typing: Any, span: Any, start: Any) -> Any:
    """``span[start:start + WIDTH]``, widened to int64."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        values = builder.load(_address(context, builder, signature, args), align=1)
        return values if values.type == _VECTOR else builder.sext(values, _VECTOR)

    return _lanes(span, start), emit


@intrinsic
def store(_typing: Any, span: Any, start: Any, values: Any) -> Any:
    """``span[start:start + WIDTH] = values``"""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> None:
        vector, address = _spread(context, builder, args[2], values), _address(context, builder, signature, args)
        builder.store(vector, address, align=8).__class__ = _WholeStore

    return types.void(span, start, values), emit


@intrinsic
def spread(_typing: Any, value: Any) -> Any:
    """`value` in every lane."""
    return _lanes(value), lambda context, builder, _, args: _spread(context, builder, args[0], value)


@intrinsic
def where(_typing: Any, mask: Any, chosen: Any, other: Any) -> Any:
    def emit(context: Any, builder: Any, _signature: Any, args: Any) -> Any:
        sides = _spread(context, builder, args[1], chosen), _spread(context, builder, args[2], other)
        return builder.select(args[0], *sides)

    return _lanes(mask, chosen, other), emit


@intrinsic
def ballot(_typing: Any, mask: Any) -> Any:
    """The mask as an integer, with lane k in bit k."""
    return types.int64(mask), lambda _c, builder, _s, args: builder.zext(
        builder.bitcast(args[0], ir.IntType(WIDTH)), _INT
    )


@intrinsic
def mask_of(_typing: Any, bits: Any) -> Any:
    """The inverse of `ballot`."""
    return _mask(bits), lambda _c, builder, _s, args: builder.bitcast(builder.trunc(args[0], ir.IntType(WIDTH)), _FLAGS)


@intrinsic
def least(_typing: Any, values: Any) -> Any:
    def emit(_context: Any, builder: Any, _signature: Any, args: Any) -> Any:
        name = f"llvm.vector.reduce.smin.v{WIDTH}i64"
        return builder.call(
            cgutils.get_or_insert_function(builder.module, ir.FunctionType(_INT, [_VECTOR]), name), args
        )

    return types.int64(values), emit


@intrinsic
def first_lane(_typing: Any, bits: Any) -> Any:
    """The lowest set bit of a ballot, or 64."""
    return types.int64(types.int64), lambda _c, builder, _s, args: builder.cttz(args[0], ir.IntType(1)(0))


@intrinsic
def bit_length(_typing: Any, bits: Any) -> Any:
    return types.int64(types.int64), lambda _c, builder, _s, args: builder.sub(
        _INT(64), builder.ctlz(args[0], ir.IntType(1)(0))
    )


@inlined
def lower(first: int, second: int) -> int:
    """``min``, never compiled to a branch."""
    return pick(first < second, first, second)


@intrinsic
def pick(_typing: Any, condition: Any, chosen: Any, other: Any) -> Any:
    """``chosen if condition else other``, never compiled to a branch: for conditions that cannot be predicted."""

    def emit(_context: Any, builder: Any, _signature: Any, args: Any) -> Any:
        choice = builder.select(*args)
        choice.set_metadata("unpredictable", builder.module.add_metadata([]))
        return choice

    return types.int64(types.boolean, types.int64, types.int64), emit


@intrinsic
def count_lanes(_typing: Any, bits: Any) -> Any:
    return types.int64(types.int64), lambda _c, builder, _s, args: builder.ctpop(args[0])


@intrinsic
def prefetch(_typing: Any, span: Any, index: Any) -> Any:
    """Start loading ``span[index]`` into the cache. Any index is safe."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> None:
        address = item_address(context, builder, signature, args, extent=0)
        values = [builder.bitcast(address, cgutils.voidptr_t), *map(ir.IntType(32), (0, 3, 1))]  # Read, keep, data.
        kind = ir.FunctionType(ir.VoidType(), [value.type for value in values])
        builder.call(cgutils.get_or_insert_function(builder.module, kind, "llvm.prefetch.p0"), values)

    return types.void(span, index), emit
