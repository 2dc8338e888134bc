"""A stand-in for CuPy that runs the CUDA back end without a GPU: put this folder's parent on PYTHONPATH.

It offers only what the package and its examples use, and tests/cuda/test_contract.py holds that to the real CuPy.
"""

import numpy as _np

from . import cuda, machine, random
from ._array import asarray, asnumpy, empty, from_dlpack, ndarray
from ._array import on_device as _on_device
from ._raw import RawKernel, RawModule

__all__ = [
    "RawKernel",
    "RawModule",
    "asarray",
    "asnumpy",
    "cuda",
    "empty",
    "from_dlpack",
    "machine",
    "ndarray",
    "random",
]
__version__ = "emulator"

float32, float64, int32, int64, inf = _np.float32, _np.float64, _np.int32, _np.int64, _np.inf
arange, argmin, argsort, concatenate, isfinite, maximum, where, zeros = map(
    _on_device, (_np.arange, _np.argmin, _np.argsort, _np.concatenate, _np.isfinite, _np.maximum, _np.where, _np.zeros)
)


def array(obj, dtype=None):
    return asarray(obj, dtype).copy()


def get_default_memory_pool():
    return cuda.memory.MemoryPool()
