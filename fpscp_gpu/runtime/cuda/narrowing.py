"""Copies a device array of any numeric type and strides into 16-bit rows."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...validation import permutations
from .device import load_kernels
from .discovery import is_out_of_memory, load_cupy
from .program import WARP, Program

NARROWING = Program(("common/warp.cuh", "common/numbers.cuh", "common/narrow.cu"), ("narrow_rows",))
DEVICE_TYPES = tuple(map(np.dtype, ("i1", "u1", "i2", "u2", "i4", "u4", "i8", "u8", "f4", "f8")))
NUMBERS = np.dtype([("data", "u8"), ("row_stride", "i8"), ("column_stride", "i8"), ("type", "i8")])
CELLS_PER_LAUNCH = 2**26

_CELLS_PER_COPY = 2**18


def as_numbers(array: Any) -> NDArray[np.void]:
    """Return the kernel argument for a device array with two dimensions, whose type is among `DEVICE_TYPES`."""
    return np.array([(array.data.ptr, *array.strides, DEVICE_TYPES.index(array.dtype))], NUMBERS)


def narrow_on_device(batch: Any, highest: int, are_permutations: bool) -> tuple[Any, Any]:
    """Do what `permutations.narrow` does, on the batch's device, or on the host if the copy does not fit there.

    Permutations come out counted from 1. The second array, in the same place, holds what was added to each id for that.
    """
    if batch.dtype not in DEVICE_TYPES:
        raise TypeError(f"perms_array holds values of type {batch.dtype}; pass integers, float32 or float64")
    cupy = load_cupy()
    num_rows, n = batch.shape
    with cupy.cuda.Device(batch.device.id):
        try:
            rows, shift = cupy.empty(batch.shape, np.uint16), cupy.empty(1, np.uint16)
        except Exception as error:
            if not is_out_of_memory(error):
                raise
            return _narrow_on_host(batch, highest, are_permutations)
        kernel = load_kernels(NARROWING, batch.device.id)["narrow_rows"]
        settings = np.int32(n), np.int32(highest), np.bool_(are_permutations), shift
        step = CELLS_PER_LAUNCH // n
        for first in range(0, num_rows, step):
            kernel((min(step, num_rows - first),), (WARP,), (as_numbers(batch), np.int32(first), rows, *settings))
    return rows, shift


def _narrow_on_host(batch: Any, highest: int, are_permutations: bool) -> tuple[NDArray[np.uint16], NDArray[np.uint16]]:
    rows = np.empty(batch.shape, np.uint16)
    step = max(1, _CELLS_PER_COPY // batch.shape[1])
    for first in range(0, len(batch), step):
        rows[first : first + step] = permutations.narrow(batch[first : first + step].get(), highest)
    counts_from_zero = are_permutations and len(rows) > 0 and permutations.first_id_of(rows[0]) == 0
    shift = np.array([counts_from_zero], np.uint16)
    np.add(rows, shift, out=rows, where=rows != permutations.BAD_ID)
    return rows, shift
