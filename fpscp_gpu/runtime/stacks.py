"""The tables of many instances, as one named tuple of stacked arrays and as the structs that kernels read.

In a stack every table has the instances as its first axis, which has length 1 if they all share that table. A number
either stays as it is, or becomes a flat array with an entry per instance. Each instance gets a struct whose spans point
into the stacked arrays. So a kernel reads one instance of many just as it reads an instance by itself.
"""

from collections.abc import Callable
from typing import Any, Generic, TypeVar

import numpy as np
from numpy.typing import NDArray

from .caches import kept_with_owner
from .cpu.structs import Struct
from .packing import pack

Tables = TypeVar("Tables")


class Stack(Generic[Tables]):
    """The stacked tables of `count` instances."""

    def __init__(self, stacked: Tables, count: int) -> None:
        self.stacked: Any = _mapped(stacked, np.ascontiguousarray)
        self.count = count
        self.first = self[0]

    def __getitem__(self, index: int) -> Tables:
        """Return the tables of one instance."""
        return _mapped(self.stacked, lambda array: _part(array, index % len(array)))

    def packed(self, address_of: Callable[[Any], int]) -> NDArray[np.void]:
        """Return one struct per instance. `address_of` gives the address of a whole stacked array."""
        structs = np.repeat(pack(self.first, lambda _: 0), self.count)
        _fill(structs, self.stacked, address_of)
        return structs

    @kept_with_owner
    def on_host(self) -> Struct[Tables]:
        """Return the structs for CPU kernels, which find an instance's own by `nth`."""
        return Struct(self.first, many=self.packed(lambda array: array.ctypes.data))


def shared_by_all(tables: Tables) -> Any:
    """Return one instance's tables as stacked tables that all instances share."""
    return _mapped(tables, lambda table: table[None])


def stacked_records(dtype: Any, shape: tuple[int, ...], **fields: Any) -> NDArray[np.void]:
    """Return records that are 0 but for these fields. Their first axis is as long as the longest of any field."""
    records = np.zeros((max(len(field) for field in fields.values()), *shape), dtype)
    for name, field in fields.items():
        records[name] = field
    return records


def first_of(tables: "Tables | Stack[Tables]") -> Tables:
    """Return the tables of an instance, or those of the first of many. All of a stack have the same shapes."""
    return tables.first if isinstance(tables, Stack) else tables


def struct_of(tables: "Tables | Stack[Tables]") -> Struct[Tables]:
    return tables.on_host() if isinstance(tables, Stack) else Struct(tables)


def _part(array: NDArray[Any], index: int) -> Any:
    return array[index].item() if array.ndim == 1 else array[index]


def _mapped(tables: Any, change: Callable[[NDArray[Any]], Any]) -> Any:
    """Apply `change` to every array. One that serves as several tables stays one, so that a GPU gets it only once."""
    changed: dict[int, Any] = {}

    def visit(value: Any) -> Any:
        if isinstance(value, tuple):
            return type(value)(*map(visit, value))
        if isinstance(value, np.ndarray) and id(value) not in changed:
            changed[id(value)] = change(value)
        return changed[id(value)] if isinstance(value, np.ndarray) else value

    return visit(tables)


def _fill(structs: NDArray[Any], stacked: Any, address_of: Callable[[Any], int]) -> None:
    for name, value in stacked._asdict().items():
        if isinstance(value, tuple):
            _fill(structs[name], value, address_of)
        elif isinstance(value, np.ndarray) and value.ndim == 1:
            structs[name] = value
        elif isinstance(value, np.ndarray):
            structs[name]["address"] = address_of(value) + value[0].nbytes * np.arange(len(value), dtype=np.int64)
