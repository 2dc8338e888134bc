"""Arrays that already live on a GPU."""

from typing import Any

import numpy as np

from ...errors import BackendError
from .discovery import INSTALL_HINT, load_cupy

_DLPACK_CUDA, _DLPACK_CUDA_MANAGED = 2, 13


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
