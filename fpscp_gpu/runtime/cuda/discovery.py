"""Finding CuPy and the GPUs. Nothing here runs at import."""

import os
import shutil
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any

from ...errors import BackendError

# Uninstalling CuPy leaves CUDA 13's NVRTC behind, and the next CuPy would load that again.
INSTALL_HINT = (
    "make a fresh virtual environment, without another CuPy or a PyTorch for CUDA 13, and there pip install "
    "'.[cuda12]'; 'cuda13' also serves from driver 580 and compute capability 7.5 on"
)

_OUT_OF_MEMORY = 2
_INITIALIZATION_ERROR = 3
_INSUFFICIENT_DRIVER = 35
_NO_DEVICE = 100
_NO_FORWARD_COMPATIBILITY = 804
_FORKED = "CUDA cannot run in a forked child of a process that has used it; start workers with the 'spawn' method"
_first_user: int | None = None


class NoGpuError(BackendError):
    """The machine has no GPU, which is no cause for a warning."""


class GpuFailedError(BackendError):
    """CUDA has reported an error in the middle of the work."""


@contextmanager
def explaining_failures(gpus: Sequence[int]) -> Iterator[None]:
    """Turn a CUDA error in the block into one that says what has failed.

    CuPy's errors from the runtime and from the driver both carry a status.
    """
    try:
        yield
    except RuntimeError as error:
        if not hasattr(error, "status"):
            raise
        raise GpuFailedError(
            f"GPU {', '.join(map(str, gpus))} has failed ({error}); CUDA needs a new process after that, so restart, "
            "and check nvidia-smi. Until then use backend 'cpu'"
        ) from error


def load_cupy() -> Any:
    try:
        import cupy
    except ImportError as error:
        problem = "is not installed" if error.name == "cupy" else f"does not import ({str(error).strip()})"
        kind = BackendError if shutil.which("nvidia-smi") else NoGpuError
        raise kind(f"CuPy {problem}; {INSTALL_HINT}") from error
    return cupy


def device_count() -> int:
    """Count the GPUs that CUDA shows. Raise a `BackendError` that says what is missing if it shows none."""
    global _first_user
    if _first_user not in (None, os.getpid()):
        raise BackendError(_FORKED)
    runtime = load_cupy().cuda.runtime
    try:
        count = runtime.getDeviceCount()
    except runtime.CUDARuntimeError as error:
        if error.status != _NO_DEVICE:
            raise _driver_problem(runtime, error) from error
        count = 0
    if count == 0:
        raise NoGpuError("CUDA shows no GPU; check nvidia-smi and CUDA_VISIBLE_DEVICES")
    _first_user = os.getpid()
    return int(count)


def _driver_problem(runtime: Any, error: Any) -> BackendError:
    if error.status == _INITIALIZATION_ERROR:
        return BackendError(f"CUDA does not start ({error}). {_FORKED}")
    if error.status == _NO_FORWARD_COMPATIBILITY:
        return BackendError(
            f"the host's NVIDIA driver is older than the CUDA of this container ({error}); update the driver, or build "
            "the image with --build-arg CUDA=12.9.1, or with a version no newer than the one that nvidia-smi shows"
        )
    if error.status != _INSUFFICIENT_DRIVER:
        return BackendError(f"CUDA does not start ({error}); check nvidia-smi")
    if version := runtime.driverGetVersion():
        return BackendError(
            f"the NVIDIA driver, for CUDA {version // 1000}.{version % 1000 // 10}, is too old for this CuPy; "
            f"update it, or {INSTALL_HINT}"
        )
    return NoGpuError("there is no NVIDIA driver; a GPU needs one, and a container needs --gpus all")


def nvrtc_version() -> str | None:
    """Return the version of the NVRTC that CuPy loads, which need not be the one that it came with."""
    try:
        return "{}.{}".format(*load_cupy().cuda.nvrtc.getVersion())
    except (BackendError, ImportError, OSError, RuntimeError):
        return None


def current_device() -> int:
    return int(load_cupy().cuda.runtime.getDevice())


def is_out_of_memory(error: BaseException) -> bool:
    """Say whether an error is about memory.

    CuPy's pool raises a MemoryError of its own; pinned allocations and launches raise CUDA's status.
    """
    return isinstance(error, MemoryError) or getattr(error, "status", None) == _OUT_OF_MEMORY
