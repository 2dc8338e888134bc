"""Copies a device array of any numeric type and strides into 16-bit rows."""

from typing import Any

import numpy as np

from ...validation import permutations
from .device import load_kernels
from .discovery import is_out_of_memory, load_cupy
from .program import WARP, Program

NARROWING = Program(("common/warp.cuh", "common/narrow.cu"), ("narrow_rows",))
DEVICE_TYPES = tuple(map(np.dtype, ("i1", "u1", "i2", "u2", "i4", "u4", "i8", "u8", "f4", "f8")))

_CELLS_PER_LAUNCH = 2**26
_CELLS_PER_COPY = 2**18


def narrow_on_device(batch: Any, highest: int) -> Any:
    """As `permutations.narrow`, on the batch's device and the current stream; on the host if the copy does not fit."""
    if batch.dtype not in DEVICE_TYPES:
        raise TypeError(f"perms_array holds values of type {batch.dtype}; pass integers, float32 or float64")
    cupy = load_cupy()
    (num_rows, n) = batch.shape
    with cupy.cuda.Device(batch.device.id):
        try:
            rows = cupy.empty(batch.shape, np.uint16)
        except Exception as error:
            if not is_out_of_memory(error):
                raise
            step = max(1, _CELLS_PER_COPY // n)
            return np.concatenate(
                [permutations.narrow(batch[at : at + step].get(), highest) for at in range(0, num_rows, step)]
            )
        kernel = load_kernels(NARROWING, batch.device.id)["narrow_rows"]
        step = _CELLS_PER_LAUNCH // n
        layout = *map(np.int64, batch.strides), np.int32(DEVICE_TYPES.index(batch.dtype))
        for at in range(0, num_rows, step):
            part = rows[at : at + step]
            kernel((len(part),), (WARP,), (batch[at : at + step], *layout, part, np.int32(n), np.int32(highest)))
    return rows
