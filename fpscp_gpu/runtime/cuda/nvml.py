"""What the driver's management library says about the GPUs. It needs no CUDA context."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any, NamedTuple

from ...errors import BackendError


class GpuFacts(NamedTuple):
    name: str
    memory_mib: int | None  # None where the GPU shares the host's.
    compute_capability: str
    driver: str

    def __str__(self) -> str:
        memory = "shared memory" if self.memory_mib is None else f"{self.memory_mib:,} MiB"
        return f"{self.name}, {memory}, compute capability {self.compute_capability}, driver {self.driver}"


@contextmanager
def opened() -> Iterator[Any]:
    """Yield the initialised `pynvml` module. Its errors become a `BackendError`."""
    try:
        import pynvml
    except ImportError as error:
        raise BackendError("nvidia-ml-py is not installed; the extras 'cuda12' and 'cuda13' bring it") from error
    try:
        pynvml.nvmlInit()
        try:
            yield pynvml
        finally:
            pynvml.nvmlShutdown()
    except pynvml.NVMLError as error:
        raise BackendError(f"NVML answers '{error}'") from error


def describe(pynvml: Any, handle: Any) -> GpuFacts:
    try:
        memory = pynvml.nvmlDeviceGetMemoryInfo(handle).total >> 20
    except pynvml.NVMLError:
        memory = None
    major, minor = pynvml.nvmlDeviceGetCudaComputeCapability(handle)
    return GpuFacts(pynvml.nvmlDeviceGetName(handle), memory, f"{major}.{minor}", pynvml.nvmlSystemGetDriverVersion())


def describe_gpus() -> list[GpuFacts]:
    with opened() as pynvml:
        return [
            describe(pynvml, pynvml.nvmlDeviceGetHandleByIndex(index)) for index in range(pynvml.nvmlDeviceGetCount())
        ]
