"""C structs for numba.

Passing arrays the usual way costs a test for negative indices on every access, which doubles the instructions
of these kernels. A `Struct` is passed by address instead, and its arrays become spans: they are indexed as in C,
and checked when NUMBA_BOUNDSCHECK is set.

The members of a named tuple are constant. Compiled code may assign to the numbers of a dataclass.
"""

import operator
from collections.abc import Callable
from functools import cache, lru_cache
from typing import Any, Generic, TypeVar

import numpy as np
from numba import from_dtype, types
from numba.core import cgutils
from numba.core.typing.templates import AttributeTemplate
from numba.extending import (
    NativeValue,
    infer_getattr,
    intrinsic,
    lower_builtin,
    lower_getattr_generic,
    lower_setattr_generic,
    models,
    register_model,
    type_callable,
    unbox,
)
from numpy.typing import NDArray

from ..packing import pack, parts_of

Values = TypeVar("Values")


class SpanType(types.Type):
    def __init__(self, item: Any) -> None:
        self.item = item
        super().__init__(f"Span[{item}]")


@register_model(SpanType)
class _SpanModel(models.StructModel):
    def __init__(self, manager: Any, span: SpanType) -> None:
        members = [("data", types.CPointer(span.item)), ("length", types.int32), ("columns", types.int32)]
        super().__init__(manager, span, members)


def item_address(context: Any, builder: Any, signature: Any, args: Any, extent: int = 1) -> Any:
    """Return the address of ``args[0][args[1]]``.

    The index is one number, or a row and a column. `extent` items are checked.
    """
    span = context.make_helper(builder, signature.args[0], args[0])
    index_type = signature.args[1]
    length, columns = (builder.zext(size, cgutils.intp_t) for size in (span.length, span.columns))
    parts = zip(cgutils.unpack_tuple(builder, args[1]), index_type, strict=True) if _is_pair(index_type) else None
    indices = [context.cast(builder, value, kind, types.intp) for value, kind in parts or [(args[1], index_type)]]
    if context.enable_boundscheck and extent:
        checks = list(zip(indices, (length, columns), strict=False))
        checks.append((builder.add(indices[-1], cgutils.intp_t(extent - 1)), checks[-1][1]))
        for index, size in checks:
            with builder.if_then(builder.icmp_unsigned(">=", index, size)):
                context.call_conv.return_user_exc(builder, IndexError, ("span index out of bounds",))
    flat = builder.add(builder.mul(indices[0], columns), indices[1]) if len(indices) == 2 else indices[0]
    size = _size_of(context, signature.args[0].item)
    return cgutils.pointer_add(builder, span.data, builder.mul(flat, flat.type(size)))


@cache
def _size_of(context: Any, item: Any) -> int:
    """Return an item's bytes. The answer is kept, since LLVM parses a whole module to give it."""
    return int(context.get_abi_sizeof(context.get_data_type(item)))


def _is_pair(index_type: Any) -> bool:
    return isinstance(index_type, types.BaseTuple)


@type_callable(operator.getitem)
def _type_get(_context: Any) -> Any:
    return lambda span, index: _read_as(span.item) if isinstance(span, SpanType) else None


def _read_as(item: Any) -> Any:
    """Return the type as which an item is read.

    Narrow integers are widened, or each helper would be compiled for each width.
    """
    return types.int64 if isinstance(item, types.Integer) and item.bitwidth < 64 else item


@type_callable(operator.setitem)
def _type_set(_context: Any) -> Any:
    return lambda span, index, value: types.void if isinstance(span, SpanType) else None


@type_callable(len)
def _type_len(_context: Any) -> Any:
    return lambda span: types.intp if isinstance(span, SpanType) else None


@lower_builtin(operator.getitem, SpanType, types.Any)
def _get(context: Any, builder: Any, signature: Any, args: Any) -> Any:
    item = signature.args[0].item
    value = context.unpack_value(builder, item, item_address(context, builder, signature, args))
    return context.cast(builder, value, item, signature.return_type)


@lower_builtin(operator.setitem, SpanType, types.Any, types.Any)
def _set(context: Any, builder: Any, signature: Any, args: Any) -> Any:
    item = signature.args[0].item
    value = context.cast(builder, args[2], signature.args[2], item)
    context.pack_value(builder, item, value, item_address(context, builder, signature, args))
    return context.get_dummy_value()


@lower_builtin(len, SpanType)
def _len(context: Any, builder: Any, signature: Any, args: Any) -> Any:
    return builder.zext(context.make_helper(builder, signature.args[0], args[0]).length, cgutils.intp_t)


class StructType(types.Type):
    def __init__(self, name: str, members: tuple[tuple[str, Any, int], ...], size: int, is_mutable: bool) -> None:
        self.size = size
        self.is_mutable = is_mutable
        self.members = {member: (kind, offset) for member, kind, offset in members}
        super().__init__(name)


register_model(StructType)(models.OpaqueModel)


@infer_getattr
class _Members(AttributeTemplate):
    key = StructType

    def generic_resolve(self, struct: StructType, name: str) -> Any:
        return struct.members[name][0] if name in struct.members else None


@lower_getattr_generic(StructType)
def _member(context: Any, builder: Any, struct: StructType, address: Any, name: str) -> Any:
    kind, offset = struct.members[name]
    if isinstance(kind, StructType):
        return cgutils.pointer_add(builder, address, offset)
    pointer = cgutils.pointer_add(builder, address, offset, context.get_data_type(kind).as_pointer())
    value = builder.load(pointer)
    if isinstance(kind, SpanType) or not struct.is_mutable:  # So that loops need not load it again.
        value.set_metadata("invariant.load", builder.module.add_metadata([]))
    return context.data_model_manager[kind].from_data(builder, value)


@lower_setattr_generic(StructType)
def _assign(context: Any, builder: Any, signature: Any, args: Any, name: str) -> None:
    struct, value_type = signature.args
    kind, offset = struct.members[name]
    if not struct.is_mutable or isinstance(kind, SpanType | StructType):
        raise TypeError(f"{struct}.{name} is constant; only the numbers of a dataclass may change")
    pointer = cgutils.pointer_add(builder, args[0], offset, context.get_data_type(kind).as_pointer())
    context.pack_value(builder, kind, context.cast(builder, args[1], value_type, kind), pointer)


@unbox(StructType)
def _unbox(_struct: StructType, wrapper: Any, call: Any) -> NativeValue:
    number = call.pyapi.object_getattr_string(wrapper, "address")
    address = call.pyapi.long_as_voidptr(number)
    call.pyapi.decref(number)
    return NativeValue(address)


@intrinsic
def _nth(_context: Any, struct: StructType, index: Any) -> Any:
    def generate(_context: Any, builder: Any, _signature: Any, args: Any) -> Any:
        return cgutils.pointer_add(builder, args[0], builder.mul(args[1], args[1].type(struct.size)))

    return struct(struct, types.int64), generate


nth: Callable[[Any, int], Any] = _nth  # Of the structs that lie side by side from the given one on.


_struct_types: dict[type, StructType] = {}


def struct_type_of(struct_class: type) -> StructType:
    """Return numba's type for a class of which a `Struct` has been made, by itself or as a member."""
    return _struct_types[struct_class]


class Struct(Generic[Values]):
    """A named tuple or dataclass of contiguous arrays and numbers, packed. A class always holds the same types."""

    def __init__(self, values: Values, many: NDArray[np.void] | None = None) -> None:
        """Pack the values. `many` are packed structs with the types of `values`, for `nth`."""
        self.values = values
        self.structs = pack(values, lambda array: array.ctypes.data) if many is None else many
        self.live = self.structs[0]  # Unlike `values`, it shows the numbers that compiled code assigns.
        self.address = self.structs.ctypes.data
        self._numba_type_ = _struct_types.get(type(values)) or _numba_type(values, self.structs.dtype)


@lru_cache(maxsize=256, typed=True)
def packed(values: Values) -> Struct[Values]:
    """Return a cached `Struct` of a small tuple of numbers that recurs."""
    return Struct(values)


def _numba_type(value: Any, dtype: Any) -> Any:
    if isinstance(value, np.ndarray):
        return SpanType(from_dtype(value.dtype))
    if not parts_of(value):
        return from_dtype(dtype)
    parts = zip(dtype.fields.items(), parts_of(value).values(), strict=True)
    members = tuple((name, _numba_type(part, member), offset) for (name, (member, offset)), part in parts)
    struct = StructType(type_name(type(value)), members, dtype.itemsize, is_mutable=not isinstance(value, tuple))
    return _struct_types.setdefault(type(value), struct)


def type_name(struct_class: type) -> str:
    """Name a struct's type, with its module, because numba tells types apart by name alone."""
    return f"{struct_class.__module__}.{struct_class.__qualname__}"
