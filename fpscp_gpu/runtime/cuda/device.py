"""One GPU: its limits, its compiled kernels, its streams and its copy of a decoder's tables."""

from dataclasses import dataclass, field
from functools import cache
from typing import Any, NamedTuple, Protocol

import numpy as np
from numpy.typing import NDArray

from ...errors import BackendError
from ..caches import kept_with_owner
from ..packing import Span, pack
from ..stacks import Stack
from .discovery import INSTALL_HINT, is_out_of_memory, load_cupy
from .ladder import Limits
from .program import OPTIONS, Program


@dataclass(frozen=True)
class Device:
    index: int
    limits: Limits
    streams: tuple[Any, ...]  # Two. They last, because CuPy's memory pool keeps freed blocks per stream.
    idle_events: list[tuple[Any, Any]] = field(default_factory=list)

    def borrow_events(self) -> tuple[Any, Any]:
        """Borrow two events of this device, which must be current. Put them back among the `idle_events` afterwards."""
        try:
            return self.idle_events.pop()
        except IndexError:
            return load_cupy().cuda.Event(), load_cupy().cuda.Event()

    def free_bytes(self) -> int:
        cupy = load_cupy()
        return int(cupy.cuda.runtime.memGetInfo()[0] + cupy.get_default_memory_pool().free_bytes())


class DeviceTables(NamedTuple):
    packed: NDArray[np.void]  # The kernel argument.
    arrays: list[Any]  # What it points to.


@cache
def open_device(index: int) -> Device:
    cupy = load_cupy()
    with cupy.cuda.Device(index) as device:
        attributes = device.attributes
        limits = Limits(
            multiprocessors=attributes["MultiProcessorCount"],
            shared_per_multiprocessor=attributes["MaxSharedMemoryPerMultiprocessor"],
            shared_per_block=attributes["MaxSharedMemoryPerBlockOptin"]
            or 48 * 1024,  # Before sm_70 there is no opt-in.
            doubles_per_cycle=max(2, 64 // attributes["SingleToDoublePrecisionPerfRatio"]),
            has_watchdog=bool(attributes.get("KernelExecTimeout", True)),
        )
        return Device(index, limits, (cupy.cuda.Stream(non_blocking=True), cupy.cuda.Stream(non_blocking=True)))


class Kernel(NamedTuple):
    """A compiled kernel, which is called as CuPy's own is."""

    raw: Any

    def __call__(self, grid: tuple[int], block: tuple[int], arguments: tuple[Any, ...], shared_mem: int = 0) -> None:
        """Launch the kernel, with each struct as plain bytes.

        CuPy has NumPy describe every member of a struct at every launch. That takes about as long as decoding a wave.
        """
        plain = list(arguments)
        for index, argument in enumerate(arguments):
            if isinstance(argument, np.ndarray):
                plain[index] = argument.view(_bytes_of(argument.itemsize))
        self.raw(grid, block, tuple(plain), shared_mem=shared_mem)


@cache
def _bytes_of(size: int) -> np.dtype[np.void]:
    return np.dtype([("bytes", np.void, size)])


@cache
def load_kernels(program: Program, index: int) -> dict[str, Any]:
    cupy = load_cupy()
    with cupy.cuda.Device(index) as device:
        try:
            module = cupy.RawModule(code=program.source(), options=OPTIONS)
            kernels = {name: module.get_function(name) for name in program.kernels}
        except Exception as error:  # A missing NVRTC shows as any of several unrelated types.
            if is_out_of_memory(error):
                raise
            raise BackendError(
                f"NVRTC is missing or cannot compile for GPU {index}, compute capability {device.compute_capability} "
                f"({str(error).strip()}); {INSTALL_HINT}"
            ) from error
        for kernel in kernels.values():
            kernel.max_dynamic_shared_size_bytes = open_device(index).limits.shared_per_block
        return {name: Kernel(kernel) for name, kernel in kernels.items()}


class Uploads:
    """Memory for tables on the current device."""

    def __init__(self) -> None:
        self.arrays: list[Any] = []
        self._copied: dict[int, tuple[NDArray[Any], int]] = {}  # In the plane several tables are one array.

    def reserve(self, num_bytes: int) -> int:
        self.arrays.append(load_cupy().empty(num_bytes, np.uint8))
        return int(self.arrays[-1].data.ptr)

    def address_of(self, table: NDArray[Any]) -> int:
        if id(table) not in self._copied:
            self._copied[id(table)] = table, self.reserve(table.nbytes)
            if table.size:  # Unlike asarray, `set` does not leave a pinned copy of a large table in CuPy's pool.
                self.arrays[-1].set(table.reshape(-1).view(np.uint8))
        return self._copied[id(table)][1]


class DeviceCode(Protocol):
    """CUDA kernels, with the tables that they read."""

    @property
    def program(self) -> Program: ...

    def tables_on(self, device_index: int, uploads: Uploads, /) -> DeviceTables:
        """Put the tables on a device, and return them as an argument of the kernels."""


class CopiedTables:
    """The base of `DeviceCode` whose tables are built on the host and then copied."""

    tables: Any  # A named tuple of arrays and numbers, or a `Stack` of them.

    def tables_on(self, _device_index: int, uploads: Uploads) -> DeviceTables:
        if isinstance(self.tables, Stack):
            return side_by_side(self.tables.packed(uploads.address_of), uploads)
        return DeviceTables(pack(self.tables, uploads.address_of), uploads.arrays)


def side_by_side(structs: NDArray[np.void], uploads: Uploads) -> DeviceTables:
    """Upload one struct per instance. The kernels' argument is a span of them: see common/many_instances.cuh."""
    span = Span(uploads.address_of(structs), len(structs), 1)
    return DeviceTables(pack(span, uploads.address_of), uploads.arrays)


@kept_with_owner
def device_tables(code: DeviceCode, index: int) -> DeviceTables:
    """Return the code's tables on a device, which must be current. They are made once per device."""
    tables = code.tables_on(index, Uploads())
    load_cupy().cuda.get_current_stream().synchronize()  # Other streams will read them.
    return tables
