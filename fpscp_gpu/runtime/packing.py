"""Named tuples of arrays and numbers as C structs, which is how both back ends' kernels receive them."""

from collections.abc import Callable
from dataclasses import is_dataclass
from functools import cache
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray


class Span(NamedTuple):
    """How a struct holds an array: `length` rows of `columns` items."""

    address: int
    length: int
    columns: int


_SPAN = np.dtype([("address", "u8"), ("length", "i4"), ("columns", "i4")], align=True)


def padded_record(fields: list[tuple[str, str]]) -> np.dtype[Any]:
    """Return the dtype of a struct with ``alignas(16)``, of which a GPU loads two fields at once."""
    names, formats = zip(*fields, strict=True)
    size = -(-np.dtype(fields, align=True).itemsize // 16) * 16
    return np.dtype({"names": names, "formats": formats, "itemsize": size}, align=True)


def pack(values: Any, address_of: Callable[[Any], int]) -> NDArray[np.void]:
    """Return a struct with one member per field, as an array of one item. The caller keeps the arrays alive."""
    dtype, item = _member(values, address_of)
    packed = np.zeros(1, dtype)  # The padding too.
    packed[0] = item
    return packed


@cache
def layout_of(struct_class: Any) -> np.dtype[Any]:
    """Derive the C struct for a class of named tuples, from its annotations.

    Whatever is no number or tuple is a `Span`.

    For arguments that change with every launch, ``np.array([values], layout)`` is far quicker than `pack`.
    """
    numbers: dict[Any, Any] = {int: np.int64, float: np.float64, bool: np.bool_}
    members = []
    for name, kind in struct_class.__annotations__.items():
        is_struct = kind is not Span and hasattr(kind, "_fields")
        members.append((name, layout_of(kind) if is_struct else numbers.get(kind, _SPAN)))
    return np.dtype(members, align=True)


@cache
def layout_of_spans(names: tuple[str, ...]) -> np.dtype[Any]:
    return np.dtype([(name, _SPAN) for name in names], align=True)


def parts_of(value: Any) -> dict[str, Any]:
    """Return the members of a named tuple or a dataclass. Anything else has none."""
    if isinstance(value, tuple):
        return value._asdict()  # type: ignore[attr-defined]
    return vars(value) if is_dataclass(value) else {}


def _member(value: Any, address_of: Callable[[Any], int]) -> tuple[np.dtype[Any], Any]:
    if isinstance(value, Span):
        return _SPAN, tuple(value)
    if parts := parts_of(value):
        dtypes, items = zip(*(_member(part, address_of) for part in parts.values()), strict=True)
        return np.dtype(list(zip(parts, dtypes, strict=True)), align=True), items
    if isinstance(value, np.uint64):
        return value.dtype, value
    if isinstance(value, bool):
        return np.dtype(np.bool_), value
    if isinstance(value, int | float):
        return np.dtype(np.int64 if isinstance(value, int) else np.float64), value
    return _SPAN, (address_of(value), value.shape[0], value.shape[1] if value.ndim == 2 else 1)
