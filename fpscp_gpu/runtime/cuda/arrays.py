"""Arrays that already live on a GPU."""

import sys
from contextlib import suppress
from typing import Any

import numpy as np

from ...errors import BackendError
from ...validation.arguments import exportable, its_device
from .discovery import INSTALL_HINT, device_count, load_cupy

_DLPACK_CUDA = 2
_DLPACK_CUDA_MANAGED = 13


def _dlpack_gpu(array: Any) -> int | None:
    try:
        kind, index = array.__dlpack_device__()
    except (AttributeError, BufferError):  # A sharded JAX array has no one device. NumPy can gather it.
        return None
    return index if kind in (_DLPACK_CUDA, _DLPACK_CUDA_MANAGED) else None


def _is_cupy(array: Any) -> bool:
    return isinstance(array, getattr(sys.modules.get("cupy"), "ndarray", ()))


def is_on_device(array: Any) -> bool:
    if isinstance(array, np.ndarray):
        return False
    if hasattr(array, "__dlpack_device__"):
        return _dlpack_gpu(array) is not None
    return hasattr(array, "__cuda_array_interface__")


def adopt(array: Any) -> Any:
    """Return a CuPy view of a device array. Both protocols order the producer's pending work before ours."""
    cupy = load_cupy()
    if _is_cupy(array):
        return array
    array = exportable(array)
    if (index := _dlpack_gpu(array)) is None:
        return cupy.asarray(array)
    with cupy.cuda.Device(index):  # The producer is told to wait for this device's stream.
        return cupy.from_dlpack(array)


def to_host(array: Any) -> Any:
    """Return a NumPy copy of a device array. Anything else comes back as it is, for the host's own checks."""
    if not is_on_device(array):
        return array
    if not _is_cupy(array):
        # Its own library comes first, because that one is known to work.
        with suppress(AttributeError, BufferError, RuntimeError, TypeError):
            return np.asarray(_copy_by_producer(exportable(array)))
        try:
            device_count()
        except BackendError as error:
            raise BackendError(f"the array is on a GPU: copy it to the host, or {INSTALL_HINT}") from error
        array = adopt(array)
    with its_device(array):
        return array.get()


def _copy_by_producer(array: Any) -> Any:
    if hasattr(array, "cpu"):  # PyTorch
        return array.cpu()
    return array.__array__() if hasattr(array, "__array__") else np.from_dlpack(array, device="cpu")


def beside(batch: Any, values: Any) -> Any:
    """Put `values`, which are on the host or there already, on the device of `batch`."""
    if _is_cupy(values):
        return values
    with its_device(batch):
        return load_cupy().asarray(values)


def like(model: Any, array: Any, dtype: Any) -> Any:
    """Put a host or CuPy array in the library of `model`, and on its device. For lists and the like it is NumPy's."""
    library = type(model).__module__.partition(".")[0]
    with its_device(array):
        array = array.astype(dtype)
        if library == "torch":
            return sys.modules["torch"].from_dlpack(array) if _is_cupy(array) else model.new_tensor(array)
        if library in ("jax", "jaxlib"):
            jax = sys.modules["jax"]
            return jax.numpy.from_dlpack(array) if _is_cupy(array) else jax.device_put(array, model.sharding)
    return beside_if_possible(model, array)


def beside_if_possible(model: Any, values: Any) -> Any:
    """Return the values on the GPU of `model`, if it is on one that CuPy can use. Otherwise `values` as they are."""
    if not is_on_device(model):
        return values
    try:
        device_count()
    except BackendError:
        return values
    return beside(adopt(model), values)


def library_of(array: Any) -> Any:
    """Return the module NumPy or CuPy, whichever the array belongs to."""
    return load_cupy() if _is_cupy(array) else np
