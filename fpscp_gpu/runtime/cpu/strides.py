"""A loop of few iterations, for numba.

LLVM unrolls a `range`, and with a step first divides to count its iterations. That is a waste in a loop of one or two,
and the LLVM of numba 0.60 and 0.61 miscompiles it for a processor that it does not know.
"""

from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.core.imputils import RefType, iternext_impl
from numba.extending import intrinsic, lower_builtin, models, register_model


class _StridesType(types.SimpleIteratorType):
    def __init__(self) -> None:
        super().__init__("Strides", types.int64)


@register_model(_StridesType)
class _StridesModel(models.StructModel):
    def __init__(self, manager: Any, kind: _StridesType) -> None:
        members = [("next", types.EphemeralPointer(types.int64)), ("stop", types.int64), ("step", types.int64)]
        super().__init__(manager, kind, members)


@intrinsic
def strides(_typing: Any, start: Any, stop: Any, step: Any) -> Any:
    """Loop over ``range(start, stop, step)``, for a positive step."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        loop = context.make_helper(builder, signature.return_type)
        loop.next = cgutils.alloca_once_value(builder, args[0])
        loop.stop = args[1]
        loop.step = args[2]
        return loop._getvalue()

    return _StridesType()(types.int64, types.int64, types.int64), emit


@lower_builtin("iternext", _StridesType)
@iternext_impl(RefType.UNTRACKED)
def _next(context: Any, builder: Any, signature: Any, args: Any, result: Any) -> None:
    loop = context.make_helper(builder, signature.args[0], args[0])
    value = builder.load(loop.next)
    result.set_valid(builder.icmp_signed("<", value, loop.stop))
    result.yield_(value)
    builder.store(_opaque(builder, builder.add(value, loop.step)), loop.next)


def _opaque(builder: Any, value: Any) -> Any:
    """Pass `value` through an empty instruction, so that LLVM cannot count the iterations and unroll the loop."""
    return builder.asm(ir.FunctionType(value.type, [value.type]), "", "=r,0", [value], side_effect=False)
