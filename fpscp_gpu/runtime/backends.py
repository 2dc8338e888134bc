"""Which back end runs, and on which GPUs."""

import os
import threading
import warnings
from collections.abc import Callable, Iterable, Sequence

from ..engines.untimed.known_answers import verify_device
from ..errors import BackendError, BackendWarning
from ..validation.arguments import whole_number
from .cuda import discovery as runtime

BACKENDS = ("auto", "cuda", "cpu")

Devices = int | Sequence[int] | str | None

# Below either, launch latency and idle multiprocessors are estimated to outweigh what a GPU gains.
LEAST_GPU_ROWS = 32
LEAST_GPU_CELLS = 4_096

_verdicts: dict[int, BackendError | None] = {}
_warned: set[tuple[int, str]] = set()
_locks: dict[int, threading.Lock] = {}
_no_gpu = False  # Looking for CuPy in vain at every call would cost more than a small batch.


def for_host_batch(backend: str, devices: Devices, num_rows: int, num_customers: int) -> list[int]:
    """The GPUs to use; none means the CPU."""
    wanted = _indices(devices)
    if backend == "cpu" and devices is not None:
        raise ValueError(f"devices is {devices!r} but backend is 'cpu'; leave out one of them")
    tiny = num_rows < LEAST_GPU_ROWS or num_rows * num_customers < LEAST_GPU_CELLS
    if backend == "cpu" or (backend == "auto" and tiny):
        return []
    return _unless_unusable(backend, lambda: usable_gpus(wanted, everything=isinstance(devices, str)))


def takes_device_batches(backend: str) -> bool:
    """Whether a batch on a GPU stays there, as opposed to being copied to the host."""
    return backend != "cpu" and bool(_unless_unusable(backend, lambda: [runtime.device_count()]))


def for_device_batch(backend: str, devices: Devices, its_device: int) -> list[int]:
    if devices is not None and _indices(devices) != [its_device]:
        raise ValueError(
            f"devices is {devices!r} but the batch is on GPU {its_device}, where it is decoded; "
            "leave devices out, or pass a host array"
        )
    return _unless_unusable(backend, lambda: usable_gpus([its_device]))


def usable_gpus(wanted: list[int] | None = None, everything: bool = False) -> list[int]:
    """The wanted GPUs, by default the current one, once each has passed its known-answer check."""
    count = runtime.device_count()
    indices = list(range(count)) if everything else wanted or [runtime.current_device()]
    for index in indices:
        if index >= count:
            raise ValueError(f"devices names GPU {index}, but CUDA shows {count}; pass indices below that")
        with _locks.setdefault(os.getpid(), threading.Lock()):
            if index not in _verdicts:
                _verdicts[index] = _verdict(index)
        if problem := _verdicts[index]:
            raise BackendError(str(problem)) from problem
    return indices


def _verdict(index: int) -> BackendError | None:
    try:
        verify_device(index)
    except BackendError as error:
        return error
    except Exception as error:
        if runtime.is_out_of_memory(error):  # This may pass, so it is not remembered.
            raise BackendError(f"GPU {index} has no free memory; end other work on it") from error
        return BackendError(f"GPU {index} cannot run the kernels ({error}); check nvidia-smi and `fpscp info`")
    return None


def _unless_unusable(backend: str, find: Callable[[], list[int]]) -> list[int]:
    global _no_gpu
    if backend == "auto" and _no_gpu:
        return []
    try:
        return find()
    except BackendError as error:
        if backend == "cuda":
            raise BackendError(f"backend 'cuda' cannot run: {error}") from error
        _no_gpu = isinstance(error, runtime.NoGpuError)
        if not _no_gpu and (os.getpid(), str(error)) not in _warned:
            _warned.add((os.getpid(), str(error)))
            warnings.warn(f"decoding on the CPU, because {error}", BackendWarning, stacklevel=4)
        return []


def _indices(devices: Devices) -> list[int] | None:
    if devices is None or (isinstance(devices, str) and devices == "all"):
        return None
    listed = devices if isinstance(devices, Iterable) and not isinstance(devices, str) else [devices]
    indices = [whole_number("each index in devices", index, 0) for index in listed]
    if not indices or len(set(indices)) < len(indices):
        raise ValueError(f"devices is {devices!r}; list one or more GPUs, each once, or pass 'all'")
    return indices
