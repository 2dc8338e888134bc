"""All the device memory of a launch in one allocation, which is cut into named regions."""

from typing import Any, NamedTuple

import numpy as np

from ..packing import Span
from .discovery import load_cupy

_ALIGNMENT = 128  # A cache line.


class Region(NamedTuple):
    """An array of `length` rows, each of `columns` items."""

    length: int
    columns: int
    item_bytes: int


class Layout(NamedTuple):
    regions: dict[str, Region]
    offsets: dict[str, int]
    num_bytes: int


def lay_out(regions: dict[str, Region]) -> Layout:
    """Lay the regions out one after the other, each from a cache line on.

    The total is rounded up to three significant bits. CuPy's pool keeps every block that it has ever had, so it would
    pile up one for each launch that is slightly larger than the last.
    """
    offsets = {}
    end = 0
    for name, (length, columns, item_bytes) in regions.items():
        offsets[name] = end
        end += -(-length * columns * item_bytes // _ALIGNMENT) * _ALIGNMENT
    step = 1 << max(end.bit_length() - 3, 0)
    return Layout(regions, offsets, (end // step + 1) * step)


class Arena:
    """Memory from CuPy's pool, which keeps a freed block for the next launch on the same stream."""

    def __init__(self, layout: Layout) -> None:
        self._layout = layout
        self._memory = load_cupy().empty(layout.num_bytes, np.uint8)
        start = self._memory.data.ptr
        self.spans = {
            name: Span(start + layout.offsets[name], length, columns)
            for name, (length, columns, _) in layout.regions.items()
        }

    def bytes_of(self, name: str, count: int) -> Any:
        """Return the first `count` bytes of a region, as a device array."""
        offset = self._layout.offsets[name]
        return self._memory[offset : offset + count]
