"""Arrays that already live on a GPU."""

from typing import Any

import numpy as np

from ...errors import BackendError
from ...validation import permutations as population
from .device import open_device
from .discovery import INSTALL_HINT, is_out_of_memory, load_cupy
from .program import WARP

DEVICE_TYPES = tuple(map(np.dtype, ("i1", "u1", "i2", "u2", "i4", "u4", "i8", "u8", "f4", "f8")))

_DLPACK_CUDA, _DLPACK_CUDA_MANAGED = 2, 13
_CELLS_PER_LAUNCH = 2**26
_CELLS_PER_COPY = 2**18


def _offers_dlpack(array: Any) -> bool:
    return hasattr(array, "__dlpack_device__") and array.__dlpack_device__()[0] in (_DLPACK_CUDA, _DLPACK_CUDA_MANAGED)


def is_on_device(array: Any) -> bool:
    if isinstance(array, np.ndarray):
        return False
    return _offers_dlpack(array) if hasattr(array, "__dlpack_device__") else hasattr(array, "__cuda_array_interface__")


def adopt(array: Any) -> Any:
    """A CuPy view of a device array. Both protocols order the producer's pending work before ours."""
    cupy = load_cupy()
    if isinstance(array, cupy.ndarray):
        return array
    return cupy.from_dlpack(array) if _offers_dlpack(array) else cupy.asarray(array)


def to_host(array: Any) -> Any:
    """A NumPy copy of a device array. Anything else comes back as it is, for the host's own checks."""
    if not is_on_device(array):
        return array
    try:
        return adopt(array).get()
    except BackendError as no_cupy:
        try:
            return np.from_dlpack(array, device="cpu")
        except (AttributeError, BufferError, RuntimeError, TypeError):
            raise BackendError(f"the array is on a GPU: copy it to the host, or {INSTALL_HINT}") from no_cupy


def beside(batch: Any, values: Any) -> Any:
    """`values` on the device of `batch`."""
    cupy = load_cupy()
    with cupy.cuda.Device(batch.device.id):
        return cupy.asarray(values)


def narrow(batch: Any) -> Any:
    """As `population.narrow`, on the batch's device and the current stream; on the host if the copy does not fit."""
    if batch.dtype not in DEVICE_TYPES:
        raise TypeError(f"perms_array holds values of type {batch.dtype}; pass integers, float32 or float64")
    cupy, (num_rows, n) = load_cupy(), batch.shape
    with cupy.cuda.Device(batch.device.id):
        try:
            rows = cupy.empty(batch.shape, np.uint16)
        except Exception as error:
            if not is_out_of_memory(error):
                raise
            step = max(1, _CELLS_PER_COPY // n)
            return np.concatenate([population.narrow(batch[at : at + step].get()) for at in range(0, num_rows, step)])
        kernel, step = open_device(batch.device.id).kernels["narrow_rows"], _CELLS_PER_LAUNCH // n
        layout = *map(np.int64, batch.strides), np.int32(DEVICE_TYPES.index(batch.dtype))
        for at in range(0, num_rows, step):
            part = rows[at : at + step]
            kernel((len(part),), (WARP,), (batch[at : at + step], *layout, part, np.int32(n)))
    return rows
