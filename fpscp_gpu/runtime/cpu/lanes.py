"""Short vectors for numba: the CPU's counterpart of a warp.

`Lanes` holds WIDTH int64 values, and `Reals` as many doubles. Arithmetic and the comparisons work lane by lane, also
against a scalar, and a comparison gives a `Mask`. They are plain LLVM vectors, which become AVX-512,
AVX2 or NEON as the machine allows.
"""

import operator
from collections.abc import Callable
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, lower_builtin, models, register_model, type_callable

from .jit import inlined
from .structs import item_address

WIDTH = 8

_BALLOTS = np.arange(1 << WIDTH, dtype=np.int64)[:, None] >> np.arange(WIDTH, dtype=np.int64) & 1
SET_LANES = np.argsort(-_BALLOTS, axis=1, kind="stable").astype(np.int8)  # Row b lists the lanes that ballot b has set.

_INT = ir.IntType(64)
_VECTOR = ir.VectorType(_INT, WIDTH)
_REALS = ir.VectorType(ir.DoubleType(), WIDTH)
_FLAGS = ir.VectorType(ir.IntType(1), WIDTH)


class _VectorType(types.Type):
    def __init__(self, name: str, llvm_type: ir.VectorType) -> None:
        self.llvm_type = llvm_type
        super().__init__(name)


@register_model(_VectorType)
class _VectorModel(models.PrimitiveModel):
    def __init__(self, manager: Any, numba_type: _VectorType) -> None:
        super().__init__(manager, numba_type, numba_type.llvm_type)


_lanes = _VectorType("Lanes", _VECTOR)
_reals = _VectorType("Reals", _REALS)
_mask = _VectorType("Mask", _FLAGS)


def _vector_for(kind: Any) -> _VectorType:
    """Return the vector that holds values of this type."""
    return kind if isinstance(kind, _VectorType) else _reals if isinstance(kind, types.Float) else _lanes


def _spread(context: Any, builder: Any, value: Any, value_type: Any, vector: _VectorType) -> Any:
    """Return a vector as it is, or a scalar in every lane."""
    if isinstance(value_type, _VectorType):
        return value
    scalar = context.cast(builder, value, value_type, types.float64 if vector == _reals else types.int64)
    first = builder.insert_element(vector.llvm_type(ir.Undefined), scalar, ir.IntType(32)(0))
    return builder.shuffle_vector(first, first, ir.VectorType(ir.IntType(32), WIDTH)(None))


def _define(operation: Any, emitters: dict[_VectorType, Callable[..., Any]], result: _VectorType | None = None) -> None:
    @type_callable(operation)
    def _type(_context: Any) -> Any:
        return lambda left, right: result or left if left in emitters else None

    @lower_builtin(operation, _VectorType, _VectorType)
    @lower_builtin(operation, _VectorType, types.Number)
    def _lower(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        left, right = signature.args
        return emitters[left](builder, args[0], _spread(context, builder, args[1], right, left))


def _define_comparison(operation: Any, symbol: str) -> None:
    emitters = {
        _lanes: lambda builder, left, right: builder.icmp_signed(symbol, left, right),
        _reals: lambda builder, left, right: builder.fcmp_ordered(symbol, left, right),
    }
    _define(operation, emitters, _mask)


_define(operator.add, {_lanes: ir.IRBuilder.add, _reals: ir.IRBuilder.fadd})
_define(operator.sub, {_lanes: ir.IRBuilder.sub, _reals: ir.IRBuilder.fsub})
_define(operator.mul, {_reals: ir.IRBuilder.fmul})
_define(operator.and_, {_mask: ir.IRBuilder.and_, _lanes: ir.IRBuilder.and_})
_define(operator.or_, {_mask: ir.IRBuilder.or_, _lanes: ir.IRBuilder.or_})
_define_comparison(operator.lt, "<")
_define_comparison(operator.le, "<=")
_define_comparison(operator.ge, ">=")
_define_comparison(operator.gt, ">")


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
    """Load ``span[start:start + WIDTH]``, with integers widened to int64."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        values = builder.load(_address(context, builder, signature, args), align=1)
        return values if values.type in (_VECTOR, _REALS) else builder.sext(values, _VECTOR)

    return _vector_for(span.item)(span, start), emit


@intrinsic
def store(_typing: Any, span: Any, start: Any, values: Any) -> Any:
    """Store the lanes in ``span[start:start + WIDTH]``."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> None:
        vector = _spread(context, builder, args[2], values, _vector_for(span.item))
        builder.store(vector, _address(context, builder, signature, args), align=8).__class__ = _WholeStore

    return types.void(span, start, values), emit


@intrinsic
def spread(_typing: Any, value: Any) -> Any:
    """Put `value` in every lane."""
    vector = _vector_for(value)
    return vector(value), lambda context, builder, _, args: _spread(context, builder, args[0], value, vector)


@intrinsic
def lane_numbers(_typing: Any) -> Any:
    """Put k in lane k."""
    return _lanes(), lambda _c, _b, _s, _args: _VECTOR(list(range(WIDTH)))


@intrinsic
def where(_typing: Any, mask: Any, chosen: Any, other: Any) -> Any:
    vector = _vector_for(chosen)

    def emit(context: Any, builder: Any, _signature: Any, args: Any) -> Any:
        sides = _spread(context, builder, args[1], chosen, vector), _spread(context, builder, args[2], other, vector)
        return builder.select(args[0], *sides)

    return vector(mask, chosen, other), emit


@intrinsic
def ballot(_typing: Any, mask: Any) -> Any:
    """Return the mask as an integer, with lane k in bit k."""
    return types.int64(mask), lambda _c, builder, _s, args: builder.zext(
        builder.bitcast(args[0], ir.IntType(WIDTH)), _INT
    )


def _reduce_to_least(builder: Any, values: Any) -> Any:
    name = f"llvm.vector.reduce.smin.v{WIDTH}i64"
    return builder.call(
        cgutils.get_or_insert_function(builder.module, ir.FunctionType(_INT, [_VECTOR]), name), [values]
    )


@intrinsic
def least(_typing: Any, values: Any) -> Any:
    return types.int64(values), lambda _c, builder, _s, args: _reduce_to_least(builder, args[0])


@intrinsic
def least_real(_typing: Any, values: Any) -> Any:
    """Return the least lane of doubles that are neither negative nor NaN, and so are ordered as their bits are."""

    def emit(_context: Any, builder: Any, _signature: Any, args: Any) -> Any:
        return builder.bitcast(_reduce_to_least(builder, builder.bitcast(args[0], _VECTOR)), ir.DoubleType())

    return types.float64(values), emit


@intrinsic
def first_lane(_typing: Any, bits: Any) -> Any:
    """Return the lowest set bit of a ballot, or 64."""
    return types.int64(types.int64), lambda _c, builder, _s, args: builder.cttz(args[0], ir.IntType(1)(0))


@intrinsic
def bit_length(_typing: Any, bits: Any) -> Any:
    return types.int64(types.int64), lambda _c, builder, _s, args: builder.sub(
        _INT(64), builder.ctlz(args[0], ir.IntType(1)(0))
    )


@inlined
def higher(first: Any, second: Any) -> Any:
    """Return the maximum, lane by lane."""
    return where(first > second, first, second)


@inlined
def lower(first: int, second: int) -> int:
    """Return the minimum, which is never compiled to a branch."""
    return pick(first < second, first, second)


@intrinsic
def pick(_typing: Any, condition: Any, chosen: Any, other: Any) -> Any:
    """Return ``chosen if condition else other`` without a branch, for conditions that cannot be predicted."""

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
